"""How time and memory are measured."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple


class Row(NamedTuple):
    measure: str
    found: str
    target: str
    met: bool


def fastest(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least time of several, which is the one least disturbed; and the work's answer."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - began)
    return min(times), answer


def peak_megabytes(case: Path, **options: Any) -> float:
    """The process reports its own peak. What wait4 says of a child includes the parent that it was forked from."""
    solving = f"import headpond; headpond.solve(headpond.load_case({str(case)!r}), **{options!r})"
    command = [sys.executable, "-c", f"{solving}; print(open('/proc/self/status').read())"]
    status = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return megabytes_in(status)


def megabytes_in(status: str) -> float:
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
