"""Stands in for a reservoir's curves and intakes with lines, for a convex model from which cuts can be made."""

import numpy as np

from optimization.engine.formulation.draft import Level, Sum
from optimization.engine.formulation.step_writer import StepWriter
from optimization.engine.model.parts import Plant, Reservoir
from timeseries.arrays import Floats

_POINTS, _MOST_PIECES = 65, 5
# As shares of the live storage: how full a lake usually is, how far a goal is missed, and where an intake fades.
_USUAL_FILL, _USUAL_MISS, _INTAKE_MARGIN = 2 / 3, 0.15, 0.1


def _sampled(dam: Reservoir, name: str) -> tuple[Floats, Floats]:
    storages = np.linspace(dam.dead_storage, dam.capacity, _POINTS)
    return storages, np.interp(storages, dam.curve.storage, getattr(dam.curve, name))


def straightened(dam: Reservoir, name: str) -> Floats:
    """Gives the two ends, as rows of storage and value, of the line that best fits a curve over the live storage."""
    storages, values = _sampled(dam, name)
    rise = np.polyfit(np.linspace(-1, 1, _POINTS), values, 1)[0] if np.ptp(values) else 0.0
    return np.column_stack([storages[[0, -1]], values.mean() + np.array([-rise, rise])])


def hull_lines(dam: Reservoir, name: str, *, is_upper: bool) -> list[tuple[float, float]]:
    """Gives the intercept and the slope of each of a few pieces of a curve's concave upper or convex lower hull."""
    (storages, values), sign = _sampled(dam, name), 1 if is_upper else -1
    corners = [0, _POINTS - 1]
    for _ in range(_MOST_PIECES - 1):
        beyond = sign * (values - np.interp(storages, storages[corners], values[corners]))
        if beyond.max() > 1e-9 * np.abs(values).max():
            corners = sorted([*corners, int(beyond.argmax())])
    slopes = np.diff(values[corners]) / np.diff(storages[corners])
    return list(zip((values[corners[1:]] - slopes * storages[corners[1:]]).tolist(), slopes.tolist(), strict=True))


def level_excess(dam: Reservoir, storage: Sum, target: Floats, sign: float) -> Sum:
    """Gives by how much the level is above (1) or below (-1) a target, along the curve's chord on that side of it."""
    met = np.clip(np.interp(target, dam.curve.level, dam.curve.storage), dam.dead_storage, dam.capacity)
    reach = _USUAL_MISS * dam.live_storage
    first = np.clip(np.minimum(met, met + sign * reach), dam.dead_storage, dam.capacity - reach)
    slope = (dam.level_at(first + reach) - dam.level_at(first)) / reach
    return ((storage - met) * slope + (dam.level_at(met) - target)) * sign


def usual_head(dam: Reservoir, plant: Plant, outflow: float) -> tuple[float, Floats]:
    """Gives the lake's usual level on its straightened curve, and by step the plant's head there at this outflow."""
    level = float(np.interp(_USUAL_FILL, [0, 1], straightened(dam, "level")[:, 1]))
    head = np.full(len(dam.inflow), level) - (0.0 if plant.tailwater is None else plant.tailwater)
    if (curve := plant.tailwater_curve) and plant.outflow_scale is not None:
        head -= np.interp(outflow / plant.outflow_scale, curve.flow, curve.level)
    return level, np.maximum(head, 0)


def write_fading_intake(step: StepWriter, lake: int, to: int, threshold: float, flow: Sum, most: Floats) -> None:
    """Lets an intake take less and less as the lake falls from a little above it, and more only at a price.

    Falling dry at one storage is not convex. The price is what the users that it reaches lose without water, for each
    unit. So a policy keeps the lake above the intake for as long as that is worth the water.
    """
    basin, dam = step.basin, step.basin.dams[lake // 2]
    users = [user for node, user in basin.user_nodes if node == to or basin.reaches[to, node]]
    if threshold <= dam.dead_storage or not users:
        return
    values = [user.price * user.target + (0 if user.shortage_cost is None else user.shortage_cost) for user in users]
    wanted = np.minimum(most, np.sum([user.target for user in users], axis=0))
    top = min(threshold + _INTAKE_MARGIN * dam.live_storage, dam.capacity)
    bottom = min(threshold, (top + dam.dead_storage) / 2)
    room = (step.earlier(("storage", lake // 2)) - bottom) * (wanted / (top - bottom))
    beyond = step.draft.column(step.sizes[lake])
    step.draft.require_not_negative(room + beyond - flow, step.sizes[lake])
    step.draft.pay(Level.COST, beyond, np.max(values, axis=0).clip(0))
