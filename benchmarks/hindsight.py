"""The speed and memory of nDP."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from benchmarks import convex, plain_dp
from benchmarks.measuring import Row, fastest, peak_megabytes
from benchmarks.reference import REFERENCE_CASES, reference_case
from headpond import Case, load_case, solve
from optimization.engine.case.loading import parse_document
from optimization.engine.model.builder import build_basin


def solving(case: Case, repeats: int, **options: Any) -> tuple[float, float]:
    summaries = [solve(case, **options).summary for _ in range(repeats)]
    return min(summary["solve_seconds"] for summary in summaries), summaries[0]["cost"]


def published() -> Iterator[Row]:
    case = reference_case("zletovica")
    problem = build_basin(case).pooled.alone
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
    case = reference_case("folsom-simple")
    program = convex.quadratic_program(build_basin(case).pooled.alone)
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
        peak = peak_megabytes(path)
    yield Row("Peak memory of default nDP on Folsom at a daily step", f"{peak:.0f} MB", "under 1,000 MB", peak < 1000)

    for form, options in (("default", {}), ("published", {"published": True})):
        counts, seconds = [], []
        for last_year in (1932, 1959, 2015):
            counts.append(len(build_basin(case).pooled.alone.years(1905, last_year).steps))
            seconds.append(solving(case, 3, test=(1905, last_year), **options)[0])
        power = np.polyfit(np.log(counts), np.log(seconds), 1)[0]
        times = ", ".join(f"{each:.2f} s for {count:,}" for each, count in zip(seconds, counts, strict=True))
        yield Row(
            f"Growth of its time with the steps, {form} form",
            f"power {power:.2f} ({times})",
            "at most 1.15",
            power <= 1.15,
        )
