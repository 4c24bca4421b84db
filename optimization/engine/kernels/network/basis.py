"""Solves with the basis, at a cost that follows the entries that are met and not the size of the network.

The basis is a lower triangle times a list of updates, each of which replaces one column. A vector is loaded into the
tableau's cells, and the set of filled places leads the solve from one entry to the next.
"""

from numba.cpython.unsafe.numbers import leading_zeros

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.tableau import (
    CANCELLED,
    FILLED,
    FREE,
    MOST_UPDATES,
    Tableau,
    add,
    exclude,
    include,
    lowest,
)


@inline
def load(tableau: Tableau, place: int, value: float) -> None:
    """Adds a value at one place of the vector that is to be solved."""
    add(tableau.cells[place], value)
    include(tableau.sets, FILLED, place)


@inline
def load_column(tableau: Tableau, index: int, times: float) -> None:
    """Adds a multiple of a column of the matrix to the vector that is to be solved."""
    column, entries, rows, cells, sets = (
        tableau.columns[index], tableau.entries, tableau.rows, tableau.cells, tableau.sets
    )  # fmt: skip
    for at in range(column.first, column.last):
        place = rows[entries[at].index].place
        add(cells[place], times * entries[at].value)
        include(sets, FILLED, place)


@inner
def solve_down(tableau: Tableau, noise: float) -> int:
    """Writes the loaded vector as a sum of basic columns into `down`, and gives the number of its terms."""
    keep_apart()
    cells, sets, factors, places, down = tableau.cells, tableau.sets, tableau.factors, tableau.places, tableau.down
    words = (len(cells) + 63) >> 6
    for word in range(words):
        bits = sets[FILLED, word]
        while bits:
            index = lowest(word, bits)
            cell, place = cells[index], places[index]
            value = cell.value * place.inverse if abs(cell.value) > noise * cell.size else 0.0
            cell.value, cell.size = value, cell.size * abs(place.inverse)
            if value != 0:
                for at in range(place.first, place.last):
                    add(cells[factors[at].index], -value * factors[at].value)
                    include(sets, FILLED, factors[at].index)
            bits = sets[FILLED, word] & (-2 << (index & 63))
    updates, state = tableau.updates, tableau.state[0]
    for number in range(state.updates):
        update = updates[number]
        cell = cells[update.place]
        if abs(cell.value) > noise * cell.size:
            value = cell.value * update.inverse
            cell.value, cell.size = value, abs(value)
            for at in range(update.first, update.last):
                add(cells[factors[at].index], -value * factors[at].value)
                include(sets, FILLED, factors[at].index)
    state.spent += state.updates - state.spikes
    count = 0
    for word in range(words):
        bits, sets[FILLED, word] = sets[FILLED, word], 0
        while bits:
            index = lowest(word, bits)
            bits &= bits - 1
            cell = cells[index]
            down[count].index, down[count].value = index, cell.value
            count += abs(cell.value) > noise * cell.size
            cell.value = cell.size = 0.0
    return count


@inner
def solve_up(tableau: Tableau, noise: float) -> int:
    """Writes into `down`, by row, the prices at which the basic columns cost what is loaded, and gives their number."""
    keep_apart()
    cells, sets, factors, places, down = tableau.cells, tableau.sets, tableau.factors, tableau.places, tableau.down
    updates, state = tableau.updates, tableau.state[0]
    for number in range(state.updates - 1, -1, -1):
        update = updates[number]
        cell = cells[update.place]
        value, size = cell.value, abs(cell.value)
        for at in range(update.first, update.last):
            term = factors[at].value * cells[factors[at].index].value
            value -= term
            size = max(size, abs(term))
        if size > 0:
            cell.value = value * update.inverse if abs(value) > noise * size else 0.0
            cell.size = abs(cell.value)
            include(sets, FILLED, update.place)
    if state.updates > state.spikes:
        state.spent += updates[state.updates].first - updates[state.spikes].first + 4 * (state.updates - state.spikes)
    count = 0
    for word in range((len(cells) - 1) >> 6, -1, -1):
        while sets[FILLED, word]:
            index = (64 * word + 63 - leading_zeros(sets[FILLED, word])) & 0x7FFFFFFF
            exclude(sets, FILLED, index)
            cell, place = cells[index], places[index]
            if abs(cell.value) > noise * cell.size:
                value = cell.value * place.inverse
                down[count].index, down[count].value = place.row, value
                count += 1
                for at in range(place.row_first, place.row_last):
                    add(cells[factors[at].index], -value * factors[at].value)
                    include(sets, FILLED, factors[at].index)
            cell.value = cell.size = 0.0
    return count


@inner
def combine_rows(tableau: Tableau, terms: int, noise: float) -> int:
    """Sums the rows that `down` names, over the free columns, into `across`, and gives the number of its terms."""
    keep_apart()
    rows, entries, sums, sets, across = tableau.rows, tableau.entries, tableau.sums, tableau.sets, tableau.across
    down, found = tableau.down, 0
    for number in range(terms):
        row, times = rows[down[number].index], down[number].value
        for at in range(row.first, row.last):
            index, term = entries[at].index, times * entries[at].value
            if (sets[FREE, index >> 6] >> (index & 63)) & 1 and term != 0:
                across[found].index = index
                found += sums[index].size == 0
                add(sums[index], term)
    count = 0
    for number in range(found):
        index = across[number].index
        cell, kept = sums[index], across[count]
        kept.index, kept.value, kept.size = index, cell.value, cell.size
        count += abs(cell.value) > noise * cell.size
        cell.value = cell.size = 0.0
    return count


@inline
def solve_column(tableau: Tableau, index: int) -> int:
    """Writes into `down` how much each basic column falls as the given one rises, and gives the number of terms."""
    load_column(tableau, index, 1.0)
    return solve_down(tableau, CANCELLED)


@inline
def solve_row(tableau: Tableau, place: int) -> int:
    """Writes into `across` how much one basic column falls as each free one rises, and gives the number of terms."""
    load(tableau, place, 1.0)
    return combine_rows(tableau, solve_up(tableau, CANCELLED), CANCELLED)


@inner
def exchange(tableau: Tableau, entering: int, place: int, terms: int) -> bool:
    """Puts the column whose solve is in `down` into the basis, unless it has no term at the place; says which."""
    keep_apart()
    state, down, factors = tableau.state[0], tableau.down, tableau.factors
    update = tableau.updates[state.updates]
    last, pivot = update.first + 0, 0.0
    for number in range(terms):
        if down[number].index == place:
            pivot = down[number].value
        else:
            factors[last].index, factors[last].value = down[number].index, down[number].value
            last += 1
    if pivot == 0:
        state.is_stale = True
        return False
    update.place, update.last, update.inverse = place, last, 1 / pivot
    state.updates += 1
    state.pivots += 1
    tableau.updates[state.updates].first = last
    index = tableau.places[place].column
    leaving = tableau.columns[index]
    leaving.place, tableau.columns[entering].place, tableau.places[place].column = -1, place, entering
    exclude(tableau.sets, FREE, entering)
    if leaving.low < leaving.high:
        include(tableau.sets, FREE, index)
    # A new factorisation is due once the updates have cost as much time as it would.
    height = len(tableau.rows)
    is_long = state.updates - state.spikes >= MOST_UPDATES + height // 32
    if is_long or state.spent > 40 * height + 200 or last + height > len(factors):
        state.is_stale = True
    return True
