"""Finds one valid cut for each node before training begins, from the prices of a year with the mean inflows.

With a discount near 1, a crude bound would take hundreds of passes to rise to the true level, and until then each new
cut would hide all before it. Any prices on the rows give a bound, by Lagrangian duality, and these give a close one.
"""

import numpy as np
from scipy import sparse

from optimization.engine.formulation.convex_program import NO_LIMIT, ConvexProgram, Solver
from optimization.engine.formulation.draft import Level
from optimization.engine.methods.sddp.sampled_year import SampledYear
from timeseries.arrays import Floats

# The prices are only as exact as their solver, so the bound stays below theirs by this share of its terms.
_MARGIN = 1e-6


def first_cuts(year: SampledYear) -> Floats | None:
    """Gives a cut by stage and class, as its intercept and its slopes, or None if the mean year has no least cost."""
    mean = _MeanYear(year)
    if (solution := Solver(lambda: None).minimise(mean.program, 1e-8)) is None:
        return None
    stages, count = year.stages, len(year.seasons)
    prices = solution.duals.reshape(count, -1)

    direct, slopes = np.zeros((2, count, len(year.parts)))
    for (row, state, _), factors in zip(stages.terms, mean.factors.T, strict=True):
        direct[:, state] -= factors * prices[:, row]
    is_older = stages.earlier >= 0
    for _ in range(year.parts[-1].age + 1):
        incoming = direct.copy()
        incoming[:, stages.earlier[is_older]] += slopes[:, is_older]
        slopes = stages.discounts[:, None] * np.roll(incoming, -1, axis=0)

    # The least that each stage and sample can cost, with its rows priced instead of kept.
    reduced, found = solution.reduced.reshape(count, 1, -1), solution.x.reshape(count, 1, -1)
    squares = mean.program.quadratic.reshape(reduced.shape)
    linear = reduced - 2 * squares * found
    best = np.divide(-linear, 2 * squares, out=np.where(linear > 0, -np.inf, np.inf), where=squares > 0)
    best = np.clip(best, mean.lower, mean.upper)
    best = np.where(np.abs(best) < NO_LIMIT, best, found)
    terms = np.concatenate([(linear + squares * best) * best, prices[:, None] * mean.right], axis=2)
    costs = terms.sum(axis=2) - _MARGIN * np.abs(terms).sum(axis=2)
    intercepts = _intercepts(year, costs)[..., None]
    return np.concatenate([intercepts, np.repeat(slopes[:, None], year.class_count, axis=1)], axis=2)


def _intercepts(year: SampledYear, costs: Floats) -> Floats:
    """Gives, by stage and class, the discounted sum of the expected costs of all later stages."""
    stages, classes, count = year.stages, np.eye(year.class_count), len(costs)
    # Each is known as a constant, in the last column, plus multiples of those of the year's last stage.
    known = np.empty((count, len(classes), len(classes) + 1))
    later = np.column_stack([classes, np.zeros(len(classes))])
    for stage in reversed(range(count)):
        chances = stages.chances[stage, :-1]
        later = chances @ later[stages.classes[stage]]
        later[:, -1] += chances @ costs[stage]
        known[stage - 1] = later = stages.discounts[stage - 1] * later
    return np.asarray(known @ np.append(np.linalg.solve(classes - later[:, :-1], later[:, -1]), 1))


class _MeanYear:
    """All stages as one program, in which each takes over the discounted state of the one before, round the year."""

    def __init__(self, year: SampledYear) -> None:
        packed, cut_rows, draft = year.program.packed, year.program.cut_rows, year.program.draft
        count, width, height = len(year.seasons), packed.width, len(packed.right)
        self.right, self.lower, self.upper = map(year.numbers, (packed.right, packed.lower, packed.upper))
        self.lower[..., draft.unbounded] = -np.inf
        self.factors = year.numbers([slot for *_, slot in packed.lagged])[:, 0]
        chances, stages = year.stages.chances[:, -1], np.arange(count)[:, None]
        right = np.einsum("sj,sjk->sk", chances, self.right)
        upper = np.where(self.upper[:, 0] < NO_LIMIT, np.einsum("sj,sjk->sk", chances, self.upper), self.upper[:, 0])
        lower = self.lower[:, 0].clip(-10 * NO_LIMIT)
        # The rows of the cuts take no part.
        is_plain, unused = np.ones(height, np.bool_), [cut_rows.column, *(spare for _, spare in cut_rows.rows)]
        is_plain[[row for row, _ in cut_rows.rows]] = False
        lower[:, unused] = upper[:, unused] = self.lower[..., unused] = self.upper[..., unused] = 0

        rows, columns = [stages * height + packed.pattern[:, 1]], [stages * width + packed.pattern[:, 0]]
        values = [year.numbers(range(len(packed.pattern)))[:, 0] * is_plain[packed.pattern[:, 1]]]
        for (lag, column, row, _), (_, state, _), factors in zip(
            packed.lagged, year.stages.terms, self.factors.T, strict=True
        ):
            kept = year.stages.discounts[(stages - 1 - np.arange(lag)) % count].prod(axis=1)
            rows.append(stages * height + row)
            columns.append((stages - lag) % count * width + column)
            values.append(factors * kept)
            right[:, row] -= factors * (1 - kept) * year.start[state]
        entries, *places = (np.concatenate([each.ravel() for each in part]) for part in (values, rows, columns))
        matrix = sparse.csc_array((entries, tuple(places)), (count * height, count * width))
        matrix.eliminate_zeros()
        linear, quadratic = (
            year.numbers([packed.cost_slot(Level.COST, column, squared=squared) for column in range(width)])[:, 0]
            for squared in (False, True)
        )
        by_stage = (right, lower, np.maximum(upper, lower), linear, quadratic, np.tile(draft.sizes, count))
        self.program = ConvexProgram(matrix, *(each.ravel() for each in by_stage))
