"""Finds the best operation of one reservoir with perfect foresight, by nested dynamic programming."""

from optimization.engine.components.options import Options
from optimization.engine.formulation.plans import operation_of
from optimization.engine.kernels.reservoir.packed_reservoir import pack_reservoir
from optimization.engine.methods.nested.ndp_continuous import best_continuous
from optimization.engine.methods.nested.ndp_published import best_on_grid
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.progress import Progress
from timeseries.errors import Place, place


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation of least cost for a basin with one reservoir."""
    return operation_of(basin, best_plan(basin.pooled.alone, options, progress))


def cycle(basin: Basin, progress: Progress) -> Operation:
    """Gives the default nDP's operation. With a cyclic start, other methods begin at its first storage."""
    return operate(basin, Options(), progress)


def best_plan(problem: Problem, options: Options, progress: Progress) -> StoragePlan:
    """Gives the storages of least cost, in the form that the options choose.

    Raises InputError if no operation keeps within the hard limits.
    """
    form = best_on_grid if options.published else best_continuous
    with place(Place("reservoir", problem.reservoir.name)):
        return form(problem, pack_reservoir(problem), options.levels, progress)
