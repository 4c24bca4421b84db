"""Score SDDP on the reference networks: python -m benchmarks.sddp_validation [test]

Without an argument it stays within the training years, which is how the constants are chosen. With `test`, it scores
the test years. A gap runs from the standard rule on the upper Colorado, and from `myopic` on the other two.
"""

import sys
from contextlib import ExitStack
from functools import cache
from typing import Any
from unittest.mock import patch

from benchmarks.reference import reference_case
from headpond import solve
from optimization.engine.hydrology import inflow_chain
from optimization.engine.studies.gap_closed import gap_closed

Split = tuple[str, str, str | int]  # the case, its training years, and the test years or a number of blocks
WITHIN_TRAINING: list[Split] = [
    ("upper-colorado", "1906:1975", 4),
    ("upper-colorado", "1906:1930", "1931:1975"),
    ("upper-colorado", "1906:1945", "1946:1975"),
    ("colorado-network", "1906:1975", 3),
]
# Each changes constants of the inflow model from their chosen values.
ALTERNATIVES: dict[str, dict[str, Any]] = {
    "SDDP": {},
    "SDDP with no margin for the mean": {"MARGIN": (0.0, 0.0)},
}
TESTS: list[tuple[Split, int]] = [
    (("upper-colorado", "1906:1975", "1976:2020"), 5),
    (("colorado-network", "1906:1975", "1976:2020"), 1),
    (("brazil", "1931:1962", "1963:1982"), 1),
]


def _summary(split: Split, method: str, **options: Any) -> dict[str, Any]:
    name, train, tested = split
    options["folds" if isinstance(tested, int) else "test"] = tested
    return solve(reference_case(name), method, train=train, **options).summary


@cache
def _ends(split: Split) -> tuple[dict[str, Any], dict[str, Any]]:
    return _summary(split, "optimum"), _summary(split, "standard" if split[0] == "upper-colorado" else "myopic")


def within_training(splits: list[Split] = WITHIN_TRAINING, alternatives: dict[str, Any] = ALTERNATIVES) -> None:
    def row(label: str, method: str) -> None:
        shares = (
            f"{gap_closed(_summary(split, method), *_ends(split)):.3f}"
            if method == "sddp" or split[0] == "upper-colorado"
            else ""
            for split in splits
        )
        print(f"| {label} | {' | '.join(shares)} |", flush=True)

    print("| policy |", " | ".join(", ".join(map(str, split)) for split in splits), "|")
    print(f"|{' --- |' * (len(splits) + 1)}")
    row("AD-RL", "ad-rl")
    for label, constants in alternatives.items():
        with ExitStack() as changes:
            for name, value in constants.items():
                changes.enter_context(patch.object(inflow_chain, name, value))
            row(label, "sddp")


def on_test_years() -> None:
    print("| case | seed | cost | gap closed | lower bound | upper bound | converged |\n|" + " --- |" * 7)
    for split, seeds in TESTS:
        for seed in range(seeds):
            summary = _summary(split, "sddp", seed=seed)
            share, bounds = gap_closed(summary, *_ends(split)), summary["bounds"]
            figures = f"{summary['cost']:,.0f} | {share:.3f} | {bounds['lower']:.3g} | {bounds['upper']:.3g}"
            print(f"| {split[0]} | {seed} | {figures} | {summary['converged']} |", flush=True)


if __name__ == "__main__":
    (on_test_years if sys.argv[1:] == ["test"] else within_training)()
