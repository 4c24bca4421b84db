"""Keeps the reduced costs of one level, and chooses the column that is to move."""

from typing import Any

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.basis import combine_rows, load, solve_up
from optimization.engine.kernels.network.tableau import (
    FREE,
    NO_LIMIT,
    PRICED,
    ROUNDED,
    WANTED,
    Tableau,
    draw,
    exclude,
    include,
    lowest,
)
from timeseries.arrays import Floats

# A reduced cost below this share of the level's largest may be rounding, and is worked out again from its own column.
DOUBTFUL = 1e-9
_TIED = 2e-12


@inline
def note(tableau: Tableau, index: int) -> None:
    """Notes that a column's reduced cost has changed."""
    include(tableau.sets, WANTED, index)
    include(tableau.sets, PRICED, index)


@inner
def spread(tableau: Tableau) -> None:
    """Passes the costs that are loaded at basic columns on to the reduced costs of the free ones."""
    keep_apart()
    columns, across, sets, state = tableau.columns, tableau.across, tableau.sets, tableau.state[0]
    peak = state.peak
    for number in range(combine_rows(tableau, solve_up(tableau, ROUNDED), ROUNDED)):
        term = across[number]
        column = columns[term.index]
        column.reduced -= term.value
        column.size = max(column.size, term.size)
        peak = max(peak, term.size / column.weight)
        include(sets, WANTED, term.index)
        include(sets, PRICED, term.index)
    state.peak = peak


@inner
def price(tableau: Tableau, linear: Floats, quadratic: Floats) -> None:
    """Works out all reduced costs afresh. Fixed columns count as free of cost, since theirs cannot change."""
    keep_apart()
    columns, sets, state = tableau.columns, tableau.sets, tableau.state[0]
    for word in range(sets.shape[1]):
        bits, sets[PRICED, word], sets[WANTED, word] = sets[PRICED, word], 0, 0
        while bits:
            column = columns[lowest(word, bits)]
            column.reduced = column.size = 0.0
            bits &= bits - 1
    peak, least, is_curved, is_loaded = 0.0, NO_LIMIT, False, False
    for word in range((len(linear) + 63) >> 6):
        # A loop without branches finds the few columns that have a cost.
        bits, costs, curvatures = 0, linear[64 * word : 64 * word + 64], quadratic[64 * word : 64 * word + 64]
        for bit in range(len(costs)):
            bits |= ((costs[bit] != 0) | (curvatures[bit] != 0)) << bit
        while bits:
            index = lowest(word, bits)
            bits &= bits - 1
            column = columns[index]
            if column.low == column.high:
                continue
            bend = 2 * quadratic[index] * column.x
            gradient, size, column.reach = linear[index] + bend, max(abs(linear[index]), abs(bend)), abs(column.x)
            is_curved |= quadratic[index] > 0
            least = min(least, size / column.weight)
            if column.place < 0:
                column.reduced, column.size = gradient, size
                include(sets, WANTED, index)
                include(sets, PRICED, index)
            elif size > 0:
                load(tableau, column.place, gradient)
                peak, is_loaded = max(peak, size / column.weight), True
    state.peak, state.least_cost, state.is_curved = peak, least, is_curved
    if is_loaded:
        spread(tableau)


@inline
def choose(tableau: Tableau, is_stalled: bool) -> int:
    """Gives the free column that promises most, or else one whose reduced cost is in doubt, or else -1."""
    columns, sets, state = tableau.columns, tableau.sets, tableau.state[0]
    best, best_score, doubt = -1, 0.0, DOUBTFUL * state.peak
    for word in range(sets.shape[1]):
        bits = kept = sets[WANTED, word] & sets[FREE, word]
        while bits:
            index = lowest(word, bits)
            bit = bits & -bits
            bits ^= bit
            column = columns[index]
            score = abs(column.reduced) / column.weight
            can_rise, can_fall = column.x < column.high, column.x > column.low
            if abs(column.reduced) <= ROUNDED * column.size:
                column.reduced = 0.0
                kept ^= bit
            elif score > doubt and not (can_rise if column.reduced < 0 else can_fall):
                kept ^= bit
            else:
                if is_stalled:
                    score = draw(state)
                elif can_rise and can_fall and score > doubt:
                    score *= 1e30  # those between their bounds must come to rest first
                if score > best_score:
                    best, best_score = index, score
        sets[WANTED, word] = kept
    if best >= 0:
        exclude(sets, WANTED, best)
    return best


@inline
def _cost_size(column: Any, linear: float, quadratic: float) -> float:
    return max(abs(linear), 2 * quadratic * column.reach)


@inline
def confirm(tableau: Tableau, linear: Floats, quadratic: Floats, index: int, terms: int) -> float:
    """Works out a column's reduced cost from its solve in `down`, and gives the largest curvature that it meets there.

    Only the costs of the columns that move with it take part, so a great cost elsewhere cannot drown a small one.
    """
    columns, down, places = tableau.columns, tableau.down, tableau.places
    column, sharpest = columns[index], 0.0
    reduced = linear[index] + 2 * quadratic[index] * column.x
    size = _cost_size(column, linear[index], quadratic[index])
    for number in range(terms):
        other, entry = places[down[number].index].column, down[number].value
        basic = columns[other]
        if basic.low < basic.high:
            reduced -= entry * (linear[other] + 2 * quadratic[other] * basic.x)
            size = max(size, abs(entry) * _cost_size(basic, linear[other], quadratic[other]))
            sharpest = max(sharpest, quadratic[other] * entry * entry)
    column.reduced, column.size = reduced if abs(reduced) > _TIED * size else 0.0, size
    return sharpest
