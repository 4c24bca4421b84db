"""Draws the network of a case that comes without a map, so that a survey of the drawing gives that network again."""

from cmath import rect
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from math import copysign
from typing import Any

import shapely

from gis.case_graph import Passage, passages_of
from gis.fields import BELOW, FROM_BELOW, FROM_THE_LAKE, LAKE
from gis.layered_layout import layered
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Plant, Reservoir, River, Supply
from gis.naming import Namer
from gis.survey import Part
from gis.touching import TOUCHING

# These are degrees. A sketch lies at 0°E, 0°N, in the open sea, where the map shows no tiles unless asked to.
_COLUMN, _ROW, _WIDEST = 0.02, 0.012, 0.9
_GOLDEN_ANGLE = 2.399963


def sketch(parts: Sequence[Part], items: Mapping[str, Any]) -> list[Feature]:
    """Sets the geometry of the objects and links in `items`, and returns the new lines that join them, unsaved.

    Objects that have a location keep it, unless two lie on one spot that are not connected there.
    """
    points = {name: item for name, item in items.items() if not isinstance(item, Channel | Plant)}
    passages = sorted(passages_of(parts), key=lambda way: ("river", "feed", "intake", "link", "return").index(way.kind))
    drawn = [way for way in passages if way.kind != "return"]
    if any(item.geometry is not None for item in items.values()):
        spots = _near_the_located(points, drawn, [item.geometry for item in items.values() if item.geometry])
        courses = [[spots[way.upper.name], spots[way.lower.name]] for way in drawn]
    else:
        layout = layered(list(points), [(way.upper.name, way.lower.name) for way in drawn])
        column = min(_COLUMN, _WIDEST / (1 + max(x for x, _ in layout.spots.values())))
        courses = [[complex(x * column, -y * _ROW) for x, y in course] for course in layout.courses]
        spots = {str(name): complex(x * column, -y * _ROW) for name, (x, y) in layout.spots.items()}
    for name, item in points.items():
        item.geometry = shapely.Point(spots[name].real, spots[name].imag)
    namer, bends, new, carrying = Namer(items), Counter[frozenset[complex]](), [], {}
    for way, course in zip(drawn, courses, strict=True):
        upper, lower = items[way.upper.name], items[way.lower.name]
        if course[0] == course[-1] and way.kind != "link":
            if isinstance(lower, Consumer) and isinstance(upper, Reservoir):
                lower.intake = FROM_THE_LAKE if way.upper.side == LAKE else FROM_BELOW
            continue
        if (
            way.lower.side == BELOW and way.kind != "link"
        ):  # A line would end in the lake, so this is connected by hand.
            continue
        line = items[way.name] if way.name else _new_line(way, upper, lower, namer)
        new += [line] * (not way.name)
        bends[ends := frozenset((course[0], course[-1]))] += 1
        line.geometry = shapely.LineString([(spot.real, spot.imag) for spot in _bent(course, bends[ends])])
        if isinstance(line, Canal) and isinstance(upper, Reservoir):
            line.intake = FROM_THE_LAKE if way.upper.side == LAKE else FROM_BELOW
        carrying[way.name or (way.lower if way.kind == "intake" else way.upper).name] = line
    _place_plants(parts, items, carrying)
    return new + _outfalls(passages, items, namer)


def _outfalls(passages: Sequence[Passage], items: Mapping[str, Any], namer: Namer) -> list[Feature]:
    """Gives a short river to each open junction between canals, which would otherwise only measure what they carry."""
    fed, drained = ({getattr(way, end).name for way in passages if way.kind == "river"} for end in ("lower", "upper"))
    taken_from = {way.upper.name for way in passages if way.kind in ("link", "intake")}
    rivers: list[Feature] = []
    for name, item in items.items():
        if isinstance(item, ControlPoint) and not item.closed and name in taken_from - fed - drained:
            start = item.geometry
            end = shapely.Point(start.x - copysign(_ROW / 7, start.x), start.y - copysign(_ROW / 19, start.y))
            river = River(project=item.project, name=namer.like(f"River below {item}"[:100]))
            river.geometry = shapely.LineString([start, end])
            rivers.append(river)
    return rivers


def _new_line(way: Passage, upper: Feature, lower: Feature, namer: Namer) -> Feature:
    if way.kind == "intake":
        model, name = Canal, f"Canal to {lower}"
    elif isinstance(upper, Supply):
        model, name = Canal, f"Pipe from {upper}"
    else:
        model, name = River, f"River {'below' if way.kind == 'river' else 'of'} {upper}"  # type: ignore[assignment]
    return model(project=upper.project, name=namer.like(name[:100]))


def _bent(course: list[complex], count: int) -> list[complex]:
    """Gives the course of the `count`th line between two spots. Each bends more, so that none hides another."""
    first, last = course[0], course[-1]
    if first == last:
        return [first, first + _ROW / 4 * count * (1 + 0.4j), first + _ROW / 4 * count * (1 - 0.4j), last]
    if len(course) > 2:
        return course
    side = 1 if (first.real, first.imag) < (last.real, last.imag) else -1
    return [first, first + (last - first) * complex(0.5, side * (-1) ** count * 0.06 * (count // 2 + 0.37)), last]


def _near_the_located(points: Mapping[str, Any], passages: Sequence[Passage], known: list[Any]) -> dict[str, complex]:
    """Gives each point its own location, or else a spot beside one to which it is connected."""
    west, south, east, north = shapely.total_bounds(known)
    step = min(max(abs(complex(east - west, north - south)) / 15, _ROW / 4), 0.2)
    joined, homes = defaultdict(list), {}
    for way in passages:
        joined[way.upper.name].append(way.lower.name)
        joined[way.lower.name].append(way.upper.name)
        if way.kind == "intake" or (way.kind == "feed" and not way.lower.side.endswith(FROM_BELOW)):
            homes[(way.lower if way.kind == "intake" else way.upper).name] = (
                way.upper if way.kind == "intake" else way.lower
            ).name
        elif way.kind == "river" and way.upper.side and not way.lower.side:
            homes[way.lower.name] = way.upper.name
    spots: dict[str, complex] = {}

    def put(name: str, wish: complex, spacing: float) -> None:
        spot, turn = wish, 0
        while (
            any(abs(spot - other) < spacing for other in spots.values()) or abs(spot.real) > 180 or abs(spot.imag) > 90
        ):
            turn += 1
            spot = wish + rect(1.1 * spacing * turn**0.5, _GOLDEN_ANGLE * turn)
        spots[name] = spot

    located = [name for name, item in points.items() if item.geometry is not None]
    for name in sorted(located, key=lambda name: [not isinstance(points[name], e) for e in (Reservoir, ControlPoint)]):
        wish, home = complex(points[name].geometry.x, points[name].geometry.y), homes.get(name, "")
        if spots.get(home) == wish and not isinstance(points[home], Consumer):
            spots[name] = wish
        else:
            put(name, wish, 5 * TOUCHING)
    waiting = list(spots)
    for start in points:
        if not waiting and start not in spots:
            put(start, complex(west, south), step)
            waiting = [start]
        while waiting:
            for other in joined[name := waiting.pop(0)]:
                if other not in spots:
                    put(other, spots[name], step)
                    waiting.append(other)
    return spots


def _place_plants(parts: Sequence[Part], items: Mapping[str, Any], carrying: Mapping[str, Any]) -> None:
    """Puts each plant that has no location on its dam, or on the line that carries the first of its flows."""
    counts = Counter[str]()
    for part in parts:
        if part.table == "plant" and (plant := items[part.name]).geometry is None:
            first = part.entries["add"][0]
            counts[first] += 1
            if first in carrying and not (isinstance(items[first], Reservoir) and counts[first] == 1):
                plant.geometry = carrying[first].geometry.interpolate(1 - 0.7 ** counts[first], normalized=True)
            elif isinstance(items[first].geometry, shapely.Point):
                aside = 0 if isinstance(items[first], Reservoir) and counts[first] == 1 else _ROW / 5 * counts[first]
                plant.geometry = shapely.Point(items[first].geometry.x + aside, items[first].geometry.y - aside / 3)
