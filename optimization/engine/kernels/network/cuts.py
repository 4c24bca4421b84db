"""Adds a cost-to-go, which is the highest of many cuts, to a step's program that has rows for only a few of them.

The rows start with the cuts that are highest near the expected answer. A cut that the answer breaks then replaces one
that does not bind, and the step is solved again. So a solve takes hardly longer with a thousand cuts than with ten.
"""

from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner
from timeseries.arrays import Floats, Ints

# The intercept of a place that holds no cut.
NO_CUT = -1e200
# The columns of `CostToGo.states`, and of `CostToGo.rows`, whose further columns are the slots of the slopes.
COLUMN, AGE = range(2)
ROW, RIGHT, SPARE, SLOPES = range(4)
# The program's column holds (cost-to-go - level) / scale, which is a volume of a usual size in any unit of cost.
SEARCH = np.dtype(
    [(name, "f8") for name in ("level", "scale")] + [(name, "i8") for name in ("step", "latest", "rounds", "failures")]
)
# A row's slopes are rounded to this share of its steepest. Two that differ by less would make a basis nearly singular.
_GRAIN = 2.0**-27
_PARALLEL, _STEEP, _MOST_FAILURES = 1e-7, 1e3, 3


class CostToGo(NamedTuple):
    """The cuts, how each step uses them, and their rows in the program. With no rows, there is no cost-to-go.

    A *node* is a season and a wetness class. A step's cost-to-go lies between those of two nodes.
    """

    cuts: Floats  # by node; then the intercept and the slope of each state; then by cut
    nodes: Ints  # by step: the two nodes
    shares: Floats  # by step: the weight of the second
    offsets: Floats  # by step and state: what is added to its column's value
    states: Ints  # each a column and the steps by which it lies back; those of this step come first
    rows: Ints
    prices: Ints  # the slots of the cost of `column`
    column: int
    largest: float  # more than any volume
    least_scale: float
    point: Floats  # the latest state
    held: Floats  # by row, laid out like a cut: its slopes. One more row has the cut that is being worked on
    values: Floats  # of a node's cuts at the point
    best: Ints  # by node of the step: the highest cuts
    search: Any  # one SEARCH


@inner
def rank_cuts(future: CostToGo, node: int, side: int, count: int) -> float:
    """Gives a node's cost-to-go at the point, and lists its `count` highest cuts in `best[side]`, padded with -1."""
    best, values, lowest = future.best[side], future.values, NO_CUT / 2
    for rank in range(count):
        best[rank] = -1
    intercepts = future.cuts[node, 0]
    for cut in range(len(values)):
        values[cut] = intercepts[cut]
    for state in range(len(future.point)):
        slopes, x = future.cuts[node, state + 1], future.point[state]
        for cut in range(len(values)):
            values[cut] += slopes[cut] * x
    for cut in range(len(values)):
        if values[cut] > lowest:
            rank = count - 1
            while rank and (best[rank - 1] < 0 or values[best[rank - 1]] < values[cut]):
                best[rank] = best[rank - 1]
                rank -= 1
            best[rank] = cut
            lowest = values[best[count - 1]] if best[count - 1] >= 0 else lowest
    return float(values[best[0]])


@inline
def _rank_both(future: CostToGo, count: int) -> float:
    t = future.search[0].step
    share, value = future.shares[t], 0.0
    for side in range(2 if share > 0 else 1):
        value += (share if side else 1 - share) * rank_cuts(future, future.nodes[t, side], side, count)
    return value


@inline
def _mix(future: CostToGo, rank: int) -> bool:
    """Writes the mean of the two nodes' cuts of this rank into the last row of `held`, and says if there is one."""
    t, cut = future.search[0].step, future.held[-1]
    for side in range(2 if future.shares[t] > 0 else 1):
        weight, index = future.shares[t] if side else 1 - future.shares[t], future.best[side, rank]
        if index < 0:
            return False
        for term in range(len(cut)):
            cut[term] = weight * future.cuts[future.nodes[t, side], term, index] + (cut[term] if side else 0.0)
    return True


@inline
def _steepest(future: CostToGo, least: float) -> float:
    for term in range(1, future.held.shape[1]):
        least = max(least, abs(future.held[-1, term]))
    return least


@inner
def _write_row(future: CostToGo, numbers: Floats, number: int, is_used: bool) -> None:
    """Puts the cut from the last row of `held` into a row of the program, or else makes that row never bind."""
    search, row, cut, held = future.search[0], future.rows[number], future.held[-1], future.held[number]
    right, grain = cut[0] - search.level, _GRAIN * _steepest(future, search.scale)
    for state in range(len(future.point)):
        slope = cut[state + 1] if is_used else 0.0
        held[state + 1] = slope
        right += slope * future.point[state]
        if future.states[state, AGE] == 0:
            rounded = grain * np.rint(slope / grain)
            numbers[row[SLOPES + state]] = -rounded / search.scale
            right -= rounded * (future.point[state] - future.offsets[search.step, state])
    numbers[row[RIGHT]] = right / search.scale if is_used else -100 * future.largest


@inline
def _is_held(future: CostToGo, count: int) -> bool:
    """Says whether one of the first rows has nearly the slopes of the new cut. The two would be ill-conditioned."""
    cut, margin = future.held[-1], _PARALLEL * future.search[0].scale
    for number in range(count):
        term = 1
        while term < len(cut) and abs(cut[term] - future.held[number, term]) <= margin:
            term += 1
        if term == len(cut):
            return True
    return False


@inner
def _fill_rows(future: CostToGo, numbers: Floats) -> None:
    search = future.search[0]
    search.level, search.latest = _rank_both(future, len(future.rows)), 0
    for rank in range(len(future.rows)):
        is_used = _mix(future, rank)
        if rank == 0:
            search.scale = _steepest(future, future.least_scale)
        _write_row(future, numbers, rank, is_used and not _is_held(future, rank))
    for each in range(len(future.prices)):
        numbers[future.prices[each]] = search.scale


@inner
def choose_cuts(future: CostToGo, numbers: Floats, recent: Floats, t: int) -> None:
    """Fills the rows with the cuts of step `t` that are highest at the latest state."""
    if len(future.rows):
        future.search[0].step = t
        for state in range(len(future.point)):
            column, age = future.states[state, COLUMN], future.states[state, AGE]
            if age > 0:
                future.point[state] = recent[(t - age) % len(recent), column]
        _fill_rows(future, numbers)


@inner
def revise_cuts(future: CostToGo, numbers: Floats, answer: Floats, is_solved: bool, is_first: bool) -> bool:
    """Changes the rows after a solve, and says whether the step must then be solved again.

    If the solver has failed, all rows but the latest are emptied, since cuts that are nearly alike can confuse it.
    """
    if not len(future.rows):
        return False
    search, rows = future.search[0], future.rows
    if is_first:
        search.rounds = search.failures = 0
    search.rounds += 1
    if not is_solved:
        search.failures += 1
        for number in range(len(rows)):
            if number != search.latest:
                _write_row(future, numbers, number, False)
        return bool(search.failures <= _MOST_FAILURES)
    for state in range(rows.shape[1] - SLOPES):
        future.point[state] = answer[future.states[state, COLUMN]] + future.offsets[search.step, state]
    if search.failures == _MOST_FAILURES or search.rounds > 40 + 4 * len(rows):
        return False
    excess = _rank_both(future, 1) - search.level - search.scale * answer[future.column]
    _mix(future, 0)
    steepest = _steepest(future, search.scale)
    if excess <= _GRAIN * steepest * future.largest + 1e-13 * abs(search.level):
        return False
    if steepest > _STEEP * search.scale:
        _fill_rows(future, numbers)
        return True
    loosest = (search.latest + 1) % len(rows)
    for number in range(len(rows)):
        if answer[rows[number, SPARE]] > answer[rows[loosest, SPARE]]:
            loosest = number
    search.latest = loosest
    _write_row(future, numbers, loosest, True)
    return True
