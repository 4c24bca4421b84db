"""Writes a basin as a convex program. Whatever is not linear in it is linearised about a known operation."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np

from optimization.engine.formulation.convex_program import CostFunction, Linear, Numbers, Program
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import UNLIMITED, Goal, Plant, Reservoir
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.simulator import Simulation, plant_inputs
from timeseries.arrays import Bools, Floats

Breach: TypeAlias = Literal["cut", "overflow", "min_release", "final"]
Allowances: TypeAlias = dict[tuple[int, Breach], Floats]
# Where the limits cannot all be kept, the cheapest gives way first.
BREACH_COSTS: dict[Breach, float] = {"cut": 100, "overflow": 20, "min_release": 10, "final": 1}


class BasinProgram:
    """The variables, constraints and cost of a basin's operation, linearised about the simulation `near`.

    `trust_radius` is how far storages may move from those of `near`, as a share of the live storage. With None, each
    either-or condition is relaxed. Otherwise each stays on the side on which `near` has it.

    `allowed` says by how much each limit may be broken. With None, it may be broken by any amount.
    """

    def __init__(
        self,
        basin: Basin,
        near: Simulation,
        trust_radius: float | None,
        allowed: Allowances | None,
        beat: Callable[[], None],
    ) -> None:
        self.basin, self.near, self.trust_radius, self.allowed = basin, near, trust_radius, allowed
        self.program, self.cost, self.zero = Program(beat), CostFunction(), np.zeros(len(basin.steps))
        self.is_linearised = False
        self.breaches: dict[tuple[int, Breach], Linear] = {}
        self.storages: list[Linear] = []
        self.spills: list[Linear] = []
        self.deficits: list[Linear] = []
        self.flows: dict[str, Linear] = {}
        self.arrivals = [Linear(self.zero) for _ in basin.sites]
        for number in range(len(basin.sites)):
            self._add_site(number)
        if basin.hydropower:
            self._add_energy(basin.hydropower)

    def operation(self, solution: Floats) -> Operation:
        """Gives the storages, the links' flows and the deliveries that a solution of the program holds."""

        def series(names: list[str]) -> Floats:
            return self.basin.side_by_side([self.flows[name].at(solution) for name in names])

        return Operation(
            np.array([storage.at(solution) for storage in self.storages]),
            diverted=series([link.name for link in self.basin.links]).T,
            delivered=tuple(series([user.name for user in site.users]) for site in self.basin.sites),
        )

    def _size(self, number: int) -> float:
        """Gives the usual size of a flow at that site."""
        dam = self.near.sites[number].problem.reservoir
        return float(np.abs(dam.inflow).mean() + dam.live_storage / 100)

    def _breach(self, number: int, kind: Breach, most: Floats) -> Linear:
        high = most if self.allowed is None else np.minimum(most, self.allowed.get((number, kind), 0.0))
        self.breaches[number, kind] = self.program.variables(self._size(number), np.zeros(len(most)), high)
        return self.breaches[number, kind]

    def _pay(self, goal: Goal, excess: Linear, size: float) -> None:
        deviation = self.program.variables(size, self.zero, np.where(goal.price > 0, UNLIMITED, 0))
        self.program.not_positive.append((excess - deviation)[goal.price > 0])
        self.cost.squared.append((goal.price, deviation))

    def _on_curve(self, dam: Reservoir, column: tuple[float, ...], storage: Linear, at: Floats) -> Linear:
        slopes = np.diff(column) / np.diff(dam.curve.storage)
        self.is_linearised |= bool(np.ptp(slopes) > 1e-12 * np.abs(slopes).max())
        row = np.clip(np.searchsorted(dam.curve.storage, at, "right") - 1, 0, len(slopes) - 1)
        return (storage - at) * slopes[row] + np.interp(at, dam.curve.storage, column)

    def _add_site(self, number: int) -> None:
        dam, program, near, size = self.basin.dams[number], self.program, self.near.sites[number], self._size(number)
        noticeable, is_pinned = near.problem.reservoir.noticeable, self.trust_radius is not None
        is_shut = near.flows.release + near.flows.spill <= noticeable
        is_dry = is_pinned & is_shut & (near.storages[1:] <= dam.dead_storage + noticeable)
        is_dry &= (dam.evaporation > 0) | (near.flows.cut_losses > noticeable)
        is_low = is_dry | (is_pinned & (near.storages[1:] < dam.floor - noticeable))
        storage = self._add_storages(number, is_low, is_dry)

        most = np.where(is_low, 0, dam.max_release)
        release = self.flows[dam.name] = program.variables(size, self.zero, most)
        if dam.outlet_scale is not None:
            outlets = self._on_curve(dam, dam.curve.outlet, storage[:-1], near.storages[:-1]) * dam.outlet_scale
            program.not_positive.append(release - outlets)
        shortfall = self._breach(number, "min_release", dam.min_release)
        program.not_positive.append((dam.min_release - release - shortfall)[dam.min_release > 0])
        most_spill = np.where(~is_low & ((most < UNLIMITED) | (dam.outlet_scale is not None)), UNLIMITED, 0)
        if dam.spillway:
            spill = program.variables(size, self.zero, most_spill)
        else:
            spill = self._breach(number, "overflow", most_spill)
        self.spills.append(spill)

        gain = self.arrivals[number] + dam.inflow + self._breach(number, "cut", np.maximum(-dam.inflow, 0))
        if dam.evaporation.any():
            area, self.is_linearised = self._on_curve(dam, dam.curve.area, storage, near.storages), True
            # An empty reservoir evaporates only what it has, so no other reservoir has to feed it.
            last = (dam.area_at(near.storages[:-1]) + dam.area_at(dam.dead_storage)) / 2 * is_dry
            spared = np.maximum(dam.evaporation, 0) * (last if is_pinned else dam.area_at(dam.dead_storage))
            gain += program.variables(size, self.zero, spared) - (area[:-1] + area[1:]) * (dam.evaporation / 2)
        program.zeros.append(storage[:-1] + gain - release - spill - storage[1:])

        self._add_goals(dam, storage, near.storages, release + spill, size)
        self._divide(number, release, spill)

    def _add_storages(self, number: int, is_low: Bools, is_dry: Bools) -> Linear:
        dam, near = self.basin.dams[number], self.near.sites[number].storages
        floor = _lowest_reachable(dam) if self.trust_radius is None else np.where(is_low, dam.dead_storage, dam.floor)
        low, high = np.append(dam.dead_storage, floor), np.append(dam.capacity, np.where(is_dry, floor, dam.ceiling))
        if self.trust_radius is not None:
            low, high = (np.clip(near + side * self.trust_radius * dam.live_storage, low, high) for side in (-1, 1))
        if dam.initial_storage is not None:
            low[0] = high[0] = dam.initial_storage
        self.storages.append(storage := self.program.variables(dam.live_storage, low, high))
        first, last = storage[:1], storage[-1:]
        missing = self._breach(number, "final", np.array([dam.capacity]))
        if dam.initial_storage is None:
            self.program.zeros.append(first - last)
        if dam.final_storage != "free":
            self.program.not_positive.append(
                (first if dam.final_storage == "initial" else dam.final_storage) - last - missing
            )
        return storage

    def _add_goals(self, dam: Reservoir, storage: Linear, near: Floats, outflow: Linear, size: float) -> None:
        rise = float(np.ptp(dam.curve.level))
        for goal, sign, nearer in ((dam.min_level, -1.0, np.minimum), (dam.max_level, 1.0, np.maximum)):
            if goal:
                # Where the goal is met, the curve counts only from the target on.
                at = nearer(
                    near[1:], np.interp(goal.target, dam.curve.level, dam.curve.storage) + sign * dam.noticeable
                )
                self._pay(goal, (self._on_curve(dam, dam.curve.level, storage[1:], at) - goal.target) * sign, rise / 10)
        if dam.max_outflow:
            self._pay(dam.max_outflow, outflow - dam.max_outflow.target, size)
        if dam.benefit is not None:
            self.cost.linear.append(self.flows[dam.name] * -dam.benefit)

    def _divide(self, number: int, release: Linear, spill: Linear) -> None:
        basin, program, size = self.basin, self.program, self._size(number)
        site, near, water = basin.sites[number], self.near.sites[number], release
        for link in (basin.links[each] for each in basin.links_from(number)):
            flow = self.flows[link.name] = program.variables(size, self.zero, link.max_flow)
            self.arrivals[link.to] += flow * (1 - link.loss)
            water -= flow
        if water is not release:
            program.not_positive.append(water * -1.0)

        side = site.side_flow
        if self.trust_radius is None:
            water += program.variables(size, self.zero, np.maximum(-side, 0)) + side
        else:
            water = (water + side) * (near.flows.release - sum(near.diverted.values()) + side >= 0)
        self.flows |= {name: Linear(flow) for name, flow in site.named_flows.items()}
        onward = water + spill
        for user in site.users:
            deficit = program.variables(float(user.target.mean()) or size, self.zero, user.target)
            self.deficits.append(deficit)
            self.cost.squared.append((user.price, deficit))
            self.flows[user.name] = user.target - deficit
            water, onward = water - self.flows[user.name], onward - self.flows[user.name] * (1 - user.returns)
        program.not_positive.append(water * -1.0)
        if (lower := basin.to[number]) is not None:
            self.arrivals[lower] += onward

    def _add_energy(self, goal: Goal) -> None:
        flows, heads = plant_inputs(self.basin, self.near.sites)
        energy, at_most = Linear(self.zero), dict(self.flows)
        for plant in self.basin.plants:
            wanted: Numbers = sum((sign * flows[name] for sign, name in plant.terms), self.zero)
            self.is_linearised |= bool(plant.subtract) or plant.follows_the_level or bool(np.min(wanted) < 0)
            runs = np.asarray(wanted) >= -1e-9 * plant.max_flow
            # Each bound errs on the side of less energy, so that the program cannot gain by what is untrue.
            least, most = (
                sum((added[name] for name in plant.add), Linear(self.zero))
                - sum((taken[name] for name in plant.subtract), Linear(self.zero))
                for added, taken in ((self.flows, at_most), (at_most, self.flows))
            )
            is_full = wanted >= plant.max_flow
            at_most[plant.name] = most * (runs & ~is_full) + plant.max_flow * is_full
            size = float(plant.max_flow.mean()) or 1.0
            flow = self.program.variables(size, np.where(runs, -UNLIMITED, 0), plant.max_flow * runs)
            self.program.not_positive.append((flow - least)[runs])
            self.flows[plant.name] = flow
            energy += self._energy_of(plant, flows[plant.name], heads[plant.name]) * plant.efficiency
        self._pay(goal, goal.target - energy, float(goal.target.mean()) or 1.0)

    def _energy_of(self, plant: Plant, near_flow: Floats, near_head: Floats) -> Linear:
        energy = self.flows[plant.name] * near_head
        if not plant.follows_the_level:
            return energy
        number = [dam.name for dam in self.basin.dams].index(plant.dam)
        dam, near = self.basin.dams[number], self.near.sites[number].storages
        rise = self._on_curve(dam, dam.curve.level, self.storages[number], near) - dam.level_at(near)
        mean_rise, works = (rise[:-1] + rise[1:]) * 0.5, (near_head > 0) & (near_flow > 0)
        if plant.min_level is not None and self.trust_radius is not None:
            spare = (dam.level_at(near[:-1]) + dam.level_at(near[1:])) / 2 - plant.min_level
            self.program.not_positive.append((mean_rise * -1.0 - np.maximum(0.99 * spare, 0))[works])
        return energy + mean_rise * (near_flow * works * (plant.tailwater is not None))


def _lowest_reachable(dam: Reservoir) -> Floats:
    """Gives the lowest storage after each step.

    No release takes it below the floor, but losses may, and the floor may rise above it.
    """
    gains = dam.inflow - np.maximum(dam.evaporation, 0) * max(dam.curve.area)
    lowest, storage = np.empty(len(gains)), dam.initial_storage or dam.dead_storage
    for step, (gain, floor) in enumerate(zip(gains.tolist(), dam.floor.tolist(), strict=True)):
        lowest[step] = storage = min(max(storage + gain, dam.dead_storage), floor)
    return lowest
