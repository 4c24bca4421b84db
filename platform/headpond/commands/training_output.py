"""Shows SDDP's bounds in the terminal while it trains, lets Ctrl+C stop it early, and prints them afterwards."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console

from optimization.engine.api.results import Summary, bounds_words
from optimization.engine.api.runs import BoundsPoint, CurvePoint
from timeseries.formatting import figure


@contextmanager
def watching_bounds(*, may_stop: bool) -> Iterator[Callable[[CurvePoint | BoundsPoint], bool]]:
    """Yields a watcher of the training. From its first bounds on, one Ctrl+C ends it with the policy so far."""
    usual, asked, is_terminal = signal.getsignal(signal.SIGINT), threading.Event(), sys.stderr.isatty()
    may_stop &= threading.current_thread() is threading.main_thread()

    def ask_to_stop(*_: Any) -> None:
        signal.signal(signal.SIGINT, usual)
        asked.set()

    def watch(point: CurvePoint | BoundsPoint) -> bool:
        if not isinstance(point, BoundsPoint):
            return False
        if point.iteration == 1 and may_stop:
            signal.signal(signal.SIGINT, ask_to_stop)
            if is_terminal:
                print("Press Ctrl+C once to stop the training, and keep the policy so far.", file=sys.stderr)
        if point.upper is not None and is_terminal:
            bounds = f"the lower bound is {figure(point.lower)}, and the upper about {figure(point.upper)}"
            print(f"After iteration {point.iteration}, {bounds}.", file=sys.stderr)
        return asked.is_set()

    try:
        yield watch
    finally:
        if may_stop:
            signal.signal(signal.SIGINT, usual)


def print_bounds(console: Console, summary: Summary) -> None:
    """Prints the bounds with which a training ended, if the run has any."""
    if "bounds" in summary:
        console.print(bounds_words(summary["bounds"]), soft_wrap=True)
