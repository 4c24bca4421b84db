"""The water balance of one step.

Evaporation depends on the storage at both ends of a step, and splits between them. What a step has *available* is its
first storage and inflow, less that storage's half. What it must have *kept* to end at a storage is that storage and
its half. The outflow is the one less the other.
"""

from typing import Any, TypeAlias

from optimization.engine.kernels.compiler import inline, inner, kernel
from timeseries.arrays import Floats

Step: TypeAlias = Any  # one record of `model.STEP`

# The columns of the curve. Each slope holds from its row to the next.
STORAGE, LEVEL, AREA, OUTLET, LEVEL_SLOPE, AREA_SLOPE, OUTLET_SLOPE = range(7)


@inline
def curve_row(curve: Floats, storage: float) -> int:
    low, high = 0, len(curve) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if curve[middle, STORAGE] <= storage else (low, middle)
    return low


@inline
def on_curve(curve: Floats, row: int, storage: float) -> tuple[float, float, float]:
    """The level, the area and the outlets' capacity."""
    above = storage - curve[row, STORAGE]
    return (
        curve[row, LEVEL] + above * curve[row, LEVEL_SLOPE],
        curve[row, AREA] + above * curve[row, AREA_SLOPE],
        curve[row, OUTLET] + above * curve[row, OUTLET_SLOPE],
    )


@inline
def release_range(step: Step, storage: float, area: float, outlet: float) -> tuple[float, float, float]:
    """The water available, and the least and the most that may be released."""
    available = storage + step.inflow - step.half_evaporation * area
    most = min(step.max_release, step.outlet_scale * outlet, max(0.0, available - step.kept_at_floor))
    return available, min(step.min_release, most), most


@inner
def release_range_at(curve: Floats, step: Step, storage: float) -> tuple[float, float, float]:
    _, area, outlet = on_curve(curve, curve_row(curve, storage), storage)
    return release_range(step, storage, area, outlet)


@inner
def storage_keeping(curve: Floats, step: Step, kept: float) -> float:
    """The storage at which the step ends when it keeps this much, as far as the reservoir can hold it."""
    if kept >= step.kept_at_ceiling:
        return float(step.ceiling)
    if kept <= step.kept_at_dead:
        return float(step.dead)
    half, low, high = step.half_evaporation, 0, len(curve) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if curve[middle, STORAGE] + half * curve[middle, AREA] <= kept else (low, middle)
    beyond = kept - curve[low, STORAGE] - half * curve[low, AREA]
    return float(min(max(curve[low, STORAGE] + beyond / (1 + half * curve[low, AREA_SLOPE]), step.dead), step.ceiling))


@kernel
def follow_rule(curve: Floats, steps: Any, wanted: Floats, lowest: Floats, highest: Floats, path: Floats) -> None:
    """From `path[0]`, release what is wanted, but so as to keep between `lowest` and `highest` if the limits allow."""
    for t in range(len(steps)):
        available, least, most = release_range_at(curve, steps[t], path[t])
        release = max(min(wanted[t], available - lowest[t]), available - highest[t])
        path[t + 1] = storage_keeping(curve, steps[t], available - min(max(release, least), most))


@kernel
def follow_stages(curve: Floats, steps: Any, wanted: Floats, triggers: Floats, highest: Floats, path: Floats) -> None:
    """Likewise, but what is wanted is by step and stage. Each of a step's triggers above its storage adds a stage."""
    for t in range(len(steps)):
        stage = 0
        for trigger in triggers[t]:
            stage += path[t] < trigger
        available, least, most = release_range_at(curve, steps[t], path[t])
        release = max(wanted[t, stage], available - highest[t])
        path[t + 1] = storage_keeping(curve, steps[t], available - min(max(release, least), most))
