"""The Zletovica example, with synthetic flows, approximate positions, and the thesis's ten sets of weights."""

from pathlib import Path

EXAMPLE_FILES = tuple(
    Path(__file__).with_name(name) for name in ("case.toml", "flows.csv", "weights.csv", "map.geojson")
)
