"""Defines how a method reports its progress."""

from collections.abc import Callable
from typing import TypeAlias

# Called often with the share of the work that is done. It may raise to stop the run.
Progress: TypeAlias = Callable[[float], None]


def unwatched(share: float) -> None:
    """Ignores the progress, for a run that nobody watches."""


def part_of(progress: Progress, begin: float, end: float) -> Progress:
    """Gives the progress function for one part of the work, which runs from `begin` to `end` of the whole."""
    return lambda share: progress(float(begin + share * (end - begin)))
