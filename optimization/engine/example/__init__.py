"""The Zletovica example. Its flows are synthetic, and its ten sets of weights are those of the thesis."""

from pathlib import Path

EXAMPLE_FILES = tuple(Path(__file__).with_name(name) for name in ("case.toml", "flows.csv", "weights.csv"))
