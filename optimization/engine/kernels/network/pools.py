"""Finds the Newton step of the columns with quadratic terms that compete for the same water.

The members of a pool are outside the basis, and are tied to each other only by the basic columns with quadratic terms
that they move. Those are few, and often only one, so the system has a row for each of them and not for each member.
"""

from math import sqrt
from typing import Any

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.basis import load_column, solve_down, solve_row
from optimization.engine.kernels.network.tableau import CANCELLED, ROUNDED, Pool, Tableau
from timeseries.arrays import Floats

# A column whose own curvature is this much below a basic one's belongs in the basis: as a member it would spoil the
# system's condition.
LOPSIDED = 1e3


@inline
def is_attractive(column: Any) -> bool:
    """Says whether a free column can move in the direction in which its reduced cost is a gain."""
    if abs(column.reduced) <= ROUNDED * column.size:
        return False
    return column.x < column.high if column.reduced < 0 else column.x > column.low  # type: ignore[no-any-return]


@inline
def _enrol(tableau: Tableau, pool: Pool, index: int, quadratic: float, members: int) -> int:
    member = pool.members[members]
    member.column, member.ease, member.spare, tableau.columns[index].slot = index, 0.5 / quadratic, 0.0, members
    return members + 1


@inner
def _solve_system(tableau: Tableau, pool: Pool, members: int, height: int) -> None:
    """Sets each member's step to Newton's. A member's ease is the inverse of its curvature, or zero if it is held."""
    keep_apart()
    columns, rows, entries, system, team = tableau.columns, pool.rows, pool.entries, pool.system, pool.members
    for number in range(members):
        team[number].step = -columns[team[number].column].reduced * team[number].ease
    # Each row of the system is formed, factorised after Cholesky, and solved forwards in one go.
    for i in range(height):
        row, right = rows[i], 0.0
        for at in range(row.first, row.last):
            member = team[entries[at].index]
            member.spare = entries[at].value * member.ease
            right += entries[at].value * member.step
        start = i
        for k in range(i + 1):
            total = 0.0
            for at in range(rows[k].first, rows[k].last):
                total += entries[at].value * team[entries[at].index].spare
            for before in range(start, k):
                total -= system[i * height + before] * system[k * height + before]
            if k == i:
                system[i * height + i] = 1 / sqrt(row.ease + max(total, 0.0))
            else:
                system[i * height + k] = total * system[k * height + k]
                right -= system[i * height + k] * rows[k].price
                start = min(start, k) if total != 0 else start
        row.price = right * system[i * height + i]
        for at in range(row.first, row.last):
            team[entries[at].index].spare = 0.0
    for i in range(height - 1, -1, -1):
        price = rows[i].price * system[i * height + i]
        for k in range(i):
            rows[k].price -= system[i * height + k] * price
        for at in range(rows[i].first, rows[i].last):
            member = team[entries[at].index]
            member.step -= member.ease * entries[at].value * price


@inline
def _hold_outward(tableau: Tableau, pool: Pool, members: int) -> bool:
    """Holds the members that would leave their bounds at once, and says whether there were any."""
    found = False
    for number in range(members):
        member = pool.members[number]
        column = tableau.columns[member.column]
        if (member.step < 0 and column.x <= column.low) or (member.step > 0 and column.x >= column.high):
            member.ease, found = 0.0, True
    return found


@inner
def newton_step(tableau: Tableau, pool: Pool, quadratic: Floats, first: int, terms: int) -> tuple[int, int]:
    """Gathers the pool of the column whose solve is in `down`, and gives the numbers of its members and of terms.

    The members then have their steps, and `down` says how much the basic columns fall with those.
    """
    keep_apart()
    columns, down, across, rows, entries = tableau.columns, tableau.down, tableau.across, pool.rows, pool.entries
    # Columns leave their bounds only when those between bounds are at rest. Otherwise the method could zigzag.
    may_release = not columns[first].low < columns[first].x < columns[first].high
    members, height, used = _enrol(tableau, pool, first, quadratic[first], 0), 0, 0
    is_full = False
    while not is_full:
        known = height
        for number in range(terms):
            index = tableau.places[down[number].index].column
            column = columns[index]
            if column.low < column.high and quadratic[index] > 0 and column.slot < 0 and height < len(rows):
                column.slot, rows[height].column, rows[height].ease = height, index, 0.5 / quadratic[index]
                height += 1
        if height == known and known > 0:
            break
        for number in range(known, height):
            row = rows[number]
            # A row that finds no room is left empty. The step is then not Newton's, but it still leads downhill.
            is_full = used + len(quadratic) > len(entries)
            row.first = used
            for at in range(0 if is_full else solve_row(tableau, columns[row.column].place)):
                index, entry = across[at].index, across[at].value
                column = columns[index]
                if quadratic[index] == 0:
                    continue
                if column.slot < 0 and (column.low < column.x < column.high or (may_release and is_attractive(column))):
                    members = _enrol(tableau, pool, index, quadratic[index], members)
                if column.slot >= 0:
                    entries[used].index, entries[used].value = column.slot, entry
                    used += 1
                    if quadratic[row.column] * entry * entry > 2 * LOPSIDED * quadratic[index]:
                        pool.members[column.slot].ease = 0.0
            row.last = used
        while True:
            _solve_system(tableau, pool, members, height)
            if not _hold_outward(tableau, pool, members):
                break
        for number in range(members):
            if pool.members[number].step != 0:
                load_column(tableau, pool.members[number].column, pool.members[number].step)
        terms = solve_down(tableau, CANCELLED)
        is_full = is_full or height == 0
    for number in range(height):
        columns[rows[number].column].slot = -1
    for number in range(members):
        columns[pool.members[number].column].slot = -1
    return members, terms
