"""Reads a geometry of GML 2 or 3. Both are accepted in either version of WFS, since clients mix them."""

from typing import Any

import numpy as np
import shapely

from gis.shapes import MAX_VERTICES
from gis.wfs.axes import Axes
from gis.wfs.documents import Element, all_in, one_in, tag_of, text_of
from timeseries.errors import InputError
from timeseries.limits import LARGEST_NUMBER

_COLLECTIONS: dict[str, Any] = {
    "MultiPoint": shapely.MultiPoint,
    "MultiLineString": shapely.MultiLineString,
    "MultiCurve": shapely.MultiLineString,
    "MultiPolygon": shapely.MultiPolygon,
    "MultiSurface": shapely.MultiPolygon,
}
_REMARKS = ("name", "description", "metaDataProperty")


def read_gml(element: Element, default: Axes) -> tuple[Any, Axes]:
    """Gives the shape, with x before y, and its coordinate system, which is `default` if the GML names none."""
    names = set(element.xpath("descendant-or-self::*/@srsName"))
    if len(names) > 1:
        raise InputError("the parts of a geometry have different srsNames. Give them all the same.")
    axes = default.or_named(str(names.pop()) if names else None)
    shape = _shape(element)
    if shapely.get_num_coordinates(shape) > MAX_VERTICES:
        raise InputError(f"a geometry may have {MAX_VERTICES:,} vertices, and this has more. Simplify it.")
    return shapely.transform(shape, axes.in_order), axes


def read_box(numbers: list[str], axes: Axes) -> Any:
    """Gives the shape of a BBOX parameter's four numbers, with x before y."""
    return shapely.transform(_box(_numbers(numbers).reshape(2, 2)), axes.in_order)


def _shape(element: Element) -> Any:
    tag = tag_of(element)
    if tag == "Point":
        return shapely.Point(_vertices(element, 1, 1)[0])
    if tag in ("LineString", "Curve"):
        return shapely.LineString(_course(element))
    if tag == "Polygon":
        return _polygon(element)
    if tag == "Surface":
        return shapely.MultiPolygon([_polygon(patch) for patch in _some_in(one_in(element, "patches"))])
    if tag in ("Box", "Envelope"):
        return _box(_vertices(element, 2, 2))
    if tag in _COLLECTIONS:
        members = [_shape(child) for member in _some_in(element) for child in _some_in(member)]
        parts = list(shapely.get_parts(members))
        if any(f"Multi{part.geom_type}" != _COLLECTIONS[tag].__name__ for part in parts):
            raise InputError(f"a {tag} holds a shape of another kind. Correct it.")
        return _COLLECTIONS[tag](parts)
    raise InputError(f"{tag} is not a geometry that can be read. Send a point, a line or a polygon, with no arcs.")


def _some_in(element: Element) -> list[Element]:
    if found := [child for child in element if tag_of(child) not in _REMARKS]:
        return found
    raise InputError(f"{tag_of(element)} is empty. Give it its shapes, or leave the geometry out.")


def _box(corners: Any) -> Any:
    """Gives the box between two corners.

    One with no width or height is a line or a point, which GEOS compares correctly.
    """
    if (corners[0] > corners[1]).any():
        raise InputError("a box must go from its lower corner to its upper. Swap them.")
    return shapely.box(*corners.ravel()).convex_hull


def _polygon(element: Element) -> Any:
    outer = one_in(element, "exterior", "outerBoundaryIs")
    rings = [_course(one_in(side)) for side in (outer, *all_in(element, "interior", "innerBoundaryIs"))]
    if any(len(ring) < 4 or (ring[0] != ring[-1]).any() for ring in rings):
        raise InputError("a polygon's ring needs at least 4 positions, and must end where it begins. Close it.")
    return shapely.Polygon(rings[0], rings[1:])


def _course(element: Element) -> Any:
    tag = tag_of(element)
    if tag in ("LineString", "LineStringSegment", "LinearRing"):
        return _vertices(element, 2)
    if tag == "Curve":
        pieces = _some_in(one_in(element, "segments"))
    elif tag == "Ring":
        pieces = [one_in(member) for member in _some_in(element)]
    else:
        raise InputError(f"{tag} cannot be read as a line. Send straight segments, with no arcs.")
    first, *others = map(_course, pieces)
    if any((before[-1] != after[0]).any() for before, after in zip([first, *others], others, strict=False)):
        raise InputError(f"the pieces of a {tag} do not join. Begin each where the last one ends.")
    return np.concatenate([first, *(piece[1:] for piece in others)])


def _vertices(element: Element, least: int, most: float = np.inf) -> Any:
    rows = [_positions(child) for child in element if tag_of(child) not in _REMARKS]
    vertices = np.concatenate([np.empty((0, 2)), *rows])
    if not least <= len(vertices) <= most:
        needed = f"{'' if least == most else 'at least '}{least}"
        raise InputError(f"a {tag_of(element)} has {len(vertices)} positions, and needs {needed}. Correct it.")
    return vertices


def _positions(element: Element) -> Any:
    """Gives the first two coordinates of each position in the element. Heights are dropped."""
    tag = tag_of(element)
    if tag == "posList":
        stated = element.xpath("(ancestor-or-self::*/@srsDimension | @dimension)[last()]") or ["2"]
        words, width = text_of(element).split(), {"2": 2, "3": 3, "4": 4}.get(stated[0])
        if not width or len(words) % width:
            raise InputError(f"a posList of dimension {stated[0]} has {len(words)} numbers. Correct one or the other.")
        return _numbers(words).reshape(-1, width)[:, :2]
    if tag in ("pos", "lowerCorner", "upperCorner"):
        tuples = [text_of(element).split()]
    elif tag == "coord":
        tuples = [[text_of(one_in(element, axis)) for axis in "XY"]]
    elif tag == "coordinates":
        tuples = _tuples(element)
    else:
        raise InputError(f"{tag} gives no position. Use pos, posList or coordinates.")
    if wrong := [each for each in tuples if not 2 <= len(each) <= 4]:
        raise InputError(f"a position has {len(wrong[0])} numbers. Give 2, or 3 with a height.")
    return _numbers([word for each in tuples for word in each[:2]]).reshape(-1, 2)


def _tuples(element: Element) -> list[list[str]]:
    text, decimal = text_of(element).strip(), element.get("decimal") or "."
    within, between = (element.get("cs", ",").strip() or None), (element.get("ts", " ").strip() or None)
    if within and not between:
        text = within.join(piece.strip() for piece in text.split(within))
    return [[word.replace(decimal, ".") for word in each.split(within)] for each in text.split(between)]


def _numbers(words: list[str]) -> Any:
    try:
        numbers = np.array(words, dtype=float)
        if (abs(numbers) <= LARGEST_NUMBER).all():
            return numbers
    except ValueError:
        pass
    raise InputError(f'the coordinates "{" ".join(words[:8])[:80]}" are not all numbers. Write them as in 22.35.')
