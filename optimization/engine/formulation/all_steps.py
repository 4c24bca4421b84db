"""Joins the step's program over all steps into one convex program, for a method that knows every inflow."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from optimization.engine.formulation.convex_program import ConvexProgram, Solution
from optimization.engine.formulation.draft import Gap, Level
from optimization.engine.formulation.step_by_step import Solved, binding_limits
from optimization.engine.formulation.step_program import StepProgram
from optimization.engine.kernels.network.linearising import BY_FLOW, CONSTANT, INTERCEPT, SLOPE
from optimization.engine.kernels.network.step_loop import BOUND
from optimization.engine.kernels.network.water_values import Balances, lower_to_best_use
from optimization.engine.model.parts import UNLIMITED
from optimization.engine.simulation.operation import ShadowPrices
from timeseries.arrays import Bools, Floats


class AllSteps:
    """The program of a whole run. Its columns are those of each step in turn, and then two for each final storage.

    Those two are what the final storage falls short by, and what it has to spare.
    """

    def __init__(self, step: StepProgram) -> None:
        self.step, packed, draft = step, step.packed, step.draft
        self.count, self.width, self.height = len(step.basin.steps), packed.width, len(packed.right)
        curves = packed.curves
        tangents = [*curves.bends[:, [SLOPE, INTERCEPT]].flat, *curves.products[:, BY_FLOW : CONSTANT + 1].flat]
        self.tangent_slots = [int(slot) for slot in (*tangents, *np.unique(packed.schedule.switches[:, BOUND]))]
        self._tangents = len(tangents)
        # The slots of the matrix, the right-hand side and the bounds come first, so they are their own positions here.
        self._numbers = packed.in_each_step(range(packed.upper.stop))
        self._numbers[:, [packed.lower[column] for column in draft.unbounded]] = -UNLIMITED
        self._factors = packed.in_each_step([slot for *_, slot in packed.lagged])
        self._costs = [
            packed.in_each_step([packed.cost_slot(Level.COST, column, squared=squared) for column in range(self.width)])
            for squared in (False, True)
        ]
        self._finals = [
            (column, dam.initial_storage if dam.final_storage == "initial" else dam.final_storage, dam)
            for column, dam in zip(step.storages, step.basin.dams, strict=True)
            if dam.final_storage != "free" and not (dam.final_storage == "initial" and dam.initial_storage is None)
        ]

    @property
    def is_linearised(self) -> bool:
        """Says whether it holds tangents, so that its least cost is no true bound."""
        gated = (link for link in self.step.basin.links if link.intake_storage is not None)
        return bool(self._tangents) or any(link.min_flow is not None for link in gated)

    def by_step(self, values: Floats) -> Floats:
        """Gives a view of the values of the steps' columns, with a row for each step."""
        return values[: self.count * self.width].reshape(self.count, self.width)

    def breaches(self) -> list[tuple[str, slice]]:
        """Gives each kind of breach with the columns by which its limits may give way."""
        end = self.count * self.width
        return [(kind, slice(column, end, self.width)) for kind, column in self.step.breaches] + [
            ("final", slice(end + 2 * number, end + 2 * number + 1)) for number in range(len(self._finals))
        ]

    def relaxed(self, near: Solved | None) -> ConvexProgram:
        """Gives the program with the tangents of `near`, and with no either-or condition and no dry intake."""
        numbers = self._numbers.copy()
        if near:
            numbers[:, self.tangent_slots[: self._tangents]] = near.tangents[:, : self._tangents]
        return self._joined(numbers)

    def pinned(self, near: Solved, trust_radius: float, *, prefers_rare: bool) -> ConvexProgram:
        """Gives the program in which each condition stays on the side that `near` has it on.

        Storages may move by the share `trust_radius` of the live storage. Where `near` is on both sides of a condition,
        `prefers_rare` says which is kept open.
        """
        numbers, answers, draft, basin = self._numbers.copy(), near.answers, self.step.draft, self.step.basin
        numbers[:, self.tangent_slots] = near.tangents
        program = self._joined(numbers)
        lower, upper = self.by_step(program.lower), self.by_step(program.upper)
        own_lower, own_upper = lower.copy(), upper.copy()

        def size_of(gap: Gap) -> Floats:
            own = (
                own_upper[:, gap.column] - answers[:, gap.column]
                if gap.to_upper
                else answers[:, gap.column] - own_lower[:, gap.column]
            )
            return own if gap.other < 0 else np.minimum(own, answers[:, gap.other])

        def close(gap: Gap, steps: Bools) -> None:
            if gap.other >= 0:
                by_other = size_of(gap) == answers[:, gap.other]
                upper[steps & by_other, gap.other], steps = 0.0, steps & ~by_other
            moved, to = (lower, own_upper) if gap.to_upper else (upper, own_lower)
            moved[steps, gap.column] = to[steps, gap.column]

        for column, dam in zip(self.step.storages, basin.dams, strict=True):
            reach = trust_radius * dam.live_storage
            lower[:, column] = np.maximum(lower[:, column], answers[:, column] - reach)
            upper[:, column] = np.minimum(upper[:, column], answers[:, column] + reach)
        for condition in draft.either_ors:
            rare, usual = (sum(map(size_of, side), np.zeros(self.count)) for side in condition)
            is_rare = (usual <= 100 * basin.slack) & ((rare > 100 * basin.slack) | prefers_rare)
            for side, steps in ((condition.usual, is_rare), (condition.rare, ~is_rare)):
                for gap in side:
                    close(gap, steps)
        for switch in draft.switches:
            storages, margin = answers[:-1, switch.storage], basin.noticeable
            kept = np.where(storages >= switch.threshold, np.minimum(storages, switch.threshold + margin), -UNLIMITED)
            lower[:-1, switch.storage] = np.maximum(lower[:-1, switch.storage], kept)
        for product in draft.products:
            spare = answers[:, product.level] - product.lowest_level
            works = (spare >= 0) & (answers[:, product.flow] > 0) & (product.lowest_level > -UNLIMITED)
            lower[works, product.level] = (product.lowest_level + 0.01 * spare)[works]
        return replace(program, upper=np.maximum(program.upper, program.lower))

    def above_intakes(self, program: ConvexProgram) -> ConvexProgram:
        """Gives the program in which no lake falls below an intake that it can reach."""
        raised = program.lower.copy()
        lower, upper = self.by_step(raised), self.by_step(program.upper)
        for switch in self.step.draft.switches:
            wanted = switch.threshold + self.step.basin.noticeable
            column = lower[:-1, switch.storage]
            column[:] = np.where(wanted <= upper[:-1, switch.storage], np.maximum(column, wanted), column)
        return replace(program, lower=raised)

    def _joined(self, numbers: Floats) -> ConvexProgram:
        packed, count, width, height = self.step.packed, self.count, self.width, self.height
        steps, (before, is_cyclic) = np.arange(count)[:, None], self._before()
        right, lower, upper = (
            numbers[:, each.start : each.stop].flatten() for each in (packed.right, packed.lower, packed.upper)
        )
        rows, columns = (
            [(steps * height + packed.pattern[:, 1]).ravel()],
            [(steps * width + packed.pattern[:, 0]).ravel()],
        )
        values = [numbers[:, : len(packed.pattern)].ravel()]
        for (lag, column, row, _), factors in zip(packed.lagged, self._factors.T, strict=True):
            own = np.arange(0 if is_cyclic[column] else lag, count)
            rows.append(own * height + row)
            columns.append((own - lag) % count * width + column)
            values.append(factors[own])
            right[row] -= factors[0] * before[column]
        for number, (column, *_) in enumerate(self._finals):
            rows.append(np.full(3, count * height + number))
            columns.append(
                np.array([(count - 1) * width + column, count * width + 2 * number, count * width + 2 * number + 1])
            )
            values.append(np.array([1.0, 1.0, -1.0]))
        none = np.zeros(2 * len(self._finals))
        matrix = sparse.csc_array(
            (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
            (count * height + len(self._finals), count * width + len(none)),
        )
        matrix.eliminate_zeros()
        return ConvexProgram(
            matrix,
            np.append(right, np.array([final for _, final, _ in self._finals], np.float64)),
            np.append(lower, none),
            np.append(upper, none + UNLIMITED),
            np.append(self._costs[0], none),
            np.append(self._costs[1], none),
            np.append(
                np.tile(self.step.draft.sizes, count), np.repeat([dam.live_storage for *_, dam in self._finals], 2)
            ),
        )

    def _before(self) -> tuple[Floats, Bools]:
        """Gives each column's value before the first step, and whether that is instead its value in the last step."""
        before, is_cyclic = np.zeros(self.width), np.zeros(self.width, np.bool_)
        for column, dam in zip(self.step.storages, self.step.basin.dams, strict=True):
            before[column], is_cyclic[column] = dam.initial_storage or 0.0, dam.initial_storage is None
        for bend in self.step.draft.bends:
            is_cyclic[bend.y] = is_cyclic[bend.x]
            before[bend.y] = 0.0 if is_cyclic[bend.y] else np.interp(before[bend.x], *bend.points.T)
        return before, is_cyclic

    def prices(self, program: ConvexProgram, solution: Solution) -> ShadowPrices:
        """Gives the value of water at each place, and what each limit costs, from a solution's duals."""
        packed, limits, sizes = self.step.packed, self.step.draft.limits, self.step.draft.sizes
        solution = solution._replace(duals=solution.duals.copy(), reduced=solution.reduced.copy())
        rows = (np.array(self.step.river_balances)[:, None] + self.height * np.arange(self.count)).ravel()
        entries, margins = sparse.csr_array(program.matrix)[rows], 1e-6 * program.sizes
        balances = Balances(
            rows, *(each.astype(np.int64) for each in (entries.indptr, entries.indices, np.arange(entries.nnz)))
        )
        bounds = program.lower + margins, program.upper - margins
        lower_to_best_use(balances, entries.data, solution.x, *bounds, solution.duals, solution.reduced)
        duals = solution.duals[: self.count * self.height].reshape(self.count, self.height)[:, self.step.balances]
        x, reduced, savings = self.by_step(solution.x), self.by_step(solution.reduced), np.zeros((len(limits), 2))
        # An interior-point method leaves a trace of a price on every limit.
        trace = 1e-7 * max(float((np.abs(reduced).max(axis=0) * sizes).max()), 1e-3)
        for number, (_, _, (column, is_upper, _)) in enumerate(limits):
            bound = self._numbers[:, (packed.upper if is_upper else packed.lower)[column]]
            saving = -reduced[:, column] if is_upper else reduced[:, column]
            binds = (np.abs(x[:, column] - bound) <= 1e-5 * sizes[column]) & (saving * sizes[column] > trace)
            savings[number] = saving[binds].sum(), binds.sum()
        values = duals.T * (np.abs(duals.T) > 1e-9 * np.abs(duals).max())
        return ShadowPrices(values, binding_limits(limits, savings))
