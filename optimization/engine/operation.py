"""What a method hands to the simulator, and how it reports progress on the way."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from timeseries.arrays import Floats

# Called often with the share of the work that is done. It may raise to stop the run.
Progress: TypeAlias = Callable[[float], None]


@dataclass(frozen=True)
class Operation:
    storages: Floats  # at the start, and then at the end of each step
    converged: bool = True


def unwatched(share: float) -> None:
    """The progress of a run that nobody watches."""


def part_of(progress: Progress, begin: float, end: float) -> Progress:
    return lambda share: progress(float(begin + share * (end - begin)))
