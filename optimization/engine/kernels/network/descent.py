"""Minimises one level from a feasible point: by the primal simplex method, with Newton steps for quadratic terms."""

from math import sqrt
from typing import Any

from optimization.engine.kernels.compiler import inline, inner, keep_apart
from optimization.engine.kernels.network.basis import exchange, load, solve_column, solve_row
from optimization.engine.kernels.network.factorisation import factorise
from optimization.engine.kernels.network.pools import LOPSIDED, is_attractive, newton_step
from optimization.engine.kernels.network.pricing import DOUBTFUL, choose, confirm, note, price, spread
from optimization.engine.kernels.network.tableau import (
    FAILED,
    NO_LIMIT,
    ROUNDED,
    SOLVED,
    UNBOUNDED,
    Pool,
    Tableau,
    draw,
    shift,
)
from timeseries.arrays import Floats

_MOVED, _STAYED, _ENDLESS = range(3)
_FAR = 1e200
_SMALL_PIVOT = 1e-7
# After this many steps in a row that go nowhere, columns move singly and ties are broken by chance, which ends a cycle.
_PATIENCE = 30


@inline
def _gap(column: Any, rate: float) -> float:
    """Gives the distance to the bound that a column is heading for, cut to a size that can safely be divided."""
    return min(column.high - column.x if rate > 0 else column.x - column.low, _FAR)


@inline
def _blocker(tableau: Tableau, terms: int, sign: float, longest: float, is_stalled: bool) -> tuple[int, float, bool]:
    """Gives the basic term that stops a step before `longest`, or -1; the step; and whether its pivot is small."""
    columns, places, down = tableau.columns, tableau.places, tableau.down
    limit, largest = longest, 0.0
    for number in range(terms):
        column, rate = columns[places[down[number].index].column], -sign * down[number].value
        gap = _gap(column, rate)
        largest = max(largest, abs(rate) * column.weight)
        if gap < _FAR:
            limit = min(limit, (gap + ROUNDED * max(gap, abs(column.x))) / abs(rate))
    best, step, best_score = -1, longest, 0.0
    if limit < longest:
        # Of the columns that reach a bound together but for rounding, the one with the largest pivot leaves.
        for number in range(terms):
            column, rate = columns[places[down[number].index].column], -sign * down[number].value
            gap, score = _gap(column, rate), abs(rate) * column.weight
            if gap < _FAR and gap / abs(rate) <= limit:
                if is_stalled and score > 1e-3 * largest:
                    score = largest * draw(tableau.state[0])
                if score > best_score:
                    best, step, best_score = number, gap / abs(rate), score
    return best, step, best >= 0 and best_score < _SMALL_PIVOT * largest


@inline
def _move(tableau: Tableau, quadratic: Floats, index: int, change: float) -> bool:
    """Moves a column within its bounds, and says whether that changed its gradient."""
    column = tableau.columns[index]
    before = column.x
    shift(column, change)
    column.x = min(max(column.x, column.low), column.high)
    if column.x == before or quadratic[index] == 0:
        return False
    column.reach = max(column.reach, abs(column.x))
    column.reduced += 2 * quadratic[index] * (column.x - before)
    column.size = max(column.size, 2 * quadratic[index] * column.reach)
    note(tableau, index)
    return True


@inline
def _best_member(tableau: Tableau, pool: Pool, quadratic: Floats, members: int, place: int) -> int:
    """Gives the moving member that is fittest to take a place in the basis, or -1."""
    columns, across, best, best_score = tableau.columns, tableau.across, -1, 0.0
    for number in range(members):
        columns[pool.members[number].column].slot = 0 if pool.members[number].step != 0 else -1
    for number in range(solve_row(tableau, place)):
        index = across[number].index
        if columns[index].slot == 0 and abs(across[number].value) > best_score * sqrt(quadratic[index]):
            best, best_score = index, abs(across[number].value) / sqrt(quadratic[index])
    for number in range(members):
        columns[pool.members[number].column].slot = -1
    return best


@inner
def _advance(tableau: Tableau, pool: Pool, quadratic: Floats, members: int, terms: int, is_stalled: bool) -> int:
    """Moves the members along their steps as far as pays and is allowed, and brings the basis and the prices along.

    With no members, the pool's first column moves alone, by a step of 1 or -1, and `down` is that column's solve.
    """
    keep_apart()
    columns, places, down, state = tableau.columns, tableau.places, tableau.down, tableau.state[0]
    is_single = members == 0
    sign = pool.members[0].step if is_single else 1.0
    slope, curvature, longest = 0.0, 0.0, NO_LIMIT
    for number in range(max(members, 1)):
        index, rate = pool.members[number].column, pool.members[number].step
        slope += columns[index].reduced * rate
        curvature += 2 * quadratic[index] * rate * rate
        if rate != 0 and _gap(columns[index], rate) < _FAR:
            longest = min(longest, _gap(columns[index], rate) / abs(rate))
    if slope >= 0:
        return _STAYED
    place, sharpest = -1, 0.0
    for number in range(terms if state.is_curved else 0):
        index = places[down[number].index].column
        if columns[index].low < columns[index].high:
            bend = quadratic[index] * down[number].value ** 2
            curvature += 2 * bend
            if bend > sharpest:
                place, sharpest = down[number].index, bend
    entering = pool.members[0].column + 0
    is_at_rest = curvature > 0 and -slope / curvature < longest
    longest = -slope / curvature if is_at_rest else longest
    blocker, step, is_suspect = _blocker(tableau, terms, sign, longest, is_stalled)
    if (is_suspect or step == NO_LIMIT) and state.updates > state.spikes:
        state.is_stale = True
        return _STAYED
    if step == NO_LIMIT:
        return _ENDLESS
    if blocker >= 0:
        place = down[blocker].index
    elif not (is_single and is_at_rest and sharpest > 2 * quadratic[entering]):
        # Otherwise the column that has come to rest changes places with a basic one of more curvature.
        place = -1

    changed, bent = tableau.queue, 0
    for number in range(max(members, 1) if step > 0 else 0):
        _move(tableau, quadratic, pool.members[number].column, step * pool.members[number].step)
    for number in range(terms if step > 0 else 0):
        changed[bent] = places[down[number].index].column
        bent += _move(tableau, quadratic, changed[bent], -sign * step * down[number].value)
    if blocker >= 0:
        leaving = columns[places[place].column]
        leaving.x = leaving.low if sign * down[blocker].value > 0 else leaving.high
        if not is_single:
            entering = _best_member(tableau, pool, quadratic, members, place)
            terms = solve_column(tableau, entering) if entering >= 0 else 0
    if place >= 0 and exchange(tableau, entering, place, terms):
        changed[bent] = entering
        bent += 1
    for number in range(bent):
        column = columns[changed[number]]
        if column.place >= 0:
            load(tableau, column.place, column.reduced)
            column.reduced = 0.0
    if bent:
        spread(tableau)
    return _MOVED if step > 0 else _STAYED


@inner
def minimise(tableau: Tableau, pool: Pool, linear: Floats, quadratic: Floats) -> int:
    """Minimises a level, leaves its reduced costs in the free columns, and gives a status."""
    keep_apart()
    columns, state = tableau.columns, tableau.state[0]
    rounds, stalls, steps, lost, is_due = 0, 0, 0, state.lost, True
    for _ in range(200 * len(columns) + 1000):
        if state.is_stale:
            factorise(tableau)
        if is_due or state.lost > lost:
            price(tableau, linear, quadratic)
            rounds, steps, lost, is_due = rounds + 1, 0, state.lost, False
        is_stalled = stalls > _PATIENCE
        index = choose(tableau, is_stalled)
        if index < 0:
            # Updated reduced costs keep the rounding of the largest that they have been, which may hide small ones.
            is_due = steps > 0 and rounds < 3 and state.peak > 1e4 * state.least_cost
            if is_due:
                continue
            return SOLVED
        terms, members = solve_column(tableau, index), 0
        sharpest = confirm(tableau, linear, quadratic, index, terms)
        if not is_attractive(columns[index]):
            # To freeze a column for the rounding that the updates have gathered would spoil the later levels.
            if (
                0 < abs(columns[index].reduced) <= DOUBTFUL * state.peak * columns[index].weight
                and state.updates > state.spikes
            ):
                state.is_stale = True
                note(tableau, index)
            continue
        if 0 < sharpest <= LOPSIDED * quadratic[index] and not (is_stalled and stalls % 8):
            members, terms = newton_step(tableau, pool, quadratic, index, terms)
        else:
            pool.members[0].column, pool.members[0].step = index, -1.0 if columns[index].reduced > 0 else 1.0
        note(tableau, index)
        outcome = _advance(tableau, pool, quadratic, members, terms, is_stalled)
        if outcome == _ENDLESS:
            return UNBOUNDED
        steps, stalls = steps + 1, 0 if outcome == _MOVED else stalls + 1
    return FAILED
