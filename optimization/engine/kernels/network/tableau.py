"""Holds what the step solver keeps between its calls, and the small operations that all of its parts share.

The state is a few arrays of records, since Numba hands each array of a tuple to a function as seven arguments.
Row i has an artificial column n + i, fixed at zero, which stands in the basis where no real column can.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from optimization.engine.kernels.compiler import inline
from timeseries.arrays import Floats, Ints

SOLVED, INFEASIBLE, UNBOUNDED, FAILED = range(4)
NO_LIMIT = 1e300
# A sum this much smaller than its largest term is taken for zero: of the matrix's entries, and of volumes or costs.
CANCELLED, ROUNDED = 1e-11, 4e-15
MOST_UPDATES = 100  # between factorisations; a large problem is allowed more, as its updates seldom meet

# The sets, each a row of bits. The columns that are neither basic nor fixed are FREE. Of those, the WANTED may lower
# the objective, and the PRICED may have a reduced cost. The other two are sets of places in the basis.
FREE, WANTED, PRICED, FILLED, VIOLATED = range(5)
AT_LOWER, AT_UPPER, BETWEEN = range(3)


def _record(floats: str, indices: str = "", integers: str = "") -> Any:
    # Indices are unsigned, which spares Numba from testing for negative ones.
    kinds = ((floats, "f8"), (indices, "u4"), (integers, "i4"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# `size` is always the largest term of a sum, by which its rounding is judged. `weight` and `scale` make columns and
# rows comparable. `reach` is the largest x of late. `rank` is the level that last froze a column, and `price` the size
# of its reduced cost there. `place` is -1 outside the basis, and `slot` is -1 outside the pool.
COLUMN = _record("x low high weight reduced size reach price", "first last", "place rank side slot")
ROW = _record("right size scale shifted", "first last place", "count mixed")
PLACE = _record("inverse", "column row first last row_first row_last")
UPDATE = _record("inverse", "place first last")
ENTRY = _record("value", "index")
TERM = _record("value size", "index")
CELL = _record("value size")
MEMBER = _record("step ease spare", "column")
POOL_ROW = _record("ease price", "column first last")
STATE = _record(
    "peak least_cost floor",
    integers="is_warm is_stale is_curved lost updates spikes spent pivots seed",
)


class Tableau(NamedTuple):
    """The matrix, the point, the factorised basis and the room in which they are worked on."""

    columns: Any  # of COLUMN
    rows: Any  # of ROW
    entries: Any  # of ENTRY: the matrix by column, and then by row
    places: Any  # of PLACE: the basis, in the order that makes it triangular
    updates: Any  # of UPDATE
    factors: Any  # of ENTRY: the triangle by column and by row, and then the updates
    cells: Any  # of CELL: a vector by place, which is zero between solves
    sums: Any  # of CELL: a vector by column, likewise
    down: Any  # of TERM: the latest solved column, by place
    across: Any  # of TERM: the latest solved row, by column
    sets: Ints
    queue: Ints
    state: Any  # one STATE


class Pool(NamedTuple):
    """The columns that move together in one step, and the room for their Newton system."""

    members: Any  # of MEMBER
    rows: Any  # of POOL_ROW: the basic columns with a quadratic term that the members move
    entries: Any  # of ENTRY, by pool row and member
    system: Floats


def new_tableau(starts: Ints, rows: Ints, height: int) -> tuple[Tableau, Ints]:
    """Makes the tableau of a pattern, with values of zero, and says where each entry has its copy by row."""
    width, count = len(starts) - 1, int(starts[-1])
    rows, total = rows[:count], count + height
    columns, lines, entries = np.zeros(width + height, COLUMN), np.zeros(height, ROW), np.zeros(total + count, ENTRY)
    edges = np.concatenate([starts, count + 1 + np.arange(height)])
    columns["first"], columns["last"], columns["slot"] = edges[:-1], edges[1:], -1
    order = np.argsort(rows, kind="stable")
    edges = total + np.searchsorted(rows[order], np.arange(height + 1))
    lines["first"], lines["last"] = edges[:-1], edges[1:]
    owners = np.repeat(np.arange(width), np.diff(starts))
    entries["index"] = np.concatenate([rows, np.arange(height), owners[order]])
    entries["value"][count:total] = 1
    tableau = Tableau(
        columns=columns,
        rows=lines,
        entries=entries,
        places=np.zeros(height, PLACE),
        updates=np.zeros(2 * height + MOST_UPDATES + 4, UPDATE),
        # Pages that are never written take no memory, and nearly all of these never are.
        factors=np.zeros(2 * total + height * (min(height, 500) + 16), ENTRY),
        cells=np.zeros(height, CELL),
        sums=np.zeros(width, CELL),
        down=np.zeros(height, TERM),
        across=np.zeros(width + 1, TERM),
        sets=np.zeros((5, (width + height) // 64 + 1), np.int64),
        queue=np.zeros(4 * height + 1, np.int64),
        state=np.zeros(1, STATE),
    )
    return tableau, total + np.argsort(order)


def new_pool(height: int, width: int) -> Pool:
    """Makes the room for the Newton steps of a problem of the given size."""
    most = min(height, 1000)
    entries = np.zeros(width * (min(height, 100) + 1), ENTRY)
    return Pool(np.zeros(width + 1, MEMBER), np.zeros(most, POOL_ROW), entries, np.zeros(most * most))


@inline
def include(sets: Ints, which: int, index: int) -> None:
    """Puts an index into a set."""
    sets[which, index >> 6] |= 1 << (index & 63)


@inline
def exclude(sets: Ints, which: int, index: int) -> None:
    """Takes an index out of a set."""
    sets[which, index >> 6] &= ~(1 << (index & 63))


@inline
def lowest(word: int, bits: int) -> int:
    """Gives the lowest index among the bits of a set's word."""
    # The mask tells the compiler that the index is not negative.
    return (64 * word + trailing_zeros(bits)) & 0x7FFFFFFF  # type: ignore[no-any-return]


@inline
def add(cell: Any, term: float) -> None:
    """Adds a term to a sum that remembers its largest."""
    cell.value += term
    cell.size = max(cell.size, abs(term))


@inline
def shift(column: Any, change: float) -> None:
    """Changes a column's value, and puts it on a bound that it misses only by rounding."""
    near = ROUNDED * abs(change)
    x = column.x + change
    x = 0.0 if abs(x) <= near else x
    x = column.low if abs(x - column.low) <= near else x
    column.x = column.high if abs(x - column.high) <= near else x


@inline
def draw(state: Any) -> float:
    """Gives the next of a fixed series of numbers that are spread as if by chance between 1 and 2."""
    state.seed = (state.seed * 1103515245 + 12345) & 0x7FFFFFFF
    return 1.0 + state.seed / 2147483648.0  # type: ignore[no-any-return]
