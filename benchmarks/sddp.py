"""SDDP's speed: its share of compiled time, its time against AD-RL's, and its growth with the reservoirs."""

import time
import tracemalloc
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.agents import branching_river
from benchmarks.measuring import Row
from benchmarks.reference import NETWORK_SPLITS, reference_case
from headpond import solve
from optimization.engine.components.options import Options
from optimization.engine.methods.sddp import training
from optimization.engine.methods.sddp.sddp import sampled_year
from optimization.engine.model.builder import build_basin
from optimization.engine.studies.gap_closed import gap_closed

_SIZES = (5, 10, 25, 50)
_WARM_UP, _YEARS = 4, 4


def _timed(**options: Any) -> tuple[float, dict[str, Any]]:
    """In processor time, on one core, so that other work on the machine counts for little."""
    case, (train, test) = reference_case("upper-colorado"), NETWORK_SPLITS["upper-colorado"]
    began = time.process_time()
    summary = solve(case, train=train, test=test, **options).summary
    return time.process_time() - began, summary


def sddp() -> Iterator[Row]:
    _timed(method="sddp", iterations=1)
    kernel, inside = training.run_passes, []

    def measured(*arguments: Any) -> int:
        began = time.process_time()
        status = kernel(*arguments)
        inside.append(time.process_time() - began)
        return status

    with patch.object(training, "run_passes", measured):
        ours, summary = _timed(method="sddp", cores=1)
    share = sum(inside) / ours
    yield Row("SDDP's share of time in its kernel, on the upper Colorado", f"{share:.0%}", "at least 70%", share >= 0.7)
    theirs = min(_timed(method="ad-rl")[0] for _ in range(2))
    score = gap_closed(summary, _timed(method="optimum")[1], _timed(method="standard")[1]) or 0.0
    found = f"{ours / theirs:.1f} times ({ours:.1f} s against {theirs:.1f} s), and it closes {score:.3f} of the gap"
    yield Row(
        "Its time on one core, against AD-RL's", found, "at most 5, for 0.88", ours <= 5 * theirs and score >= 0.88
    )


def sddp_growth() -> Iterator[Row]:
    times, peaks = [], []
    for size in _SIZES:
        year, _ = sampled_year(build_basin(branching_river(size)), Options())
        tracemalloc.start()
        trained = training.Training(year, seed=0)
        for _ in range(_WARM_UP):
            trained.iterate(_YEARS)
        peaks.append(tracemalloc.get_traced_memory()[1] / 2**20)
        tracemalloc.stop()
        began = time.process_time()
        trained.iterate(_YEARS)
        times.append(time.process_time() - began)
    for what, values, unit in (("time", times, "{:.2f} s"), ("memory", peaks, "{:.0f} MB")):
        power = np.polyfit(np.log(_SIZES), np.log(values), 1)[0]
        each = ", ".join(f"{unit.format(value)} for {size}" for value, size in zip(values, _SIZES, strict=True))
        measure = f"Growth with the reservoirs of the {what} of an iteration of {_YEARS * training.LANES} years"
        yield Row(measure, f"power {power:.2f} ({each})", "at most 2", power <= 2)
