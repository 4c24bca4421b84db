"""Converts, checks and measures geometries, which are all in degrees of longitude and latitude."""

import re
from typing import Any

import shapely
from pyproj import Geod

from timeseries.errors import InputError

MAX_VERTICES = 100_000
_ELLIPSOID = Geod(ellps="WGS84")
_WORDS = {"Point": "a point", "LineString": "a line", "MultiPolygon": "a polygon"}


def from_geojson(given: Any) -> Any:
    """Gives the shapely geometry of a GeoJSON one, or None for None. Raises InputError if it cannot be read."""
    if given is None:
        return None
    try:
        return shapely.geometry.shape(given)
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError, ArithmeticError):
        example = '{"type": "Point", "coordinates": [22.3, 42.1]}'
        raise InputError(f"this is not a whole GeoJSON geometry, such as {example}.") from None


def to_geojson(geometry: Any) -> dict[str, Any] | None:
    """Gives a layer's geometry as GeoJSON, or None for None.

    It holds lists and not tuples, so that it equals what comes back from JSON.
    """
    if geometry is None:
        return None
    if (kind := geometry.geom_type) == "MultiPolygon":
        rings = [shapely.get_rings(part) for part in geometry.geoms]
        return {
            "type": kind,
            "coordinates": [[shapely.get_coordinates(ring).tolist() for ring in part] for part in rings],
        }
    vertices = shapely.get_coordinates(geometry).tolist()
    return {"type": kind, "coordinates": vertices[0] if kind == "Point" else vertices}


def checked_shape(geometry: Any, shape: str) -> Any:
    """Gives the geometry in two dimensions and as the type `shape`. Raises InputError if the layer cannot hold it.

    GIS programs wrap single shapes as multiple ones, and the other way round, so both forms are accepted.
    """
    geometry = shapely.force_2d(geometry)
    if geometry.geom_type == "Polygon" and not geometry.is_empty:
        geometry = shapely.MultiPolygon([geometry])
    elif geometry.geom_type in ("MultiPoint", "MultiLineString") and len(geometry.geoms) == 1:
        geometry = geometry.geoms[0]
    if geometry.geom_type != shape or geometry.is_empty:
        found = "empty" if geometry.is_empty else f"a {geometry.geom_type}"
        raise InputError(f"this layer holds {_WORDS[shape]} ({shape}) for each object, and this geometry is {found}.")
    vertices = shapely.get_coordinates(geometry)
    if not (abs(vertices) <= (180, 90)).all():
        raise InputError("give degrees: a longitude from -180 to 180, and a latitude from -90 to 90.")
    if len(vertices) > MAX_VERTICES:
        raise InputError(f"it has {len(vertices):,} vertices, and the limit is {MAX_VERTICES:,}. Simplify it.")
    if not geometry.is_valid:
        reason, *at = re.split(r"[\[\]]", shapely.is_valid_reason(geometry))
        where = " at {:.5f}°E, {:.5f}°N".format(*map(float, at[0].split()[:2])) if at else ""
        raise InputError(f"the geometry is not valid: {reason.lower()}{where}. Redraw it there.")
    return geometry


def hectares_of(outline: Any) -> float:
    """Gives the area of a MultiPolygon without its holes, in hectares on the WGS 84 ellipsoid."""

    def within(ring: Any) -> float:
        return abs(_ELLIPSOID.polygon_area_perimeter(*shapely.get_coordinates(ring).T)[0])

    return sum(within(part.exterior) - sum(map(within, part.interiors)) for part in outline.geoms) / 1e4


def kilometres_of(line: Any) -> float:
    """Gives the length of a line, in kilometres on the WGS 84 ellipsoid."""
    return float(_ELLIPSOID.geometry_length(line)) / 1000
