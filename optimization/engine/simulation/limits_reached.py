"""Finds the steps in which an operation has reached a hard limit, so that the limit may have held it back."""

from collections.abc import Iterator

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import WaterUser
from optimization.engine.simulation.simulator import Simulation
from optimization.engine.simulation.water_balances import LakeRun
from timeseries.arrays import Bools


def limits_reached(basin: Basin, run: Simulation) -> dict[tuple[str, str], Bools]:
    """Gives the steps in which each limit is reached, by the name of its object and its key in a case file.

    A limit that is never reached is left out.
    """
    found = {(lake.dam.name, key): steps for lake in run.water.lakes for key, steps in _of_lake(lake)}
    margin, years = 10 * basin.noticeable, basin.steps.years
    for link, entering in zip(basin.links, run.water.entering, strict=True):
        found[link.name, "max_flow"] = entering >= link.max_flow - margin
        if link.yearly_limit is not None:
            so_far = np.cumsum(entering)
            this_year = so_far - (so_far - entering)[np.searchsorted(years, years)]
            found[link.name, "yearly_limit"] = this_year >= link.licence(basin.steps) - margin
        if link.min_flow is not None:
            found[link.name, "min_flow"] = (link.min_flow > margin) & (np.abs(entering - link.min_flow) <= margin)
    takers: tuple[Link | WaterUser, ...] = (*basin.links, *basin.users)
    for taker in takers:
        if taker.source is not None and taker.intake_storage is not None:
            found[taker.name, "min_level"] = run.water.lakes[taker.source // 2].storages[:-1] < taker.intake_storage
    for plant in basin.plants:
        flow, head, energy = run.plants[plant.name]
        is_idle = found[plant.name, "min_level"] = (head == 0) & (plant.min_level is not None)
        is_full = found[plant.name, "max_flow"] = ~is_idle & (flow >= plant.max_flow - margin)
        if plant.max_energy is not None:
            found[plant.name, "max_power"] = ~is_idle & ~is_full & (energy >= plant.max_energy * (1 - 1e-7))
    return {limit: steps for limit, steps in found.items() if steps.any()}


def _of_lake(lake: LakeRun) -> Iterator[tuple[str, Bools]]:
    dam, before, after, margin = lake.dam, lake.storages[:-1], lake.storages[1:], 10 * lake.dam.noticeable
    is_full, is_empty, least = after >= dam.ceiling - margin, after <= dam.floor + margin, dam.least_release(before)
    yield "max_storage", is_full & (dam.ceiling < dam.capacity)
    yield "capacity", is_full & (dam.ceiling >= dam.capacity)
    yield "min_storage", is_empty & (dam.floor > dam.dead_storage)
    yield "dead_storage", is_empty & (dam.floor <= dam.dead_storage)
    yield "max_release", lake.release >= dam.most_release(before) - margin
    yield "min_release", (least > margin) & (np.abs(lake.release - least) <= margin)
