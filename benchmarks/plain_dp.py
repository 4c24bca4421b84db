"""The published nDP in plain vectorised NumPy: every move of a step is priced at once, and none is skipped.

It shares no code with the kernels. It is the yardstick for their speed, and the tests' oracle for their answers.
"""

import numpy as np

from optimization.engine.model.parts import Objective
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats


def deliveries(water: Floats, demands: Floats, weights: Floats, linear: bool) -> list[Floats]:
    """What each user gets, for an array of amounts to share."""
    if linear:
        corners = [np.where(weights > weight, demands, 0.0) for weight in np.unique(weights)[::-1]]
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            claims = np.unique(np.append(weights * demands, 0.0))[::-1]
            corners = [np.where(weights > 0, np.maximum(demands - claim / weights, 0), 0.0) for claim in claims]
    table = np.array([np.zeros(len(demands)), *corners, demands])
    totals = table.sum(axis=1)
    return [np.interp(water, totals, column) for column in table.T]


def move_costs(problem: Problem, t: int, starts: Floats, ends: Floats, *, spill_to_any_end: bool = True) -> Floats:
    """The cost of step `t` from each start (rows) to each end (columns); infinite where the move is not allowed."""
    dam, slack = problem.reservoir, 1e-12 * problem.reservoir.capacity
    available = (starts + dam.inflow[t] - dam.evaporation[t] / 2 * dam.area_at(starts))[:, None]
    outflow = available - (ends + dam.evaporation[t] / 2 * dam.area_at(ends))
    most = np.minimum(
        dam.max_release[t], np.maximum(available - dam.floor[t] - dam.evaporation[t] / 2 * dam.area_at(dam.floor[t]), 0)
    )
    if dam.outlet_scale is not None:
        most = np.minimum(most, dam.outlet_scale[t] * np.interp(starts, dam.curve.storage, dam.curve.outlet)[:, None])

    reached = ((outflow >= -slack) | (ends == dam.dead_storage)) & (ends <= dam.ceiling[t] + slack)
    outflow = np.maximum(outflow, 0)
    reached &= outflow >= dam.min_release[t] - slack
    allowed = reached & (outflow <= most + slack)
    if dam.spillway:
        rows, highest = np.arange(len(starts)), reached.sum(axis=1) - 1
        allowed[rows, highest] |= reached[rows, highest] & (spill_to_any_end | (ends[highest] >= dam.ceiling[t]))
    release = np.minimum(outflow, most)

    def penalty(goal: Objective, excess: Floats) -> Floats:
        return np.asarray(goal.weight[t] / goal.scale**2 * np.maximum(excess, 0) ** 2)

    flows = {name: flow[t] for name, flow in problem.named_flows.items()}
    demands = np.array([user.target[t] for user in problem.users])
    weights = np.array([user.weight[t] / (1 if problem.linear_allocation else user.scale**2) for user in problem.users])
    shares = deliveries(
        release + sum(side.flow[t] for side in problem.side_inflows), demands, weights, problem.linear_allocation
    )
    cost = np.zeros(release.shape)
    for user, delivered in zip(problem.users, shares, strict=True):
        flows[user.name] = delivered
        cost += penalty(user, user.target[t] - delivered)

    levels = dam.level_at(ends)
    if problem.hydropower:
        flows[dam.name], energy = release, np.zeros(release.shape)
        mean_level = (dam.level_at(starts)[:, None] + levels) / 2
        for plant in problem.plants:
            flow = sum(flows[name] for name in plant.add) - sum(flows[name] for name in plant.subtract)
            flows[plant.name] = np.clip(flow, 0, plant.max_flow[t])
            head = plant.head if plant.tailwater is None else np.maximum(mean_level - plant.tailwater, 0)
            if plant.min_level is not None:
                head = head * (mean_level >= plant.min_level - 1e-9)
            energy += plant.efficiency * head * flows[plant.name]
        cost += penalty(problem.hydropower, problem.hydropower.target[t] - energy)
    if dam.min_level:
        cost += penalty(dam.min_level, dam.min_level.target[t] - levels)
    if dam.max_level:
        cost += penalty(dam.max_level, levels - dam.max_level.target[t])
    if dam.max_outflow:
        cost += penalty(dam.max_outflow, outflow - dam.max_outflow.target[t])
    if dam.benefit is not None:
        cost -= dam.benefit[t] * release
    return np.where(allowed, cost, np.inf)


def least_cost(problem: Problem, grid: Floats, start: float, at_end: Floats | None = None, **rules: bool) -> float:
    """The least cost from `start` over storages on `grid`. `at_end` is each one's value after the last step."""
    values = np.zeros(len(grid)) if at_end is None else at_end
    for t in range(len(problem.steps) - 1, -1, -1):
        values = (move_costs(problem, t, grid if t else np.array([start]), grid, **rules) + values).min(axis=1)
    return float(values[0])
