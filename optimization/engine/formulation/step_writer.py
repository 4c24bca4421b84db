"""Holds what the parts of a basin share while they are written into one step of a program."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.draft import Draft, Gap, Level, Sum
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.breach_price import BREACH_FACTOR
from optimization.engine.model.parts import Objective
from timeseries.arrays import Floats

# As shares of the breach price. A cut is no harm, and only has to cost more than any use of the water that it makes.
_PRICE_SHARES = {"cut": 1 / BREACH_FACTOR, "surplus": 0.0}


class StepWriter:
    """One step in a draft. `before` has the steps that the same draft holds ahead of it, for a look into the future.

    `basin` has this step's numbers in place of each step's own. `whole` is the basin as it is, with the true dates.
    """

    def __init__(self, draft: Draft, whole: Basin, conduct: Conduct, before: Sequence["StepWriter"] = ()) -> None:
        self.draft, self.whole, self.conduct, self.before = draft, whole, conduct, before
        days: Floats = whole.steps.lengths.astype(np.float64) if whole.inflows_are_rates else np.ones(len(whole.steps))
        self.basin = whole
        if before:
            self.basin = replace(
                whole.remade(self.shifted, lambda flow: flow / days * self.shifted(days)), steps=whole.steps
            )
        self.columns: dict[tuple[str, int], Sum] = {}  # by a word and a number, such as ("storage", 0)
        self.flows: dict[str, Sum] = {}  # by the name with which a plant takes them
        self.ways: list[tuple[int | None, int | None, Sum]] = []  # from a node and to a node; None is outside
        self.draws: dict[int, list[Gap]] = defaultdict(list)  # by place: all that is taken there
        self.balances: dict[int, int] = {}  # each place's row
        self.claims: list[tuple[Objective, Sum, Floats | None]] = []  # with the shortage and its cost for each unit
        self.breaches: list[tuple[str, Sum]] = []

    def shifted(self, values: Floats) -> Floats:
        """Gives the series as this step sees it. Beyond the run, the last step is taken to go on."""
        return values.take(np.arange(len(values)) + len(self.before), mode="clip") if self.before else values

    def earlier(self, key: tuple[str, int], lag: int = 1) -> Sum:
        """Gives a column as it was so many steps ago."""
        steps = [*self.before, self]
        if lag < len(steps):
            return steps[-1 - lag].columns[key]
        return Sum(((steps[0].columns[key].column, lag - len(self.before), 1.0),))

    def first_storage(self, lake: int) -> int:
        """Gives the column of a lake's storage in the draft's first step, whose start is known when it is solved."""
        return (self.before[0] if self.before else self).columns["storage", lake // 2].column

    def breach(
        self, kind: str, size: float, most: Floats | float, level: Level = Level.BREACH, weight: float = 1
    ) -> Sum:
        """Adds a column by which a limit may give way, when nothing else helps."""
        column = self.draft.column(size, most)
        if self.conduct.is_convex:
            level, weight = Level.COST, weight * self.conduct.breach_price * _PRICE_SHARES.get(kind, 1.0)
        self.draft.pay(level, column, weight)
        self.breaches.append((kind, column))
        return column

    def aim_at(self, key: tuple[str, int]) -> None:
        """Makes room for a value that the method will give for this column in each step."""
        if self.conduct.has_aims and (key[0] == "storage" or not self.conduct.only_storages):
            column = self.columns[key]
            self.draft.pay_square(Level.AIM, column, 1.0)
            self.draft.pay(Level.AIM, column, 0.0)

    @cached_property
    def sizes(self) -> list[float]:
        """Gives the usual size of a flow at each node."""
        if self.before:
            return self.before[0].sizes
        basin, own = self.whole, np.zeros(len(self.whole.homes))
        for place, flow in basin.natural_inflows.items():
            own[place] = np.abs(flow).mean()
        own[[lake_of(number) for number in range(len(basin.dams))]] += [dam.live_storage / 100 for dam in basin.dams]
        sizes = own + own @ basin.reaches
        for node, user in basin.user_nodes:
            sizes[node] = user.target.mean()
        return list(map(float, np.where(sizes > 0, sizes, sizes.max())))

    def cut_weight(self, place: int) -> float:
        """Gives the weight of a cut. It is greater upstream, so that water does not pass one loss to feed the next."""
        return 1 + float(self.whole.reaches[place].mean())
