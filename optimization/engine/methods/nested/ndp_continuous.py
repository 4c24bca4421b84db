"""Solves the default nDP, with continuous releases: one pass over all storages, and then narrowing corridors."""

from dataclasses import dataclass, replace

import numpy as np

from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.corridors import Refinement
from optimization.engine.methods.nested.cycle_start import promising_starts
from optimization.engine.methods.nested.recursion import band_edges, best_path, over_grid
from optimization.engine.methods.nested.storage_bounds import (
    bounds_between,
    bounds_from,
    bounds_of_cycle,
    bounds_returning_to,
)
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import StoragePlan
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.steps import SEASONS

_YEARS_ABOUT_THE_JOINT = 3
# What the search leaves unsettled, as shares of the cost and of the live storage.
_SAME_COST, _SAME_STORAGE = 1e-6, 1e-3


@dataclass(frozen=True)
class Effort:
    """The settings that decide how finely the default nDP searches."""

    levels: int  # of the first pass
    half_width: int  # of a corridor, in cells
    search_radius: float  # of the continuous search around the best node, in cells


def effort_for(problem: Problem, model: PackedReservoir) -> Effort:
    """Gives a coarse search for a problem that is sure to be convex, and a finer one for any other."""
    dam = problem.reservoir
    is_ranked = problem.linear_allocation or any(user.priority for user in problem.users)
    scalloped = is_ranked and len(problem.users) > 1
    convex = not (
        scalloped
        or model.is_network
        or problem.hydropower
        or dam.min_level
        or dam.max_level
        or dam.evaporation.any()
        or dam.outlet_scale is not None
        or (dam.floor > dam.dead_storage).any()
        or min(dam.inflow.min(), problem.side_flow.min()) < 0
    )
    if convex:
        return Effort(levels=25, half_width=4, search_radius=1)
    # A short run can afford a finer start, and needs one: its cost may hang on a single choice.
    levels = int(np.clip(200_000 / len(problem.steps), 257, 2049))
    if model.is_network:
        levels = min(levels, 257 if model.has_detailed_plants else 513)
    return (
        Effort(2 * levels, half_width=32, search_radius=4)
        if scalloped
        else Effort(levels, half_width=10, search_radius=1)
    )


def best_continuous(problem: Problem, model: PackedReservoir, levels: int | None, progress: Progress) -> StoragePlan:
    """Gives the operation of least cost with continuous releases. `levels` is the least size of the first pass.

    Raises InputError if no operation keeps within the hard limits.
    """
    dam, effort = problem.reservoir, effort_for(problem, model)
    grid, cell = np.linspace(dam.dead_storage, dam.capacity, max(effort.levels, levels or 0), retstep=True)
    grid = np.union1d(grid, [*(dam.grid or ()), *band_edges(model, dam.capacity)])
    if dam.initial_storage is None:
        cycle, begun = bounds_of_cycle(problem, model), 0.35
        starts = promising_starts(problem, model, cycle, effort.levels, part_of(progress, 0, begun))
        trials = [(start, bounds) for start in starts if (bounds := bounds_returning_to(problem, model, start))]
    else:
        cycle, begun = None, 0.0
        trials = [(dam.initial_storage, bounds_from(problem, model, dam.initial_storage))]

    found, marks = [], np.linspace(begun, 0.5, len(trials) + 1)
    for number, (start, bounds) in enumerate(trials):
        lattice = over_grid(grid, bounds, effort.search_radius * cell)
        if path := best_path(model, lattice, start, part_of(progress, *marks[number : number + 2])):
            found.append(Refinement(problem, model, effort.half_width, effort.search_radius, path, bounds, cycle))
    if not found:
        raise InputError(
            "no operation was found that keeps within the limits on release and spill and returns to its start. "
            "Give an initial storage, or loosen those limits."
        )
    best = min(found, key=lambda each: each.path.cost)
    plan = best.run(float(cell), part_of(progress, 0.5, 1))
    return replace(plan, storages=_with_settled_start(best, grid, float(cell), progress)) if cycle else plan


def _with_settled_start(best: Refinement, grid: Floats, cell: float, progress: Progress) -> Floats:
    """Gives the cycle's storages with the one start, of those that cost the same, which keeps the most water.

    The search leaves that choice to rounding errors, and so to the unit. Here the years on either side of the joint are
    solved again as one run, in which a tie is settled as in any other step.
    """
    old, count = best.path, len(best.path.costs)
    half = min(count // 2, _YEARS_ABOUT_THE_JOINT * SEASONS[best.problem.steps.name])
    if not half:
        return old.storages
    steps = np.arange(-half, half) % count
    problem, model = best.problem.remade(lambda values: values[steps]), best.model
    model, start = model._replace(banded=model.banded[steps]), float(old.storages[count - half])
    bounds = bounds_between(problem, model, start, float(old.storages[half]))
    path = bounds and best_path(model, over_grid(grid, bounds, best.search_radius * cell), start, lambda _: progress(1))
    if not (bounds and path):
        return old.storages
    again = Refinement(problem, model, best.half_width, best.search_radius, path, bounds, None)
    new, storages = again.run(cell, lambda _: progress(1)).storages, old.storages.copy()
    is_as_good = again.path.cost <= old.costs[steps].sum() + _SAME_COST * old.size + model.negligible
    if is_as_good and abs(new[half] - storages[0]) > _SAME_STORAGE * problem.reservoir.live_storage:
        storages[count - half :], storages[: half + 1] = new[: half + 1], new[half:]
    return storages
