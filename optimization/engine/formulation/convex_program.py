"""Builds a linear or convex quadratic program from whole series of expressions, and hands it to Clarabel."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import clarabel
import numpy as np
from scipy import sparse

from timeseries.arrays import Floats, Ints

Numbers: TypeAlias = Floats | float
_NO_LIMIT = 1e200


@dataclass(frozen=True)
class Linear:
    """A series of linear expressions. Each term has, for every place in the series, a variable and its factor."""

    constant: Floats
    terms: tuple[tuple[Ints, Floats], ...] = ()
    __array_ufunc__ = None  # so that an array on the left defers to this class

    def __add__(self, other: "Linear | Numbers") -> "Linear":
        if isinstance(other, Linear):
            return Linear(self.constant + other.constant, self.terms + other.terms)
        return Linear(self.constant + other, self.terms)

    def __mul__(self, factor: Any) -> "Linear":
        return Linear(self.constant * factor, tuple((which, factors * factor) for which, factors in self.terms))

    def __sub__(self, other: "Linear | Numbers") -> "Linear":
        return self + other * -1.0

    def __rsub__(self, other: Numbers) -> "Linear":
        return self * -1.0 + other

    def __getitem__(self, places: Any) -> "Linear":
        return Linear(self.constant[places], tuple((which[places], factors[places]) for which, factors in self.terms))

    def at(self, solution: Floats) -> Floats:
        """Gives the value of each expression for these values of the variables."""
        return sum((factors * solution[which] for which, factors in self.terms), self.constant)

    def matrix(self, variables: int) -> Any:
        """Gives the factors as a sparse matrix, with a row for each expression and a column for each variable."""
        if not self.terms:
            return sparse.csr_array((len(self.constant), variables))
        which, factors = map(np.concatenate, zip(*self.terms, strict=True))
        rows = np.tile(np.arange(len(self.constant)), len(self.terms))
        return sparse.csr_array((factors, (rows, which)), (len(self.constant), variables))


@dataclass
class CostFunction:
    """A cost to minimise: the sum of some linear expressions, and of some squared variables times their prices."""

    linear: list[Linear] = field(default_factory=list)
    squared: list[tuple[Floats, Linear]] = field(default_factory=list)  # each a price, and variables alone

    def at(self, solution: Floats) -> float:
        """Gives the cost for these values of the variables."""
        squares = sum(price @ series.at(solution) ** 2 for price, series in self.squared)
        return float(squares + sum(series.at(solution).sum() for series in self.linear))


class Program:
    """The variables and the linear constraints of a convex program.

    `beat` is called at each of the solver's iterations, and may raise an exception to stop it.
    """

    def __init__(self, beat: Callable[[], None]) -> None:
        self.beat, self.count = beat, 0
        self.zeros: list[Linear] = []
        self.not_positive: list[Linear] = []
        self.sums: list[tuple[list[Linear], float]] = []

    def variables(self, size: float, low: Floats, high: Numbers) -> Linear:
        """Adds a series of variables between `low` and `high`, and gives it.

        `size` is their usual magnitude, by which they are scaled. A variable whose bounds meet becomes a constant.
        """
        high = np.broadcast_to(high, low.shape)
        free = high > low
        series = Linear(
            np.where(free, 0.0, low), ((self.count + np.arange(len(low), dtype=np.int64), np.where(free, size, 0.0)),)
        )
        self.count += len(low)
        self.not_positive += [(low - series)[free & (low > -_NO_LIMIT)], (series - high)[free & (high < _NO_LIMIT)]]
        return series

    def minimise(self, objective: CostFunction) -> Floats | None:
        """Gives the solution of least cost, or None if there is no solution or the solver finds none."""
        equal, equal_limits = self._rows(self.zeros, [])
        unequal, unequal_limits = self._rows(self.not_positive, self.sums)
        if np.abs(equal_limits[~_has_entries(equal)]).max(initial=0) > 1e-9:
            return None
        if unequal_limits[~_has_entries(unequal)].min(initial=0) < -1e-9:
            return None
        rows, limits = sparse.vstack([equal, unequal], "csr"), np.append(equal_limits, unequal_limits)
        used, kept, solution = _has_entries(rows.T), _has_entries(rows), np.zeros(self.count)
        if not used.any():
            return solution
        slopes, curvatures = self._summed(objective.linear), np.zeros(self.count)
        for price, series in objective.squared:
            ((which, factors),) = series.terms
            curvatures[which] += 2 * price * factors**2
        sizes = np.append(np.abs(slopes), curvatures)
        usual = float(np.exp(np.log(sizes[sizes > 0]).mean())) if sizes.any() else 1.0
        equalities = int(_has_entries(equal).sum())
        found = self._solved(
            sparse.diags_array(curvatures[used] / usual, format="csc"),
            slopes[used] / usual,
            sparse.csc_array(rows[kept][:, used]),
            limits[kept],
            [clarabel.ZeroConeT(equalities), clarabel.NonnegativeConeT(int(kept.sum()) - equalities)],
        )
        if found.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
            return None
        solution[used] = found.x
        return solution

    def _solved(self, *program: Any) -> Any:
        settings, stops = clarabel.DefaultSettings(), list[BaseException]()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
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

    def _summed(self, parts: list[Linear]) -> Floats:
        return sum((series.matrix(self.count).sum(axis=0) for series in parts), np.zeros(self.count))

    def _rows(self, parts: list[Linear], sums: list[tuple[list[Linear], float]]) -> tuple[Any, Floats]:
        """Gives the constraints' matrix and limits, with each row scaled so that its largest factor is 1."""
        matrices = [series.matrix(self.count) for series in parts]
        matrices += [sparse.csr_array(self._summed(each)[None]) for each, _ in sums]
        limits = [-series.constant for series in parts]
        limits += [np.array([most - sum(series.constant.sum() for series in each)]) for each, most in sums]
        rows = sparse.vstack(matrices, "csr")
        rows.eliminate_zeros()
        largest = abs(rows).max(axis=1).toarray().ravel()
        largest[largest == 0] = 1
        return sparse.diags_array(1 / largest) @ rows, np.concatenate(limits) / largest


def _has_entries(rows: Any) -> np.typing.NDArray[np.bool_]:
    return np.asarray(abs(rows).sum(axis=1) > 0)
