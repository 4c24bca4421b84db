"""Collects the columns, rows and costs of a step's program. Any of its numbers may change from step to step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, TypeAlias

import numpy as np

from optimization.engine.model.parts import UNLIMITED
from timeseries.arrays import Floats

Numbers: TypeAlias = Floats | float
# The solver needs a lower bound on every column. One that should have none gets so many times its usual size.
_FAR = 1e4


class Level(IntEnum):
    """What a step's program minimises, in order. Each only chooses among what is best for all before it."""

    STUCK = 0  # water that cannot leave a closed junction
    EITHER_OR = 1  # the side of a condition that has been ruled out
    CUT = 2  # negative inflows for which there is no water
    BREACH = 3  # missed least flows, and spill with no spillway
    AIM = 4  # the distance from the storages that a method or a guide curve wants
    COST = 5
    SERVE_FIRST = 6  # shortages that cost nothing, where users come before the store
    KEEP = 7
    SERVE = 8
    EVEN = 9  # lakes that are not equally full
    LINKS = 10
    PRIORITY = 11  # the first of the levels that share a step's water by priority, once the storages are chosen


def steady(values: Numbers) -> Numbers:
    """Gives one number in place of a series that never changes."""
    if isinstance(values, np.ndarray) and values.ndim and (values != values[0]).any():
        return values.astype(np.float64, copy=False)
    return float(np.ravel(values)[0]) if isinstance(values, np.ndarray) else float(values)


@dataclass(frozen=True, slots=True)
class Sum:
    """A linear expression. Each term is a column, the number of steps by which it lies back, and its factor."""

    terms: tuple[tuple[int, int, Numbers], ...] = ()
    constant: Numbers = 0.0
    __array_ufunc__ = None  # so that an array on the left defers to this class

    def __add__(self, other: "Sum | Numbers") -> "Sum":
        if isinstance(other, Sum):
            return Sum(self.terms + other.terms, self.constant + other.constant)
        return Sum(self.terms, self.constant + steady(other))

    def __mul__(self, factor: Numbers) -> "Sum":
        factor = steady(factor)
        return Sum(
            tuple((column, lag, own * factor) for column, lag, own in self.terms), steady(self.constant * factor)
        )

    def __sub__(self, other: "Sum | Numbers") -> "Sum":
        return self + other * -1.0

    def __rsub__(self, other: Numbers) -> "Sum":
        return self * -1.0 + other

    @property
    def column(self) -> int:
        """Gives its only column."""
        ((column, _, _),) = self.terms
        return column


def total(parts: Iterable[Sum]) -> Sum:
    """Gives the sum of the expressions."""
    parts = list(parts)
    return Sum(tuple(term for part in parts for term in part.terms), sum(part.constant for part in parts))


class Gap(NamedTuple):
    """A column's distance from one of its bounds, or the value of the column `other` if that is smaller."""

    column: int
    to_upper: bool = False
    other: int = -1


class EitherOr(NamedTuple):
    """A condition that is not convex: all the `rare` gaps are zero, or else all the `usual` ones are."""

    rare: Sequence[Gap]
    usual: Sequence[Gap]


class Bend(NamedTuple):
    """A column `y` that follows a broken line of `x / scale`. Its row holds one straight piece at a time."""

    y: int
    x: int
    row: int
    points: Floats  # rows of x and y
    scale: Numbers
    is_physical: bool  # a balance depends on it, and not only a cost


class Product(NamedTuple):
    """An energy that is a flow times a head, while a level is high enough. Its row holds a tangent plane."""

    flow: int
    head: int
    level: int
    row: int
    efficiency: Numbers
    lowest_level: float


class Switch(NamedTuple):
    """A bound that is tightened to `value` in a step that starts with a storage below `threshold`."""

    storage: int
    threshold: Numbers
    column: int
    of_upper: bool
    value: Numbers


class Limit(NamedTuple):
    """A bound that stands for a limit of the case, whose cost results report."""

    name: str
    key: str
    gap: Gap


@dataclass
class Draft:
    """A program in the making. Every row is an equation, and the cost of each level is linear plus squares."""

    lower: list[Numbers] = field(default_factory=list)
    upper: list[Numbers] = field(default_factory=list)
    sizes: list[float] = field(default_factory=list)  # each column's usual magnitude
    unbounded: list[int] = field(default_factory=list)  # the columns whose lower bound means nothing
    right: list[Numbers] = field(default_factory=list)
    entries: dict[tuple[int, int, int], Numbers] = field(default_factory=dict)  # by lag, column and row
    linear: dict[tuple[int, int], Numbers] = field(default_factory=dict)  # by level and column
    quadratic: dict[tuple[int, int], Numbers] = field(default_factory=dict)
    either_ors: list[EitherOr] = field(default_factory=list)
    bends: list[Bend] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    rationed: list[int] = field(default_factory=list)  # the columns whose upper bound a method may lower
    held: list[int] = field(default_factory=list)  # the columns that stay as they are while priorities are served

    def column(self, size: float, upper: Numbers = UNLIMITED, lower: Numbers = 0.0) -> Sum:
        """Adds a column, and gives it."""
        self.lower.append(steady(lower))
        self.upper.append(steady(upper))
        self.sizes.append(size)
        return Sum(((len(self.sizes) - 1, 0, 1.0),))

    def signed_column(self, size: float, largest: float, upper: Numbers = UNLIMITED) -> Sum:
        """Adds a column that may be negative. `largest` is about the greatest magnitude that it can have."""
        self.unbounded.append(len(self.sizes))
        return self.column(size, upper, -_FAR * (largest or 1.0))

    def column_for(self, value: Sum, size: float, largest: float) -> Sum:
        """Adds a column that equals an expression, and gives it."""
        self.require_zero((column := self.signed_column(size, largest)) - value)
        return column

    def require_zero(self, value: Sum) -> int:
        """Adds the row that says that an expression is zero, and gives its number."""
        row = len(self.right)
        self.right.append(steady(-value.constant))
        for column, lag, factor in value.terms:
            self.entries[lag, column, row] = self.entries.get((lag, column, row), 0.0) + factor
        return row

    def require_not_negative(self, value: Sum, size: float) -> Sum:
        """Adds the row that says that an expression is not negative, and gives the column that equals it."""
        self.require_zero(value - (spare := self.column(size)))
        return spare

    def pay(self, level: int, value: Sum, price: Numbers = 1.0) -> None:
        """Adds the price times an expression of this step's columns to the cost of a level."""
        for column, _, factor in (value * price).terms:
            self.linear[level, column] = self.linear.get((level, column), 0.0) + factor

    def pay_square(self, level: int, column: Sum, price: Numbers) -> None:
        """Adds the price times the square of a column to the cost of a level."""
        self.quadratic[level, column.column] = self.quadratic.get((level, column.column), 0.0) + steady(price)

    def pay_excess(self, excess: Sum, price: Numbers, size: float) -> Sum:
        """Adds to the step's cost the price times the square of an excess, where that is positive, and gives it."""
        self.require_not_negative((miss := self.column(size)) - excess, size)
        self.pay_square(Level.COST, miss, price)
        return miss

    def keep_only(self, *levels: Level) -> None:
        """Drops all other levels, with the either-or conditions and the second stage that would need them."""
        self.linear = {key: price for key, price in self.linear.items() if key[0] in levels}
        self.quadratic = {key: price for key, price in self.quadratic.items() if key[0] in levels}
        self.either_ors, self.held = [], []

    def bend(self, x: Sum, points: Floats, scale: Numbers = 1.0, *, is_physical: bool = False) -> Sum:
        """Adds a column that follows the broken line through `points`, and beyond them its first and last pieces."""
        slopes = np.diff(points[:, 1]) / np.diff(points[:, 0])
        largest = float(np.abs(points[:, 1]).max() + np.abs(slopes).max() * np.ptp(points[:, 0]) / _FAR)
        y = self.signed_column(float(np.ptp(points[:, 1])) or 1.0, largest)
        self.bends.append(Bend(y.column, x.column, self.require_zero(y - x), points, steady(scale), is_physical))
        return y
