"""The Zletovica example. Its flows are synthetic."""

from pathlib import Path

EXAMPLE_FILES = (Path(__file__).with_name("case.toml"), Path(__file__).with_name("flows.csv"))
