"""Finds how low and how high the storage may be at each moment, if the hard limits are to hold later on.

An empty `grid` leaves storage continuous. Otherwise every storage after the first is one of its points.
"""

import numpy as np

from optimization.engine.kernels.compiler import inner, kernel
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import step_at
from optimization.engine.kernels.reservoir.water_balance import owed_draw, release_range_at, storage_keeping
from timeseries.arrays import Floats

_HALVINGS = 60


@inner
def _grid_below(grid: Floats, storage: float) -> int:
    low, high = 0, len(grid)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if grid[middle] <= storage else (low, middle)
    return low


@inner
def _fullest_next(model: PackedReservoir, t: int, grid: Floats, storage: float) -> tuple[float, bool]:
    """Gives the highest next storage, and whether the minimum release is met."""
    step = step_at(model, t, storage)
    available, least, _ = release_range_at(model.curve, step, storage)
    highest = storage_keeping(model.curve, step, available - least)
    if len(grid):
        highest = grid[_grid_below(grid, highest + model.slack / 2)]
    return highest, least >= owed_draw(model.curve, step, storage) - model.slack / 2


@inner
def _emptiest_next(model: PackedReservoir, t: int, storage: float) -> tuple[float, float]:
    """Gives the lowest next storage, and the spill that even then cannot be avoided."""
    step = step_at(model, t, storage)
    available, _, most = release_range_at(model.curve, step, storage)
    return storage_keeping(model.curve, step, available - most), max(0.0, available - most - step.kept_at_ceiling)


@kernel
def lowest_allowed(model: PackedReservoir, grid: Floats, initial: float, final: float) -> tuple[Floats, Floats]:
    """Gives the least storages that still meet every minimum release and end at `final`, and the fullest path.

    No operation can meet a limit that the fullest path misses. There the bound is that path, which misses by the least.
    """
    count = len(model.banded)
    fullest, low = np.empty(count + 1), np.empty(count + 1)
    fullest[0] = initial
    for t in range(count):
        fullest[t + 1] = _fullest_next(model, t, grid, fullest[t])[0]
    low[count] = _up_to_grid(model, grid, final, fullest[count])
    for t in range(count - 1, -1, -1):
        step = model.banded[t, 0]
        too_low, enough, tried = step.dead, fullest[t], step.dead
        for _ in range(_HALVINGS):
            highest, met = _fullest_next(model, t, grid, tried)
            too_low, enough = (too_low, tried) if met and highest >= low[t + 1] else (tried, enough)
            if too_low == enough:
                break
            tried = (too_low + enough) / 2
        low[t] = _up_to_grid(model, grid, enough, fullest[t])
    return low, fullest


@inner
def _up_to_grid(model: PackedReservoir, grid: Floats, storage: float, most: float) -> float:
    if len(grid):
        below = _grid_below(grid, storage)
        storage = grid[below] if storage <= grid[below] + model.slack / 8 else grid[min(below + 1, len(grid) - 1)]
    return min(storage, most)


@kernel
def highest_allowed(
    model: PackedReservoir, low: Floats, capacity: float, initial: float, final: float
) -> tuple[Floats, Floats]:
    """Gives the greatest storages that can still come down to `final`, and avoid spill where there is no spillway.

    It also gives the spill of the emptiest path that stays above `low`, which no operation can avoid.
    """
    count = len(model.banded)
    emptiest, high, spill = np.empty(count + 1), np.empty(count + 1), np.empty(count)
    emptiest[0] = initial
    for t in range(count):
        lowest, spill[t] = _emptiest_next(model, t, emptiest[t])
        emptiest[t + 1] = max(lowest, low[t + 1])
    high[count] = max(min(final, model.banded[count - 1, 0].ceiling), emptiest[count])
    for t in range(count - 1, -1, -1):
        too_high = model.banded[t - 1, 0].ceiling if t else capacity
        safe, tried = emptiest[t], too_high
        for _ in range(_HALVINGS):
            lowest, spilled = _emptiest_next(model, t, tried)
            fits = lowest <= high[t + 1] and (model.spillway or spilled == 0)
            safe, too_high = (tried, too_high) if fits else (safe, tried)
            if safe == too_high:
                break
            tried = (safe + too_high) / 2
        high[t] = safe
    return high, spill
