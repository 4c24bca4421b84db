"""Scores every method by one model, which is given the flows, checks them, and puts a price on them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Objective
from optimization.engine.simulation.energy import PlantRun, run_plants
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.water_balances import LakeRun, Water, check_water, follow_water
from timeseries.arrays import Floats


@dataclass(frozen=True)
class Simulation:
    """The outcome of an operation in a whole basin: its flows, the energy, the deviations and the costs."""

    water: Water
    plants: dict[str, PlantRun]
    deviations: list[tuple[Objective, Floats]]
    costs: dict[str, float]  # by objective
    step_costs: Floats

    @property
    def storages(self) -> Floats:
        """Gives a row for each reservoir, with its initial storage and then its storage at the end of each step."""
        return np.array([lake.storages for lake in self.water.lakes])

    @property
    def cost(self) -> float:
        """Gives the total cost over all objectives and steps."""
        return float(sum(self.costs.values()))


def simulate(basin: Basin, operation: Operation) -> Simulation:
    """Gives the flows, the energy and the costs of an operation.

    Raises ForbiddenOperationError if its water does not balance, or it breaks a hard limit.
    """
    run = appraise(basin, operation)
    check_water(basin, run.water, is_on_grid=operation.is_on_grid)
    return run


def appraise(basin: Basin, operation: Operation) -> Simulation:
    """Gives what `simulate` gives, but checks nothing. It is for a search that tries many operations."""
    water = follow_water(basin, operation)
    plants = run_plants(basin, water)
    deviations = [(goal, np.maximum(excess, 0)) for goal, excess in _excesses(basin, water, plants)]
    costs, step_costs = {}, np.zeros(len(basin.steps))
    squared = ((goal.name, goal.price * deviation**2) for goal, deviation in deviations)
    for by_step in (squared, _linear_costs(basin, water, plants)):
        for name, values in by_step:
            costs[name] = float(values.sum())
            step_costs += values
    return Simulation(water, plants, deviations, costs, step_costs)


def _excesses(basin: Basin, water: Water, plants: dict[str, PlantRun]) -> Iterator[tuple[Objective, Floats]]:
    """Gives each objective with how far the operation is on the wrong side of its target."""
    served: list[list[tuple[Objective, Floats]]] = [[] for _ in water.lakes]
    for (node, user), got in zip(basin.user_nodes, water.delivered, strict=True):
        # A delivery that adds up from several flows may miss the demand by its rounding.
        served[basin.homes[node]].append((user, np.where(got < user.target * (1 - 1e-14), user.target - got, 0.0)))
    for lake, users in zip(water.lakes, served, strict=True):
        yield from users
        yield from _excesses_of_lake(basin, lake)
    for place, junction in basin.junction_places:
        if junction.min_flow:
            yield junction.min_flow, junction.min_flow.target - water.river[place]
        if junction.flood_flow:
            yield junction.flood_flow, water.river[place] - junction.flood_flow.target
    for plant in basin.plants:
        if plant.energy_target:
            yield plant.energy_target, plant.energy_target.target - plants[plant.name].energy
    if basin.hydropower:
        yield basin.hydropower, basin.hydropower.target - sum(run.energy for run in plants.values())


def _excesses_of_lake(basin: Basin, lake: LakeRun) -> Iterator[tuple[Objective, Floats]]:
    dam, after, outflow = lake.dam, lake.storages[1:], lake.release + lake.spill
    if dam.min_level:
        yield dam.min_level, dam.min_level.target - dam.level_at(after)
    if dam.max_level:
        yield dam.max_level, dam.level_at(after) - dam.max_level.target
    if dam.max_outflow:
        yield dam.max_outflow, outflow - dam.max_outflow.target
    if dam.flood_curve:
        yield dam.flood_curve, after - dam.flood_curve.target
    if dam.reserve_curve:
        yield dam.reserve_curve, dam.reserve_curve.target - after
    if dam.release_change:
        days = basin.steps.lengths
        change = np.abs(outflow[1:] - outflow[:-1] * days[1:] / days[:-1])
        yield dam.release_change, np.append(0.0, change - dam.release_change.target[1:])


def _linear_costs(basin: Basin, water: Water, plants: dict[str, PlantRun]) -> Iterator[tuple[str, Floats]]:
    for lake in water.lakes:
        if lake.dam.benefit is not None:
            yield f"{lake.dam.name}.benefit", -lake.dam.benefit * lake.release
    for user, got in zip(basin.users, water.delivered, strict=True):
        if user.shortage_cost is not None:
            yield f"{user.name}.shortage_cost", user.shortage_cost * np.maximum(user.target - got, 0)
    for link, entering in zip(basin.links, water.entering, strict=True):
        if link.cost is not None:
            yield f"{link.name}.cost", link.cost * entering
        if link.pumping is not None and basin.energy_price is not None:
            yield f"{link.name}.pumping", basin.energy_price * link.pumping * entering
    for plant in basin.plants:
        if plant.price is not None:
            yield f"{plant.name}.revenue", -plant.price * plants[plant.name].energy
