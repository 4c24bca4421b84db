"""Computes the cost-to-go backwards over a set of storages, and follows it forwards to find the best path."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimization.engine.kernels.compiler import inner, kernel
from optimization.engine.kernels.reservoir.best_moves import (
    AREA_ROW,
    LAYER_ROWS,
    LEVEL_ROW,
    best_moves,
    chosen_storage,
    put_node,
)
from optimization.engine.kernels.reservoir.grid_search import (
    AVAILABLE,
    BEST,
    CHOICE,
    LEAST,
    MARK_ROWS,
    MOST,
    START_LEVEL,
    WORK_ROWS,
)
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import IMPOSSIBLE, end_cost, move_cost, step_at
from optimization.engine.kernels.reservoir.water_balance import STORAGE, curve_row, draw_when_empty
from timeseries.arrays import Floats


class Lattice(NamedTuple):
    """The storages, called nodes, at which the cost-to-go is computed.

    The nodes at moment `t`, before step `t`, are `anchor[t] + offsets`, clipped to `low[t]` and `high[t]`.
    """

    anchor: Floats
    offsets: Floats
    low: Floats
    high: Floats
    search_radius: float  # how far from the best node to look for a better storage; at zero, only nodes are allowed


@kernel
def sweep_back(
    model: PackedReservoir, lattice: Lattice, values: Floats, choices: NDArray[np.int16], begin: int, end: int
) -> None:
    """Fills rows `end - 1` down to `begin` of `values` with the cost-to-go, and of `choices`, if it has any rows."""
    size = len(lattice.offsets)
    work, marks = np.zeros((WORK_ROWS, size)), np.zeros((MARK_ROWS, size), np.int64)
    layers = np.empty((2, LAYER_ROWS, size))
    nodes = _lay_nodes(model, lattice, end, layers[end & 1])
    for t in range(end - 1, begin - 1, -1):
        here, there = layers[t & 1], layers[1 - (t & 1)]
        starts = _lay_nodes(model, lattice, t, here)
        best_moves(model, t, lattice.search_radius, here, starts, there, nodes, values[t + 1], work, marks)
        for start in range(starts):
            values[t, start] = work[BEST, start] if work[BEST, start] < IMPOSSIBLE / 2 else IMPOSSIBLE
        if len(choices):
            for start in range(starts):
                choices[t, start] = marks[CHOICE, start]
        nodes = starts


@kernel
def run_forward(model: PackedReservoir, lattice: Lattice, values: Floats, path: Floats, costs: Floats) -> bool:
    """Fills `path` from its first storage on, and `costs` with each step's true cost.

    It gives False if it comes to a storage from which the run cannot go on.
    """
    size, curve = len(lattice.offsets), model.curve
    work, marks = np.zeros((WORK_ROWS, size)), np.zeros((MARK_ROWS, size), np.int64)
    here, there = np.empty((LAYER_ROWS, 1)), np.empty((LAYER_ROWS, size))
    put_node(here, 0, curve, curve_row(curve, path[0]), path[0])
    # Typed like the backward count, so that the search is compiled once.
    starts = here.shape[1]
    for t in range(len(model.banded)):
        step, nodes = step_at(model, t, path[t]), _lay_nodes(model, lattice, t + 1, there)
        best_moves(model, t, lattice.search_radius, here, starts, there, nodes, values[t + 1], work, marks)
        if work[BEST, 0] >= IMPOSSIBLE / 2:
            return False
        path[t + 1] = chosen_storage(model, step, lattice.search_radius, there, work, marks, 0)
        put_node(here, 0, curve, curve_row(curve, path[t + 1]), path[t + 1])

        outflow = work[AVAILABLE, 0] - path[t + 1] - step.half_evaporation * here[AREA_ROW, 0]
        outflow = max(min(work[LEAST, 0], 0.0), outflow)
        if path[t + 1] <= step.dead:
            outflow = max(draw_when_empty(step, work[AVAILABLE, 0], work[LEAST, 0], work[MOST, 0]), outflow)
        level, is_full = (work[START_LEVEL, 0] + here[LEVEL_ROW, 0]) / 2, path[t + 1] >= step.ceiling - model.slack
        costs[t] = move_cost(model, step, outflow, work[MOST, 0], level, is_full, step.first_piece)
        costs[t] += end_cost(step, path[t + 1], here[LEVEL_ROW, 0])
    return True


@inner
def _lay_nodes(model: PackedReservoir, lattice: Lattice, t: int, layer: Floats) -> int:
    curve, anchor, low, high = model.curve, lattice.anchor[t], lattice.low[t], lattice.high[t]
    nodes, previous, row = 0, -IMPOSSIBLE, curve_row(curve, max(anchor + lattice.offsets[0], low))
    for position in range(len(lattice.offsets)):
        storage = min(max(anchor + lattice.offsets[position], low), high)
        if storage > previous + model.slack / 4:
            while row + 2 < len(curve) and curve[row + 1, STORAGE] <= storage:
                row += 1
            put_node(layer, nodes, curve, row, storage)
            nodes, previous = nodes + 1, storage
    return nodes
