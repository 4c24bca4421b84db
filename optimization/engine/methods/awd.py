"""DP on the aggregated water demand: it plans for one user, and the simulator shares the releases out afterwards."""

from dataclasses import replace

import numpy as np

from optimization.engine.methods import ndp
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.problem import Goal, Problem


def operate(problem: Problem, options: Options, progress: Progress) -> Operation:
    demand = problem.demands.sum(axis=1)
    prices = problem.side_by_side([user.price for user in problem.users])
    price = (prices * problem.demands).sum(axis=1) / np.maximum(demand, 1e-300)
    unseen, plants = {user.name for user in problem.users}, []
    for plant in problem.plants:
        if any(name in unseen for _, name in plant.terms):
            unseen.add(plant.name)
        else:
            plants.append(plant)
    # No object has an empty name, so no plant can take this user for one of its sources.
    aggregated = replace(problem, users=(Goal("", demand, price, scale=1.0),), plants=tuple(plants))
    return ndp.operate(aggregated, options, progress)
