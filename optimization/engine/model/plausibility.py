"""Warns about numbers that are allowed but probably not meant, most often because a unit is wrong."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimization.engine.components.plant import PlantTable
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.drought_stages import stages_of
from optimization.engine.model.lake_plausibility import doubtful_levels
from optimization.engine.model.parts import Reservoir
from optimization.engine.model.problem import Problem
from timeseries.arrays import Bools, Floats
from timeseries.formatting import figure, figures_apart
from timeseries.steps import Steps
from timeseries.units import unit_label

# Real storage reservoirs hold between about a day and a few years of their inflow.
_FEWEST_YEARS_TO_FILL = 1 / 365
_MOST_YEARS_TO_FILL = 20
_MOST_DEMAND_PER_SUPPLY = 20
_PERFECT_COEFFICIENT = 9.81


def doubts(basin: Basin) -> Iterator[str]:
    """Gives a warning for each inflow, demand, level goal, rule or unconnected place that looks like a mistake."""
    unit, steps = unit_label(basin.volume_unit), basin.steps
    yearly, lakes = np.zeros(len(basin.homes)), [lake_of(number) for number in range(len(basin.dams))]
    for place, flow in basin.natural_inflows.items():
        yearly[place] = _yearly(flow, steps)
    is_supplied = np.isin(np.arange(len(yearly)), [link.to for link in basin.links if link.source is None])
    is_supplied |= basin.reaches[is_supplied].any(axis=0)
    # Where a loop leads back to a place, its own inflow counts once.
    reaching = yearly @ basin.reaches + yearly * ~basin.reaches.diagonal()
    # A lake that feeds the same place as another is joined to it too.
    joined = basin.reaches[lakes] | np.eye(len(yearly), dtype=np.bool_)[lakes]
    users = [(node, user) for node, user in basin.user_nodes if not is_supplied[node]]
    for number, (site, lake) in enumerate(zip(basin.pooled.sites, lakes, strict=True)):
        if not is_supplied[lake]:
            yield from _of_filling(site.reservoir, reaching[lake], unit)
        yield from _of_rule(site, unit)
        for node, user in ((node, user) for node, user in users if basin.homes[node] == number):
            if (demand := _yearly(user.target, steps)) > _MOST_DEMAND_PER_SUPPLY * reaching[node] > 0:
                yield (
                    f'User "{user.name}" asks for {figure(demand)} {unit} a year, and all inflows bring '
                    f"{figure(reaching[node])}. Check the units of both."
                )
        yield from _of_level_goals(site.reservoir)
        if basin.has_several_dams and (joined & joined[number]).any(axis=1).sum() == 1:
            yield f'Reservoir "{site.reservoir.name}" is joined to no other. If that is not meant, connect it.'
    yield from _of_network(basin, is_supplied)
    yield from doubtful_levels(basin)


def _yearly(flow: Floats, steps: Steps) -> float:
    return float(flow.sum() / steps.lengths.sum() * 365.25)


def _of_network(basin: Basin, is_supplied: Bools) -> Iterator[str]:
    sources = [place for place, flow in basin.natural_inflows.items() if basin.is_lake(place) or (flow > 0).any()]
    is_wet = is_supplied | basin.reaches[sources].any(axis=0)
    is_wet[sources] = True
    for node in np.flatnonzero(~is_wet):
        kind = "junction" if node < basin.places else "user"
        yield f'No water can reach the {kind} "{basin.names[node]}". Lead a river, a link or an inflow to it.'
    for link in basin.links:
        if link.delay and link.initial_flow is None:
            yield f'Link "{link.name}" starts empty, so nothing arrives at first. To fill it, give it an initial_flow.'
        if link.pumping is not None and basin.energy_price is None:
            yield f'The pumping of "{link.name}" costs nothing. To charge for it, give [hydropower] a price.'


def _of_filling(dam: Reservoir, inflow: float, unit: str) -> Iterator[str]:
    if inflow <= 0:
        yield f'Reservoir "{dam.name}" has no net inflow over the run. Check that its flow record is attached.'
    elif not _FEWEST_YEARS_TO_FILL <= (years := dam.capacity / inflow) <= _MOST_YEARS_TO_FILL:
        time = f"{figure(years)} years" if years > 1 else f"{figure(years * 365.25 * 24)} hours"
        yield (
            f'Reservoir "{dam.name}" holds {figure(dam.capacity)} {unit} and receives {figure(inflow)} {unit} a year, '
            f"so it would fill in {time}. A unit is probably wrong: check those of the inflow and the capacity."
        )


def _of_rule(site: Problem, unit: str) -> Iterator[str]:
    dam = site.reservoir
    if dam.rule and (highest := max(dam.rule.guide.max(), dam.rule.triggers.max(initial=0))) > 1.001 * dam.capacity:
        yield f'The rule of "{dam.name}" has a curve at {figure(highest)} {unit}, above the capacity. Check its unit.'

    for first in stages_of(site)[:1] if dam.max_storage is not None else ():
        # A step starts with what the step before it could hold.
        if (is_above := first.below[1:] > dam.ceiling[:-1] + dam.noticeable).any():
            yield (
                f'In the rule of "{dam.name}", stage 1 begins above the maximum storage, first on '
                f"{site.steps.starts[1 + is_above.argmax()]}. Users are then cut however wet it is. Lower the stage."
            )
    for stage, user in np.argwhere(np.diff(dam.rule.cuts, axis=0) < 0)[:1] if dam.rule else ():
        yield (
            f'In the rule of "{dam.name}", stage {stage + 2} cuts "{site.users[user].name}" less than the one before. '
            "Cuts do not add up: give each stage its whole cut."
        )


def _of_level_goals(dam: Reservoir) -> Iterator[str]:
    lowest, highest, who = dam.curve.level[0], dam.curve.level[-1], f'Reservoir "{dam.name}"'
    if dam.min_level and (target := dam.min_level.target.max()) > highest:
        yield f"{who} cannot rise to its minimum level, {figures_apart(target, highest)[0]}. Check the unit and datum."
    if dam.max_level and (target := dam.max_level.target.min()) < lowest:
        yield f"{who} cannot fall to its maximum level, {figures_apart(target, lowest)[0]}. Check the unit and datum."


def doubtful_plants(plants: Sequence[PlantTable]) -> Iterator[str]:
    """Gives a warning for each plant whose coefficient means an efficiency below 30% or above 100%."""
    for plant in plants:
        if (
            isinstance(plant.coefficient, float)
            and not 0.3 <= (efficiency := plant.coefficient / _PERFECT_COEFFICIENT) <= 1
        ):
            yield (
                f'Plant "{plant.name}" has a coefficient of {figure(plant.coefficient)}, which is an efficiency of '
                f"{figure(100 * efficiency)}%. The coefficient is {_PERFECT_COEFFICIENT} "
                "times the efficiency, often about 8.5."
            )
