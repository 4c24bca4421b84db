"""Puts a price on breaking a hard limit, for the methods that cannot simply forbid it."""

import numpy as np

from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.model.problem import Problem
from timeseries.steps import SEASONS

BREACH_FACTOR = 10


def breach_price(basin: PooledBasin) -> float:
    """Gives the cost of breaking a hard limit by one unit of volume.

    It is many times the most that a unit of water can save the objectives on its way downstream.
    """
    dearest = np.array([_dearest_use(basin, site) for site in basin.sites])
    return BREACH_FACTOR * float((dearest + basin.drains_to @ dearest).max()) or 1.0


def _dearest_use(basin: PooledBasin, site: Problem) -> float:
    dam = site.reservoir
    dearest = [(2 * user.price * user.target).max() for user in site.users]
    if dam.benefit is not None:
        dearest.append(np.abs(dam.benefit).max())
    if dam.max_outflow:
        dearest.append(2 * dam.max_outflow.price.max() * np.abs(basin.inflows).sum(axis=1).max())
    if energy := basin.hydropower:
        plants = [plant for plant in basin.plants if plant.dam == dam.name]
        heads = [plant.head or dam.curve.level[-1] - (plant.tailwater or 0) for plant in plants]
        per_unit = sum(plant.efficiency * max(head, 0) for plant, head in zip(plants, heads, strict=True))
        dearest.append(2 * (energy.price * energy.target).max() * per_unit)
    rise = np.ptp(dam.level_at(np.array([dam.dead_storage, dam.capacity])))
    # A unit of stored water helps a level goal in every step, so count its saving for a year.
    for goal in filter(None, (dam.min_level, dam.max_level)):
        dearest.append(2 * goal.price.max() * rise**2 / dam.live_storage * SEASONS[basin.steps.name])
    return float(max(dearest, default=0))
