"""Learn and follow a table of worth: the expected cost to come, by season, wetness class and storage after the step.

The wetness does not depend on what is released, so only differences between storages matter. Each row is kept
relative to its last node, and so stays bounded with no discount.
"""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.balance import Step, curve_row
from optimization.engine.kernels.compiling import inline, inner, kernel
from optimization.engine.kernels.model import Model
from optimization.engine.kernels.moves import LAYER_ROWS, STORAGE_ROW, best_moves, chosen_storage, put_node
from optimization.engine.kernels.search import AVAILABLE, BEST, LEAST, MARK_ROWS, MOST, WORK_ROWS
from timeseries.arrays import Floats, Ints


class Table(NamedTuple):
    grid: Floats
    worth: Floats  # by season, class and node
    reach: float  # as in `sweep.Lattice`


class Samples(NamedTuple):
    """The steps of a model from which to learn, one row each."""

    season: Ints
    wetness: Floats  # its place among the classes; between two, their worths are mixed
    successor: Ints  # the step that really followed, or -1
    credit: Floats  # by class: how much it says of what follows that class in the season before
    trust: float  # the share of the future that is taken from the successor, and not from the table
    discount: float
    breach_price: float  # for a unit of minimum release that is missed, or of spill where there is no spillway
    has_spillway: bool


class _Desk(NamedTuple):
    here: Floats
    there: Floats
    worth: Floats  # mixed for one step: on the grid, and at the nodes under the step's ceiling
    work: Floats
    marks: Ints


@kernel
def _new_desk(model: Model, grid: Floats) -> _Desk:
    size = len(grid)
    here, there = np.empty((LAYER_ROWS, size)), np.empty((LAYER_ROWS, size))
    for node in range(size):
        put_node(here, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
        put_node(there, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
    return _Desk(here, there, np.empty((2, size)), np.zeros((WORK_ROWS, size)), np.zeros((MARK_ROWS, size), np.int64))


@inner
def _decide(
    model: Model, step: Step, table: Table, season: int, wetness: float, discount: float, desk: _Desk, starts: int
) -> None:
    grid, there, rows = table.grid, desk.there, table.worth[season]
    drier = min(int(wetness), len(rows) - 1)
    wetter, share = min(drier + 1, len(rows) - 1), wetness - drier
    nodes = 0
    for node in range(len(grid)):
        worth = discount * (rows[drier, node] + share * (rows[wetter, node] - rows[drier, node]))
        desk.worth[0, node] = desk.worth[1, node] = worth
        nodes += grid[node] <= step.ceiling + model.slack
        if there[STORAGE_ROW, node] != grid[node]:
            put_node(there, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
    if table.reach > 0 and grid[nodes - 1] < step.ceiling - model.slack:
        put_node(there, nodes, model.curve, curve_row(model.curve, step.ceiling), step.ceiling)
        share = (step.ceiling - grid[nodes - 1]) / (grid[nodes] - grid[nodes - 1])
        desk.worth[1, nodes] = desk.worth[0, nodes - 1] + share * (desk.worth[0, nodes] - desk.worth[0, nodes - 1])
        nodes += 1
    best_moves(model, step, table.reach, desk.here, starts, there, nodes, desk.worth[1], desk.work, desk.marks)


@inline
def _cell_of(grid: Floats, storage: float, guess: int) -> int:
    while guess > 0 and grid[guess] > storage:
        guess -= 1
    while guess + 2 < len(grid) and grid[guess + 1] <= storage:
        guess += 1
    return guess


@inner
def _back_up(model: Model, table: Table, samples: Samples, t: int, desk: _Desk, values: Floats, ends: Floats) -> None:
    """From every node, decide by the table. Fill row `t` with where that leads, and with what it costs from then on."""
    step, grid, work, later = model.steps[t], table.grid, desk.work, samples.successor[t]
    _decide(model, step, table, samples.season[t], samples.wetness[t], samples.discount, desk, len(grid))
    cell = 0
    for start in range(len(grid)):
        end = ends[t, start] = chosen_storage(model, step, table.reach, desk.there, work, desk.marks, start)
        breach = step.min_release - work[LEAST, start]
        if not samples.has_spillway:
            breach += max(0.0, work[AVAILABLE, start] - work[MOST, start] - step.kept_at_ceiling)
        value = work[BEST, start] + samples.breach_price * breach
        if later >= 0:
            cell = _cell_of(grid, end, cell)
            below = samples.discount * values[later, cell] - desk.worth[0, cell]
            above = samples.discount * values[later, cell + 1] - desk.worth[0, cell + 1]
            value += samples.trust * (below + (above - below) * (end - grid[cell]) / (grid[cell + 1] - grid[cell]))
        values[t, start] = value
    for start in range(len(grid)):
        values[t, start] -= values[t, len(grid) - 1]


@kernel
def learn(
    model: Model, table: Table, samples: Samples, order: Ints, batches: Ints, rate: float, values: Floats, ends: Floats
) -> None:
    """Back up the samples in `order`, and after each batch move the table by `rate` towards what they cost.

    A batch runs from one entry of `batches` to the next, and lies in one season. With all of a season's samples and a
    rate of 1 this is a step of stochastic DP; with one sample and a small rate, of temporal-difference learning.
    """
    desk, (seasons, classes, size) = _new_desk(model, table.grid), table.worth.shape
    for batch in range(len(batches) - 1):
        for place in range(batches[batch], batches[batch + 1]):
            _back_up(model, table, samples, order[place], desk, values, ends)
        rows = table.worth[(samples.season[order[batches[batch]]] + seasons - 1) % seasons]
        for wetness in range(classes):
            total = 0.0
            for place in range(batches[batch], batches[batch + 1]):
                total += samples.credit[order[place], wetness]
            row, step_size = rows[wetness], min(rate, 1 / max(total, 1e-300))
            for node in range(size):
                row[node] *= 1 - step_size * total
            for place in range(batches[batch], batches[batch + 1]):
                weight, cost = step_size * samples.credit[order[place], wetness], values[order[place]]
                for node in range(size):
                    row[node] += weight * cost[node]


@kernel
def follow_worth(model: Model, table: Table, season: Ints, wetness: Floats, starts: Floats, ends: Floats) -> None:
    """Make each step's best release for its real flows. `ends` may be `starts` shifted by one, to follow a path."""
    desk = _new_desk(model, table.grid)
    # Typed like a count, and not as the literal 1, so that the search is compiled once.
    one = min(len(table.grid), 1)
    for t in range(len(ends)):
        put_node(desk.here, 0, model.curve, curve_row(model.curve, starts[t]), starts[t])
        _decide(model, model.steps[t], table, season[t], wetness[t], float(one), desk, one)
        ends[t] = chosen_storage(model, model.steps[t], table.reach, desk.there, desk.work, desk.marks, 0)
