"""How a method reports its progress."""

from collections.abc import Callable
from typing import TypeAlias

# Called often with the share of the work that is done. It may raise to stop the run.
Progress: TypeAlias = Callable[[float], None]


def unwatched(share: float) -> None:
    """The progress of a run that nobody watches."""


def part_of(progress: Progress, begin: float, end: float) -> Progress:
    return lambda share: progress(float(begin + share * (end - begin)))
