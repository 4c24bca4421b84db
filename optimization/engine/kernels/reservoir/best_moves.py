"""Finds the best move of one step from each initial storage, by searching among the nodes and then between them."""

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.reservoir.continuous_search import search_between_nodes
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
    search_nodes,
)
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.kernels.reservoir.step_cost import end_cost, margin, move_cost
from optimization.engine.kernels.reservoir.water_balance import (
    Step,
    band_of,
    draw_range,
    draw_when_empty,
    on_curve,
    storage_keeping,
)
from timeseries.arrays import Floats, Ints

# The rows of a layer: the nodes of one moment, with what the curve says of them.
STORAGE_ROW, LEVEL_ROW, AREA_ROW, OUTLET_ROW, LAYER_ROWS = range(5)


@inline
def put_node(layer: Floats, node: int, curve: Floats, row: int, storage: float) -> None:
    """Writes a storage into a layer as this node, with its level, area and outlet capacity from `row` of the curve."""
    layer[STORAGE_ROW, node] = storage
    layer[LEVEL_ROW, node], layer[AREA_ROW, node], layer[OUTLET_ROW, node] = on_curve(curve, row, storage)


@inner
def best_moves(
    model: PackedReservoir,
    t: int,
    search_radius: float,
    here: Floats,
    starts: int,
    there: Floats,
    nodes: int,
    next_values: Floats,
    work: Floats,
    marks: Ints,
) -> None:
    """Fills `work` and `marks` with the move of least cost, including the cost-to-go, from each start in `here`.

    `there` holds the nodes at the step's end, and `next_values` their cost-to-go. With a search radius above zero, a
    move may end between two nodes.
    """
    step = model.banded[t, 0]
    for node in range(nodes):
        work[KEPT, node] = there[STORAGE_ROW, node] + step.half_evaporation * there[AREA_ROW, node]
        work[NODE_LEVEL, node] = there[LEVEL_ROW, node]
        work[COST_TO_GO, node] = next_values[node] + end_cost(step, there[STORAGE_ROW, node], there[LEVEL_ROW, node])
    # The starts of each band are searched in the first columns, and then moved to their own. So the highest go first.
    end = starts
    while end > 0:
        band, first = band_of(model.bands, here[STORAGE_ROW, end - 1]), 0
        while band > 0 and here[STORAGE_ROW, first] < model.bands[band - 1]:
            first += 1
        step, count = model.banded[t, band], end - first
        for start in range(count):
            own = first + start
            work[AVAILABLE, start], work[LEAST, start], work[MOST, start] = draw_range(
                model.curve, step, here[STORAGE_ROW, own], here[AREA_ROW, own], here[OUTLET_ROW, own]
            )
            work[START_LEVEL, start] = here[LEVEL_ROW, own]
        search_nodes(model, step, work, marks, count, nodes, search_radius == 0)
        if search_radius > 0:
            search_between_nodes(model, step, work, marks, count, nodes, search_radius)
        if model.is_network:
            _try_the_ends(model, step, work, marks, count, nodes)
        for start in range(count - 1 if first else -1, -1, -1):
            marks[CHOICE, first + start] = marks[CHOICE, start]
            for row in (AVAILABLE, LEAST, MOST, START_LEVEL, BEST, BEST_KEPT):
                work[row, first + start] = work[row, start]
        end = first


@inner
def _try_the_ends(model: PackedReservoir, step: Step, work: Floats, marks: Ints, starts: int, nodes: int) -> None:
    """Tries two more moves of a network.

    A full lake may spill what a dear intake could have taken. An empty lake need not be fed for it to evaporate.
    """
    can_fill = work[KEPT, nodes - 1] >= step.kept_at_ceiling - model.slack
    can_empty = work[KEPT, 0] <= step.kept_at_dead + model.slack
    for start in range(starts):
        available, least, most = work[AVAILABLE, start], work[LEAST, start], work[MOST, start]
        node, outflow = nodes - 1, available - work[KEPT, nodes - 1]
        is_full = can_fill and max(step.spill_begin, least) <= outflow <= most
        if not is_full:
            if not (can_empty and available < step.kept_at_dead and least < 0):
                continue
            node, outflow = 0, max(available - work[KEPT, 0], draw_when_empty(step, available, least, most))
        level = (work[START_LEVEL, start] + work[NODE_LEVEL, node]) / 2
        cost = move_cost(model, step, outflow, most, level, is_full, step.first_piece) + work[COST_TO_GO, node]
        if cost < work[BEST, start] - margin(cost, model.negligible):
            work[BEST, start], work[BEST_KEPT, start], marks[CHOICE, start] = cost, work[KEPT, node], node


@inline
def chosen_storage(
    model: PackedReservoir, step: Step, search_radius: float, there: Floats, work: Floats, marks: Ints, start: int
) -> float:
    """Gives the storage at which the move that `best_moves` found for this start ends."""
    choice = marks[CHOICE, start]
    if choice >= 0 and (search_radius == 0 or abs(work[BEST_KEPT, start] - work[KEPT, choice]) <= model.slack / 8):
        return float(there[STORAGE_ROW, choice])
    return storage_keeping(model.curve, step, work[BEST_KEPT, start])
