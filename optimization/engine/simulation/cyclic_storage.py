"""Find the storage to which an operation returns."""

from collections.abc import Callable


def lowest_cyclic_storage(end_from: Callable[[float], float], lowest: float, highest: float, tolerance: float) -> float:
    """The lowest start that is also its own end, where a higher start never ends lower."""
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
