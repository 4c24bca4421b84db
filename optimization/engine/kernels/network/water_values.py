"""Turns the duals of the places' balances into what one more unit of water would really save there."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import kernel
from timeseries.arrays import Floats, Ints


class Balances(NamedTuple):
    """Rows of a program, from downstream to upstream, with their entries. An entry is positive for water gained."""

    rows: Ints
    firsts: Ints  # by row, and one more: where its entries begin
    columns: Ints
    slots: Ints  # where each entry's value is


@kernel
def lower_to_best_use(
    balances: Balances, values: Floats, x: Floats, lower: Floats, upper: Floats, duals: Floats, reduced: Floats
) -> None:
    """Lowers each row's dual as far as it still proves the solution.

    At a dry place, any dual between the best use of a unit and the cost of bringing one there proves it. Only the
    lowest is the value of more water.
    """
    for number in range(len(balances.rows)):
        fall, entries = 1e300, range(balances.firsts[number], balances.firsts[number + 1])
        for entry in entries:
            column, factor = balances.columns[entry], values[balances.slots[entry]]
            if (factor < 0 and x[column] < upper[column]) or (factor > 0 and x[column] > lower[column]):
                fall = min(fall, max(-reduced[column] / factor, 0.0))
        if 0 < fall < 1e300:
            duals[balances.rows[number]] -= fall
            for entry in entries:
                reduced[balances.columns[entry]] += fall * values[balances.slots[entry]]
