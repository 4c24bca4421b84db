"""Turns the hard limits into a lowest and a highest storage for each moment, or says why they cannot be met."""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.reservoir.allowed_storages import highest_allowed, lowest_allowed
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats
from timeseries.errors import InputError, Place
from timeseries.formatting import figure, figures_apart
from timeseries.units import unit_label

CONTINUOUS = np.empty(0)
_MOST_ROUNDS = 200


class Bounds(NamedTuple):
    """The lowest and the highest storage allowed at the start, and then at the end of each step."""

    low: Floats
    high: Floats


def bounds_from(problem: Problem, model: PackedReservoir, initial: float, grid: Floats = CONTINUOUS) -> Bounds:
    """Gives the bounds for a run that starts at `initial`.

    Raises InputError if the final storage cannot be reached, or if forbidden spill cannot be avoided.
    """
    dam = problem.reservoir
    final = initial if dam.final_storage == "initial" else _final_volume(problem)
    low, fullest = lowest_allowed(model, CONTINUOUS, initial, final)
    _check_final(problem, model, fullest[-1])
    high, spill = highest_allowed(model, low, dam.capacity, initial, dam.capacity)
    _check_spill(problem, model, spill)
    if len(grid):
        return _on_grid(model, grid, lowest_allowed(model, grid, initial, final)[0], high)
    return Bounds(low, high)


def bounds_of_cycle(problem: Problem, model: PackedReservoir, grid: Floats = CONTINUOUS) -> Bounds:
    """Gives the bounds for a run that ends where it starts, wherever that is. They are the same at both ends.

    Raises InputError if the final storage cannot be reached, or if forbidden spill cannot be avoided.
    """
    dam = problem.reservoir
    fullest, lowest = dam.capacity, _final_volume(problem)
    for _ in range(_MOST_ROUNDS):
        low, path = lowest_allowed(model, grid, fullest, lowest)
        if path[-1] >= fullest and low[0] <= low[-1]:
            break
        fullest, lowest = min(path[-1], fullest), max(low[0], lowest)
    if not len(grid):
        _check_final(problem, model, fullest)
    emptiest, highest = low[0], dam.capacity
    for _ in range(_MOST_ROUNDS):
        high, spill = highest_allowed(model, low, dam.capacity, emptiest, highest)
        _check_spill(problem, model, spill)
        # Aimed at dead storage, the highest allowed end is the lowest that can be reached.
        lowest_end = highest_allowed(model, low, dam.capacity, emptiest, dam.dead_storage)[0][-1]
        if high[0] >= high[-1] and lowest_end <= emptiest:
            break
        emptiest, highest = max(lowest_end, emptiest), min(high[0], highest)
    low[0], high[0] = low[-1], high[-1]
    return _on_grid(model, grid, low, high) if len(grid) else Bounds(low, high)


def bounds_returning_to(problem: Problem, model: PackedReservoir, storage: float) -> Bounds | None:
    """Gives the bounds for a run that starts and ends at `storage`, or None if no run can do that."""
    return bounds_between(problem, model, storage, storage)


def bounds_between(problem: Problem, model: PackedReservoir, start: float, end: float) -> Bounds | None:
    """Gives the bounds for a run from exactly `start` to exactly `end`, or None if no run can do that."""
    low, _ = lowest_allowed(model, CONTINUOUS, start, end)
    high, spill = highest_allowed(model, low, problem.reservoir.capacity, start, end)
    missed = max(end - low[-1], high[-1] - end, 0 if model.spillway else spill.max())
    return Bounds(low, high) if missed <= 100 * model.slack else None


def _final_volume(problem: Problem) -> float:
    dam = problem.reservoir
    return dam.dead_storage if isinstance(dam.final_storage, str) else max(dam.final_storage, dam.dead_storage)


def _on_grid(model: PackedReservoir, grid: Floats, low: Floats, high: Floats) -> Bounds:
    return Bounds(low, np.maximum(grid[np.searchsorted(grid, high + model.slack, side="right") - 1], low))


def _check_final(problem: Problem, model: PackedReservoir, fullest: float) -> None:
    if (wanted := _final_volume(problem)) > fullest + 1000 * model.slack:
        most, asked = figures_apart(fullest, wanted)
        raise InputError(
            f"on {problem.steps.last_day} it can hold at most {most} "
            f"{unit_label(problem.volume_unit)}, which is {figure(wanted - fullest)} short of {asked}. "
            'Lower it, or use "initial" or "free".'
        ).at(Place(field="final_storage"))


def _check_spill(problem: Problem, model: PackedReservoir, spill: Floats) -> None:
    if not model.spillway and (overflows := spill > model.slack).any():
        first = overflows.argmax()
        raise InputError(
            f"it has no spillway, but even with the outlets fully open it overflows by {figure(spill[first])} "
            f"{unit_label(problem.volume_unit)} in the {problem.steps.name} of {problem.steps.starts[first]}. "
            "Allow spill, or raise max_release or the capacity."
        )
