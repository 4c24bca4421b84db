"""Names the state that one step hands on to the next, and writes the rows in which cuts put a price on it."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from optimization.engine.formulation.draft import Level, Sum, total
from optimization.engine.formulation.packing import PackedProgram
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.kernels.network.cuts import SEARCH, SLOPES, CostToGo
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.network_parts import Delay
from timeseries.arrays import Floats, Ints
from timeseries.steps import StepName, Steps

# At most one cut more than there are states can bind. Training may do with fewer rows, since its cuts stay valid.
_SPARE_ROWS, _MOST_ROWS_IN_TRAINING, _MOST_ROWS = 3, 6, 64


class StatePart(NamedTuple):
    """One number of the state: a column of the step's program, as it was `age` steps before the step that ends."""

    word: str  # "storage", "link", "used" or "outflow"
    number: int
    age: int = 0


def state_of(basin: Basin) -> list[StatePart]:
    """Gives the storages, the water on its way, the used licences and the last outflows, with the older parts last."""
    parts = [StatePart("storage", number) for number in range(len(basin.dams))]
    for number, link in enumerate(basin.links):
        lags = _longest_lag(link.delay, basin.steps.name) if link.delay else 0
        parts += [StatePart("link", number, age) for age in range(lags)]
        parts += [StatePart("used", number)] * (link.yearly_limit is not None)
    parts += [StatePart("outflow", number) for number, dam in enumerate(basin.dams) if dam.release_change]
    return sorted(parts, key=lambda part: part.age)


def _longest_lag(delay: Delay, step: StepName) -> int:
    """Gives the most steps that water can be on its way, in any year."""
    if delay.in_steps or step == "day":
        return int(np.ceil(delay.length))
    return len(delay.shares(Steps.of_years(step, 2001, 2009 + int(delay.length // 365)))) - 1


@dataclass(frozen=True)
class CutRows:
    """The column of a step's cost-to-go, and the rows that hold it above a few cuts. It may have none."""

    states: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))  # each a column and an age
    column: int = -1
    rows: tuple[tuple[int, int], ...] = ()  # each with the column of its slack
    largest: float = 0.0
    least_scale: float = 0.0

    @classmethod
    def written(cls, step: StepWriter) -> Self:
        """Adds the rows, if the conduct has a cost-to-go. Their numbers are filled in while steps are solved."""
        if not step.conduct.has_cost_to_go:
            return cls()
        basin, draft, parts = step.basin, step.draft, state_of(step.basin)
        ends = [step.columns[part[:2]] for part in parts if not part.age]
        largest = sum(dam.capacity for dam in basin.dams) + float(np.abs(basin.total_flow).max()) + max(step.sizes)
        future, rows = draft.signed_column(largest, largest), list[tuple[int, int]]()
        draft.pay(Level.COST, future)
        for _ in range(min(len(ends) + _SPARE_ROWS, _MOST_ROWS_IN_TRAINING if step.conduct.is_convex else _MOST_ROWS)):
            spare: Sum = draft.column(largest)
            rows.append((draft.require_zero(future - total(ends) - spare), spare.column))
        states = np.array([(step.columns[part[:2]].column, part.age) for part in parts], np.int64)
        return cls(states, future.column, tuple(rows), largest, 1e-7 * breach_price_of(basin))

    def state_in(self, recent: Floats) -> Floats:
        """Gives the state from the columns of the latest steps, of which the last is the one that has just ended."""
        return np.asarray(recent[-1 - self.states[:, 1], self.states[:, 0]])

    def packed(
        self,
        packed: PackedProgram,
        cuts: Floats,
        nodes: Ints,
        shares: Floats | None = None,
        offsets: Floats | None = None,
    ) -> CostToGo:
        """Gives the cost-to-go as the kernels read it, with room of its own to work in. See `CostToGo` for the rest."""
        count, ends = len(self.states), self.states[self.states[:, 1] == 0, 0].tolist()
        rows = [[row, packed.right[row], spare, *(packed.entry[end, row] for end in ends)] for row, spare in self.rows]
        return CostToGo(
            cuts=cuts,
            nodes=nodes,
            shares=np.zeros(len(nodes)) if shares is None else shares,
            offsets=np.zeros((len(nodes), count)) if offsets is None else offsets,
            states=self.states,
            rows=np.array(rows, np.int64).reshape(len(rows), SLOPES + len(ends)),
            prices=np.array(packed.linear_slots(Level.COST, self.column) if rows else [], np.int64),
            column=self.column,
            largest=self.largest,
            least_scale=self.least_scale,
            point=np.zeros(count),
            held=np.zeros((len(rows) + 1, count + 1)),
            values=np.zeros(cuts.shape[2]),
            best=np.zeros((2, len(rows)), np.int64),
            search=np.zeros(1, SEARCH),
        )
