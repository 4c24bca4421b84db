"""Finds the best operation of one reservoir with perfect foresight, by nested dynamic programming."""

from optimization.engine.components.options import Options
from optimization.engine.formulation.nesting import approximations, pack_basin
from optimization.engine.formulation.plans import operation_of
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.ndp_continuous import best_continuous
from optimization.engine.methods.nested.ndp_published import best_on_grid
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.errors import Place, place

omissions = approximations


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation of least cost for a basin with one reservoir."""
    return operation_of(basin, best_plan(basin, options, progress))


def cycle(basin: Basin, progress: Progress) -> Operation:
    """Gives the default nDP's operation. With a cyclic start, other methods begin at its first storage."""
    return operate(basin, Options(), progress)


def best_plan(basin: Basin, options: Options, progress: Progress, model: PackedReservoir | None = None) -> StoragePlan:
    """Gives the storages of least cost, in the form that the options choose. `model` is the packed basin.

    Raises InputError if no operation keeps within the hard limits.
    """
    form = best_on_grid if options.published else best_continuous
    model = model or pack_basin(basin, part_of(progress, 0, 0.5))
    with place(Place("reservoir", basin.dams[0].name)):
        return form(basin.pooled.alone, model, options.levels, part_of(progress, 0.5 * model.is_network, 1))
