"""Finds the best move of one step from each initial storage, by searching among the nodes and then between them."""

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.reservoir.continuous_search import search_between_nodes
from optimization.engine.kernels.reservoir.grid_search import (
    AVAILABLE,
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
from optimization.engine.kernels.reservoir.step_cost import level_cost
from optimization.engine.kernels.reservoir.water_balance import Step, on_curve, release_range, storage_keeping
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
    step: Step,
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
    for start in range(starts):
        available, least, most = release_range(
            step, here[STORAGE_ROW, start], here[AREA_ROW, start], here[OUTLET_ROW, start]
        )
        work[AVAILABLE, start], work[LEAST, start], work[MOST, start] = available, least, most
        work[START_LEVEL, start] = here[LEVEL_ROW, start]
    for node in range(nodes):
        work[KEPT, node] = there[STORAGE_ROW, node] + step.half_evaporation * there[AREA_ROW, node]
        work[NODE_LEVEL, node] = there[LEVEL_ROW, node]
        work[COST_TO_GO, node] = next_values[node] + level_cost(step, there[LEVEL_ROW, node])
    search_nodes(model, step, work, marks, starts, nodes, search_radius == 0)
    if search_radius > 0:
        search_between_nodes(model, step, work, marks, starts, nodes, search_radius)


@inline
def chosen_storage(
    model: PackedReservoir, step: Step, search_radius: float, there: Floats, work: Floats, marks: Ints, start: int
) -> float:
    """Gives the storage at which the move that `best_moves` found for this start ends."""
    choice = marks[CHOICE, start]
    if choice >= 0 and (search_radius == 0 or abs(work[BEST_KEPT, start] - work[KEPT, choice]) <= model.slack / 8):
        return float(there[STORAGE_ROW, choice])
    return storage_keeping(model.curve, step, work[BEST_KEPT, start])
