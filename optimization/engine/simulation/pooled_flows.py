"""Works out the flows of a pooled basin from its storages, by the nested allocation in closed form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.reservoir.allocation import allocate
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import Operation, StoragePlan
from timeseries.arrays import Floats


class Flows(NamedTuple):
    """What leaves a reservoir by its dam, as a volume for each step."""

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


def flows_between(problem: Problem, before: Floats, after: Floats) -> Flows:
    """Gives the flows that take the reservoir from the storages `before` to the storages `after` in each step.

    Outflow beyond what may be released is spill.
    """
    dam = problem.reservoir
    evaporation = dam.evaporation * (dam.area_at(before) + dam.area_at(after)) / 2
    outflow = before + dam.inflow - evaporation - after
    outflow = np.where(outflow > dam.slack / 100, outflow, 0.0)

    above_floor = before + dam.inflow - dam.evaporation / 2 * dam.area_at(before) - dam.kept_at(dam.floor)
    release = np.minimum(outflow, np.minimum(dam.most_release(before), np.maximum(above_floor, 0)))
    spill = np.where(outflow - release > 10 * dam.slack, outflow - release, 0.0)
    return Flows(release, spill)


def pooled_operation(basin: PooledBasin, plan: StoragePlan) -> Operation:
    """Gives every flow that follows from the plan."""
    storages = np.atleast_2d(plan.storages)
    sites = run_downstream(basin, plan, lambda number, _: storages[number])
    return Operation(
        storages,
        np.array([site.flows.release for site in sites]),
        np.array([site.flows.spill for site in sites]),
        np.vstack([site.delivered.T for site in sites]),
        basin.side_by_side([sites[link.source].diverted[link.name] for link in basin.links]).T,
        converged=plan.converged,
        is_on_grid=plan.is_on_grid,
    )


def run_downstream(
    basin: PooledBasin, shares: StoragePlan, storages_of: Callable[[int, Problem], Floats]
) -> list[SiteRun]:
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


def _run_site(basin: PooledBasin, shares: StoragePlan, number: int, problem: Problem, storages: Floats) -> SiteRun:
    dam = problem.reservoir
    release, spill = flows = flows_between(problem, storages[:-1], storages[1:])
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
    return SiteRun(problem, storages, flows, delivered, by_link, onward)


def _within(wishes: Floats, water: Floats) -> Floats:
    wished = wishes.sum(axis=1)
    return np.asarray(wishes * np.divide(water, wished, out=np.ones(len(water)), where=wished > water)[:, None])
