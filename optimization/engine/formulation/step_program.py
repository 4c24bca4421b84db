"""Builds the program of one step of a basin. It is built once, and from step to step only its numbers change."""

from collections import defaultdict

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.cost_to_go import CutRows
from optimization.engine.formulation.draft import Draft, Level, Sum, total
from optimization.engine.formulation.lake_rows import write_dam, write_lake_balance
from optimization.engine.formulation.packing import PackedProgram
from optimization.engine.formulation.plant_rows import write_plants
from optimization.engine.formulation.river_rows import (
    write_balance,
    write_link,
    write_return_loops,
    write_river,
    write_sharing,
    write_stages,
    write_users,
)
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.model.basin import Basin, foot_of
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats

MOST_STEPS_AHEAD = 30


class StepProgram:
    """A basin's step as a program, with the columns and rows by which its answers are read.

    Its state is explicit: it is those terms of its rows that refer to earlier steps. They are the storages, the water
    on its way in a link, the used part of a licence, and the last outflow.
    """

    def __init__(self, basin: Basin, conduct: Conduct) -> None:
        self.basin, self.conduct, self.draft, steps = basin, conduct, Draft(), list[StepWriter]()
        for _ in range(1 + (min(steps_ahead(basin), MOST_STEPS_AHEAD) if conduct.looks_ahead else 0)):
            steps.append(StepWriter(self.draft, basin, conduct, tuple(steps)))
            write_step(steps[-1])
        self.columns = {key: each.column for key, each in steps[0].columns.items()}
        self.balances = [steps[0].balances[place] for place in range(basin.places)]
        self.breaches = [(kind, each.column) for kind, each in steps[0].breaches]
        self.cut_rows = CutRows.written(steps[0])
        if conduct.is_convex:
            self.draft.keep_only(Level.COST, Level.KEEP)
        self.packed = PackedProgram(self.draft, len(basin.steps))

    @property
    def storages(self) -> list[int]:
        """Gives the column of each reservoir's storage at the step's end."""
        return [self.columns["storage", number] for number in range(len(self.basin.dams))]

    @property
    def river_balances(self) -> list[int]:
        """Gives the rows of the places that store nothing, from downstream to upstream."""
        return [
            self.balances[place] for place in reversed(self.basin.downstream_order) if not self.basin.is_lake(place)
        ]

    @property
    def aimed(self) -> list[int]:
        """Gives the columns that have an aim."""
        return [column for level, column in self.draft.quadratic if level == Level.AIM]

    def before_the_run(self, starts: Floats) -> Floats:
        """Gives the columns of the steps before the first, with the latest last, as far back as any step looks."""
        states = self.cut_rows.states
        back = max(*(lag for lag, *_ in self.packed.lagged), 1 + states[:, 1].max(initial=0))
        recent = np.zeros((1 + back, self.packed.width))
        recent[-1, self.storages] = starts
        for number, link in enumerate(self.basin.links):
            if link.initial_flow is not None:
                # Only the cuts read these, since the rows have what arrives of them as constants.
                count = (states[:, 0] == self.columns["link", number]).sum()
                recent[len(recent) - count :, self.columns["link", number]] = link.initial_flow.take(
                    np.arange(count), mode="clip"
                )
                if known := min(count, len(link.entered)):
                    recent[-known:, self.columns["link", number]] = link.entered[-known:]
        return recent

    def aim_at(self, values: dict[int, Floats]) -> None:
        """Sets, for each column that has an aim, the value to come near in each step."""
        for column, wanted in values.items():
            for slot in self.packed.linear_slots(Level.AIM, column):
                self.packed.change(slot, -2 * wanted)
        # A first priority may have more than its aim, but not the part of a licence that later steps count on.
        steps = self.basin.steps
        for number, link in enumerate(self.basin.links):
            if link.yearly_limit is not None and (column := self.columns["link", number]) in values:
                used = np.cumsum(values[column])
                later = used[np.searchsorted(steps.years, steps.years, "right") - 1] - used
                self.packed.change(
                    self.packed.upper[self.columns["used", number]], (link.licence(steps) - later).clip(0)
                )

    def aims_of(self, operation: Operation) -> dict[int, Floats]:
        """Gives the aims with which the program would follow an operation, by their columns."""
        values = {
            "storage": operation.storages[:, 1:],
            "link": operation.entering,
            "outflow": operation.release + operation.spill,
        }
        return {
            column: values[key[0]][key[1]]
            for key, column in self.columns.items()
            if (Level.AIM, column) in self.draft.quadratic
        }

    def operation(self, starts: Floats, found: dict[int, Floats]) -> Operation:
        """Gives the operation from these initial storages whose columns have the values `found`."""
        basin, none = self.basin, np.zeros(len(self.basin.steps))

        def rows(word: str, count: int) -> Floats:
            return np.array([of((word, number)) for number in range(count)]).reshape(count, len(none))

        def of(key: tuple[str, int]) -> Floats:
            return found[self.columns[key]] if key in self.columns else none

        piped, taken = {link.to for link in basin.links}, rows("taken", len(basin.users))
        for number, (node, user) in enumerate(basin.user_nodes):
            if user.source is not None and node not in piped:
                taken[number] = user.target - of(("shortage", number))
        count = len(basin.dams)
        storages = np.column_stack([starts, rows("storage", count)])
        return Operation(storages, rows("release", count), rows("spill", count), taken, rows("link", len(basin.links)))


def write_step(step: StepWriter) -> None:
    """Adds the whole basin to one step of a draft."""
    basin = step.basin
    for number in range(len(basin.dams)):
        write_dam(step, number)
    for number in range(len(basin.links)):
        write_link(step, number)
    write_users(step)
    for number in range(len(basin.dams)):
        write_river(step, foot_of(number), None)
    for place, junction in basin.junction_places:
        write_river(step, place, junction)

    gains: dict[int | None, list[Sum]] = defaultdict(list)
    for upper, lower, flow in step.ways:
        gains[upper].append(flow * -1.0)
        gains[lower].append(flow)
    for place in step.whole.downstream_order:
        if basin.is_lake(place):
            write_lake_balance(step, place // 2, total(gains[place]))
        else:
            write_balance(step, place, total(gains[place]))
    write_return_loops(step)
    if not step.conduct.is_convex:
        write_sharing(step)
    if step.conduct.obeys_stages:
        write_stages(step)
    if step.conduct.seeks_energy:
        write_plants(step)


def steps_ahead(basin: Basin) -> int:
    """Gives the most steps that water can be on its way, through one delayed link after another."""
    delayed = [(link, len(link.delay.shares(basin.steps)) - 1) for link in basin.links if link.delay]
    longest = {link.name: lag for link, lag in delayed}
    for _ in range(min(len(delayed) - 1, MOST_STEPS_AHEAD)):
        longest = {
            link.name: lag
            + max(
                (
                    longest[later.name]
                    for later, _ in delayed
                    if later is not link and (later.source == link.to or basin.reaches[link.to, later.source])
                ),
                default=0,
            )
            for link, lag in delayed
        }
    return min(max(longest.values(), default=0), sum(lag for _, lag in delayed))
