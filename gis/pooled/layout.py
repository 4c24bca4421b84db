"""Draws a schematic map for a case that does not say where its objects are."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple, TypeAlias

import shapely

from gis.models import Canal, Feature, Inflow, Plant, Reservoir, River, WaterUser
from gis.naming import Namer

# These are degrees. A schematic lies at 0°E, 0°N, in the open sea, where the map shows no tiles unless asked to.
_ROW, _SIDE, _COLUMN = 0.004, 0.012, 0.04
Spot: TypeAlias = tuple[float, float]


class Site(NamedTuple):
    """A reservoir, with the inflows that feed it and the objects that lie below its dam."""

    dam: Feature
    feeders: list[Feature]
    below: list[Feature]


class Way(NamedTuple):
    """A path for water from one reservoir to another, given by their names. It is a link's canal, or else the river."""

    source: str
    to: str
    canal: Feature | None = None


def lay_out(sites: Sequence[Site], ways: Sequence[Way], namer: Namer) -> list[Feature]:
    """Sets the geometry of the sites' objects and the ways' canals, and returns the new lines that join them.

    Each reservoir gets a column of its own, down which its river runs. Nothing is saved.
    """
    above = {site.dam.name: [way.source for way in ways if way.to == site.dam.name] for site in sites}
    depths: dict[str, int] = {}
    for name in TopologicalSorter(above).static_order():
        depths[name] = max((depths[upper] + 1 for upper in above[name]), default=0)
    # Lines cross between columns in a lane, which lies clear of all that is above and below it.
    lane = _ROW * (max(len(site.below) for site in sites) + 2)
    tier = lane + _ROW * (max(len(site.feeders) for site in sites) + 2)
    spots = {site.dam.name: (_COLUMN * column, -tier * depths[site.dam.name]) for column, site in enumerate(sites)}
    lines = []
    for site in sites:
        x, y = spots[site.dam.name]
        river = [(x, y), (x, y - _ROW * (len(site.below) + 1))]
        for number, way in enumerate(way for way in ways if way.source == site.dam.name):
            end = spots[way.to]
            if way.canal:
                shift = _ROW / 2 * (1 - 0.6 ** (number + 1))
                aside, across = x - 1.5 * _SIDE - shift, y - lane - shift
                course = [(x, y), (aside, y - _ROW / 4), (aside, across), (end[0] + 2 * shift, across), end]
                way.canal.geometry = shapely.LineString(course)
            else:
                river += [(x, y - lane), (end[0], y - lane), end]
        new = [*_place(site, x, y)]
        new.append((River, f"River below {site.dam}", river))
        for model, name, course in new:
            lines.append(
                model(project=site.dam.project, name=namer.like(name[:100]), geometry=shapely.LineString(course))
            )
    return lines


def _place(site: Site, x: float, y: float) -> Iterator[tuple[type[Feature], str, list[Spot]]]:
    site.dam.geometry = shapely.Point(x, y)
    for row, feeder in enumerate(site.feeders, 1):
        feeder.geometry = shapely.Point(spot := (x - _SIDE, y + _ROW * row))
        yield River, f"River of {feeder}", [spot, (x, y)]
    below = [each for kind in (Plant, Inflow, WaterUser) for each in site.below if isinstance(each, kind)]
    for row, feature in enumerate(below, 1):
        on_river = (x, y - _ROW * row)
        if isinstance(feature, Plant):
            feature.geometry = shapely.Point(on_river)
        elif isinstance(feature, Inflow):
            feature.geometry = shapely.Point(spot := (x - _SIDE, on_river[1] + _ROW / 2))
            yield River, f"River of {feature}", [spot, on_river]
        else:
            feature.geometry = shapely.Point(spot := (x + _SIDE, on_river[1]))
            yield Canal, f"Canal to {feature}", [on_river, spot]


def join_placed(dams: Mapping[str, Reservoir], ways: Sequence[Way], namer: Namer) -> list[Feature]:
    """Draws the ways between reservoirs that already have a location, and returns the new rivers, unsaved.

    Each line bends a little, so that none hides another.
    """
    rivers, drawn = list[Feature](), list[tuple[str, str]]()
    for source, to, canal in ways:
        if isinstance(start := dams[source].geometry, shapely.Point) and isinstance(
            end := dams[to].geometry, shapely.Point
        ):
            drawn.append((source, to))
            first, last = complex(start.x, start.y), complex(end.x, end.y)
            bend = first + (last - first) * complex(0.5, 0.07 * drawn.count((source, to)))
            line = canal or River(project=dams[source].project, name=namer.like(f"River below {source}"[:100]))
            line.geometry = shapely.LineString([(spot.real, spot.imag) for spot in (first, bend, last)])
            rivers += [line] * (not canal)
    return rivers
