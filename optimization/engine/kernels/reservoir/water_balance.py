"""Computes the water balance of one step.

Evaporation depends on the storage at both ends of a step, and is split between them. The water *available* in a step is
its initial storage and its inflow, less that storage's half of the evaporation. The water *kept* to end at a storage is
that storage plus its half. The outflow is the water available less the water kept.
"""

from typing import Any, TypeAlias

from optimization.engine.kernels.compiler import inline, inner, kernel
from timeseries.arrays import Floats

Step: TypeAlias = Any  # one record of `packed_reservoir.STEP`

# The columns of the curve. Each slope holds from its row to the next.
STORAGE, LEVEL, AREA, OUTLET, LEVEL_SLOPE, AREA_SLOPE, OUTLET_SLOPE, FORCED = range(8)


@inline
def curve_row(curve: Floats, storage: float) -> int:
    """Gives the row at which the curve's segment for this storage begins.

    Beyond the curve, it is the nearest segment.
    """
    low, high = 0, len(curve) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if curve[middle, STORAGE] <= storage else (low, middle)
    return low


@inline
def on_curve(curve: Floats, row: int, storage: float) -> tuple[float, float, float]:
    """Gives the level, the area and the outlets' capacity at a storage, from the segment that begins at `row`."""
    above = storage - curve[row, STORAGE]
    return (
        curve[row, LEVEL] + above * curve[row, LEVEL_SLOPE],
        curve[row, AREA] + above * curve[row, AREA_SLOPE],
        curve[row, OUTLET] + above * curve[row, OUTLET_SLOPE],
    )


@inline
def release_range(step: Step, storage: float, area: float, outlet: float) -> tuple[float, float, float]:
    """Gives the water available, and the least and the most that may be released."""
    available = storage + step.inflow - step.half_evaporation * area
    most = min(
        step.max_release, step.outlet_scale * outlet + step.beside_outlet, max(0.0, available - step.kept_at_floor)
    )
    return available, min(step.min_release, most), most


@inline
def band_of(bands: Floats, storage: float) -> int:
    """Gives the band of a step that starts at this storage."""
    band = 0
    while band < len(bands) and storage >= bands[band]:
        band += 1
    return band


@inner
def forced_draw(curve: Floats, step: Step, storage: float) -> float:
    """Gives the draw that the curve's forced release asks for at this storage, as far as the outlets can pass it."""
    row = curve_row(curve, storage)
    share = (storage - curve[row, STORAGE]) / (curve[row + 1, STORAGE] - curve[row, STORAGE])
    forced = step.forced_scale * (curve[row, FORCED] + share * (curve[row + 1, FORCED] - curve[row, FORCED]))
    passed = step.outlet_scale * on_curve(curve, row, storage)[2] + step.beside_outlet
    return float(min(forced + step.beside_forced, passed, step.max_release))


@inline
def draw_range(curve: Floats, step: Step, storage: float, area: float, outlet: float) -> tuple[float, float, float]:
    """Gives what `release_range` gives, with any release that the curve forces."""
    available, least, most = release_range(step, storage, area, outlet)
    if step.forced_scale > 0:
        least = min(max(least, forced_draw(curve, step, storage)), most)
    return available, least, most


@inline
def draw_when_empty(step: Step, available: float, least: float, most: float) -> float:
    """Gives the draw of a lake that its losses empty. Pumps and supplies feed a negative inflow, but no evaporation."""
    return float(min(max(available + step.kept_at_dead - 2 * step.dead, least), most, 0.0))


@inline
def owed_draw(curve: Floats, step: Step, storage: float) -> float:
    """Gives the draw below which a step that starts at this storage misses a least flow."""
    owed: float = step.min_release - step.excused
    return max(owed, forced_draw(curve, step, storage)) if step.forced_scale > 0 else owed


@inner
def release_range_at(curve: Floats, step: Step, storage: float) -> tuple[float, float, float]:
    """Gives what `draw_range` gives, after looking up the storage's area and outlet capacity on the curve."""
    _, area, outlet = on_curve(curve, curve_row(curve, storage), storage)
    return draw_range(curve, step, storage, area, outlet)


@inner
def storage_keeping(curve: Floats, step: Step, kept: float) -> float:
    """Gives the storage at which the step ends if it keeps this much, between the dead storage and the ceiling."""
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
    """Fills `path` from its first storage on, by releasing what is `wanted` in each step.

    It releases less or more to hold the water kept between `lowest` and `highest`, as far as the limits allow.
    """
    for t in range(len(steps)):
        available, least, most = release_range_at(curve, steps[t], path[t])
        release = max(min(wanted[t], available - lowest[t]), available - highest[t])
        path[t + 1] = storage_keeping(curve, steps[t], available - min(max(release, least), most))


@kernel
def follow_stages(curve: Floats, steps: Any, wanted: Floats, triggers: Floats, highest: Floats, path: Floats) -> None:
    """Fills `path` from its first storage on, by releasing what is `wanted`, which is by step and drought stage.

    The stage is the number of the step's triggers that lie above its storage. Water above `highest` is released too, as
    far as the limits allow.
    """
    for t in range(len(steps)):
        stage = 0
        for trigger in triggers[t]:
            stage += path[t] < trigger
        available, least, most = release_range_at(curve, steps[t], path[t])
        release = max(wanted[t, stage], available - highest[t])
        path[t + 1] = storage_keeping(curve, steps[t], available - min(max(release, least), most))
