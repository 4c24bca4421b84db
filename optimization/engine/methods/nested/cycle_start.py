"""Finds where the default nDP should start when its end is joined to its start. The corridors then refine that."""

import numpy as np

from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.recursion import Recursion, best_path, over_grid
from optimization.engine.methods.nested.storage_bounds import Bounds, bounds_returning_to
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.cyclic_storage import lowest_cyclic_storage
from optimization.engine.simulation.progress import Progress, part_of

_MOST_LEVELS = 257
_MOST_SWEEPS = 12
_STARTS_SCANNED = 33


def promising_starts(
    problem: Problem, model: PackedReservoir, cycle: Bounds, levels: int, progress: Progress
) -> list[float]:
    """Gives the initial storages from which the cheapest cycle is likely to start.

    The first is the storage to which repeated runs return. If the end depends on the start, up to three more come from
    a scan of all starts.
    """
    dam = problem.reservoir
    grid, cell = np.linspace(dam.dead_storage, dam.capacity, min(levels, _MOST_LEVELS), retstep=True)
    recursion, settled = Recursion(model, over_grid(grid, cycle, 2 * cell)), False
    for sweep in range(_MOST_SWEEPS):
        recursion.sweep(part_of(progress, 0.7 * (1 - 0.5**sweep), 0.7 * (1 - 0.5 ** (sweep + 1))))
        earlier = recursion.values[-1].copy()
        recursion.join_end_to_start()
        if settled := np.allclose(recursion.values[-1], earlier, rtol=1e-4, atol=model.negligible):
            break

    def end_from(start: float) -> float:
        path = recursion.path_from(start)
        return float(path.storages[-1]) if path else start

    lowest, highest = cycle.low[0], cycle.high[0]
    returning = lowest_cyclic_storage(end_from, lowest, highest, 10 * model.slack)
    if (
        settled
        and abs(end_from(returning) - returning) <= 100 * model.slack
        and abs(end_from(highest) - returning) <= cell
    ):
        return [returning]

    # The end depends on the start. A repeated run may then do best by never returning, so try each start in turn.
    starts = np.linspace(lowest, highest, _STARTS_SCANNED)
    costs, marks = np.full(len(starts), np.inf), np.linspace(0.7, 1, len(starts) + 1)
    for number, start in enumerate(starts):
        if bounds := bounds_returning_to(problem, model, start):
            path = best_path(
                model, over_grid(grid, bounds, 2 * cell), start, part_of(progress, *marks[number : number + 2])
            )
            costs[number] = path.cost if path else np.inf
    padded = np.pad(costs, 1, constant_values=np.inf)
    valleys = np.flatnonzero((costs < padded[:-2]) & (costs <= padded[2:]))
    return [returning, *starts[valleys[np.argsort(costs[valleys], kind="stable")[:3]]].tolist()]
