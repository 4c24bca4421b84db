"""Finds the best move from each of a step's initial storages to one of its final storages, the nodes.

The search is exact for any shape of cost. It prices the moves that release less than the last piece's beginning in
vectorised loops along the diagonals of the start-by-node table, and bounds the rest.
"""

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.reservoir.cost_pieces import (
    COST,
    COST_CURVATURE,
    COST_SLOPE,
    END,
    ENERGY,
    ENERGY_SLOPE,
    PLANT_FLOWS,
)
from optimization.engine.kernels.reservoir.packed_reservoir import MIN_LEVEL, YIELD, YIELD_SLOPE, PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import (
    IMPOSSIBLE,
    excess_cost,
    flow_cost,
    has_details,
    margin,
    move_cost,
    piece_of,
)
from optimization.engine.kernels.reservoir.water_balance import Step
from timeseries.arrays import Floats, Ints

# The rows of `work`: given for each start, given for each node, found for each start, and the search's own.
AVAILABLE, LEAST, MOST, START_LEVEL = range(4)
KEPT, NODE_LEVEL, COST_TO_GO = range(4, 7)
BEST, BEST_KEPT = range(7, 9)
_EXTRA_ENERGY, _LEAST_COST_TO_GO_ABOVE, WORK_ROWS = range(9, 12)
# The rows of `marks`. A start may move to the nodes from BOTTOM to TOP, and is in the last piece up to _SATURATED.
CHOICE, TOP, BOTTOM, _SATURATED, _BEST_BELOW, MARK_ROWS = range(6)


@inner
def search_nodes(
    model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int, nodes: int, on_grid: bool
) -> None:
    """Fills BEST and CHOICE with each start's least cost and the node that gives it.

    `on_grid` lets a start that has no proper move spill down to the nearest node.
    """
    highest_diagonal, lowest_diagonal = _mark_moves(model, step, work, marks, starts, nodes, on_grid)
    if has_details(model.pieces, model.plants):
        _price_one_by_one(model, step, work, marks, starts)
        highest_diagonal, lowest_diagonal = 0, 1
    piece = step.first_piece
    for diagonal in range(highest_diagonal, lowest_diagonal - 1, -1):
        begin, end = max(0, -diagonal), min(starts, nodes - diagonal)
        # Along a diagonal the release hardly changes, so one piece usually covers it all.
        release = work[AVAILABLE, (begin + end) >> 1] - work[KEPT, ((begin + end) >> 1) + diagonal]
        piece = min(piece_of(model.pieces, step, release, piece), step.last_piece - 1)
        below, above = _price_diagonal(model, step, work, marks, piece, diagonal, begin, end)
        lower = higher = piece
        while below:
            lower -= 1
            below, _ = _price_diagonal(model, step, work, marks, lower, diagonal, begin, end)
        while above and higher + 1 < step.last_piece:
            higher += 1
            _, above = _price_diagonal(model, step, work, marks, higher, diagonal, begin, end)
    _search_last_piece(model, step, work, marks, starts, nodes)


@inline
def _last_at_most(work: Floats, nodes: int, kept: float, guess: int) -> int:
    while guess >= 0 and work[KEPT, guess] > kept:
        guess -= 1
    while guess + 1 < nodes and work[KEPT, guess + 1] <= kept:
        guess += 1
    return guess


@inline
def _mark_moves(
    model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int, nodes: int, on_grid: bool
) -> tuple[int, int]:
    """Marks the nodes open to each start, prices the starts that have no choice, and gives the band of diagonals."""
    slack, empty, full = model.slack, step.kept_at_dead, step.kept_at_ceiling
    saturation = model.pieces[step.last_piece, END]
    top = below = saturated = -1
    highest_diagonal, lowest_diagonal = -starts, nodes
    for start in range(starts):
        available, most = work[AVAILABLE, start], work[MOST, start]
        top = _last_at_most(work, nodes, max(available - work[LEAST, start], empty) + slack, top)
        below = _last_at_most(work, nodes, available - most - slack, below)
        saturated = _last_at_most(work, nodes, available - saturation + slack, saturated)
        work[BEST, start], marks[CHOICE, start] = IMPOSSIBLE, -1
        marks[TOP, start], marks[BOTTOM, start], marks[_SATURATED, start] = top, below + 1, min(saturated, top)
        if top < 0:
            continue
        outflow, none = available - work[KEPT, top], min(work[LEAST, start], 0.0)
        is_full = work[KEPT, top] >= full - slack
        if below < top and outflow >= none - slack:
            if saturated < top:
                highest_diagonal = max(highest_diagonal, top - start)
                lowest_diagonal = min(lowest_diagonal, max(below, saturated) + 1 - start)
        elif outflow < none or (model.spillway and (on_grid or is_full)):
            outflow, level = max(outflow, none), (work[START_LEVEL, start] + work[NODE_LEVEL, top]) / 2
            cost = move_cost(model, step, outflow, most, level, is_full, step.first_piece)
            work[BEST, start], marks[CHOICE, start] = min(cost + work[COST_TO_GO, top], IMPOSSIBLE), top
    return highest_diagonal, lowest_diagonal


@inner
def _price_one_by_one(model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int) -> None:
    """Prices the moves that release less than the last piece's beginning, where there are detailed plants."""
    pieces, plants = model.pieces, model.plants
    for start in range(starts):
        piece, best, choice = step.first_piece, work[BEST, start], marks[CHOICE, start]
        for node in range(marks[TOP, start], max(marks[BOTTOM, start] - 1, marks[_SATURATED, start]), -1):
            release = work[AVAILABLE, start] - work[KEPT, node]
            if release >= work[LEAST, start] - model.slack:
                piece = piece_of(pieces, step, release, piece)
                level = (work[START_LEVEL, start] + work[NODE_LEVEL, node]) / 2
                cost = flow_cost(pieces, plants, step, piece, release, release, level) + work[COST_TO_GO, node]
                if cost < best - margin(best, model.negligible):
                    best, choice = cost, node
        work[BEST, start], marks[CHOICE, start] = best, choice


@inline
def _plant_terms(model: PackedReservoir, piece: int, plant: int) -> tuple[float, float, float, float, float]:
    flow, flow_slope = model.pieces[piece, PLANT_FLOWS + 2 * plant], model.pieces[piece, PLANT_FLOWS + 2 * plant + 1]
    return (
        flow,
        flow_slope,
        model.plants[plant, YIELD],
        model.plants[plant, YIELD_SLOPE],
        model.plants[plant, MIN_LEVEL],
    )


@inline
def _plant_energy(terms: tuple[float, float, float, float, float], short: float, level: float) -> float:
    flow, flow_slope, unit_yield, yield_slope, min_level = terms
    energy = (flow - short * flow_slope) * (unit_yield + yield_slope * level)
    return energy if level >= min_level else 0.0


@inner
def _price_diagonal(
    model: PackedReservoir, step: Step, work: Floats, marks: Ints, piece: int, diagonal: int, begin: int, end: int
) -> tuple[bool, bool]:
    """Does `step_cost.flow_cost` for the moves of one diagonal that fall in one piece, with no branch in its loops.

    It says whether any of the diagonal's moves fall below the piece, and whether any fall above it.
    """
    available, least, most = work[AVAILABLE, begin:end], work[LEAST, begin:end], work[MOST, begin:end]
    start_level, extra_energy = work[START_LEVEL, begin:end], work[_EXTRA_ENERGY, begin:end]
    best, choice = work[BEST, begin:end], marks[CHOICE, begin:end]
    first, last = begin + diagonal, end + diagonal
    kept, node_level, cost_to_go = work[KEPT, first:last], work[NODE_LEVEL, first:last], work[COST_TO_GO, first:last]

    row, slack, negligible = model.pieces[piece], model.slack, model.negligible
    piece_begin = model.pieces[piece - 1, END] if piece > step.first_piece else -IMPOSSIBLE
    piece_end, cost_at_end, slope, curvature = row[END], row[COST], row[COST_SLOPE], row[COST_CURVATURE]
    energy_wanted, energy_slope, energy_price = step.energy - row[ENERGY], row[ENERGY_SLOPE], step.energy_price
    max_outflow, outflow_price, benefit = step.max_outflow, step.max_outflow_price, step.benefit

    for plant in range(1, len(model.plants)):
        terms = _plant_terms(model, piece, plant)
        for i in range(len(available)):
            energy = _plant_energy(terms, piece_end - (available[i] - kept[i]), (start_level[i] + node_level[i]) / 2)
            extra_energy[i] = energy + (extra_energy[i] if plant > 1 else 0.0)

    terms, below, above = _plant_terms(model, piece, 0), 0, 0
    for i in range(len(available)):
        release = available[i] - kept[i]
        short = piece_end - release
        energy = _plant_energy(terms, short, (start_level[i] + node_level[i]) / 2) + extra_energy[i]
        cost = cost_at_end + short * (slope + short * curvature) - benefit * release + cost_to_go[i]
        cost += excess_cost(energy_price, energy_wanted + short * energy_slope - energy)
        cost += excess_cost(outflow_price, release - max_outflow)
        so_far, chosen = best[i], choice[i]
        allowed = (release >= least[i] - slack) & (release <= most[i] + slack)
        below += allowed & (release < piece_begin)
        above += allowed & (short <= 0)
        better = allowed & (release >= piece_begin) & (short > 0) & (cost < so_far - margin(so_far, negligible))
        best[i] = cost if better else so_far
        choice[i] = first + i if better else chosen
    return below > 0, above > 0


@inline
def _search_last_piece(model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int, nodes: int) -> None:
    """Searches the moves whose release lies in the last piece, where more water changes no delivery or plant flow.

    There a lower node can gain only by its cost-to-go and the benefit, while it loses head and adds to a flood. So no
    node below the one of least cost-to-go can win, and those above it are priced only while a bound says they may.
    """
    pieces, plants, piece, benefit = model.pieces, model.plants, step.last_piece, step.benefit
    leader, least_below, least_above = 0, IMPOSSIBLE, IMPOSSIBLE
    for node in range(nodes):
        cost_to_go = work[COST_TO_GO, node] + benefit * work[KEPT, node]
        if cost_to_go <= least_below + margin(least_below, model.negligible):
            leader, least_below = node, min(cost_to_go, least_below)
        marks[_BEST_BELOW, node] = leader
        mirrored = nodes - 1 - node
        least_above = min(least_above, work[COST_TO_GO, mirrored] + benefit * work[KEPT, mirrored])
        work[_LEAST_COST_TO_GO_ABOVE, mirrored] = least_above

    for start in range(starts):
        highest = marks[_SATURATED, start]
        if highest < marks[BOTTOM, start]:
            continue
        available, start_level = work[AVAILABLE, start], work[START_LEVEL, start]
        release, level = available - work[KEPT, highest], (start_level + work[NODE_LEVEL, highest]) / 2
        cost = flow_cost(pieces, plants, step, piece, release, release, level)
        best, choice = cost + work[COST_TO_GO, highest], highest
        bound = cost - benefit * work[KEPT, highest]
        for node in range(max(marks[_BEST_BELOW, highest], marks[BOTTOM, start]), highest):
            if bound + work[_LEAST_COST_TO_GO_ABOVE, node] >= best:
                break
            release, level = available - work[KEPT, node], (start_level + work[NODE_LEVEL, node]) / 2
            cost = flow_cost(pieces, plants, step, piece, release, release, level) + work[COST_TO_GO, node]
            if cost < best - margin(best, model.negligible):
                best, choice = cost, node
        if best < work[BEST, start] - margin(work[BEST, start], model.negligible):
            work[BEST, start], marks[CHOICE, start] = best, choice
