"""Warns about numbers that are allowed but probably not meant, most often because a unit is wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimization.engine.components.plant import PlantTable
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats
from timeseries.formatting import figure
from timeseries.units import unit_label

# Real storage reservoirs hold between about a day and a few years of their inflow.
_FEWEST_YEARS_TO_FILL = 1 / 365
_MOST_YEARS_TO_FILL = 20
_MOST_DEMAND_PER_SUPPLY = 20
_PERFECT_COEFFICIENT = 9.81


def doubts(basin: Basin) -> Iterator[str]:
    """Gives a warning for each inflow, demand, level goal, rule or unconnected reservoir that looks like a mistake."""
    natural = basin.inflows + basin.side_flows
    for number, site in enumerate(basin.sites):
        yield from _of_site(site.receiving(natural[:, basin.drains_to[:, number]].sum(axis=1)))
        if basin.is_network and not (basin.drains_to[number].any() or basin.drains_to[:, number].any()):
            yield f'Reservoir "{site.reservoir.name}" is joined to no other. If that is not meant, connect it.'


def _of_site(site: Problem) -> Iterator[str]:
    dam, unit = site.reservoir, unit_label(site.volume_unit)

    def yearly(flow: Floats) -> float:
        return float(flow.sum() / site.steps.lengths.sum() * 365.25)

    inflow = yearly(dam.inflow)
    if inflow <= 0:
        yield f'Reservoir "{dam.name}" has no net inflow over the run. Check that its flow record is attached.'
    elif not _FEWEST_YEARS_TO_FILL <= (years := dam.capacity / inflow) <= _MOST_YEARS_TO_FILL:
        time = f"{figure(years)} years" if years > 1 else f"{figure(years * 365.25 * 24)} hours"
        yield (
            f'Reservoir "{dam.name}" holds {figure(dam.capacity)} {unit} and receives {figure(inflow)} {unit} a year, '
            f"so it would fill in {time}. A unit is probably wrong: check those of the inflow and the capacity."
        )

    if dam.rule and (highest := max(dam.rule.guide.max(), dam.rule.triggers.max(initial=0))) > 1.001 * dam.capacity:
        yield f'The rule of "{dam.name}" has a curve at {figure(highest)} {unit}, above the capacity. Check its unit.'

    for stage, user in np.argwhere(np.diff(dam.rule.cuts, axis=0) < 0)[:1] if dam.rule else ():
        yield (
            f'In the rule of "{dam.name}", stage {stage + 2} cuts "{site.users[user].name}" less than the one before. '
            "Cuts do not add up: give each stage its whole cut."
        )

    supply = inflow + yearly(site.side_flow)
    for user in site.users:
        if (demand := yearly(user.target)) > _MOST_DEMAND_PER_SUPPLY * supply > 0:
            yield (
                f'User "{user.name}" asks for {figure(demand)} {unit} a year, and all inflows bring {figure(supply)}. '
                "Check the units of both."
            )

    lowest, highest = dam.curve.level[0], dam.curve.level[-1]
    if dam.min_level and (target := dam.min_level.target.max()) > highest:
        yield f'Reservoir "{dam.name}" cannot rise to its minimum level, {figure(target)}. Check the unit and datum.'
    if dam.max_level and (target := dam.max_level.target.min()) < lowest:
        yield f'Reservoir "{dam.name}" cannot fall to its maximum level, {figure(target)}. Check the unit and datum.'


def doubtful_plants(plants: Sequence[PlantTable]) -> Iterator[str]:
    """Gives a warning for each plant whose coefficient means an efficiency below 30% or above 100%."""
    for plant in plants:
        if not 0.3 <= (efficiency := plant.coefficient / _PERFECT_COEFFICIENT) <= 1:
            yield (
                f'Plant "{plant.name}" has a coefficient of {figure(plant.coefficient)}, which is an efficiency of '
                f"{figure(100 * efficiency)}%. The coefficient is {_PERFECT_COEFFICIENT} "
                "times the efficiency, often about 8.5."
            )
