"""Builds the nested problem of a network with one reservoir: the least-cost flows for each draw from its lake.

The *draw* is all that leaves the lake by a decision, less all that a decision brings to it. The lake's own physics and
goals are left out, because the search over storages has them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.draft import Draft, Level, Numbers, Sum, total
from optimization.engine.formulation.packing import PackedProgram
from optimization.engine.formulation.plant_rows import write_plants
from optimization.engine.formulation.step_program import write_step
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.kernels.network.draws import Traces, trace_steps
from optimization.engine.kernels.network.parametric import TOO_MANY_KNOTS
from optimization.engine.kernels.network.step_loop import State
from optimization.engine.kernels.network.step_solver import UNBOUNDED, new_memory
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import UNLIMITED, Plant, Reservoir
from timeseries.arrays import Bools, Floats, Ints
from timeseries.errors import InputError

_LAKE = 0
# Two levels of its own: the part of a draw that the network cannot take or give, and the energy among equal costs.
IMPOSSIBLE_DRAW, _MORE_ENERGY = -1, Level.KEEP
_LIMITS = (IMPOSSIBLE_DRAW, Level.STUCK, Level.CUT, Level.BREACH)


@dataclass(frozen=True)
class Knots:
    """The breakpoints of several steps, in the order of the steps and then of the draw. Between two, all is linear."""

    steps: Ints
    draws: Floats
    columns: Floats  # by the program's column, and then by breakpoint

    @property
    def firsts(self) -> Ints:
        """Gives the position of each step's first breakpoint."""
        return np.flatnonzero(np.diff(self.steps, prepend=-1))

    def at(self, numbers: Numbers) -> Numbers:
        """Gives a series at the step of each breakpoint."""
        return numbers[self.steps] if isinstance(numbers, np.ndarray) else numbers

    def of(self, value: Sum) -> Floats:
        """Gives an expression's value at each breakpoint."""
        terms = (self.columns[column] * self.at(factor) for column, _, factor in value.terms)
        return sum(terms, np.zeros(len(self.steps)) + self.at(value.constant))

    def least(self, values: Floats) -> Floats:
        """Gives, for each breakpoint, the least of the values in its step."""
        return np.asarray(np.minimum.reduceat(values, self.firsts)[self.steps - self.steps[0]])

    def only(self, kept: Bools) -> Self:
        """Gives the breakpoints that are marked."""
        if kept.all():
            return self
        return replace(self, steps=self.steps[kept], draws=self.draws[kept], columns=self.columns[:, kept])

    def split(self, values: Floats, tolerance: float) -> Self:
        """Gives the same lines with a breakpoint wherever the values pass zero, and go beyond `tolerance` both ways."""
        signs = np.sign(values) * (np.abs(values) > tolerance)
        before = np.flatnonzero((signs[:-1] * signs[1:] < 0) & (self.steps[:-1] == self.steps[1:]))
        if not len(before):
            return self
        share = values[before] / (values[before] - values[before + 1])

        def with_more(own: Floats) -> Floats:
            between = own[..., before] + share * (own[..., before + 1] - own[..., before])
            return np.insert(own, before + 1, between, axis=-1)

        steps = np.insert(self.steps, before + 1, self.steps[before])
        return replace(self, steps=steps, draws=with_more(self.draws), columns=with_more(self.columns))


class DrawProgram:
    """The program for the steps that start between two storages. With `spills`, the lake is full and its outlets open.

    Intakes are open or dry as they are at `low`. The outlets pass the most, and must pass the least, that they do
    anywhere between the two. A head that varies is fixed at that of the middle storage.
    """

    def __init__(self, basin: Basin, low: float, high: float, *, spills: bool) -> None:
        self.basin, self.draft, self.nested = basin, Draft(), _nested_basin(basin, low, high)
        self._copies: list[StepWriter] = []
        # With priorities, the supplies are first chosen by cost. That takes a copy of the step for each choice.
        by_cost = self._write_copy(spills)
        ranks = sorted({level for level, _ in (*self.draft.linear, *self.draft.quadratic) if level >= Level.PRIORITY})
        orders = [[*_LIMITS, *ranks, Level.COST, _MORE_ENERGY]]
        self.step, self._first_column = by_cost, 0
        if ranks and any(link.source is None for link in basin.links):
            self._first_column, held = len(self.draft.sizes), list(self.draft.held)
            self.step = self._write_copy(spills)
            for column in held:
                self.draft.require_zero(Sum(((column, 0, 1.0), (column + self._first_column, 0, -1.0))))
            orders.insert(0, [*_LIMITS, Level.COST, Level.SERVE, Level.LINKS])
        self._linear, self._quadratic = self.draft.linear, self.draft.quadratic
        self.packed = PackedProgram(self._in_order(orders), len(basin.steps))
        self.storage = by_cost.columns["storage", 0].column
        self._storages = self._storages_to_trace(high)
        numbers = self.packed.numbers.copy()
        (self._program,) = self.packed.stages(numbers)
        self._memory, none = new_memory(self._program), np.empty(0, np.int64)
        self._state = State(numbers, np.zeros((1, self.packed.width)), none, none, np.empty((0, 2)), 0.0)
        self._counts = np.zeros(len(basin.steps), np.int64)

    def _write_copy(self, spills: bool) -> StepWriter:
        draft, step = self.draft, StepWriter(self.draft, self.nested, Conduct(seeks_energy=False))
        write_step(step)
        if spills:
            most = self.nested.dams[0].max_release
            draft.lower[step.columns["release", 0].column] = np.where(most < UNLIMITED, most, 0.0)
        elif ("spill", 0) in step.columns:
            draft.upper[step.columns["spill", 0].column] = 0.0
        for sign in (-1.0, 1.0):
            draft.pay(IMPOSSIBLE_DRAW, column := draft.column(step.sizes[_LAKE]))
            draft.entries[0, column.column, step.balances[_LAKE]] = sign
        if self._copies:
            # The copies share one lake, and so its start too.
            own, shared = (each.columns["storage", 0].column for each in (step, self._copies[0]))
            for key in [key for key in draft.entries if key[:2] == (1, own)]:
                draft.entries[1, shared, key[2]] = draft.entries.pop(key)
        self._copies.append(step)

        self.first_of_plants, limits = len(draft.sizes), len(draft.limits)
        write_plants(step)
        for bend in draft.bends:
            # A trace cannot follow a bend. So a flow that is subtracted, or may be negative, is not clipped here.
            draft.entries[0, bend.x, bend.row] = -1 / bend.scale
        self.has_true_energy = not draft.bends and not any(plant.follows_the_level for plant in self.basin.plants)
        self.has_true_energy |= len(draft.sizes) == self.first_of_plants
        draft.bends.clear()
        draft.linear = {key: price for key, price in draft.linear.items() if key[0] != _MORE_ENERGY}
        if not self.has_true_energy:
            for plant, limit in zip(self.nested.plants, draft.limits[limits:], strict=True):
                draft.linear[_MORE_ENERGY, limit.gap.column] = -plant.efficiency * (
                    0.0 if plant.head is None else plant.head
                )
        return step

    def _in_order(self, orders: list[list[int]]) -> Draft:
        """Gives the draft with only these levels of each copy, in this order, and all in one stage."""
        levels = [(copy, level) for copy, order in enumerate(orders) for level in order]
        places = {each: place - len(levels) for place, each in enumerate(levels)}

        def ordered(prices: dict[tuple[int, int], Numbers]) -> dict[tuple[int, int], Numbers]:
            return {
                (places[key], column): price
                for (level, column), price in prices.items()
                if (key := (int(0 < self._first_column <= column), level)) in places
            }

        return replace(self.draft, linear=ordered(self._linear), quadratic=ordered(self._quadratic), either_ors=[])

    def _storages_to_trace(self, high: float) -> Floats:
        """Gives each step's start, highest end and lowest end. They reach every draw that the real lake can have."""
        dam, area = self.basin.dams[0], max(self.basin.dams[0].curve.area)
        start = high + np.maximum(-dam.evaporation, 0) * area
        highest = start + np.maximum(dam.inflow, 0)
        self._undrawn = highest
        if any(lower == _LAKE for _, lower in self.basin.ways()) or any(link.to == _LAKE for link in self.basin.links):
            highest = highest + dam.live_storage + np.maximum(dam.evaporation, 0) * area + np.maximum(-dam.inflow, 0)
        return np.column_stack([start, highest, np.full(len(start), dam.dead_storage)])

    def costs(self, level: int, *, squared: bool = False) -> dict[int, Numbers]:
        """Gives each column's price at a level, or that of its square, in the copy whose flows count."""
        prices = self._quadratic if squared else self._linear
        return {
            column: price for (own, column), price in prices.items() if own == level and column >= self._first_column
        }

    def amount(self, level: int) -> Sum:
        """Gives the linear cost of a level as an expression."""
        return total(Sum(((column, 0, price),)) for column, price in self.costs(level).items())

    def remember(self, values: Mapping[tuple[str, int], float]) -> None:
        """Sets what the step before hands on beside its storage, such as the used part of a licence."""
        for step in self._copies:
            for key in values.keys() & step.columns.keys():
                self._state.recent[0, step.columns[key].column] = values[key]

    def trace(self, first: int, last: int) -> Knots:
        """Gives the flows of the steps from `first` up to `last`. Raises InputError if the solver finds none."""
        parts, room = list[Traces](), 16 * (last - first) + 64
        done = first
        while done < last:
            traces = Traces(np.empty(room), np.empty((room, self.packed.width)), self._counts)
            parts_of_step = (self._program, self._memory, self.packed.schedule, self._state)
            reached, status = trace_steps(*parts_of_step, self.storage, self._storages, traces, done, last)
            if status < 0 and status != TOO_MANY_KNOTS:
                raise InputError(self._failure(reached, -status))
            count = self._counts[done:reached].sum()
            parts.append(traces._replace(ends=traces.ends[:count], solutions=traces.solutions[:count]))
            done, room = reached, 2 * room
        steps = np.repeat(np.arange(first, last), self._counts[first:last])
        draws = self._undrawn[steps] - np.concatenate([part.ends for part in parts])
        return Knots(steps, draws, np.ascontiguousarray(np.vstack([part.solutions for part in parts]).T))

    def _failure(self, step: int, status: int) -> str:
        if status == UNBOUNDED:
            # The program of a whole step finds the same loop, and names it.
            from optimization.engine.formulation.step_by_step import operate_by_step

            operate_by_step(self.basin.cut(step, step + 1), Conduct(), lambda _: None)
        return (
            "the solver could not follow the flows of a step, most likely because the case's numbers differ too much "
            'in size. Check its units, or use weighting = "relative", or use optimum or myopic.'
        )


def _nested_basin(basin: Basin, low: float, high: float) -> Basin:
    """Gives the basin in which nothing depends on the storage, for the steps that start between these two."""
    dam, none = basin.dams[0], np.zeros(len(basin.steps))
    storages = [np.full(len(none), each) for each in (low, high, *(e for e in dam.curve.storage if low < e < high))]
    plain = replace(
        dam,
        spillway=True,
        inflow=np.maximum(dam.inflow, 0),
        evaporation=none,
        min_release=np.min([dam.least_release(each) for each in storages], axis=0),
        max_release=np.max([dam.most_release(each) for each in storages], axis=0),
        floor=none + dam.dead_storage,
        ceiling=none + UNLIMITED,
        outlet_scale=None,
        forced_scale=None,
        min_level=None,
        max_level=None,
        flood_curve=None,
        reserve_curve=None,
    )
    links = [
        replace(link, max_flow=none, min_flow=None) if low < (link.intake_storage or 0) else link
        for link in basin.links
    ]
    return replace(
        basin,
        dams=(plain,),
        links=tuple(replace(link, intake_storage=None) for link in links),
        users=tuple(
            replace(user, intake_storage=UNLIMITED if low < (user.intake_storage or 0) else None)
            for user in basin.users
        ),
        plants=tuple(_at_a_fixed_head(plant, dam, (low + high) / 2) for plant in basin.plants),
    )


def _at_a_fixed_head(plant: Plant, dam: Reservoir, storage: float) -> Plant:
    if not plant.follows_the_level:
        return plant
    head = plant.head
    if plant.tailwater is not None:
        river = plant.tailwater + (plant.tailwater_curve.level[0] if plant.tailwater_curve else 0.0)
        head = np.maximum(max(float(dam.level_at(storage)), plant.lowest_working_level) - river, 0)
    return replace(plant, head=head, tailwater=None, min_level=None, tailwater_curve=None, outflow_scale=None)
