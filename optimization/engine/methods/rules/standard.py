"""Follows the standard operating rule: meet the demand while there is water, within the level goals."""

from collections.abc import Callable

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.formulation.conduct import Conduct
from optimization.engine.kernels.reservoir.packed_reservoir import pack_curve, pack_steps
from optimization.engine.kernels.reservoir.water_balance import follow_rule
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import UNLIMITED, Goal, Reservoir
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.cyclic_storage import lowest_cyclic_storage
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import SiteRun, pooled_operation, run_downstream
from optimization.engine.simulation.progress import Progress
from timeseries.arrays import Floats

_IN_A_NETWORK = (
    "This is the rule's form for a network: each step is solved at its least cost, with no regard to energy or to the "
    "value of stored water, so it uses the links and calls on every lake."
)


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation with no hedging, and says on the result which of its two forms that was.

    In a pooled basin each reservoir serves its own users, and links stay shut. Any other is solved step by step.
    """
    if basin.beyond_pooled_water:
        return in_a_network(basin, progress, by_the_rule=False)
    sites = run_downstream(basin.pooled, StoragePlan(np.empty(0)), lambda _, problem: path_of(problem))
    return pooled_operation(basin.pooled, plan_of(sites))


def in_a_network(basin: Basin, progress: Progress, *, by_the_rule: bool) -> Operation:
    """Gives the operation that serves each step at the least cost, with no regard to energy or to later steps."""
    # A pooled basin need not wait for the kernels of the step's program.
    from optimization.engine.formulation.step_by_step import operate_by_step

    conduct = Conduct(
        seeks_energy=False,
        obeys_stages=by_the_rule,
        obeys_guides=by_the_rule,
        serves_first=True,
        looks_ahead=True,
        remark=_IN_A_NETWORK,
    )
    return operate_by_step(basin, conduct, progress)


def plan_of(sites: list[SiteRun]) -> StoragePlan:
    """Gives the sites' storages as a plan, which has converged if every cycle returns to its start."""
    returns = all(
        dam.initial_storage is not None or abs(site.storages[-1] - site.storages[0]) <= dam.noticeable
        for site in sites
        for dam in [site.problem.reservoir]
    )
    return StoragePlan(np.array([site.storages for site in sites]), converged=returns)


def path_of(problem: Problem) -> Floats:
    """Gives one reservoir's storages under the standard rule, from the initial one on."""
    dam = problem.reservoir
    curve, steps, wanted = pack_curve(dam), pack_steps(problem), problem.unmet_demand
    lowest, highest = _kept_at_target(dam, dam.min_level, -UNLIMITED), _kept_at_target(dam, dam.max_level, UNLIMITED)
    return from_its_start(dam, lambda path: follow_rule(curve, steps, wanted, lowest, highest, path))


def from_its_start(dam: Reservoir, follow: Callable[[Floats], None]) -> Floats:
    """Gives the path that `follow` fills in from its first storage. A cycle starts at the storage it returns to."""
    path = np.empty(len(dam.inflow) + 1)

    def end_from(start: float) -> float:
        path[0] = start
        follow(path)
        return float(path[-1])

    start = dam.initial_storage
    end_from(lowest_cyclic_storage(end_from, dam.dead_storage, dam.capacity, dam.slack) if start is None else start)
    return path


def _kept_at_target(dam: Reservoir, goal: Goal | None, without: float) -> Floats:
    if goal is None:
        return np.full(len(dam.inflow), without)
    return dam.kept_at(np.interp(goal.target, dam.curve.level, dam.curve.storage))
