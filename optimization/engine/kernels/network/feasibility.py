"""Makes the point satisfy its rows and its bounds, by a dual simplex method.

Its costs are only a guide: each column's first reduced cost that was not zero in the last solve, and the level of it.
If the objectives have changed little, the first feasible point is therefore nearly always the optimum too.
"""

from typing import Any

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.basis import (
    combine_rows,
    exchange,
    load,
    load_column,
    solve_column,
    solve_down,
    solve_up,
)
from optimization.engine.kernels.network.factorisation import factorise
from optimization.engine.kernels.network.tableau import (
    CANCELLED,
    FAILED,
    INFEASIBLE,
    ROUNDED,
    SOLVED,
    VIOLATED,
    Tableau,
    draw,
    exclude,
    include,
    lowest,
    shift,
)

LAST_RANK = 1 << 20
# The share of its largest term by which a row may be missed on purpose, so that rounding moves no column off a bound.
_LEEWAY = 2e-13
_SMALL_PIVOT = 1e-7


@inline
def _move_basics(tableau: Tableau, terms: int, times: float) -> None:
    """Adds a multiple of `down` to the basic columns, and notes those that then break a bound."""
    down, columns, places, sets = tableau.down, tableau.columns, tableau.places, tableau.sets
    for number in range(terms):
        place = down[number].index
        column = columns[places[place].column]
        shift(column, times * down[number].value)
        sets[VIOLATED, place >> 6] |= ((column.x < column.low) | (column.x > column.high)) << (place & 63)


@inner
def balance(tableau: Tableau, tolerance: float) -> int:
    """Lets the basic columns make up what rows miss by more than a share of their terms, and counts those rows."""
    keep_apart()
    columns, entries, floor, missed = tableau.columns, tableau.entries, tableau.state[0].floor, 0
    for row in tableau.rows:
        rest, size = row.right, abs(row.right)
        for at in range(row.first, row.last):
            term = entries[at].value * columns[entries[at].index].x
            rest -= term
            size = max(size, abs(term))
        row.size, row.shifted = max(size, floor / row.scale), 0.0
        if abs(rest) > tolerance * row.size:
            load(tableau, row.place, rest)
            missed += 1
    if missed:
        _move_basics(tableau, solve_down(tableau, ROUNDED), 1.0)
    return missed


@inline
def _note_violations(tableau: Tableau) -> None:
    columns, places, sets = tableau.columns, tableau.places, tableau.sets
    for place in range(len(places)):
        column = columns[places[place].column]
        if column.x < column.low or column.x > column.high:
            include(sets, VIOLATED, place)


@inline
def _worst_violation(tableau: Tableau) -> int:
    """Gives the place of the basic column that lies furthest outside its bounds, or -1."""
    columns, places, sets = tableau.columns, tableau.places, tableau.sets
    worst, largest = -1, 0.0
    for word in range((len(places) + 63) >> 6):
        bits = sets[VIOLATED, word]
        while bits:
            place = lowest(word, bits)
            bits &= bits - 1
            column = columns[places[place].column]
            excess = max(column.low - column.x, column.x - column.high) * column.weight
            if excess <= 0:
                exclude(sets, VIOLATED, place)
            elif excess > largest:
                worst, largest = place, excess
        if worst >= 0:
            break
    return worst


@inline
def _clip(tableau: Tableau, column: Any, need: float) -> bool:
    """Says whether a violation is mere rounding for each of the column's rows, and if so leaves it to them."""
    entries, rows = tableau.entries, tableau.rows
    for at in range(column.first, column.last):
        row = rows[entries[at].index]
        if row.shifted + abs(need * entries[at].value) > _LEEWAY * row.size:
            return False
    for at in range(column.first, column.last):
        rows[entries[at].index].shifted += abs(need * entries[at].value)
    return True


@inline
def _absorb(tableau: Tableau, terms: int, need: float) -> bool:
    """Leaves a violation to a row in `down` for which it is mere rounding, if there is one; says whether there was."""
    down, rows, best, most = tableau.down, tableau.rows, -1, abs(need)
    for number in range(terms):
        row = rows[down[number].index]
        room = (_LEEWAY * row.size - row.shifted) * abs(down[number].value)
        if room > most:
            best, most = number, room
    if best >= 0:
        row, change = rows[down[best].index], need / down[best].value
        # Each use costs a fair part of the leeway, or two columns could pass a tiny violation to and fro for ever.
        row.shifted += max(abs(change), _LEEWAY * row.size / 16)
        load(tableau, row.place, change)
    return best >= 0


@inline
def _room(column: Any, direction: float) -> float:
    return column.high - column.x if direction > 0 else column.x - column.low  # type: ignore[no-any-return]


@inline
def _cheapest(tableau: Tableau, terms: int, need: float) -> int:
    """Gives the term of `across` whose column meets the need at the least cost, or -1 if none can move that way."""
    across, columns = tableau.across, tableau.columns
    best, best_rank, best_ratio, best_pivot = -1, -1, 0.0, 0.0
    for number in range(terms):
        column, entry = columns[across[number].index], across[number].value
        if _room(column, -entry if need > 0 else entry) <= 0:
            continue
        pivot, ratio = abs(entry) / column.weight, column.price / abs(entry)
        if pivot < _SMALL_PIVOT * best_pivot or best_pivot < _SMALL_PIVOT * pivot:
            is_better = pivot > best_pivot
        elif column.rank != best_rank:
            is_better = column.rank > best_rank
        else:
            is_better = ratio < best_ratio or (ratio == best_ratio and pivot > best_pivot)
        if is_better:
            best, best_rank, best_ratio, best_pivot = number, column.rank, ratio, pivot
    return best


@inline
def _reprice(tableau: Tableau, terms: int, need: float, rank: int, ratio: float) -> None:
    """Changes the guiding costs of the columns in `across` as a pivot at the given rank and ratio does."""
    across, columns = tableau.across, tableau.columns
    for number in range(terms):
        column, entry = columns[across[number].index], across[number].value
        change = ratio * abs(entry)
        if column.rank > rank:
            column.rank, column.price = rank, change
        elif column.rank == rank:
            # The size of the term marks a column that could help before any was sent to its other bound.
            helped = across[number].size < 0 or _room(column, -entry if need > 0 else entry) > 0
            column.price = abs(column.price - change) if helped else column.price + change


@inner
def _mend(tableau: Tableau, place: int) -> bool:
    """Brings one basic column to the bound that it breaks, or nearer to it, and says whether anything could."""
    keep_apart()
    columns, across = tableau.columns, tableau.across
    leaving = columns[tableau.places[place].column]
    bound = leaving.low if leaving.x < leaving.low else leaving.high
    need = rest = bound - leaving.x
    if _clip(tableau, leaving, need):
        leaving.x = bound
        return True
    load(tableau, place, 1.0)
    terms, best, flips = solve_up(tableau, CANCELLED), -1, 0
    is_absorbed = _absorb(tableau, terms, need)
    if not is_absorbed:
        terms = combine_rows(tableau, terms, CANCELLED)
        # A column that cannot meet the whole need goes to its other bound, which takes no change of basis.
        while True:
            best = _cheapest(tableau, terms, need)
            if best < 0:
                break
            column, entry = columns[across[best].index], across[best].value
            direction = -1.0 if (entry > 0) == (need > 0) else 1.0
            room = _room(column, direction)
            if room >= abs(rest / entry) * (1 - 1e-9):
                break
            load_column(tableau, across[best].index, -direction * room)
            column.x = column.high if direction > 0 else column.low
            rest += entry * direction * room
            across[best].size = -1.0
            flips += 1
    if is_absorbed or flips:
        _move_basics(tableau, solve_down(tableau, ROUNDED), 1.0)
    if is_absorbed:
        leaving.x = bound
    if best < 0:
        return is_absorbed or flips > 0
    index, entry = across[best].index, across[best].value
    entering = columns[index]
    rank, ratio = entering.rank, entering.price / abs(entry)
    if ratio > 0:
        _reprice(tableau, terms, need, rank, ratio)
    leaving.rank, leaving.price = rank, ratio
    terms, pivot, largest = solve_column(tableau, index), 0.0, 0.0
    for number in range(terms):
        term = tableau.down[number]
        pivot = term.value if term.index == place else pivot
        largest = max(largest, abs(term.value) * columns[tableau.places[term.index].column].weight)
    state = tableau.state[0]
    is_suspect = abs(pivot - entry) > 1e-8 * abs(entry) or abs(pivot) * leaving.weight < _SMALL_PIVOT * largest
    if is_suspect and state.updates > state.spikes:
        state.is_stale = True
        return True
    if pivot == 0:
        return False
    step = (leaving.x - bound) / pivot
    _move_basics(tableau, terms, -step)
    shift(entering, step)
    leaving.x = bound
    exchange(tableau, index, place, terms)
    include(tableau.sets, VIOLATED, place)
    return True


@inner
def restore_bounds(tableau: Tableau) -> int:
    """Brings every basic column within its bounds while the rows stay satisfied, and gives a status."""
    keep_apart()
    state, patience = tableau.state[0], 2 * len(tableau.rows) + 20
    _note_violations(tableau)
    place = -1
    for count in range(1, 40 * patience):
        if state.is_stale:
            lost = state.lost
            factorise(tableau)
            if state.lost > lost:
                balance(tableau, ROUNDED)
            _note_violations(tableau)
            place = -1
        if place < 0:
            place = _worst_violation(tableau)
        if place < 0:
            return SOLVED
        if count % (8 * patience) == patience:
            # Ties can make the method cycle. Costs that are drawn by chance have none.
            for other in tableau.columns:
                other.rank, other.price = 0, draw(state) * other.weight
        column = tableau.columns[tableau.places[place].column]
        if not _mend(tableau, place):
            return INFEASIBLE
        # A column that was only brought nearer stays in turn, or mending another could undo that, again and again.
        if column.low <= column.x <= column.high:
            place = -1
    return FAILED
