"""Measure speed and memory, each against its yardstick in the same run: python -m benchmarks [NAME ...]"""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from benchmarks import convex, plain_dp
from headpond import Case, load_case, solve
from optimization.engine.building import build_problem
from optimization.engine.case import parse_document
from optimization.engine.example import EXAMPLE_FILES

REFERENCE_CASES = Path(__file__).parents[2] / "shared" / "cases"
_STATUS = "/proc/self/status"


class Row(NamedTuple):
    measure: str
    found: str
    target: str
    met: bool


def fastest(work: Callable[[], float], repeats: int) -> tuple[float, float]:
    """The least time of several, which is the one least disturbed; and the work's answer."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return min(times), answer


def solving(case: Case, repeats: int, **options: Any) -> tuple[float, float]:
    summaries = [solve(case, **options).summary for _ in range(repeats)]
    return min(summary["solve_seconds"] for summary in summaries), summaries[0]["cost"]


def published() -> Iterator[Row]:
    case = load_case(EXAMPLE_FILES[0])
    problem = build_problem(case)
    dam = problem.reservoir
    # Freeing one large block teaches glibc to keep its memory. Without this NumPy would spend its time on page faults.
    np.ones(4_000_000)
    for levels, repeats, target in ((73, 3, 40), (500, 1, 150)):
        grid = np.linspace(dam.dead_storage, dam.capacity, levels)
        plain, expected = fastest(lambda grid=grid: plain_dp.least_cost(problem, grid, dam.initial_storage), repeats)
        ours, cost = solving(case, 10, published=True, levels=levels)
        np.testing.assert_allclose(cost, expected, rtol=1e-9)
        found = f"{plain / ours:,.0f} times as fast ({ours * 1000:.0f} ms against {plain:.3g} s)"
        measure = f"Published nDP on Zletovica at {levels} levels, against plain NumPy"
        yield Row(measure, found, f"at least {target}", plain / ours >= target)


def default() -> Iterator[Row]:
    case = load_case(REFERENCE_CASES / "folsom-simple.toml")
    program = convex.quadratic_program(build_problem(case))
    exact, optimum = fastest(lambda: convex.optimum(program), 20)
    ours, cost = solving(case, 20)
    found = f"{ours / exact:.2f} times its time ({ours * 1000:.0f} ms against {exact * 1000:.0f} ms)"
    yield Row("Default nDP on Folsom's supply problem, against Clarabel", found, "at most 3", ours <= 3 * exact)
    yield Row("Its cost over the exact optimum", f"{cost / optimum:.7f}", "at most 1.001", cost <= 1.001 * optimum)


def daily() -> Iterator[Row]:
    document = parse_document((REFERENCE_CASES / "folsom.toml").read_bytes()) | {"step": "day"}
    inflow = document["reservoir"][0]["inflow"]
    inflow["file"] = str(REFERENCE_CASES / inflow["file"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.toml")
        path.write_text(tomli_w.dumps(document))
        case = load_case(path)
        # The process reports its own peak. What wait4 says of a child includes the parent that it was forked from.
        script = f"import headpond; headpond.solve(headpond.load_case({str(path)!r})); print(open({_STATUS!r}).read())"
        status = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    peak = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    yield Row("Peak memory of default nDP on Folsom at a daily step", f"{peak:.0f} MB", "under 1,000 MB", peak < 1000)

    for form, options in (("default", {}), ("published", {"published": True})):
        counts, seconds = [], []
        for last_year in (1932, 1959, 2015):
            counts.append(len(build_problem(case).years(1905, last_year).steps))
            seconds.append(solving(case, 3, test=(1905, last_year), **options)[0])
        power = np.polyfit(np.log(counts), np.log(seconds), 1)[0]
        times = ", ".join(f"{each:.2f} s for {count:,}" for each, count in zip(seconds, counts, strict=True))
        yield Row(
            f"Growth of its time with the steps, {form} form",
            f"power {power:.2f} ({times})",
            "at most 1.15",
            power <= 1.15,
        )


def main() -> None:
    benchmarks = {benchmark.__name__: benchmark for benchmark in (published, default, daily)}
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| measure | found | target |\n| --- | --- | --- |")
    all_met = True
    for name in sys.argv[1:] or benchmarks:
        if name != "published" and not REFERENCE_CASES.exists():
            print(f"| {name} | skipped: Folsom's record is not beside the checkout | |")
            continue
        for row in benchmarks[name]():
            print(f"| {row.measure} | {row.found} | {row.target}{'' if row.met else ': MISSED'} |", flush=True)
            all_met &= row.met
    sys.exit(0 if all_met else 1)


if __name__ == "__main__":
    main()
