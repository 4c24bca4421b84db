"""Learns and follows the expected cost-to-go, by season, wetness class and storage after the step.

The wetness does not depend on what is released, so only differences between storages matter. Each row is kept relative
to its last node, and so stays bounded with no discount.
"""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.reservoir.best_moves import (
    LAYER_ROWS,
    STORAGE_ROW,
    best_moves,
    chosen_storage,
    put_node,
)
from optimization.engine.kernels.reservoir.grid_search import AVAILABLE, BEST, LEAST, MARK_ROWS, MOST, WORK_ROWS
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import step_at
from optimization.engine.kernels.reservoir.water_balance import curve_row, owed_draw
from timeseries.arrays import Floats, Ints


class CostToGoTable(NamedTuple):
    """The expected cost-to-go on a grid of storages, with the search radius for decisions between them."""

    grid: Floats
    cost_to_go: Floats  # by season, class and node
    search_radius: float  # as in `backward_recursion.Lattice`


class Samples(NamedTuple):
    """The training data of a policy, with one row for each step of a packed reservoir."""

    season: Ints
    wetness: Floats  # its place among the classes; between two, the cost-to-go is interpolated
    successor: Ints  # the step that really followed, or -1
    credit: Floats  # by class: how much it says of what follows that class in the season before
    trust: float  # the share of the cost-to-go that is taken from the successor, and not from the table
    discount: float
    breach_price: float  # for a unit of minimum release that is missed, or of spill where there is no spillway
    has_spillway: bool


class _Workspace(NamedTuple):
    here: Floats
    there: Floats
    cost_to_go: Floats  # mixed for one step: on the grid, and at the nodes under the step's ceiling
    work: Floats
    marks: Ints


@kernel
def _new_workspace(model: PackedReservoir, grid: Floats) -> _Workspace:
    size = len(grid)
    here, there = np.empty((LAYER_ROWS, size)), np.empty((LAYER_ROWS, size))
    for node in range(size):
        put_node(here, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
        put_node(there, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
    return _Workspace(
        here, there, np.empty((2, size)), np.zeros((WORK_ROWS, size)), np.zeros((MARK_ROWS, size), np.int64)
    )


@inner
def _decide(
    model: PackedReservoir,
    t: int,
    table: CostToGoTable,
    season: int,
    wetness: float,
    discount: float,
    space: _Workspace,
    starts: int,
) -> None:
    step, grid, there, rows = model.banded[t, 0], table.grid, space.there, table.cost_to_go[season]
    drier = min(int(wetness), len(rows) - 1)
    wetter, share = min(drier + 1, len(rows) - 1), wetness - drier
    nodes = 0
    for node in range(len(grid)):
        cost_to_go = discount * (rows[drier, node] + share * (rows[wetter, node] - rows[drier, node]))
        space.cost_to_go[0, node] = space.cost_to_go[1, node] = cost_to_go
        nodes += grid[node] <= step.ceiling + model.slack
        if there[STORAGE_ROW, node] != grid[node]:
            put_node(there, node, model.curve, curve_row(model.curve, grid[node]), grid[node])
    if table.search_radius > 0 and grid[nodes - 1] < step.ceiling - model.slack:
        put_node(there, nodes, model.curve, curve_row(model.curve, step.ceiling), step.ceiling)
        share = (step.ceiling - grid[nodes - 1]) / (grid[nodes] - grid[nodes - 1])
        space.cost_to_go[1, nodes] = space.cost_to_go[0, nodes - 1] + share * (
            space.cost_to_go[0, nodes] - space.cost_to_go[0, nodes - 1]
        )
        nodes += 1
    best_moves(
        model, t, table.search_radius, space.here, starts, there, nodes, space.cost_to_go[1], space.work, space.marks
    )


@inline
def _cell_of(grid: Floats, storage: float, guess: int) -> int:
    while guess > 0 and grid[guess] > storage:
        guess -= 1
    while guess + 2 < len(grid) and grid[guess + 1] <= storage:
        guess += 1
    return guess


@inner
def _back_up(
    model: PackedReservoir,
    table: CostToGoTable,
    samples: Samples,
    t: int,
    space: _Workspace,
    values: Floats,
    ends: Floats,
) -> None:
    """Decides from every node by the table, and fills row `t` with the final storages and the cost-to-go."""
    step, grid, work, later = model.banded[t, 0], table.grid, space.work, samples.successor[t]
    _decide(model, t, table, samples.season[t], samples.wetness[t], samples.discount, space, len(grid))
    cell = 0
    for start in range(len(grid)):
        end = ends[t, start] = chosen_storage(model, step, table.search_radius, space.there, work, space.marks, start)
        breach = max(0.0, owed_draw(model.curve, step_at(model, t, grid[start]), grid[start]) - work[LEAST, start])
        if not samples.has_spillway:
            breach += max(0.0, work[AVAILABLE, start] - work[MOST, start] - step.kept_at_ceiling)
        value = work[BEST, start] + samples.breach_price * breach
        if later >= 0:
            cell = _cell_of(grid, end, cell)
            below = samples.discount * values[later, cell] - space.cost_to_go[0, cell]
            above = samples.discount * values[later, cell + 1] - space.cost_to_go[0, cell + 1]
            value += samples.trust * (below + (above - below) * (end - grid[cell]) / (grid[cell + 1] - grid[cell]))
        values[t, start] = value
    for start in range(len(grid)):
        values[t, start] -= values[t, len(grid) - 1]


@kernel
def learn(
    model: PackedReservoir,
    table: CostToGoTable,
    samples: Samples,
    order: Ints,
    batches: Ints,
    rate: float,
    values: Floats,
    ends: Floats,
) -> None:
    """Backs up the samples in `order`, and after each batch moves the table by `rate` towards their cost-to-go.

    A batch runs from one entry of `batches` to the next, and lies in one season. With all of a season's samples and a
    rate of 1 this is a step of stochastic DP. With one sample and a small rate, it is temporal-difference learning.
    """
    space, (seasons, classes, size) = _new_workspace(model, table.grid), table.cost_to_go.shape
    for batch in range(len(batches) - 1):
        for place in range(batches[batch], batches[batch + 1]):
            _back_up(model, table, samples, order[place], space, values, ends)
        rows = table.cost_to_go[(samples.season[order[batches[batch]]] + seasons - 1) % seasons]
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
def follow_cost_to_go(
    model: PackedReservoir, table: CostToGoTable, season: Ints, wetness: Floats, starts: Floats, ends: Floats
) -> None:
    """Fills `ends` with the storage after each step's best release for its real flows.

    To follow a path, `ends` may be a view of `starts`, shifted by one step.
    """
    space = _new_workspace(model, table.grid)
    # Typed like a count, and not as the literal 1, so that the search is compiled once.
    one = min(len(table.grid), 1)
    for t in range(len(ends)):
        put_node(space.here, 0, model.curve, curve_row(model.curve, starts[t]), starts[t])
        _decide(model, t, table, season[t], wetness[t], float(one), space, one)
        ends[t] = chosen_storage(
            model, model.banded[t, 0], table.search_radius, space.there, space.work, space.marks, 0
        )
