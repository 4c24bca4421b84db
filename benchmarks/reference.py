"""The cases that are measured, and their training and test years."""

from functools import cache
from pathlib import Path

from headpond import Case, load_case
from optimization.engine.case.examples import EXAMPLES, example_folder

REFERENCE_CASES = Path(__file__).parents[2] / "shared" / "cases"
SPLITS = {
    "zletovica": ((1951, 1995), (1996, 2005)),
    "folsom": ((1905, 1974), (1975, 2015)),
    "powell": ((1906, 1975), (1976, 2020)),
}
NETWORK_SPLITS = {"upper-colorado": SPLITS["powell"], "five-dams": ((1961, 2000), (2001, 2020))}


@cache
def reference_case(name: str) -> Case:
    return load_case(example_folder(name) if name in EXAMPLES else REFERENCE_CASES / f"{name}.toml")
