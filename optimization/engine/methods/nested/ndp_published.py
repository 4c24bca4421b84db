"""Solves nDP as published, in which every storage after the first is a point of one grid."""

import numpy as np
from numpy.typing import NDArray

from optimization.engine.components.options import PUBLISHED_LEVELS
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.recursion import Recursion, over_grid
from optimization.engine.methods.nested.storage_bounds import bounds_from, bounds_of_cycle
from optimization.engine.model.parts import Reservoir
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import StoragePlan
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats
from timeseries.errors import InputError

_MOST_SWEEPS = 200


def grid_of(dam: Reservoir, levels: int | None) -> Floats:
    """Gives the storages of a published form: `levels` even ones, or else the case's own grid, or else the default."""
    if levels is None and dam.grid:
        return np.array(dam.grid)
    return np.linspace(dam.dead_storage, dam.capacity, levels or PUBLISHED_LEVELS)


def best_on_grid(problem: Problem, model: PackedReservoir, levels: int | None, progress: Progress) -> StoragePlan:
    """Gives the operation of least cost on the grid. Raises InputError if none keeps within the hard limits."""
    grid, start = grid_of(problem.reservoir, levels), problem.reservoir.initial_storage
    settled = True
    if start is None:
        bounds_of_cycle(problem, model)  # refuses, with the reason, what no grid could do
        recursion = Recursion(model, over_grid(grid, bounds_of_cycle(problem, model, grid), search_radius=0))
        start, settled = _sweep_round(recursion, progress)
    else:
        recursion = Recursion(model, over_grid(grid, bounds_from(problem, model, start, grid), search_radius=0))
        recursion.sweep(progress)
    path = recursion.path_from(start)
    if path is None:
        raise InputError(
            f"no operation on a grid of {len(grid):,} storages keeps within the limits on release and spill. "
            "Use more levels, or the default form."
        )
    return StoragePlan(path.storages, settled, is_on_grid=True)


def _sweep_round(recursion: Recursion, progress: Progress) -> tuple[float, bool]:
    """Sweeps until the decisions stop changing. It gives the start, and whether the run does return to it."""
    choices = np.zeros((len(recursion.values) - 1, recursion.values.shape[1]), np.int16)
    settled = False
    for sweep in range(_MOST_SWEEPS):
        earlier = choices.copy()
        recursion.sweep(part_of(progress, 1 - 0.6**sweep, 1 - 0.6 ** (sweep + 1)), choices)
        if settled := sweep > 0 and np.array_equal(choices, earlier):
            break
        recursion.join_end_to_start()
    nodes = recursion.nodes(0)
    ends = _ends(choices, len(nodes))
    missed = np.where(ends < 0, np.inf, np.abs(nodes[ends] - nodes))
    return float(nodes[missed.argmin()]), settled and missed.min() == 0


def _ends(choices: NDArray[np.int16], starts: int) -> NDArray[np.int16]:
    """Gives the node at which each start ends, or -1 if it cannot go on."""
    nodes = np.arange(starts, dtype=np.int16)
    for chosen in choices:
        nodes = np.where(nodes < 0, nodes, chosen[nodes])
    return nodes
