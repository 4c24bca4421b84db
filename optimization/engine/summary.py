"""Sum a simulation up, and say what in it a reader should not miss."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from optimization.engine.indices import supply_indices
from optimization.engine.problem import Problem
from optimization.engine.simulator import Simulation
from timeseries.arrays import Floats
from timeseries.errors import figure, sentence
from timeseries.units import unit_label

Summary: TypeAlias = dict[str, Any]
_GOALS = {
    "min_level": "Minimum level",
    "max_level": "Maximum level",
    "max_outflow": "Maximum outflow",
    "benefit": "Benefit of release",
}
ENDS = {
    "cycle": "storage ends where it starts",
    "initial": "storage must end at least as high as it starts",
    "fixed": "storage must end at least at the final storage given",
    "free": "storage may end anywhere",
}


def summarise(problem: Problem, run: Simulation, end: str) -> Summary:
    return {
        "step": problem.steps.name,
        "steps": len(problem.steps),
        "start": str(problem.steps.first_day),
        "end": str(problem.steps.last_day),
        "volume_unit": problem.volume_unit,
        "level_unit": problem.level_unit,
        "cost": run.cost,
        "balance_error": run.balance_error,
        "objectives": _objectives(problem, run),
        "reservoirs": {problem.reservoir.name: _reservoir_totals(problem, run, end)},
        "users": {
            user.name: {"group": user.group, **supply_indices(user.target, run.delivered[:, position], problem.steps)}
            for position, user in enumerate(problem.users)
        },
        "plants": {name: {"energy": float(energy.sum())} for name, energy in run.energy.items()},
        "filled": dict(problem.filled),
        "warnings": [*problem.warnings, *_findings(problem, run, end)],
    }


def objective_label(name: str, dam: str) -> str:
    return ({f"{dam}.{key}": words for key, words in _GOALS.items()} | {"hydropower": "Energy target"}).get(name, name)


def objective_labels(summary: Summary) -> dict[str, str]:
    return {name: objective_label(name, next(iter(summary["reservoirs"]))) for name in summary["objectives"]}


def _objectives(problem: Problem, run: Simulation) -> dict[str, dict[str, Any]]:
    levels = (f"{problem.reservoir.name}.{goal}" for goal in ("min_level", "max_level"))
    units = {"hydropower": "MWh"} | dict.fromkeys(levels, problem.level_unit)
    deviations = {goal.name: float(deviation.sum()) for goal, deviation in run.deviations}
    return {
        name: {"deviation": deviations.get(name, 0.0), "unit": units.get(name, problem.volume_unit), "cost": cost}
        for name, cost in run.costs.items()
    }


def _reservoir_totals(problem: Problem, run: Simulation, end: str) -> dict[str, Any]:
    dam = problem.reservoir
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
        "min_release_shortfall": float(_shortfall(problem, run).sum()),
    }


def _findings(problem: Problem, run: Simulation, end: str) -> Iterator[str]:
    dam, unit, step = problem.reservoir, unit_label(problem.volume_unit), problem.steps.name
    who = f'Reservoir "{dam.name}"'

    def when(amounts: Floats) -> str:
        steps = np.flatnonzero(amounts)
        first = f"{figure(amounts[steps[0]])} {unit} in the {step} of {problem.steps.starts[steps[0]]}"
        return (
            first
            if len(steps) == 1
            else f"{first}, and {figure(amounts.sum())} {unit} over {len(steps):,} {step}s in all"
        )

    if (shortfall := _shortfall(problem, run)).any():
        yield f"{who} could not meet its minimum release. It fell short by {when(shortfall)}."
    if run.flows.cut_losses.any():
        yield f"{who} had no water left for its losses at dead storage. They were cut by {when(run.flows.cut_losses)}."
    if not dam.spillway and run.flows.spill.any():
        yield f"{who} has no spillway, but this operation overflows it by {when(run.flows.spill)}."
    wanted = {"initial": run.storages[0], "fixed": dam.final_storage}.get(end)
    if isinstance(wanted, float) and run.storages[-1] < wanted - 1000 * dam.slack:
        yield (
            f"{who} cannot end with {figure(wanted)} {unit}. It ends as near as it can, with "
            f"{figure(run.storages[-1])} {unit}, by releasing as little as it may since it was last full. "
            'If that is not meant, lower the final storage or leave it "free".'
        )
    for label, count in problem.filled.items():
        yield f"{sentence(label)}: {count:,} missing {'value was' if count == 1 else 'values were'} filled in."


def _shortfall(problem: Problem, run: Simulation) -> Floats:
    missing = problem.reservoir.min_release - run.flows.release
    return np.where(missing > 1000 * problem.reservoir.slack, missing, 0.0)
