"""Improves on the best node with a continuous release, taking the cost-to-go between two nodes to be linear."""

from typing import TypeAlias

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.reservoir.cost_pieces import COST_CURVATURE, COST_SLOPE, END
from optimization.engine.kernels.reservoir.grid_search import (
    AVAILABLE,
    BEST,
    BEST_KEPT,
    CHOICE,
    COST_TO_GO,
    KEPT,
    LEAST,
    MOST,
    NODE_LEVEL,
    START_LEVEL,
    TOP,
)
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import (
    IMPOSSIBLE,
    energy_of,
    flow_cost,
    has_details,
    margin,
    piece_of,
)
from optimization.engine.kernels.reservoir.water_balance import Step
from timeseries.arrays import Floats, Ints

# The first and the last release, the value of a unit kept, the mean level at the first release, and its fall per unit.
_Stretch: TypeAlias = tuple[float, float, float, float, float]


@inner
def search_between_nodes(
    model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int, nodes: int, search_radius: float
) -> None:
    """Lowers BEST and fills BEST_KEPT, looking as far as the volume `search_radius` to either side of the best node.

    One cell to either side is enough where the cost is convex.
    """
    pieces, plants, piece = model.pieces, model.plants, step.first_piece
    for start in range(starts):
        available, start_level, choice = work[AVAILABLE, start], work[START_LEVEL, start], marks[CHOICE, start]
        highest = min(available - work[LEAST, start], work[KEPT, nodes - 1])
        lowest = max(available - work[MOST, start], work[KEPT, 0])
        cell = marks[TOP, start]
        if choice >= 0:
            cell, work[BEST_KEPT, start] = choice, work[KEPT, choice]
            highest, lowest = (
                min(highest, work[KEPT, choice] + search_radius),
                max(lowest, work[KEPT, choice] - search_radius),
            )
        if lowest > highest or nodes == 1:
            continue
        cell = min(cell, nodes - 2)
        while cell + 2 < nodes and work[KEPT, cell + 1] < highest:
            cell += 1

        # Walk from the least release to the most, through stretches that lie in one cell and one piece.
        best, best_kept = IMPOSSIBLE, highest
        release, last_release = available - highest, available - lowest
        piece = piece_of(pieces, step, release, piece)
        while True:
            cell_end = available - work[KEPT, cell]
            piece_end = pieces[piece, END] if piece < step.last_piece else IMPOSSIBLE
            flood_begin = step.max_outflow if step.max_outflow > release else IMPOSSIBLE
            stop = max(release, min(last_release, cell_end, piece_end, flood_begin))
            cost_to_go, upper_cost_to_go = work[COST_TO_GO, cell], work[COST_TO_GO, cell + 1]
            if max(cost_to_go, upper_cost_to_go) < IMPOSSIBLE / 2:
                per_volume = 1 / (work[KEPT, cell + 1] - work[KEPT, cell])
                level = (start_level + work[NODE_LEVEL, cell]) / 2
                level_slope = (work[NODE_LEVEL, cell + 1] - work[NODE_LEVEL, cell]) * per_volume / 2
                water_value = (cost_to_go - upper_cost_to_go + margin(cost_to_go, model.negligible)) * per_volume
                first_level = level + level_slope * (cell_end - release)
                stretch = (release, stop, water_value, first_level, level_slope)
                if has_details(pieces, plants):
                    tried = _best_by_trial(pieces, plants, step, piece, stretch)
                else:
                    tried = _best_between(pieces, plants, step, piece, stretch)
                above = cell_end - tried
                cost = flow_cost(pieces, plants, step, piece, tried, tried, level + level_slope * above)
                cost += cost_to_go + (upper_cost_to_go - cost_to_go) * per_volume * above
                if cost < best - margin(best, model.negligible):
                    best, best_kept = cost, available - tried
            if stop >= last_release:
                break
            release = stop
            cell -= stop >= cell_end
            piece += stop >= piece_end
        if best < IMPOSSIBLE and best <= work[BEST, start] + 2 * margin(best, model.negligible):
            work[BEST, start], work[BEST_KEPT, start] = best, best_kept


@inner
def _best_by_trial(pieces: Floats, plants: Floats, step: Step, piece: int, stretch: _Stretch) -> float:
    """Gives the best of a stretch's ends, its middle, and the lowest point of the parabola through those three."""
    release, stop, water_value, level, level_slope = stretch
    best, best_more, first, middle, share = IMPOSSIBLE, 0.0, 0.0, 0.0, 0.0
    for trial in range(4):
        more = share * (stop - release)
        cost = flow_cost(pieces, plants, step, piece, release + more, release + more, level - level_slope * more)
        cost += water_value * more
        if cost < best - margin(best, 0.0):
            best, best_more = cost, more
        if trial == 0:
            first, share = cost, 0.5
        elif trial == 1:
            middle, share = cost, 1.0
        else:
            share = _root(4 * middle - 3 * first - cost, 4 * (first - 2 * middle + cost), 1.0)
    return release + best_more


@inline
def _best_between(pieces: Floats, plants: Floats, step: Step, piece: int, stretch: _Stretch) -> float:
    """Gives the release of least cost in a stretch.

    The cost's derivative is a line here, bent once where the energy meets its target. The best release is at its zero.
    """
    release, stop, water_value, level, level_slope = stretch
    curvature = 2 * pieces[piece, COST_CURVATURE]
    slope = water_value - step.benefit - pieces[piece, COST_SLOPE] - curvature * (pieces[piece, END] - release)
    if release >= step.max_outflow:
        slope += 2 * step.max_outflow_price * (release - step.max_outflow)
        curvature += 2 * step.max_outflow_price
    more = _root(slope, curvature, stop - release)
    if step.energy_price > 0:
        energy, by_release, by_level = energy_of(pieces, plants, piece, release, level)
        gain = by_release - by_level * level_slope
        slope -= 2 * step.energy_price * gain * (step.energy - energy)
        while_short = _root(slope, curvature + 2 * step.energy_price * gain * gain, stop - release)
        more = max(more, while_short) if gain > 0 else min(more, while_short)
    return release + more


@inline
def _root(slope: float, curvature: float, length: float) -> float:
    if slope >= 0:
        return 0.0
    return length if slope + curvature * length <= 0 else -slope / curvature
