"""Holds the stages of one solve: taking in the numbers, closing a level, and making the answer exact."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.factorisation import factorise, weigh
from optimization.engine.kernels.network.feasibility import LAST_RANK, balance, restore_bounds
from optimization.engine.kernels.network.tableau import (
    AT_LOWER,
    AT_UPPER,
    BETWEEN,
    FAILED,
    FREE,
    NO_LIMIT,
    PRICED,
    ROUNDED,
    SOLVED,
    Tableau,
    draw,
    exclude,
    lowest,
)
from timeseries.arrays import Floats, Ints

# A solve starts warm, then cold, and at last cold and lenient.
ATTEMPTS = 3
_ROW_TOLERANCE = 5e-13


class StepNumbers(NamedTuple):
    """One step's problem: `A x = right` within bounds, with objectives that are minimised one after another.

    A is given by column, with at most one entry for each row and column. Level k minimises the sum of
    `linear[k] * x + quadratic[k] * x**2` among the optima of the levels before it. An upper bound of 1e300 is none.
    """

    starts: Ints
    rows: Ints
    values: Floats
    right: Floats
    lower: Floats
    upper: Floats
    linear: Floats
    quadratic: Floats


@inner
def read_matrix(tableau: Tableau, values: Floats, mirrors: Ints) -> None:
    """Takes in the values of the matrix that have changed. Without a warm start, it makes the basis artificial."""
    keep_apart()
    columns, entries, state = tableau.columns, tableau.entries, tableau.state[0]
    is_rescaled = not state.is_warm
    for at in range(len(mirrors)):
        old, new = entries[at].value, values[at]
        if new != old:
            entries[at].value = entries[mirrors[at]].value = new
            state.is_stale = True
            is_rescaled |= abs(new - old) > 0.5 * min(abs(new), abs(old))
    if is_rescaled:
        weigh(tableau)
    if not state.is_warm:
        for column in columns:
            column.x, column.place, column.side = 0.0, -1, AT_LOWER
            column.rank, column.price = 0, draw(state) * column.weight
        for place in range(len(tableau.places)):
            tableau.places[place].column = len(columns) - len(tableau.places) + place
        state.is_warm = state.is_stale = True


@inner
def open_step(tableau: Tableau, right: Floats, lower: Floats, upper: Floats, is_lenient: bool) -> bool:
    """Puts the columns outside the basis on their new bounds, balances the rows, and says whether no bounds cross.

    In a lenient solve, a small row may be missed by as much as the rounding of the largest.
    """
    keep_apart()
    columns, sets, is_sound = tableau.columns, tableau.sets, True
    if tableau.state[0].is_stale:
        factorise(tableau)
    for word in range(sets.shape[1]):
        bits = 0
        for index in range(64 * word, min(64 * word + 64, len(lower))):
            column, low, high = columns[index], lower[index], upper[index]
            column.low, column.high = low, high
            x = high if (column.side == AT_UPPER) & (high < NO_LIMIT) else low
            x = min(max(column.x, low), high) if column.side == BETWEEN else x
            column.x = x if column.place < 0 else 0.0
            bits |= ((column.place < 0) & (low < high)) << (index & 63)
            is_sound &= low <= high
        sets[FREE, word] = bits
    for index in range(len(right)):
        tableau.rows[index].right, columns[len(lower) + index].x = right[index], 0.0
    floor = 0.0
    if is_lenient:
        for row in tableau.rows:
            floor = max(floor, abs(row.right) * row.scale)
        for index in range(len(lower)):
            floor = max(floor, abs(lower[index]) * columns[index].weight)
    tableau.state[0].floor = floor
    balance(tableau, ROUNDED)
    return is_sound


@inline
def can_move(tableau: Tableau) -> bool:
    """Says whether any column is still free."""
    bits = 0
    for word in range(tableau.sets.shape[1]):
        bits |= tableau.sets[FREE, word]
    return bits != 0


@inner
def close_level(tableau: Tableau, level: int, linear: Floats, quadratic: Floats) -> bool:
    """Freezes what a minimised level has decided, and says whether it must be minimised and closed once more.

    A level with quadratic terms has decided their columns. Its reduced costs carry the rounding of those columns'
    values, so only the plainly large are trusted, and the linear terms that remain are settled in a second round.
    """
    keep_apart()
    columns, sets, state = tableau.columns, tableau.sets, tableau.state[0]
    share, floor, is_unfinished = 0.0, 0.0, False
    if state.is_curved:
        volume, sharpest = 0.0, 0.0
        for index in range(len(linear)):
            column = columns[index]
            volume = max(volume, abs(column.x) * column.weight)
            if quadratic[index] > 0 and column.low < column.high:
                sharpest = max(sharpest, quadratic[index] / column.weight**2)
                is_between = column.low < column.x < column.high
                column.rank = LAST_RANK if is_between else level
                column.price = 0.0 if is_between else abs(column.reduced)
                column.low = column.high = column.x
                exclude(sets, FREE, index)
            is_unfinished |= linear[index] != 0 and column.low < column.high
        share, floor = 1e-6, 1e-9 * max(volume * sharpest, state.peak)
    for word in range(sets.shape[1]):
        bits = sets[PRICED, word] & sets[FREE, word]
        while bits:
            index = lowest(word, bits)
            bits &= bits - 1
            column = columns[index]
            if abs(column.reduced) > max(share * column.size, floor * column.weight):
                column.low = column.high = column.x
                column.rank, column.price = level, abs(column.reduced)
                exclude(sets, FREE, index)
    return is_unfinished


@inner
def finish_step(tableau: Tableau, lower: Floats, upper: Floats, x: Floats) -> int:
    """Takes the rounding out of the rows, writes the answer, notes where to start next time, and gives a status."""
    keep_apart()
    columns, sets, status = tableau.columns, tableau.sets, FAILED
    for attempt in range(12):
        # Rows that cannot be brought within the tolerance in many tries are held to a wider one.
        if not balance(tableau, _ROW_TOLERANCE if attempt < 8 else 1e-10):
            status = SOLVED
            break
        tableau.state[0].is_stale |= attempt > 0
        if restore_bounds(tableau) != SOLVED:
            # Columns were frozen at values that had rounding in them, so they must give way by as much.
            for index in range(len(x)):
                column = columns[index]
                column.low, column.high = lower[index], upper[index]
                sets[FREE, index >> 6] |= (column.place < 0 and column.low < column.high) << (index & 63)
            tableau.state[0].is_stale = True
            if restore_bounds(tableau) != SOLVED:
                break
    for index in range(len(x)):
        column, low, high = columns[index], lower[index], upper[index]
        x[index] = column.x
        side = AT_LOWER if column.x == low else (AT_UPPER if column.x == high else BETWEEN)
        column.side = side if low < high else column.side
        if column.low < column.high:
            column.rank, column.price = LAST_RANK, 0.0
    return status
