"""Learns and follows the published policies, which work on a grid: a table of next storages, and Q-learning."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import end_cost, move_cost, step_at
from optimization.engine.kernels.reservoir.water_balance import (
    Step,
    curve_row,
    draw_range,
    on_curve,
    release_range_at,
    storage_keeping,
)
from timeseries.arrays import Floats, Ints

# Q is kept in single precision, by state, storage level and next level. This marks an action never tried.
UNTRIED = np.float32(3e38)


class Moves(NamedTuple):
    """The lowest and the highest next level that the water balance allows, by step and storage level.

    It also holds the values of the curve that are needed to price a move.
    """

    lowest: NDArray[np.int16]
    highest: NDArray[np.int16]
    level: Floats  # by storage level alone, like the area and the outlets' capacity
    area: Floats
    outlet: Floats


@inline
def _nearest(grid: Floats, storage: float) -> int:
    low, high = 0, len(grid) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if grid[middle] <= storage else (low, middle)
    return low if storage - grid[low] <= grid[high] - storage else high


@inner
def _allowed(model: PackedReservoir, step: Step, grid: Floats, storage: float) -> tuple[int, int]:
    """Gives the lowest and the highest next level. As in the published nDP, the highest reachable is always allowed."""
    available, least, most = release_range_at(model.curve, step, storage)
    fullest = storage_keeping(model.curve, step, available - least) + model.slack
    emptiest = storage_keeping(model.curve, step, available - most) - model.slack
    highest, lowest = _nearest(grid, fullest), _nearest(grid, emptiest)
    highest -= grid[highest] > fullest
    return min(lowest + (grid[lowest] < emptiest), highest), highest


@kernel
def follow_targets(
    model: PackedReservoir, grid: Floats, targets: Floats, state: Ints, starts: Floats, ends: Floats
) -> None:
    """Fills `ends` with the table's next storages, or with the nearest that the real inflows allow."""
    for t in range(len(ends)):
        step = step_at(model, t, starts[t])
        available, least, most = release_range_at(model.curve, step, starts[t])
        fullest = storage_keeping(model.curve, step, available - least)
        emptiest = storage_keeping(model.curve, step, available - most)
        ends[t] = min(max(targets[state[t], _nearest(grid, starts[t])], emptiest), fullest)


@kernel
def follow_q(
    model: PackedReservoir, grid: Floats, q: Any, state: Ints, wanted: Floats, starts: Floats, ends: Floats
) -> None:
    """Fills `ends` by taking the cheapest action that is possible and has been tried.

    Where there is no such action, it releases about what is `wanted`.
    """
    for t in range(len(ends)):
        step = step_at(model, t, starts[t])
        lowest, highest = _allowed(model, step, grid, starts[t])
        row, action = q[state[t], _nearest(grid, starts[t])], highest
        for other in range(highest - 1, lowest - 1, -1):
            action = other if row[other] < row[action] else action
        if row[action] >= UNTRIED:
            left = storage_keeping(model.curve, step, release_range_at(model.curve, step, starts[t])[0] - wanted[t])
            action = min(max(_nearest(grid, left), lowest), highest)
        ends[t] = grid[action]


@kernel
def tabulate_moves(model: PackedReservoir, grid: Floats) -> Moves:
    """Gives the moves that are allowed from every storage of the grid in every step."""
    shape, size = (len(model.banded), len(grid)), len(grid)
    moves = Moves(np.empty(shape, np.int16), np.empty(shape, np.int16), np.empty(size), np.empty(size), np.empty(size))
    for node in range(size):
        at_node = on_curve(model.curve, curve_row(model.curve, grid[node]), grid[node])
        moves.level[node], moves.area[node], moves.outlet[node] = at_node
        for t in range(len(model.banded)):
            step = step_at(model, t, grid[node])
            moves.lowest[t, node], moves.highest[t, node] = _allowed(model, step, grid, grid[node])
    return moves


@inline
def _cheapest(row: Any, lowest: int, highest: int) -> tuple[int, float]:
    """Gives the cheapest action and its Q value. On a tie it gives the highest next level.

    While learning, an action that was never tried counts as free, and so gets tried.
    """
    action, least = highest, 1e300
    for other in range(highest, lowest - 1, -1):
        value: Any = row[other] if row[other] < UNTRIED else np.float32(0)
        if value < least:
            action, least = other, value
    return action, least


@kernel
def q_learn(
    model: PackedReservoir,
    grid: Floats,
    moves: Moves,
    state: Ints,
    episodes: Ints,
    draws: Floats,
    alpha: float,
    gamma: float,
    epsilon: float,
    q: Any,
    updates: Floats,
) -> None:
    """Updates `q` by playing each episode, and fills `updates` with the summed size of each episode's changes.

    A row of `episodes` holds the first step, the one after the last, and the first storage level. `draws` holds a
    uniform number for each step played. Below `epsilon`, that number also picks the random action.
    """
    draw = 0
    for episode in range(len(episodes)):
        first, end, here = episodes[episode, 0], episodes[episode, 1], episodes[episode, 2]
        greedy = _cheapest(q[state[first], here], moves.lowest[first, here], moves.highest[first, here])[0]
        moved = 0.0
        for t in range(first, end):
            step, action = step_at(model, t, grid[here]), greedy
            if draws[draw] < epsilon:
                lowest, highest = moves.lowest[t, here], moves.highest[t, here]
                action = min(lowest + int(draws[draw] / epsilon * (highest - lowest + 1)), highest)
            draw += 1
            available, least, most = draw_range(model.curve, step, grid[here], moves.area[here], moves.outlet[here])
            outflow = max(min(least, 0.0), available - grid[action] - step.half_evaporation * moves.area[action])
            level = (moves.level[here] + moves.level[action]) / 2
            cost = move_cost(model, step, outflow, most, level, action == moves.highest[t, here], step.last_piece)

            after = t + 1 if t + 1 < end else first
            greedy, cost_to_go = _cheapest(
                q[state[after], action], moves.lowest[after, action], moves.highest[after, action]
            )
            known = q[state[t], here, action] if q[state[t], here, action] < UNTRIED else 0.0
            change = alpha * (cost + end_cost(step, grid[action], moves.level[action]) + gamma * cost_to_go - known)
            q[state[t], here, action] = min(known + change, 1e38)
            moved, here = moved + abs(change), action
        updates[episode] = moved
