"""Judges the operations that the search for the optimum comes across, and refuses those that break a hard limit."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimization.engine.formulation.step_by_step import Solved
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.breaches import (
    final_shortfall,
    flow_shortfalls,
    noticeable,
    overflow,
    release_shortfall,
    when,
)
from optimization.engine.simulation.simulator import Simulation, appraise
from optimization.engine.simulation.water_balances import LakeRun
from timeseries.errors import InputError, Place, place
from timeseries.formatting import figure, figures_apart
from timeseries.units import unit_label

# Where the limits cannot all be kept, the cheapest gives way first.
BREACH_COSTS = {"stuck": 1000, "cut": 100, "overflow": 20, "least_flow": 10, "surplus": 10, "final": 1}


@dataclass(frozen=True)
class Candidate:
    """An operation that the model allows, with its simulation and the weighted sum of the limits that it misses."""

    solved: Solved
    run: Simulation
    broken: float

    @classmethod
    def of(cls, basin: Basin, solved: Solved) -> Self:
        """Simulates the operation."""
        run = appraise(basin, solved.operation)
        water = run.water
        cuts = [
            water.cut[each] for each in range(basin.places) if basin.beyond_pooled_water and not basin.is_lake(each)
        ]
        volumes = {
            "stuck": [*solved.stuck.values()],
            "cut": [*cuts, *(noticeable(lake.cut_inflow, lake) for lake in water.lakes)],
            "overflow": map(overflow, water.lakes),
            "least_flow": [*map(release_shortfall, water.lakes), *flow_shortfalls(basin, water).values()],
            "surplus": water.surplus.values(),
            "final": [max(final_shortfall(lake), _unclosed(lake)) for lake in water.lakes],
        }
        return cls(
            solved, run, sum(BREACH_COSTS[kind] * float(np.sum(each)) for kind in volumes for each in volumes[kind])
        )

    def gain_over(self, other: "Candidate", basin: Basin) -> float:
        """Gives how much less it costs than the other. Keeping the limits better is worth more than any cost."""
        if abs(self.broken - other.broken) > 100 * basin.noticeable + 1e-6 * other.broken:
            return float(np.sign(other.broken - self.broken) * np.inf)
        return other.run.cost - self.run.cost


def _unclosed(lake: LakeRun) -> float:
    return float(noticeable(np.abs(lake.storages[-1] - lake.storages[0]), lake)) * (lake.dam.initial_storage is None)


def refuse_breaches(basin: Basin, run: Simulation) -> None:
    """Raises InputError for the first limit that the best operation of all does not keep."""
    for lake in run.water.lakes:
        with place(Place("reservoir", lake.dam.name)):
            _refuse_at_lake(basin, lake)
    for number, missing in flow_shortfalls(basin, run.water).items():
        link = basin.links[number]
        raise InputError(
            f"no operation can meet it. It falls short by {when(missing, basin)}. "
            "Lower it, or make it a goal of a junction, which may be missed."
        ).at(Place(link.table, link.name, "min_flow"))


def _refuse_at_lake(basin: Basin, lake: LakeRun) -> None:
    dam = lake.dam
    if (spill := overflow(lake)).any():
        raise InputError(
            f"it has no spillway, but under any operation it overflows, by {when(spill, basin)}. "
            "Allow spill, or raise max_release or the capacity."
        )
    if (shortfall := release_shortfall(lake)).any():
        raise InputError(
            f"no operation can meet it. It falls short by {when(shortfall, basin)}. "
            "Lower it, or make it a user's demand, which may go short."
        ).at(Place(field="min_release" if dam.min_release.any() else "curve.min_release"))
    if not isinstance(dam.final_storage, str) and (missing := final_shortfall(lake)):
        most, asked = figures_apart(lake.storages[-1], dam.final_storage)
        raise InputError(
            f"on {basin.steps.last_day} it can hold at most {most} "
            f"{unit_label(basin.volume_unit)}, which is {figure(missing)} short of {asked}. "
            'Lower it, or use "initial" or "free".'
        ).at(Place(field="final_storage"))
