"""How soon the command answers, against the imports that it cannot do without."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Row
from optimization.engine.case.examples import example_folder

_ROUNDS = 15


def _least_times(*commands: list[str]) -> list[float]:
    """The commands take turns, so that a busy moment slows both. The first round fills every cache."""
    environment, times = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}, [[] for _ in commands]
    for _ in range(_ROUNDS):
        for command, own in zip(commands, times, strict=True):
            began = time.perf_counter()
            subprocess.run(command, env=environment, check=True, capture_output=True)
            own.append(time.perf_counter() - began)
    return list(map(min, times))


def start_up() -> Iterator[Row]:
    headpond = str(Path(sys.executable).with_name("headpond"))
    for measure, arguments, libraries, most in (
        ("`headpond --help`, against importing pandas", ["--help"], "pandas", 1),
        (
            "`headpond solve --published` on Zletovica, against importing NumPy, pandas and Numba",
            ["solve", str(example_folder()), "--published"],
            "numpy, pandas, numba",
            2,
        ),
    ):
        ours, theirs = _least_times([headpond, *arguments], [sys.executable, "-c", f"import {libraries}"])
        found = f"{ours / theirs:.2f} times its time ({ours:.2f} s against {theirs:.2f} s)"
        yield Row(measure, found, f"under {most}", ours < most * theirs)
