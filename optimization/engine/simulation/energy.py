"""Works out each plant's flow, head and energy from the flows of the network."""

from typing import NamedTuple

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Plant
from optimization.engine.simulation.water_balances import LakeRun, Water
from timeseries.arrays import Floats


class PlantRun(NamedTuple):
    """What a plant does in each step."""

    flow: Floats
    head: Floats
    energy: Floats


def run_plants(basin: Basin, water: Water) -> dict[str, PlantRun]:
    """Gives the run of each plant, by its name."""
    if not basin.plants:
        return {}
    lakes = {lake.dam.name: lake for lake in water.lakes}
    flows = {name: lake.release for name, lake in lakes.items()} | {each.name: each.flow for each in basin.inflows}
    flows |= {junction.name: water.river[place] for place, junction in basin.junction_places}
    flows |= {link.name: flow for link, flow in zip(basin.links, water.entering, strict=True)}
    flows |= {user.name: flow for user, flow in zip(basin.users, water.delivered, strict=True)}
    runs = {}
    for plant in basin.plants:
        head = _head(plant, lakes[plant.dam])
        flow = np.clip(sum(sign * flows[name] for sign, name in plant.terms), 0, plant.turbine_flow)
        if plant.max_energy is not None:
            per_unit = plant.efficiency * head
            flow = np.minimum(flow, np.divide(plant.max_energy, per_unit, out=flow.copy(), where=per_unit > 0))
        flows[plant.name], runs[plant.name] = flow, PlantRun(flow, head, plant.efficiency * flow * head)
    return runs


def _head(plant: Plant, lake: LakeRun) -> Floats:
    if not plant.follows_the_level:
        return np.full(len(lake.release), plant.head)
    level = lake.dam.level_at(lake.storages)
    mean_level, tailwater = (level[:-1] + level[1:]) / 2, plant.tailwater
    if plant.tailwater_curve and plant.outflow_scale is not None:
        outflow = (lake.release + lake.spill) / plant.outflow_scale
        tailwater = np.interp(outflow, plant.tailwater_curve.flow, plant.tailwater_curve.level)
    head = np.full(len(mean_level), plant.head) if tailwater is None else np.maximum(mean_level - tailwater, 0)
    return np.where(mean_level >= plant.lowest_working_level, head, 0.0)
