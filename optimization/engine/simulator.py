"""The one model by which every method is scored. It is given storages, and works out all else from the problem."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.allocation import allocate
from optimization.engine.problem import Goal, Plant, Problem
from timeseries.arrays import Floats


class Flows(NamedTuple):
    inflow: Floats  # like the evaporation, less what was cut at dead storage
    evaporation: Floats
    cut_losses: Floats
    release: Floats
    spill: Floats


@dataclass(frozen=True)
class Simulation:
    storages: Floats  # at the start, and then at the end of each step
    flows: Flows
    delivered: Floats  # by step and user
    energy: dict[str, Floats]  # by plant
    deviations: list[tuple[Goal, Floats]]
    costs: dict[str, float]  # by objective
    step_costs: Floats
    balance_error: float

    @property
    def cost(self) -> float:
        return float(sum(self.costs.values()))


def flows_between(problem: Problem, before: Floats, after: Floats) -> Flows:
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


def simulate(problem: Problem, storages: Floats) -> Simulation:
    dam, before, after = problem.reservoir, storages[:-1], storages[1:]
    levels, flows = dam.level_at(storages), flows_between(problem, before, after)
    inflow, evaporation, _, release, spill = flows
    outside = np.maximum(dam.dead_storage - after, after - dam.ceiling)
    imbalance = np.maximum(np.abs(before + inflow - evaporation - release - spill - after), outside) / dam.capacity
    if not imbalance.max() <= 1000 * dam.slack / dam.capacity:
        raise ArithmeticError(f"the water does not balance in the step of {problem.steps.starts[imbalance.argmax()]}")

    demands = problem.demands
    delivered = allocate(release + problem.side_flow, demands, problem.priorities, problem.linear_allocation)
    delivered = np.where(demands - delivered > np.minimum(10 * dam.slack, 1e-9 * demands), delivered, demands)
    energy = _energy(problem, release, delivered, (levels[:-1] + levels[1:]) / 2)

    excesses = [(user, user.target - delivered[:, column]) for column, user in enumerate(problem.users)]
    if dam.min_level:
        excesses.append((dam.min_level, dam.min_level.target - levels[1:]))
    if dam.max_level:
        excesses.append((dam.max_level, levels[1:] - dam.max_level.target))
    if dam.max_outflow:
        excesses.append((dam.max_outflow, release + spill - dam.max_outflow.target))
    if problem.hydropower:
        excesses.append((problem.hydropower, problem.hydropower.target - sum(energy.values())))
    deviations = [(goal, np.maximum(excess, 0)) for goal, excess in excesses]
    by_step = {goal.name: goal.price * deviation**2 for goal, deviation in deviations}
    if dam.benefit is not None:
        by_step[f"{dam.name}.benefit"] = -dam.benefit * release
    costs = {name: float(values.sum()) for name, values in by_step.items()}
    step_costs = sum(by_step.values(), np.zeros(len(release)))
    return Simulation(storages, flows, delivered, energy, deviations, costs, step_costs, float(imbalance.max()))


def _energy(problem: Problem, release: Floats, delivered: Floats, mean_level: Floats) -> dict[str, Floats]:
    flows = {problem.reservoir.name: release} | problem.named_flows
    flows |= {user.name: delivered[:, column] for column, user in enumerate(problem.users)}
    energy = {}
    for plant in problem.plants:
        flows[plant.name] = np.clip(sum(sign * flows[name] for sign, name in plant.terms), 0, plant.max_flow)
        energy[plant.name] = plant.efficiency * flows[plant.name] * _head(plant, mean_level)
    return energy


def _head(plant: Plant, mean_level: Floats) -> Floats:
    if plant.tailwater is None:
        head = np.full(len(mean_level), plant.head)
    else:
        head = np.maximum(mean_level - plant.tailwater, 0)
    return np.where(mean_level >= plant.lowest_working_level, head, 0.0)
