"""Sum a simulation up, and say what in it a reader should not miss."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optimization.engine.problem import Problem
from optimization.engine.simulator import Simulation
from timeseries.arrays import Floats
from timeseries.errors import figure, sentence
from timeseries.units import unit_label

# A step that misses less than this share of its demand counts as supplied.
SUPPLIED_WITHIN = 1e-3

ENDS = {
    "cycle": "storage ends where it starts",
    "initial": "storage must end at least as high as it starts",
    "fixed": "storage must end at least at the final storage given",
    "free": "storage may end anywhere",
}


def objectives(problem: Problem, run: Simulation) -> dict[str, dict[str, Any]]:
    dam = problem.reservoir
    units = {
        "hydropower": "MWh",
        f"{dam.name}.min_level": problem.level_unit,
        f"{dam.name}.max_level": problem.level_unit,
    }
    table: dict[str, dict[str, Any]] = {
        goal.name: {
            "deviation": float(deviation.sum()),
            "unit": units.get(goal.name, problem.volume_unit),
            "cost": float((goal.price * deviation**2).sum()),
        }
        for goal, deviation in run.deviations
    }
    if dam.benefit is not None:
        gain = float((dam.benefit * run.release).sum())
        table[f"{dam.name}.benefit"] = {"deviation": 0.0, "unit": problem.volume_unit, "cost": -gain}
    return table


def supply(problem: Problem, run: Simulation) -> dict[str, dict[str, Any]]:
    """For each user. Steps with no demand are left out."""
    table = {}
    for position, user in enumerate(problem.users):
        wanted = user.target > 0
        demand, delivered = user.target[wanted], run.delivered[wanted, position]
        share = delivered / demand
        table[user.name] = {
            "demand": float(demand.sum()),
            "delivered": float(delivered.sum()),
            "time_reliability": float((share >= 1 - SUPPLIED_WITHIN).mean()) if wanted.any() else 1.0,
            "volume_reliability": float(delivered.sum() / demand.sum()) if wanted.any() else 1.0,
            "worst_shortage": float(1 - share.min(initial=1.0)),
        }
    return table


def reservoir_totals(problem: Problem, run: Simulation, end: str) -> dict[str, Any]:
    dam = problem.reservoir
    return {
        "capacity": dam.capacity,
        "dead_storage": dam.dead_storage,
        "initial_storage": float(run.storages[0]),
        "final_storage": float(run.storages[-1]),
        "lowest_storage": float(run.storages.min()),
        "end": end,
        "inflow": float(run.inflow.sum()),
        "release": float(run.release.sum()),
        "spill": float(run.spill.sum()),
        "evaporation": float(run.evaporation.sum()),
        "cut_losses": float(run.cut_losses.sum()),
        "min_release_shortfall": float(_shortfall(problem, run).sum()),
    }


def findings(problem: Problem, run: Simulation, end: str) -> Iterator[str]:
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
    if run.cut_losses.any():
        yield f"{who} had no water left for its losses at dead storage. They were cut by {when(run.cut_losses)}."
    if not dam.spillway and run.spill.any():
        yield f"{who} has no spillway, but this operation overflows it by {when(run.spill)}."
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
    missing = problem.reservoir.min_release - run.release
    return np.where(missing > 1000 * problem.reservoir.slack, missing, 0.0)
