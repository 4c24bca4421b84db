"""Writes a geometry as GML 2 for WFS 1.0.0, or as GML 3.1.1."""

from typing import Any
from xml.sax.saxutils import quoteattr

import shapely

from gis.wfs.axes import Axes


def write_gml(shape: Any, axes: Axes, is_gml3: bool) -> str:
    """Gives the shape as a GML element, in the client's order of axes. It must already be in the system of `axes`."""
    kind = shape.geom_type
    if kind == "MultiPolygon":
        inner = "".join(
            _within("polygonMember", _within("Polygon", _rings(part, axes, is_gml3))) for part in shape.geoms
        )
    else:
        inner = _positions(shape, axes, is_gml3)
    return f"<gml:{kind} srsName={quoteattr(axes.name)}>{inner}</gml:{kind}>"


def _rings(polygon: Any, axes: Axes, is_gml3: bool) -> str:
    outer, inner = ("exterior", "interior") if is_gml3 else ("outerBoundaryIs", "innerBoundaryIs")
    return "".join(
        _within(inner if number else outer, _within("LinearRing", _positions(ring, axes, is_gml3)))
        for number, ring in enumerate(shapely.get_rings(polygon))
    )


def _positions(shape: Any, axes: Axes, is_gml3: bool) -> str:
    vertices = axes.in_order(shapely.get_coordinates(shape))
    if is_gml3:
        return _within("pos" if len(vertices) == 1 else "posList", " ".join(map(repr, vertices.ravel().tolist())))
    return _within("coordinates", " ".join(f"{first!r},{second!r}" for first, second in vertices.tolist()))


def _within(tag: str, inner: str) -> str:
    return f"<gml:{tag}>{inner}</gml:{tag}>"
