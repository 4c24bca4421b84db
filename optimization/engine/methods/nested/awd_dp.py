"""Solves DP on the aggregated water demand: it plans for one user, and the simulator shares the releases out."""

from dataclasses import replace

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.formulation.nesting import has_closed_form
from optimization.engine.formulation.plans import operation_of
from optimization.engine.methods.nested import ndp
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import WaterUser
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress
from timeseries.errors import InputError


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives nDP's operation for one user who has the sum of all demands, and their demand-weighted mean price.

    Plants whose flow depends on a user's delivery are left out of the planning. Raises InputError for a basin that
    format 1 cannot describe.
    """
    if not has_closed_form(basin):
        raise InputError(
            f"awd-dp adds all demands into one, and so cannot represent {basin.beyond_pooled}. Use ndp or optimum."
        )
    problem = basin.pooled.alone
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
    aggregated = replace(problem, users=(WaterUser("", demand, price, scale=1.0),), plants=tuple(plants))
    return operation_of(basin, ndp.best_plan(Basin.of(aggregated), options, progress))
