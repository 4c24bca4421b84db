"""Finds the storage to which an operation returns."""

from collections.abc import Callable


def lowest_cyclic_storage(end_from: Callable[[float], float], lowest: float, highest: float, tolerance: float) -> float:
    """Gives the lowest initial storage at which a run also ends. A higher start must never lead to a lower end."""
    # Most runs fill or empty at some point, and forget their start. Then following the ends finds it at once.
    for _ in range(4):
        end = end_from(lowest)
        if end <= lowest + tolerance:
            return lowest
        lowest = min(end, highest)
    while highest - lowest > tolerance:
        middle = (lowest + highest) / 2
        end = end_from(middle)
        lowest, highest = (min(end, highest), highest) if end > middle + tolerance else (lowest, middle)
    return highest
