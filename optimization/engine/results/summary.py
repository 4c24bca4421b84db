"""Sums a simulation up, and warns of anything in it that a reader should not miss."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from optimization.engine.components.declaration import objective_keys
from optimization.engine.components.reservoir import ReservoirTable
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.results.indices import supply_indices
from optimization.engine.simulation.simulator import Simulation, SiteRun
from timeseries.arrays import Floats
from timeseries.errors import sentence
from timeseries.formatting import figure
from timeseries.units import Kind, unit_label

Summary: TypeAlias = dict[str, Any]
_GOALS = objective_keys(ReservoirTable)
ENDS = {
    "cycle": "storage ends where it starts",
    "initial": "storage must end at least as high as it starts",
    "fixed": "storage must end at least at the final storage given",
    "free": "storage may end anywhere",
}


def summarise(basin: Basin, run: Simulation, ends: Sequence[str]) -> Summary:
    """Gives a simulation's totals, indices and warnings as plain data. `ends` has a key of ENDS for each reservoir."""
    sites = list(zip(run.sites, ends, strict=True))
    names = [dam.name for dam in basin.dams]
    return {
        "step": basin.steps.name,
        "steps": len(basin.steps),
        "start": str(basin.steps.first_day),
        "end": str(basin.steps.last_day),
        "volume_unit": basin.volume_unit,
        "level_unit": basin.sites[0].level_unit,
        "cost": run.cost,
        "balance_error": max(site.balance_error for site in run.sites),
        "objectives": _objectives(basin, run),
        "reservoirs": {site.problem.reservoir.name: _reservoir_totals(site, end) for site, end in sites},
        "users": {
            user.name: {"group": user.group, **supply_indices(user.target, delivered, basin.steps)}
            for site in run.sites
            for user, delivered in zip(site.problem.users, site.delivered.T, strict=True)
        },
        "plants": {name: {"energy": float(energy.sum())} for name, energy in run.energy.items()},
        "links": {
            link.name: {"from": names[link.source], "to": names[link.to], "flow": flow, "loss": link.loss * flow}
            for link in basin.links
            for flow in [float(run.sites[link.source].diverted[link.name].sum())]
        },
        "filled": dict(basin.filled),
        "warnings": [
            *basin.warnings,
            *(finding for site, end in sites for finding in findings(site, end)),
            *(
                f"{sentence(label)}: {count:,} missing {'value was' if count == 1 else 'values were'} filled in."
                for label, count in basin.filled.items()
            ),
        ],
    }


def objective_label(name: str, dams: Collection[str]) -> str:
    """Gives the words that a reader sees for an objective. They name its reservoir only if there are several."""
    dam, _, key = name.rpartition(".")
    if dam in dams and key in _GOALS:
        return _GOALS[key] + f" at {dam}" * (len(dams) > 1)
    return "Energy target" if name == "hydropower" else name


def objective_labels(summary: Summary) -> dict[str, str]:
    """Gives the label of each objective in a summary, by the objective's name."""
    return {name: objective_label(name, summary["reservoirs"]) for name in summary["objectives"]}


def _objectives(basin: Basin, run: Simulation) -> dict[str, dict[str, Any]]:
    keys = [key for key in _GOALS if ReservoirTable.declared()[key].unit is Kind.LEVEL]
    levels = (f"{dam.name}.{key}" for dam in basin.dams for key in keys)
    units = {"hydropower": "MWh"} | dict.fromkeys(levels, basin.sites[0].level_unit)
    deviations = {goal.name: float(deviation.sum()) for goal, deviation in run.deviations}
    return {
        name: {"deviation": deviations.get(name, 0.0), "unit": units.get(name, basin.volume_unit), "cost": cost}
        for name, cost in run.costs.items()
    }


def _reservoir_totals(run: SiteRun, end: str) -> dict[str, Any]:
    dam = run.problem.reservoir
    return {
        "capacity": dam.capacity,
        "dead_storage": dam.dead_storage,
        "initial_storage": float(run.storages[0]),
        "final_storage": float(run.storages[-1]),
        "lowest_storage": float(run.storages.min()),
        "end": end,
        "spillway": dam.spillway,
        "inflow": float(run.flows.inflow.sum()),
        "release": float(run.flows.release.sum()),
        "spill": float(run.flows.spill.sum()),
        "evaporation": float(run.flows.evaporation.sum()),
        "cut_losses": float(run.flows.cut_losses.sum()),
        "min_release_shortfall": float(release_shortfall(run).sum()),
    }


def when(amounts: Floats, problem: Problem) -> str:
    """Gives a phrase with the first volume that is not zero and its date, and with the total if there are several."""
    unit, step, steps = unit_label(problem.volume_unit), problem.steps.name, np.flatnonzero(amounts)
    first = f"{figure(amounts[steps[0]])} {unit} in the {step} of {problem.steps.starts[steps[0]]}"
    return (
        first if len(steps) == 1 else f"{first}, and {figure(amounts.sum())} {unit} over {len(steps):,} {step}s in all"
    )


def findings(run: SiteRun, end: str) -> Iterator[str]:
    """Gives a warning for each of a missed minimum release, cut losses, forbidden spill and a missed final storage."""
    problem, dam = run.problem, run.problem.reservoir
    who, unit = f'Reservoir "{dam.name}"', unit_label(problem.volume_unit)
    # A solver keeps to a limit only within its tolerance.
    if (shortfall := release_shortfall(run)).max() > 10 * dam.noticeable:
        yield f"{who} could not meet its minimum release. It fell short by {when(shortfall, problem)}."
    if (cut := _noticeable(run.flows.cut_losses, run)).any():
        yield f"{who} had no water left for its losses at dead storage. They were cut by {when(cut, problem)}."
    if (spill := overflow(run)).any():
        yield f"{who} has no spillway, but this operation overflows it by {when(spill, problem)}."
    wanted = {"initial": run.storages[0], "fixed": dam.final_storage}.get(end)
    if isinstance(wanted, float) and run.storages[-1] < wanted - dam.noticeable:
        yield (
            f"{who} cannot end with {figure(wanted)} {unit}. It ends as near as it can, with "
            f"{figure(run.storages[-1])} {unit}, by releasing as little as it may since it was last full. "
            'If that is not meant, lower the final storage or leave it "free".'
        )


def release_shortfall(run: SiteRun) -> Floats:
    """Gives the volume by which each step misses the minimum release, without rounding errors."""
    return _noticeable(run.problem.reservoir.min_release - run.flows.release, run)


def overflow(run: SiteRun) -> Floats:
    """Gives each step's spill at a reservoir that has no spillway, and zeros at one that has."""
    return _noticeable(run.flows.spill * (not run.problem.reservoir.spillway), run)


def _noticeable(volumes: Floats, run: SiteRun) -> Floats:
    return np.where(volumes > run.problem.reservoir.noticeable, volumes, 0.0)
