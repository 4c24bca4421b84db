"""Turns the storages that a method has chosen into flows, by the least-cost use of the water in each step."""

from optimization.engine.formulation.nesting import has_closed_form
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import pooled_operation
from optimization.engine.simulation.simulator import appraise
from timeseries.arrays import Floats


def operation_of(basin: Basin, plan: StoragePlan) -> Operation:
    """Gives every flow that follows from the plan. A pooled basin has them in closed form."""
    if has_closed_form(basin):
        return pooled_operation(basin.pooled, plan)
    # A pooled basin need not wait for the kernels of the step's program.
    from optimization.engine.formulation.step_by_step import follow_storages

    return follow_storages(basin, plan)


def cost_of(basin: Basin, storages: Floats) -> float:
    """Gives the total cost of taking one reservoir through these storages."""
    return appraise(basin, operation_of(basin, StoragePlan(storages))).cost
