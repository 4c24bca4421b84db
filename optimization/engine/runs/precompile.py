"""Compiles every kernel ahead of the runs that will need it, by running the smallest of cases with each method.

A server has this done by a process of its own. In a thread, compiling would hold Python's lock and slow every page.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from threading import Thread

from optimization.engine.case.loading import Case
from optimization.engine.case.schema import validate_case
from optimization.engine.components.options import Options
from optimization.engine.kernels.compiler import CACHE_FOLDER
from optimization.engine.methods.method_table import METHODS
from optimization.engine.model.builder import build_basin
from optimization.engine.simulation.progress import unwatched
from optimization.engine.simulation.simulator import simulate

_SMALLEST_CASE = {
    "format": 1,
    "step": "month",
    "start": "2000-01-01",
    "end": "2000-12-31",
    "volume_unit": "m3",
    "reservoir": [{"name": "Pond", "capacity": 1, "initial_storage": 1, "rule": {}}],
}
_SMALLEST_NETWORK = _SMALLEST_CASE | {"format": 2, "user": [{"name": "Hut", "demand": 1, "source": "Pond.lake"}]}
ALL_COMPILED = CACHE_FOLDER / "all-compiled"


def compile_for(methods: Iterable[str], *, in_a_network: bool = False) -> None:
    """Compiles the kernels of these methods in both their forms, or loads them from the cache."""
    basin = build_basin(Case(validate_case(_SMALLEST_NETWORK if in_a_network else _SMALLEST_CASE), {}, ""))
    for method in map(METHODS.__getitem__, methods):
        for published in (False, True):
            options = Options(published=published, levels=2, episodes=1, iterations=1)
            if method.is_policy:
                operation = method.fit(basin, options, unwatched, lambda point: None).rule.operate(basin)
            else:
                operation = method.operate(basin, options, unwatched)
            simulate(basin, operation)


def compile_kernels() -> None:
    """Guarantees that the cache holds the kernels of every method, where it can be written."""
    if not ALL_COMPILED.exists():
        # A new server's first run compiles nDP itself, so the policies come first.
        compile_for(sorted(METHODS, key=lambda name: not METHODS[name].is_policy))
        compile_for(["ndp"], in_a_network=True)
        with suppress(OSError):
            ALL_COMPILED.touch()


def compile_in_background() -> None:
    """Has the missing kernels compiled by a process of low priority, which does not outlive this one."""
    if os.access(CACHE_FOLDER, os.W_OK) and not ALL_COMPILED.exists():
        # With -P, a user's own optimization.py in the working folder cannot stand in for ours.
        child = subprocess.Popen([sys.executable, "-P", "-m", __name__], stdin=subprocess.PIPE)
        Thread(target=child.wait, name="compiler", daemon=True).start()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)
    Thread(target=_end_with_parent, daemon=True).start()
    compile_kernels()
