"""Scores every method by one model, which is given the storages and works out all else from the problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.reservoir.allocation import allocate
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Objective, Plant, Problem
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats


class Flows(NamedTuple):
    """The terms of one reservoir's water balance, as a volume for each step."""

    inflow: Floats  # like the evaporation, less what was cut at dead storage
    evaporation: Floats
    cut_losses: Floats
    release: Floats
    spill: Floats


@dataclass(frozen=True)
class SiteRun:
    """The simulated storages, flows and deliveries at one site."""

    problem: Problem  # its inflow holds what came from upstream
    storages: Floats  # at the start, and then at the end of each step
    flows: Flows
    delivered: Floats  # by step and user
    diverted: dict[str, Floats]  # by link
    onward: Floats  # what runs on down the river
    balance_error: float


@dataclass(frozen=True)
class Simulation:
    """The outcome of an operation in a whole basin: each site's flows, the energy, the deviations and the costs."""

    sites: list[SiteRun]
    energy: dict[str, Floats]  # by plant
    deviations: list[tuple[Objective, Floats]]
    costs: dict[str, float]  # by objective
    step_costs: Floats

    @property
    def storages(self) -> Floats:
        """Gives a row for each site, with its initial storage and then its storage at the end of each step."""
        return np.array([site.storages for site in self.sites])

    @property
    def cost(self) -> float:
        """Gives the total cost over all objectives and steps."""
        return float(sum(self.costs.values()))


def flows_between(problem: Problem, before: Floats, after: Floats) -> Flows:
    """Gives the flows that take the reservoir from the storages `before` to the storages `after` in each step.

    Outflow beyond what may be released is spill. Losses that would take it below the dead storage are cut.
    """
    dam = problem.reservoir
    evaporation = dam.evaporation * (dam.area_at(before) + dam.area_at(after)) / 2
    outflow = before + dam.inflow - evaporation - after
    rounding = 10 * dam.slack

    cut = np.where((after <= dam.dead_storage + rounding) & (outflow < -rounding), -outflow, 0.0)
    cut_evaporation = np.minimum(cut, np.maximum(evaporation, 0))
    inflow, evaporation = dam.inflow + (cut - cut_evaporation), evaporation - cut_evaporation
    outflow = np.where(outflow > dam.slack / 100, outflow, 0.0)

    above_floor = before + dam.inflow - dam.evaporation / 2 * dam.area_at(before) - dam.kept_at(dam.floor)
    most = np.minimum(dam.max_release, np.maximum(above_floor, 0))
    if dam.outlet_scale is not None:
        most = np.minimum(most, dam.outlet_scale * np.interp(before, dam.curve.storage, dam.curve.outlet))
    release = np.minimum(outflow, most)
    spill = np.where(outflow - release > rounding, outflow - release, 0.0)
    return Flows(inflow, evaporation, cut, release, spill)


def simulate(basin: Basin, operation: Operation) -> Simulation:
    """Gives the flows, the energy and the costs of an operation.

    Raises ArithmeticError if its water does not balance.
    """
    storages = np.atleast_2d(operation.storages)
    sites = run_downstream(basin, operation, lambda number, _: storages[number])
    energy = _energy(basin, sites)
    excesses = [excess for site in sites for excess in _excesses(site)]
    if basin.hydropower:
        excesses.append((basin.hydropower, basin.hydropower.target - sum(energy.values())))
    deviations = [(goal, np.maximum(excess, 0)) for goal, excess in excesses]
    by_step = {goal.name: goal.price * deviation**2 for goal, deviation in deviations}
    for dam, site in zip(basin.dams, sites, strict=True):
        if dam.benefit is not None:
            by_step[f"{dam.name}.benefit"] = -dam.benefit * site.flows.release
    costs = {name: float(values.sum()) for name, values in by_step.items()}
    return Simulation(sites, energy, deviations, costs, sum(by_step.values(), np.zeros(len(basin.steps))))


def cost_of(problem: Problem, storages: Floats) -> float:
    """Gives the total cost of taking one reservoir through these storages."""
    return simulate(Basin.of(problem), Operation(storages)).cost


def run_downstream(basin: Basin, shares: Operation, storages_of: Callable[[int, Problem], Floats]) -> list[SiteRun]:
    """Gives the run of each site, working from upstream to downstream.

    `storages_of` is asked for a site's storages once its whole inflow is known. `shares` divides its release.
    """
    arrivals, sites = np.zeros((len(basin.sites), len(basin.steps))), []
    for number, own in enumerate(basin.sites):
        problem = own.receiving(arrivals[number])
        sites.append(site := _run_site(basin, shares, number, problem, storages_of(number, problem)))
        for link in (basin.links[each] for each in basin.links_from(number)):
            arrivals[link.to] += (1 - link.loss) * site.diverted[link.name]
        if (lower := basin.to[number]) is not None:
            arrivals[lower] += site.onward
    return sites


def _run_site(basin: Basin, shares: Operation, number: int, problem: Problem, storages: Floats) -> SiteRun:
    dam, before, after = problem.reservoir, storages[:-1], storages[1:]
    inflow, evaporation, _, release, spill = flows = flows_between(problem, before, after)
    outside = np.maximum(dam.dead_storage - after, after - dam.ceiling)
    imbalance = np.maximum(np.abs(before + inflow - evaporation - release - spill - after), outside) / dam.capacity
    if not imbalance.max() <= 1000 * dam.slack / dam.capacity:
        raise ArithmeticError(f"the water does not balance in the step of {problem.steps.starts[imbalance.argmax()]}")

    numbers, none = basin.links_from(number), np.zeros(len(release))
    wishes = [none if shares.diverted is None else shares.diverted[each] for each in numbers]
    limits = basin.side_by_side([basin.links[each].max_flow for each in numbers])
    diverted = _within(np.clip(basin.side_by_side(wishes), 0, limits), release)
    water, demands = np.maximum(release - diverted.sum(axis=1) + problem.side_flow, 0), problem.demands
    if shares.delivered is not None:
        delivered = _within(np.clip(shares.delivered[number], 0, demands), water)
    else:
        # Water is kept from users only for the sake of a reservoir further down.
        offered = water if shares.offered is None or basin.to[number] is None else shares.offered[number]
        delivered = allocate(np.minimum(water, offered), demands, problem.priorities, problem.linear_allocation)
    delivered = np.where(demands - delivered > np.minimum(10 * dam.slack, 1e-9 * demands), delivered, demands)
    returned = delivered @ np.array([user.returns for user in problem.users])
    onward = np.maximum(water - delivered.sum(axis=1), 0) + returned + spill
    by_link = {basin.links[each].name: flow for each, flow in zip(numbers, diverted.T, strict=True)}
    return SiteRun(problem, storages, flows, delivered, by_link, onward, float(imbalance.max()))


def _within(wishes: Floats, water: Floats) -> Floats:
    wished = wishes.sum(axis=1)
    return np.asarray(wishes * np.divide(water, wished, out=np.ones(len(water)), where=wished > water)[:, None])


def _excesses(site: SiteRun) -> list[tuple[Objective, Floats]]:
    dam = site.problem.reservoir
    excesses: list[tuple[Objective, Floats]] = [
        (user, user.target - got) for user, got in zip(site.problem.users, site.delivered.T, strict=True)
    ]
    if dam.min_level:
        excesses.append((dam.min_level, dam.min_level.target - dam.level_at(site.storages[1:])))
    if dam.max_level:
        excesses.append((dam.max_level, dam.level_at(site.storages[1:]) - dam.max_level.target))
    if dam.max_outflow:
        excesses.append((dam.max_outflow, site.flows.release + site.flows.spill - dam.max_outflow.target))
    return excesses


def plant_inputs(basin: Basin, sites: list[SiteRun]) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Gives, by name, every flow that a plant may take, including the plants' own flows, and each plant's head."""
    flows, levels = dict[str, Floats](), dict[str, Floats]()
    for site in sites:
        dam = site.problem.reservoir
        flows |= {dam.name: site.flows.release} | site.problem.named_flows | site.diverted
        flows |= {user.name: got for user, got in zip(site.problem.users, site.delivered.T, strict=True)}
        levels[dam.name] = (dam.level_at(site.storages[:-1]) + dam.level_at(site.storages[1:])) / 2
    for plant in basin.plants:
        flows[plant.name] = np.clip(sum(sign * flows[name] for sign, name in plant.terms), 0, plant.max_flow)
    return flows, {plant.name: _head(plant, levels[plant.dam]) for plant in basin.plants}


def _energy(basin: Basin, sites: list[SiteRun]) -> dict[str, Floats]:
    flows, heads = plant_inputs(basin, sites)
    return {plant.name: plant.efficiency * flows[plant.name] * heads[plant.name] for plant in basin.plants}


def _head(plant: Plant, mean_level: Floats) -> Floats:
    if plant.tailwater is None:
        head = np.full(len(mean_level), plant.head)
    else:
        head = np.maximum(mean_level - plant.tailwater, 0)
    return np.where(mean_level >= plant.lowest_working_level, head, 0.0)
