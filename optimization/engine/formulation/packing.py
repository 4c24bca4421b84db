"""Packs a draft into plain arrays. All its numbers lie in one vector, and a schedule says which change in each step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from optimization.engine.formulation.draft import Draft, Level, Numbers, steady
from optimization.engine.kernels.network.linearising import Curves
from optimization.engine.kernels.network.ruling_out import Conditions
from optimization.engine.kernels.network.step_loop import Schedule
from optimization.engine.kernels.network.step_solver import StepNumbers
from optimization.engine.kernels.network.water_values import Balances
from timeseries.arrays import Floats, Ints

_BEFORE_PRIORITIES = (Level.STUCK, Level.EITHER_OR, Level.CUT, Level.BREACH)
_AFTER_PRIORITIES = (Level.AIM, Level.COST, Level.SERVE_FIRST, Level.SERVE, Level.LINKS)


class PackedProgram:
    """A step's program as the kernels read it. A *slot* is a position in the vector `numbers`.

    It is solved in one stage, or in two if water is shared by priority. The second keeps the first one's storages.
    """

    def __init__(self, draft: Draft, steps: int) -> None:
        self.draft, self.width = draft, len(draft.sizes)
        self._values: list[float] = []
        self._by_step: dict[int, Floats] = {}
        cells = sorted(key[1:] for key in draft.entries if key[0] == 0)
        self.entry = dict(zip(cells, self._slots([draft.entries[0, *cell] for cell in cells]), strict=True))
        self.right, self.lower, self.upper = map(self._slots, (draft.right, draft.lower, draft.upper))
        self.lagged = [(*key, self._slot(factor)) for key, factor in draft.entries.items() if key[0]]

        used = {level for level, _ in (*draft.linear, *draft.quadratic)} | {Level.COST}
        used |= {Level.EITHER_OR} if draft.either_ors else set()
        self.levels = [sorted(level for level in used if level < Level.PRIORITY)]
        if priorities := sorted(level for level in used if level >= Level.PRIORITY):
            self.levels.append(
                [level for level in (*_BEFORE_PRIORITIES, *priorities, *_AFTER_PRIORITIES) if level in used]
            )
        self.costs = [[self._costs(part, levels) for part in (draft.linear, draft.quadratic)] for levels in self.levels]
        for level, column in draft.linear:
            if level == Level.AIM and (level, column) in draft.quadratic:
                self._by_step |= dict.fromkeys(self.linear_slots(Level.AIM, column), np.zeros(steps))
        for slot in (self.upper[column] for column in draft.rationed):
            self._by_step.setdefault(slot, np.full(steps, self._values[slot]))

        self.curves, self.conditions = self._curves(), self._conditions()
        lags = _table([(self.right[row], column, lag, slot) for lag, column, row, slot in self.lagged], 4)
        switches = _table(
            [
                (
                    *(each.storage, self._slot(each.threshold), self._slot(each.value)),
                    *((self.upper if each.of_upper else self.lower)[each.column], each.of_upper),
                )
                for each in draft.switches
            ],
            5,
        )
        self.numbers = np.array(self._values)
        # These are worked on in each step, and so must first be put back.
        reset = np.unique(np.concatenate([lags[:, 0], switches[:, 3]]))
        slots, by_step = np.array([*self._by_step], np.int64), np.empty((steps, len(self._by_step)))
        self._positions = {slot: position for position, slot in enumerate(self._by_step)}
        for position, values in enumerate(self._by_step.values()):
            by_step[:, position] = values
        self.schedule = Schedule(reset, self.numbers[reset], slots, by_step, lags, switches)
        self.pattern = _table(cells, 2)
        del self._values, self._by_step

    def stages(self, numbers: Floats) -> list[StepNumbers]:
        """Gives the program of each stage, as views of a copy of `numbers`."""
        starts, rows = np.searchsorted(self.pattern[:, 0], np.arange(self.width + 1)), self.pattern[:, 1].copy()
        shared = [numbers[each.start : each.stop] for each in (range(len(rows)), self.right, self.lower, self.upper)]
        return [
            StepNumbers(
                starts, rows, *shared, *(numbers[each.start : each.stop].reshape(-1, self.width) for each in costs)
            )
            for costs in self.costs
        ]

    def balances(self, rows: Sequence[int]) -> Balances:
        """Gives these rows with their entries."""
        by_row = np.argsort(self.pattern[:, 1], kind="stable")
        firsts = np.searchsorted(self.pattern[by_row, 1], np.arange(len(self.right) + 1))
        slots = [by_row[firsts[row] : firsts[row + 1]] for row in rows]
        joined = np.concatenate([np.empty(0, np.int64), *slots])
        return Balances(np.array(rows, np.int64), np.cumsum([0, *map(len, slots)]), self.pattern[joined, 0], joined)

    def level_number(self, level: Level, stage: int = 0) -> int:
        """Gives the place of a level among those of a stage, or -1 if it has none."""
        return self.levels[stage].index(level) if level in self.levels[stage] else -1

    def cost_slot(self, level: int, column: int, *, squared: bool = False) -> int:
        """Gives the slot of a column's cost at one of the first stage's levels."""
        return self.costs[0][squared][self.levels[0].index(level) * self.width + column]

    def linear_slots(self, level: Level, column: int) -> list[int]:
        """Gives the slots of a column's linear cost at a level, in each stage."""
        stages = zip(self.costs, self.levels, strict=True)
        return [linear[levels.index(level) * self.width + column] for (linear, _), levels in stages]

    def change(self, slot: int, values: Floats) -> None:
        """Gives other values by step to an aim's cost or to a rationed column's upper bound."""
        self.schedule.by_step[:, self._positions[slot]] = values

    def in_each_step(self, slots: Sequence[int]) -> Floats:
        """Gives the numbers in these slots by step, before anything is linearised, switched or carried over."""
        values = np.tile(self.numbers[list(slots)], (len(self.schedule.by_step), 1))
        changing = [(own, self._positions[slot]) for own, slot in enumerate(slots) if slot in self._positions]
        values[:, [own for own, _ in changing]] = self.schedule.by_step[:, [position for _, position in changing]]
        return values

    def _slots(self, numbers: Sequence[Numbers]) -> range:
        first = len(self._values)
        for each in numbers:
            self._slot(each)
        return range(first, len(self._values))

    def _slot(self, number: Numbers) -> int:
        self._values.append(0.0)
        self._put(len(self._values) - 1, number)
        return len(self._values) - 1

    def _put(self, slot: int, number: Numbers) -> None:
        if isinstance(number := steady(number), np.ndarray):
            self._by_step[slot], number = number, float(number[0])
        self._values[slot] = number

    def _costs(self, prices: dict[tuple[int, int], Numbers], levels: list[int]) -> range:
        slots = range(len(self._values), len(self._values) + len(levels) * self.width)
        self._values += [0.0] * len(slots)
        places = {level: place for place, level in enumerate(levels)}
        for (level, column), price in prices.items():
            if level in places:
                self._put(slots[places[level] * self.width + column], price)
        return slots

    def _curves(self) -> Curves:
        draft = self.draft
        ends = np.cumsum([0, *(len(bend.points) for bend in draft.bends)])
        bends = [
            (
                *(bend.y, bend.x, self.entry[bend.x, bend.row], self.right[bend.row]),
                *(ends[number], ends[number + 1] - 1, self._slot(bend.scale), bend.is_physical),
            )
            for number, bend in enumerate(draft.bends)
        ]
        products = [
            (
                *(each.flow, each.head, each.level, self.entry[each.flow, each.row], self.entry[each.head, each.row]),
                *(self.right[each.row], self._slot(each.efficiency), self._slot(each.lowest_level)),
            )
            for each in draft.products
        ]
        points = np.vstack([np.empty((0, 2)), *(bend.points for bend in draft.bends)])
        return Curves(_table(bends, 8), points, _table(products, 8))

    def _conditions(self) -> Conditions:
        sides = [side for condition in self.draft.either_ors for side in condition]
        firsts = np.cumsum([0, *map(len, sides)]).astype(np.int64)
        return Conditions(firsts, _table([gap for side in sides for gap in side], 3))


def _table(rows: Sequence[Any], width: int) -> Ints:
    return np.array(rows, np.int64).reshape(len(rows), width)
