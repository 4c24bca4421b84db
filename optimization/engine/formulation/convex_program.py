"""Hands a large linear or convex quadratic program to Clarabel, scaled and without what it does not need."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from timeseries.arrays import Bools, Floats

NO_LIMIT = 1e200


class Solution(NamedTuple):
    """The best values of a program's columns, with what one more unit of each row or column would cost."""

    x: Floats
    duals: Floats
    reduced: Floats


@dataclass(frozen=True)
class ConvexProgram:
    """The least of `linear @ x + quadratic @ x**2` for which `matrix @ x == right`, between `lower` and `upper`."""

    matrix: Any
    right: Floats
    lower: Floats
    upper: Floats
    linear: Floats
    quadratic: Floats
    sizes: Floats  # each column's usual magnitude

    def cost(self, x: Floats) -> float:
        """Gives the cost of these values."""
        return float(self.linear @ x + self.quadratic @ x**2)

    @property
    def usual_cost(self) -> float:
        """Gives the geometric mean of what the columns cost at their usual sizes."""
        costs = np.append(np.abs(self.linear * self.sizes), 2 * self.quadratic * self.sizes**2)
        costs = costs[(costs > 0) & np.tile(self.upper > self.lower, 2)]
        return float(np.exp(np.log(costs).mean())) if len(costs) else 1.0

    def best_face(self, solution: Solution) -> "ConvexProgram":
        """Gives the program whose solutions all cost as little as this one.

        Those differ in no column that has a squared cost, and in none that a bound holds back.
        """
        x = solution.x
        room = np.minimum(x - self.lower, self.upper - x) / self.sizes
        is_held = np.abs(solution.reduced) * self.sizes / self.usual_cost > np.maximum(room, 1e-7)
        is_squared = self.quadratic > 0
        # The solver leaves a trace of each miss that should be none. That may still go.
        is_trace = is_squared & (x < 1e-4 * self.sizes) & (x > 1e-9 * self.sizes)
        lower = np.where((is_held | is_squared) & ~is_trace, x, self.lower)
        return replace(self, lower=lower, upper=np.where(is_held | is_squared, x, self.upper))


class Solver:
    """Solves programs with Clarabel.

    `beat` is called at each of its iterations, and may raise an exception to stop it.
    """

    def __init__(self, beat: Callable[[], None]) -> None:
        self.beat = beat

    def minimise(self, program: ConvexProgram, accuracy: float = 1e-10) -> Solution | None:
        """Gives the solution, or None if there is none or the solver finds none."""
        sizes, is_free = program.sizes, program.upper > program.lower
        x = np.where(is_free, 0.0, program.lower)
        matrix, right = sparse.csc_array(program.matrix), program.right - program.matrix @ x
        scaled = sparse.csr_array(matrix @ sparse.diags_array(sizes * is_free))
        scaled.eliminate_zeros()
        largest = abs(scaled).max(axis=1).toarray().ravel()
        if (np.abs(right) > 1000 * accuracy * (abs(matrix) @ sizes))[largest == 0].any():
            return None

        # A column that only takes up the slack of one row makes that row an inequality.
        slacks, slack_rows, factors = _slacks(program, matrix, is_free)
        is_free[slacks], sides = False, np.zeros(len(right))
        sides[slack_rows] = np.sign(factors)
        row_scales = np.where(sides == 0, 1, sides) / np.where(largest > 0, largest, 1)
        equal = np.flatnonzero((sides == 0) & (largest > 0))
        order, free = np.concatenate([equal, slack_rows]), np.flatnonzero(is_free)
        rows = (sparse.diags_array(row_scales) @ scaled)[order][:, free]

        lower, upper = program.lower[free], program.upper[free]
        above, below, unit = lower > -NO_LIMIT, upper < NO_LIMIT, sparse.eye_array(len(free), format="csr")
        bounds = [-lower[above] / sizes[free][above], upper[below] / sizes[free][below]]
        slopes, curvatures = (program.linear * sizes)[free], (2 * program.quadratic * sizes**2)[free]
        usual = program.usual_cost
        limits, duals = np.concatenate([(right * row_scales)[order], *bounds]), np.zeros(len(right))
        if len(free):
            found = self._solved(
                accuracy,
                sparse.diags_array(curvatures / usual, format="csc"),
                slopes / usual,
                sparse.vstack([rows, -unit[above], unit[below]], "csc"),
                limits,
                [clarabel.ZeroConeT(len(equal)), clarabel.NonnegativeConeT(len(limits) - len(equal))],
            )
            if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
                return None
            x[free] = np.clip(np.array(found.x) * sizes[free], lower, upper)
            duals[order] = -usual * np.array(found.z)[: len(order)] * row_scales[order]
        elif limits.min(initial=0) < -1000 * accuracy:
            return None
        x[slacks] = np.maximum((program.right - matrix @ x)[slack_rows] / factors, 0)
        return Solution(x, duals, program.linear + 2 * program.quadratic * x - matrix.T @ duals)

    def _solved(self, accuracy: float, *program: Any) -> Any:
        settings, stops = clarabel.DefaultSettings(), list[BaseException]()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = accuracy
        settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = settings.reduced_tol_feas = 1e-6

        def is_stopped(_: Any) -> bool:
            # The solver would swallow an exception.
            try:
                self.beat()
            except BaseException as stop:
                stops.append(stop)
            return bool(stops)

        solver = clarabel.DefaultSolver(*program, settings)
        solver.set_termination_callback(is_stopped)
        found = solver.solve()
        if stops:
            raise stops[0]
        return found


def _slacks(program: ConvexProgram, matrix: Any, is_free: Bools) -> tuple[Any, Any, Floats]:
    """Gives at most one column for each row that is in no other row and costs nothing, with that row and its factor."""
    is_slack = is_free & (np.diff(matrix.indptr) == 1) & (program.lower == 0) & (program.upper >= NO_LIMIT)
    columns = np.flatnonzero(is_slack & (program.linear == 0) & (program.quadratic == 0))
    rows, firsts = np.unique(matrix.indices[matrix.indptr[columns]], return_index=True)
    return columns[firsts], rows, matrix.data[matrix.indptr[columns[firsts]]]
