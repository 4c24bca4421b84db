"""Replaces what is not linear in a step's program by its tangents at a known answer."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import inline, inner
from timeseries.arrays import Floats, Ints

# The columns of `Curves.bends`, and of `Curves.products`.
Y, X, SLOPE, INTERCEPT, FIRST_POINT, LAST_POINT, SCALE, IS_PHYSICAL = range(8)
FLOW, HEAD, LEVEL, BY_FLOW, BY_HEAD, CONSTANT, EFFICIENCY, LOWEST_LEVEL = range(8)


class Curves(NamedTuple):
    """The broken lines and the products of a step's program, by their columns and the slots of their numbers."""

    bends: Ints
    points: Floats
    products: Ints


@inline
def on_bend(curves: Curves, numbers: Floats, bend: int, x: float) -> tuple[float, float]:
    """Gives a broken line's value and slope at `x`. At a corner, the slope is that to its right."""
    points, scale = curves.points, numbers[curves.bends[bend, SCALE]]
    low, high = curves.bends[bend, FIRST_POINT], curves.bends[bend, LAST_POINT]
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle, 0] * scale <= x else (low, middle)
    slope = (points[high, 1] - points[low, 1]) / (points[high, 0] - points[low, 0]) / scale
    return points[low, 1] + slope * (x - points[low, 0] * scale), slope


@inner
def put_on_curves(curves: Curves, numbers: Floats, answer: Floats) -> None:
    """Gives each column that follows a broken line its exact value."""
    for bend in range(len(curves.bends)):
        answer[curves.bends[bend, Y]] = on_bend(curves, numbers, bend, answer[curves.bends[bend, X]])[0]


@inner
def is_off_curves(curves: Curves, numbers: Floats, answer: Floats, only_physical: bool) -> bool:
    """Says whether the tangents with which an answer was found are noticeably wrong at that answer."""
    for bend in range(len(curves.bends)):
        own = curves.bends[bend]
        if own[IS_PHYSICAL] or not only_physical:
            size = abs(curves.points[own[FIRST_POINT], 1]) + abs(curves.points[own[LAST_POINT], 1])
            rise = -numbers[own[SLOPE]] * answer[own[X]]
            error = on_bend(curves, numbers, bend, answer[own[X]])[0] - numbers[own[INTERCEPT]] - rise
            if abs(error) > (1e-11 if only_physical else 1e-13) * (size + abs(rise)):
                return True
    for product in range(0 if only_physical else len(curves.products)):
        own = curves.products[product]
        per_unit = _energy_per_unit(own, numbers, answer)
        if abs(per_unit + numbers[own[BY_FLOW]]) > 1e-7 * per_unit:
            return True
    return False


@inline
def _energy_per_unit(product: Ints, numbers: Floats, answer: Floats) -> float:
    works = answer[product[LEVEL]] >= numbers[product[LOWEST_LEVEL]]
    return float(numbers[product[EFFICIENCY]] * max(answer[product[HEAD]], 0.0)) if works else 0.0


@inner
def linearise(curves: Curves, numbers: Floats, answer: Floats, keeps_slopes: bool) -> None:
    """Writes the tangents at an answer into `numbers`.

    With `keeps_slopes`, only the lines on which a balance depends are moved, and they are not turned. That ends a
    search which would otherwise swing between the two sides of a corner.
    """
    for bend in range(len(curves.bends)):
        own = curves.bends[bend]
        if own[IS_PHYSICAL] or not keeps_slopes:
            value, slope = on_bend(curves, numbers, bend, answer[own[X]])
            if not keeps_slopes:
                numbers[own[SLOPE]] = -slope
            numbers[own[INTERCEPT]] = value + numbers[own[SLOPE]] * answer[own[X]]
    for product in range(0 if keeps_slopes else len(curves.products)):
        own = curves.products[product]
        per_unit = _energy_per_unit(own, numbers, answer)
        by_head = numbers[own[EFFICIENCY]] * max(answer[own[FLOW]], 0.0) if per_unit > 0 else 0.0
        numbers[own[BY_FLOW]], numbers[own[BY_HEAD]] = -per_unit, -by_head
        numbers[own[CONSTANT]] = -by_head * answer[own[HEAD]]
