"""Makes the tables of a simulation that have a row for each step."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.model.basin import Basin, foot_of
from optimization.engine.model.parts import Goal
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.simulation.limits_reached import limits_reached
from optimization.engine.simulation.operation import ShadowPrices
from optimization.engine.simulation.simulator import Simulation


def steps_table(basin: Basin, run: Simulation, *, in_full: bool) -> pd.DataFrame:
    """Gives each step's storages, levels, flows, deliveries and energy, in columns such as `NAME.release`.

    `in_full` adds the columns of format 2, with which a reader can check the balance of every place.
    """
    water = run.water
    of_dams: list[dict[str, Any]] = [{} for _ in basin.dams]
    rest: dict[str, Any] = {}

    def add(columns: dict[str, Any], name: str, always: dict[str, Any], **more: Any) -> None:
        columns.update((f"{name}.{key}", values) for key, values in (always | more if in_full else always).items())

    for number, lake in enumerate(water.lakes):
        dam, foot = lake.dam, foot_of(number)
        balance = {
            "storage": lake.storages[1:],
            "level": dam.level_at(lake.storages[1:]) if dam.has_levels else float("nan"),
            "inflow": lake.inflow,
            "release": lake.release,
            "spill": lake.spill,
            "evaporation": lake.evaporation,
        }
        add(of_dams[number], dam.name, balance, withdrawn=lake.withdrawn, cut=lake.cut_inflow)
        add(of_dams[number], basin.names[foot], {}, flow=water.river[foot], cut=water.cut[foot])
    for (node, user), taken, got in zip(basin.user_nodes, water.taken, water.delivered, strict=True):
        supply = {"demand": user.target, "delivered": got}
        add(of_dams[basin.homes[node]], user.name, supply, taken=taken, returned=user.returns * got)
        if node - basin.places in water.surplus:
            add(of_dams[basin.homes[node]], user.name, {"surplus": water.surplus[node - basin.places]})
    for link, entering, arriving in zip(basin.links, water.entering, water.arriving, strict=True):
        if link.source is None:
            add(rest, link.name, {"flow": entering})
        else:
            add(of_dams[basin.homes[link.source]], link.name, {"flow": entering}, delivered=arriving)
    for place, junction in basin.junction_places:
        add(rest, junction.name, {}, flow=water.river[place], cut=water.cut[place])
    for inflow in basin.inflows:
        add(rest, inflow.name, {}, flow=inflow.flow)
    for name, plant in run.plants.items():
        add(rest, name, {"energy": plant.energy}, flow=plant.flow)
    columns = {key: values for part in (*of_dams, rest) for key, values in part.items()}
    return pd.DataFrame({"date": basin.steps.starts} | columns)


def targets_table(basin: Basin, run: Simulation) -> pd.DataFrame:
    """Gives what charts draw beside the steps: the cost, goals other than demands, seasonal limits and side flows.

    `NAME.KEY.missed` is true in the steps that miss such a goal, and `NAME.KEY.reached` in those at a hard limit.
    """
    columns: dict[str, Any] = {"date": basin.steps.starts, "cost": run.step_costs}
    for number, dam in enumerate(basin.dams):
        columns |= {goal.name: goal.target for goal in dam.goals}
        if (dam.floor > dam.dead_storage).any():
            columns[f"{dam.name}.min_storage"] = dam.floor
        if (dam.ceiling < dam.capacity).any():
            columns[f"{dam.name}.max_storage"] = dam.ceiling
        if foot_of(number) in basin.natural_inflows:
            columns[f"{dam.name}.side_flow"] = basin.natural_inflows[foot_of(number)]
    goals = [goal for junction in basin.junctions for goal in junction.goals]
    goals += filter(None, [*(plant.energy_target for plant in basin.plants), basin.hydropower])
    columns |= {goal.name: goal.target for goal in goals}
    for goal, miss in run.deviations:
        # A level is counted from a datum, so a share of it says nothing.
        usual = 1.0 if goal.name.endswith("_level") else np.abs(goal.target)
        if isinstance(goal, Goal) and (is_missed := miss > SUPPLIED_WITHIN * usual + basin.noticeable).any():
            columns[f"{goal.name}.missed"] = is_missed
    reached = {f"{name}.{key}.reached": steps for (name, key), steps in limits_reached(basin, run).items()}
    return pd.DataFrame(columns | reached)


def water_values_table(basin: Basin, prices: ShadowPrices) -> pd.DataFrame:
    """Gives, for each step and place, the cost that one more unit of water there would save."""
    values = dict(zip(basin.names, prices.water_values + 0.0, strict=False))
    return pd.DataFrame(
        {"date": basin.steps.starts}
        | {f"{name}.value" if name == "date" else name: each for name, each in values.items()}
    )


def with_units(steps: pd.DataFrame, summary: Mapping[str, Any]) -> pd.DataFrame:
    """Gives a result's steps with the unit in each heading, as in `Dam.storage (hm3)`. A flow is its step's total."""
    others = {"level": summary["level_unit"], "energy": "MWh"}

    def heading(column: str) -> str:
        return f"{column} ({others.get(re.split('[._]', column)[-1], summary['volume_unit'])})"

    return steps.rename(columns={column: heading(column) for column in steps.columns.drop("date")})
