"""The speed of `myopic` against Pywr's, and how its time and memory grow."""

import tempfile
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.linear_basin import LinearBasin
from benchmarks.measuring import Row, peak_megabytes
from headpond import Result, load_case, solve

_ABOUT_TEN = 13


def _fastest_run(path: Path, repeats: int) -> Result:
    case = load_case(path)
    return min((solve(case, "myopic") for _ in range(repeats)), key=lambda result: result.summary["solve_seconds"])


def myopic() -> Iterator[Row]:
    if not find_spec("pywr"):
        yield Row("`myopic` against Pywr", "skipped: Pywr is not installed (pip install pywr)", "", True)
        return
    for valleys, days in ((8, 3652), (83, 1461)):
        basin = LinearBasin(valleys, days)
        with tempfile.TemporaryDirectory() as folder:
            result = _fastest_run(basin.write(Path(folder)), 3)
        theirs, expected = min((basin.run_pywr(solver) for solver in ("glpk", "glpk-edge") * 2), key=lambda run: run[0])
        ours = result.summary["solve_seconds"]
        found = f"{theirs / ours:.1f} times as fast ({days / ours:,.0f} steps a second against {days / theirs:,.0f})"
        measure = f"`myopic` on {basin.nodes} nodes, against the faster of Pywr's two GLPK solvers"
        yield Row(measure, found, "at least 5", theirs >= 5 * ours)
        gap = np.abs(result.steps[[f"{name}.delivered" for name in basin.users]].to_numpy() - expected).max()
        yield Row("The largest difference in a day's delivery", f"{gap:.1e} ML", "at most 1e-4", gap <= 1e-4)


def _seconds_and_megabytes(valleys: int, days: int, repeats: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        path = LinearBasin(valleys, days).write(Path(folder))
        return _fastest_run(path, repeats).summary["solve_seconds"], peak_megabytes(path, method="myopic")


def myopic_growth() -> Iterator[Row]:
    _, idle = _seconds_and_megabytes(1, 31, 1)
    seconds, peak = _seconds_and_megabytes(100, 10_957, 2)
    yield Row(
        "Peak memory of `myopic` on 100 reservoirs for 30 years of days",
        f"{peak:,.0f} MB",
        "under 2,000 MB",
        peak < 2000,
    )
    for what, valleys, days in (("steps", 100, 1096), ("places", 10, 10_957)):
        small_seconds, small_peak = _seconds_and_megabytes(valleys, days, 3)
        target, ratio = f"at most {_ABOUT_TEN}", seconds / small_seconds
        found = f"{ratio:.1f} times ({seconds:.2f} s against {small_seconds:.2f} s)"
        yield Row(f"Its time against that for a tenth of the {what}", found, target, ratio <= _ABOUT_TEN)
        # A small run fits partly into memory that was freed after start-up, so it counts as at least 20 MB.
        ratio = (peak - idle) / max(small_peak - idle, 20)
        found = f"{ratio:.1f} times ({peak - idle:,.0f} MB against {small_peak - idle:,.0f} MB)"
        yield Row("Its memory likewise, beyond that of a tiny run", found, target, ratio <= _ABOUT_TEN)
