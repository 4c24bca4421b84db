"""Measures what an operation could not keep: least flows, the lack of a spillway, and the final storage."""

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.simulation.water_balances import LakeRun, Water
from timeseries.arrays import Floats
from timeseries.formatting import figure
from timeseries.units import unit_label


def release_shortfall(lake: LakeRun) -> Floats:
    """Gives the volume by which each step misses the minimum release, without rounding errors."""
    return noticeable(lake.dam.least_release(lake.storages[:-1]) - lake.release, lake)


def overflow(lake: LakeRun) -> Floats:
    """Gives each step's spill at a reservoir that has no spillway, and zeros at one that has."""
    return noticeable(lake.spill * (not lake.dam.spillway), lake)


def final_shortfall(lake: LakeRun) -> float:
    """Gives the volume by which the run ends below its final storage."""
    final = lake.dam.final_storage
    wanted = 0.0 if final == "free" else lake.storages[0] if final == "initial" else final
    return float(noticeable(np.array(wanted - lake.storages[-1]), lake))


def flow_shortfalls(basin: Basin, water: Water, *, unless_dry: bool = True) -> dict[int, Floats]:
    """Gives, by its number, each link or supply that misses its minimum flow, and by how much in each step.

    With `unless_dry`, a step in which the link's intake is dry does not count.
    """
    found = {}
    for number, link in enumerate(basin.links):
        if link.min_flow is not None:
            missing = link.min_flow - water.entering[number]
            if unless_dry and link.source is not None and link.intake_storage is not None:
                missing = missing * (water.lakes[link.source // 2].storages[:-1] >= link.intake_storage)
            if (missing > basin.noticeable).any():
                found[number] = np.where(missing > basin.noticeable, missing, 0.0)
    return found


def noticeable(volumes: Floats, lake: LakeRun) -> Floats:
    """Gives the volumes with zero in place of those that are only rounding errors at this lake."""
    return np.where(volumes > lake.dam.noticeable + 1e-10 * float(np.abs(lake.inflow).max()), volumes, 0.0)


def when(amounts: Floats, basin: Basin) -> str:
    """Gives a phrase with the first volume that is not zero and its date, and with the total if there are several."""
    unit, step, steps = unit_label(basin.volume_unit), basin.steps.name, np.flatnonzero(amounts)
    first = f"{figure(amounts[steps[0]])} {unit} in the {step} of {basin.steps.starts[steps[0]]}"
    return (
        first if len(steps) == 1 else f"{first}, and {figure(amounts.sum())} {unit} over {len(steps):,} {step}s in all"
    )
