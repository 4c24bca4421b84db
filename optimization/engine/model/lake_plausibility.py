"""Warns where a lake's curve disagrees with itself, or where a level does not fit the lake that it belongs to."""

from collections.abc import Iterator

import numpy as np

from gis.storage import CompleteCurve
from optimization.engine.components.top_level import TopLevel
from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import Plant, Reservoir, WaterUser
from timeseries.formatting import figure, figures_apart
from timeseries.units import AREAS, LEVELS, VOLUMES, unit_label

# A curve of two rows may miss its own volume by a factor of 2. Acres and hectares, the nearest units, differ by 2.5.
_MOST_DISAGREEMENT = 2.2
_MEAN_DEPTHS = (0.3, 500.0)  # in metres
# So many times a lake's own depth is more than the river falls at a dam.
_FAR_BELOW = 3


def doubtful_shape(curve: CompleteCurve, units: TopLevel) -> Iterator[str]:
    """Gives a warning if a curve's storages, levels and areas cannot belong to one lake."""
    if not (curve.area and curve.area[-1]):
        return
    volume, area = unit_label(units.volume_unit), unit_label(units.area_unit)
    to_metres, held = VOLUMES[units.volume_unit] / AREAS[units.area_unit], curve.storage[-1] - curve.storage[0]
    if curve.level:
        rise = curve.level[-1] - curve.level[0]
        implied = held * to_metres / (rise * LEVELS[units.level_unit])
        given = float(np.convolve(curve.area, [0.5, 0.5], "valid") @ np.diff(curve.level)) / rise
        if not 1 / _MOST_DISAGREEMENT <= given / implied <= _MOST_DISAGREEMENT:
            yield (
                f"Its curve disagrees with itself. {figure(held)} {volume} over {figure(rise)} {units.level_unit} is a "
                f"mean area of {figure(implied)} {area}, but its areas average {figure(given)} {area}. "
                "Check the units of its storages, levels and areas."
            )
    elif not _MEAN_DEPTHS[0] <= (depth := curve.storage[-1] * to_metres / curve.area[-1]) <= _MEAN_DEPTHS[1]:
        yield (
            f"By its curve, {figure(curve.storage[-1])} {volume} covers {figure(curve.area[-1])} {area}, which is a "
            f"mean depth of {figure(depth)} m. Check the units of its storages and areas."
        )


def doubtful_levels(basin: Basin) -> Iterator[str]:
    """Gives a warning for each tailwater, head, working level or intake that does not fit its lake's levels."""
    dams, unit = {dam.name: dam for dam in basin.dams}, basin.level_unit
    for plant in basin.plants:
        if (dam := dams[plant.dam]).has_levels:
            yield from (f'Plant "{plant.name}" {words}' for words in _of_plant(plant, dam, unit))
    takers: list[Link | WaterUser] = [*basin.users, *basin.links]
    for taker in takers:
        if taker.source is not None and taker.intake_level is not None:
            dam = basin.dams[taker.source // 2]
            if words := _above_the_top(taker.intake_level, dam, unit):
                yield f'The intake of "{taker.name}" is {words}, so it takes nothing. Check the unit and datum.'


def _above_the_top(level: float, dam: Reservoir, unit: str) -> str:
    if level <= (top := float(dam.level_at(dam.capacity))):
        return ""
    ours, theirs = figures_apart(level, top)
    return f'at {ours} {unit}, above the top of "{dam.name}" at {theirs} {unit}'


def _of_plant(plant: Plant, dam: Reservoir, unit: str) -> Iterator[str]:
    bed, top = dam.curve.level[0], float(dam.level_at(dam.capacity))
    far = _FAR_BELOW * (top - bed)
    if plant.min_level is not None and (words := _above_the_top(plant.min_level, dam, unit)):
        yield f"has its lowest working level {words}, so it makes no energy. Check the unit and datum."
    if plant.tailwater is not None:
        tailwater = float(np.min(plant.tailwater)) + (min(plant.tailwater_curve.level) if plant.tailwater_curve else 0)
        if words := _above_the_top(tailwater + 1e-12 * abs(tailwater), dam, unit):
            yield f"has its tailwater {words}, so it makes no energy. Check the unit and datum."
        elif 0 < tailwater < min(bed - far, bed / 2):
            yield (
                f'has its tailwater at {figure(tailwater)} {unit}, far below "{dam.name}", so its head is up to '
                f"{figure(top - tailwater)} {unit}. If {figure(tailwater)} {unit} is the drop, give it as a fixed head."
            )
    elif plant.head is not None and bed > far and bed - (top - bed) <= (head := float(np.mean(plant.head))) <= top:
        yield (
            f'has a head of {figure(head)} {unit}, which is about the level of "{dam.name}". If that is the level of '
            "the river below, give it as the tailwater."
        )
