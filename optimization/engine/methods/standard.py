"""The standard operating rule: meet the demand while there is water, within the level goals."""

import numpy as np

from optimization.engine.kernels.balance import follow_rule
from optimization.engine.kernels.model import pack_curve, pack_steps
from optimization.engine.methods.returning import lowest_return
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.problem import UNLIMITED, Goal, Problem, Reservoir
from timeseries.arrays import Floats


def operate(problem: Problem, options: Options, progress: Progress) -> Operation:
    dam = problem.reservoir
    curve, steps = pack_curve(dam), pack_steps(problem)
    wanted = problem.unmet_demand
    lowest, highest = _kept_at_target(dam, dam.min_level, -UNLIMITED), _kept_at_target(dam, dam.max_level, UNLIMITED)
    path = np.empty(len(steps) + 1)

    def end_from(start: float) -> float:
        path[0] = start
        follow_rule(curve, steps, wanted, lowest, highest, path)
        return float(path[-1])

    if dam.initial_storage is not None:
        end_from(dam.initial_storage)
        return Operation(path)
    start = lowest_return(end_from, dam.dead_storage, dam.capacity, dam.slack)
    return Operation(path, converged=abs(end_from(start) - start) <= 1000 * dam.slack)


def _kept_at_target(dam: Reservoir, goal: Goal | None, without: float) -> Floats:
    if goal is None:
        return np.full(len(dam.inflow), without)
    return dam.kept_at(np.interp(goal.target, dam.curve.level, dam.curve.storage))
