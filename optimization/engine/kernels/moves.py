"""The best move of one step from each of its starts: the search among the nodes, and then between them."""

from optimization.engine.kernels.balance import Step, on_curve, release_range, storage_keeping
from optimization.engine.kernels.compiling import inline, inner
from optimization.engine.kernels.model import Model
from optimization.engine.kernels.polish import polish
from optimization.engine.kernels.pricing import level_cost
from optimization.engine.kernels.search import (
    AVAILABLE,
    BEST_KEPT,
    CHOICE,
    KEPT,
    LEAST,
    MOST,
    NODE_LEVEL,
    START_LEVEL,
    WORTH,
    search_nodes,
)
from timeseries.arrays import Floats, Ints

# The rows of a layer: the nodes of one moment, with what the curve says of them.
STORAGE_ROW, LEVEL_ROW, AREA_ROW, OUTLET_ROW, LAYER_ROWS = range(5)


@inline
def put_node(layer: Floats, node: int, curve: Floats, row: int, storage: float) -> None:
    layer[STORAGE_ROW, node] = storage
    layer[LEVEL_ROW, node], layer[AREA_ROW, node], layer[OUTLET_ROW, node] = on_curve(curve, row, storage)


@inner
def best_moves(
    model: Model,
    step: Step,
    reach: float,
    here: Floats,
    starts: int,
    there: Floats,
    nodes: int,
    next_values: Floats,
    work: Floats,
    marks: Ints,
) -> None:
    for start in range(starts):
        available, least, most = release_range(
            step, here[STORAGE_ROW, start], here[AREA_ROW, start], here[OUTLET_ROW, start]
        )
        work[AVAILABLE, start], work[LEAST, start], work[MOST, start] = available, least, most
        work[START_LEVEL, start] = here[LEVEL_ROW, start]
    for node in range(nodes):
        work[KEPT, node] = there[STORAGE_ROW, node] + step.half_evaporation * there[AREA_ROW, node]
        work[NODE_LEVEL, node] = there[LEVEL_ROW, node]
        work[WORTH, node] = next_values[node] + level_cost(step, there[LEVEL_ROW, node])
    search_nodes(model, step, work, marks, starts, nodes, reach == 0)
    if reach > 0:
        polish(model, step, work, marks, starts, nodes, reach)


@inline
def chosen_storage(
    model: Model, step: Step, reach: float, there: Floats, work: Floats, marks: Ints, start: int
) -> float:
    choice = marks[CHOICE, start]
    if choice >= 0 and (reach == 0 or abs(work[BEST_KEPT, start] - work[KEPT, choice]) <= model.slack / 8):
        return float(there[STORAGE_ROW, choice])
    return storage_keeping(model.curve, step, work[BEST_KEPT, start])
