"""Lay out a case that says nothing of where its objects are."""

from collections.abc import Sequence
from typing import Any

import shapely

from gis.models import Canal, Feature, Inflow, Plant, Reservoir, River, WaterUser
from gis.naming import Namer

# In degrees. A schematic lies at 0°E, 0°N, in the open sea, where the map shows no tiles unless it is asked to.
_ROW, _SIDE = 0.004, 0.012


def lay_out(features: Sequence[Feature], feeders: Sequence[Feature]) -> list[Feature]:
    """Give each a place along a river that runs down the page. Returns the lines that join them."""
    namer, lines = Namer(feature.name for feature in features), list[Feature]()
    (dam,) = (feature for feature in features if isinstance(feature, Reservoir))

    def join(model: type[Feature], name: str, *spots: tuple[float, float]) -> None:
        lines.append(model(project=dam.project, name=namer.like(name[:100]), geometry=shapely.LineString(spots)))

    dam.geometry = shapely.Point(0, 0)
    for row, feeder in enumerate(feeders):
        feeder.geometry = shapely.Point(spot := (-_SIDE, _ROW * (row + 1)))
        join(River, f"River of {feeder}", spot, (0, 0))
    above = set(map(id, feeders))
    below: list[Any] = [
        each
        for kind in (Plant, Inflow, WaterUser)
        for each in features
        if isinstance(each, kind) and id(each) not in above
    ]
    for row, feature in enumerate(below, 1):
        on_river = (0.0, -_ROW * row)
        if isinstance(feature, Plant):
            feature.geometry = shapely.Point(on_river)
        elif isinstance(feature, Inflow):
            feature.geometry = shapely.Point(spot := (-_SIDE, on_river[1] + _ROW / 2))
            join(River, f"River of {feature}", spot, on_river)
        else:
            feature.geometry = shapely.Point(spot := (_SIDE, on_river[1]))
            join(Canal, f"Canal to {feature}", on_river, spot)
    join(River, f"River below {dam}", (0, 0), (0, -_ROW * (len(below) + 1)))
    return lines
