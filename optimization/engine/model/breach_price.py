"""Puts a price on breaking a hard limit, for the methods that cannot simply forbid it."""

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Plant, Reservoir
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


def breach_price_of(basin: Basin) -> float:
    """Gives what `breach_price` gives, for any network."""
    pooled = breach_price(basin.pooled)
    if basin.is_pooled:
        return pooled
    dams, flood = {dam.name: dam for dam in basin.dams}, float(np.abs(basin.total_flow).max())
    # On its way, one unit may serve all of these in turn.
    savings = [(2 * user.price * user.target).max() for user in basin.users if user.returns]
    savings += [np.abs(user.shortage_cost).max() for user in basin.users if user.shortage_cost is not None]
    for junction in basin.junctions:
        if goal := junction.min_flow:
            savings.append((2 * goal.price * goal.target).max())
        if goal := junction.flood_flow:
            savings.append(2 * goal.price.max() * flood)
    for link in basin.links:
        if link.cost is not None:
            savings.append(np.abs(link.cost).max())
        if link.pumping is not None and basin.energy_price is not None:
            savings.append(np.abs(link.pumping * basin.energy_price).max())
    for plant in basin.plants:
        dam = dams[plant.dam]
        if plant.price is not None:
            savings.append(np.abs(plant.price).max() * _most_energy(plant, dam))
        if goal := plant.energy_target:
            savings.append((2 * goal.price * goal.target).max() * _most_energy(plant, dam))
    for dam in basin.dams:
        for goal in filter(None, (dam.flood_curve, dam.reserve_curve)):
            savings.append(2 * goal.price.max() * dam.live_storage * SEASONS[basin.steps.name])
    return pooled + BREACH_FACTOR * float(sum(savings))


def _most_energy(plant: Plant, dam: Reservoir) -> float:
    """Gives the most energy that a unit of flow can yield."""
    head = 0.0 if plant.head is None else float(np.max(plant.head))
    tailwater = 0.0 if plant.tailwater is None else float(np.min(plant.tailwater))
    return float(np.max(plant.efficiency)) * max(head or dam.curve.level[-1] - tailwater, 0)


def _dearest_use(basin: PooledBasin, site: Problem) -> float:
    dam = site.reservoir
    dearest = [(2 * user.price * user.target).max() for user in site.users]
    if dam.benefit is not None:
        dearest.append(np.abs(dam.benefit).max())
    if dam.max_outflow:
        dearest.append(2 * dam.max_outflow.price.max() * np.abs(basin.inflows).sum(axis=1).max())
    if energy := basin.hydropower:
        plants = [plant for plant in basin.plants if plant.dam == dam.name]
        per_unit = sum(_most_energy(plant, dam) for plant in plants)
        dearest.append(2 * (energy.price * energy.target).max() * per_unit)
    rise = np.ptp(dam.level_at(np.array([dam.dead_storage, dam.capacity])))
    # A unit of stored water helps a level goal in every step, so count its saving for a year.
    for goal in filter(None, (dam.min_level, dam.max_level)):
        dearest.append(2 * goal.price.max() * rise**2 / dam.live_storage * SEASONS[basin.steps.name])
    return float(max(dearest, default=0))
