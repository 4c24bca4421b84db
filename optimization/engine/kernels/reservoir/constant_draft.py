"""Simulates a reservoir with no losses, from which a fixed draft is taken whenever the water is there."""

from optimization.engine.kernels.compiler import kernel
from timeseries.arrays import Floats


@kernel
def count_failures(surpluses: Floats, live_storage: float) -> int:
    """Gives the number of steps in which the draft is not met, with a live storage of `room`.

    `surpluses` is the inflow less the draft. The record runs twice, so that its end gives its initial storage.
    """
    storage, count = live_storage, 0
    for lap in range(2):
        for surplus in surpluses:
            storage += surplus
            count += lap * (storage < -1e-9 * live_storage)
            storage = min(max(storage, 0.0), live_storage)
    return count
