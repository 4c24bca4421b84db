"""Sums a simulation up as plain data."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from optimization.engine.components.declaration import objective_keys
from optimization.engine.components.junction import JunctionTable
from optimization.engine.components.link import LinkTable
from optimization.engine.components.plant import PLANT_OBJECTIVES, PlantTable
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.components.supply import SupplyTable
from optimization.engine.components.water_user import UserTable
from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Junction, Link
from optimization.engine.results.broken_limits import count_broken_limits
from optimization.engine.results.findings import findings
from optimization.engine.results.indices import SUPPLIED_WITHIN, supply_indices
from optimization.engine.results.water_account import water_account
from optimization.engine.simulation.breaches import release_shortfall
from optimization.engine.simulation.simulator import Simulation
from optimization.engine.simulation.water_balances import LakeRun, balance_error
from timeseries.arrays import Floats, Ints
from timeseries.errors import sentence
from timeseries.units import Kind

Summary: TypeAlias = dict[str, Any]
_GOALS = objective_keys(ReservoirTable)
# The labels of the other objects' objectives, by the part of a summary that lists those objects.
_OTHER_GOALS = {
    "junctions": objective_keys(JunctionTable),
    "users": objective_keys(UserTable),
    "links": objective_keys(LinkTable),
    "supplies": objective_keys(SupplyTable),
    "plants": PLANT_OBJECTIVES,
}
ENDS = {
    "cycle": "storage ends where it starts",
    "initial": "storage must end at least as high as it starts",
    "fixed": "storage must end at least at the final storage given",
    "free": "storage may end anywhere",
}


def summarise(basin: Basin, run: Simulation, ends: Sequence[str], *, in_full: bool = False) -> Summary:
    """Gives a simulation's totals, indices and warnings. `ends` has a key of ENDS for each reservoir.

    `in_full` adds the parts of format 2.
    """
    water = run.water
    links = list(zip(basin.links, water.entering, water.arriving, strict=True))
    summary = {
        "step": basin.steps.name,
        "steps": len(basin.steps),
        "start": str(basin.steps.first_day),
        "end": str(basin.steps.last_day),
        "volume_unit": basin.volume_unit,
        "level_unit": basin.level_unit,
        "cost": run.cost,
        "yearly_costs": yearly_costs(basin.steps.years, run.step_costs),
        "balance_error": balance_error(basin, water, only_lakes=not in_full),
        "objectives": _objectives(basin, run),
        "reservoirs": {
            lake.dam.name: _reservoir_totals(lake, end)
            | ({"withdrawn": float(lake.withdrawn.sum())} if in_full else {})
            for lake, end in zip(water.lakes, ends, strict=True)
        },
        "users": {
            user.name: {"group": user.group, **supply_indices(user.target, delivered, basin.steps, _threshold(basin))}
            for user, delivered in zip(basin.users, water.delivered, strict=True)
        },
        "plants": {name: {"energy": float(plant.energy.sum())} for name, plant in run.plants.items()},
        "links": {
            link.name: _link_totals(basin, link, entering, arriving if in_full else None)
            for link, entering, arriving in links
            if link.source is not None
        },
        "shortage_threshold": _threshold(basin),
        "broken_limits": count_broken_limits(basin, water),
        "balance": water_account(basin, water),
        "filled": dict(basin.filled),
        "warnings": [
            *basin.warnings,
            *findings(basin, water, ends),
            *(
                f"{sentence(label)}: {count:,} missing {'value was' if count == 1 else 'values were'} filled in."
                for label, count in basin.filled.items()
            ),
        ],
    }
    if not in_full:
        return summary
    revenues = [run.costs[f"{plant.name}.revenue"] for plant in basin.plants if plant.price is not None]
    return summary | {
        "year_start": basin.steps.year_start,
        "currency": basin.currency,
        "revenue": 0.0 - sum(revenues),
        "junctions": {
            junction.name: _junction_totals(basin, junction, water.river[place], water.cut[place])
            for place, junction in basin.junction_places
        },
        "supplies": {
            link.name: {
                "into": _name_of(basin, link.to, bare=0),
                "flow": float(entering.sum()),
                "cost": run.costs.get(f"{link.name}.cost", 0.0),
            }
            for link, entering, _ in links
            if link.source is None
        },
    }


def yearly_costs(years: Ints, step_costs: Floats) -> dict[str, float]:
    """Gives the cost of each year, by the year as text."""
    costs = np.bincount(years - years[0], step_costs).tolist()
    return {str(year): cost for year, cost in enumerate(costs, int(years[0]))}


def objective_label(name: str, dams: Collection[str]) -> str:
    """Gives the words that a reader sees for an objective. They name its reservoir only if there are several."""
    dam, _, key = name.rpartition(".")
    if dam in dams and key in _GOALS:
        return _GOALS[key] + f" at {dam}" * (len(dams) > 1)
    return "Energy target" if name == "hydropower" else name


def objective_labels(summary: Summary) -> dict[str, str]:
    """Gives the label of each objective in a summary, by the objective's name."""
    others = {
        f"{name}.{key}": f"{label} of {name}"
        for part, labels in _OTHER_GOALS.items()
        for name in summary.get(part, ())
        for key, label in labels.items()
    }
    return {name: others.get(name) or objective_label(name, summary["reservoirs"]) for name in summary["objectives"]}


def limit_label(limit: Mapping[str, Any]) -> str:
    """Gives the words that a reader sees for an entry of a summary's `limits`, such as "Dead storage"."""
    fields = (table.declared().get(limit["limit"]) for table in (ReservoirTable, LinkTable, SupplyTable, PlantTable))
    return next((field.label for field in fields if field), sentence(limit["limit"].replace("_", " ")))


def is_money(name: str, summary: Summary) -> bool:
    """Says whether an objective is a benefit, a revenue or a cost for each unit, and so has no target to miss."""
    keys = ("benefit", "revenue", "cost", "pumping", "shortage_cost")
    return name not in summary["users"] and name.rpartition(".")[2] in keys


def _threshold(basin: Basin) -> float:
    return SUPPLIED_WITHIN if basin.shortage_threshold is None else basin.shortage_threshold


def _objectives(basin: Basin, run: Simulation) -> dict[str, dict[str, Any]]:
    keys = [key for key in _GOALS if ReservoirTable.declared()[key].unit is Kind.LEVEL]
    levels = (f"{dam.name}.{key}" for dam in basin.dams for key in keys)
    energies = ("hydropower", *(f"{plant.name}.{key}" for plant in basin.plants for key in PLANT_OBJECTIVES))
    units = dict.fromkeys(energies, "MWh") | dict.fromkeys(levels, basin.level_unit)
    deviations = {goal.name: float(deviation.sum()) for goal, deviation in run.deviations}
    return {
        name: {"deviation": deviations.get(name, 0.0), "unit": units.get(name, basin.volume_unit), "cost": cost}
        for name, cost in run.costs.items()
    }


def _name_of(basin: Basin, node: int, *, bare: int) -> str:
    """Gives a node's name as a case writes it. A reservoir's bare name is its lake (0) or the foot of its dam (1)."""
    return basin.dams[node // 2].name if node < 2 * len(basin.dams) and node % 2 == bare else basin.names[node]


def _link_totals(basin: Basin, link: Link, entering: Floats, arriving: Floats | None) -> dict[str, Any]:
    flow, ends = float(entering.sum()), (_name_of(basin, link.source or 0, bare=1), _name_of(basin, link.to, bare=0))
    totals = {"from": ends[0], "to": ends[1], "flow": flow, "loss": link.loss * flow}
    if arriving is None:
        return totals
    sent = (1 - link.loss) * flow + float(link.from_before(basin.steps).sum())
    return totals | {
        "delivered": float(arriving.sum()),
        "in_transit": max(sent - float(arriving.sum()), 0.0) if link.delay else 0.0,
        "pumping_energy": 0.0 if link.pumping is None else float(link.pumping @ entering),
    }


def _junction_totals(basin: Basin, junction: Junction, river: Floats, cut: Floats) -> dict[str, Any]:
    """Gives a junction's totals. For its flood flow, the share that counts as supplied is the target over the flow."""
    totals: dict[str, Any] = {"flow": float(river.sum()), "highest_flow": float(river.max()), "cut": float(cut.sum())}
    if least := junction.min_flow:
        totals["min_flow"] = supply_indices(
            least.target, np.minimum(river, least.target), basin.steps, _threshold(basin)
        )
    if flood := junction.flood_flow:
        totals["flood_flow"] = supply_indices(np.maximum(river, flood.target), flood.target, basin.steps)
    return totals


def _reservoir_totals(run: LakeRun, end: str) -> dict[str, Any]:
    dam = run.dam
    return {
        "capacity": dam.capacity,
        "dead_storage": dam.dead_storage,
        "initial_storage": float(run.storages[0]),
        "final_storage": float(run.storages[-1]),
        "lowest_storage": float(run.storages.min()),
        "end": end,
        "spillway": dam.spillway,
        "inflow": float(run.inflow.sum()),
        "release": float(run.release.sum()),
        "spill": float(run.spill.sum()),
        "evaporation": float(run.evaporation.sum()),
        "cut_losses": float(run.cut_losses.sum()),
        "min_release_shortfall": float(release_shortfall(run).sum()),
    }
