"""Finds coordinate systems by name, and transforms shapes between them."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from gis.fields import WGS84
from timeseries.errors import InputError


def crs_named(text: str) -> CRS:
    """Gives the coordinate system that an EPSG code, a URN or "CRS84" names. Raises InputError if it is unknown."""
    code = re.fullmatch(r"(?:.*EPSG\D*(?:[\d.]+[:/])?)?(\d{4,6})", text.strip()[:200], re.IGNORECASE | re.ASCII)
    try:
        if text.upper().endswith("CRS84"):
            return CRS.from_epsg(WGS84)
        if code and is_on_the_globe(crs := CRS.from_epsg(code[1])):
            return crs
    except CRSError:
        pass
    raise InputError(f'"{text}" is not a known coordinate system. Give its EPSG code, such as EPSG:32634.')


def is_on_the_globe(crs: CRS) -> bool:
    """Says whether the system is a defined geographic or projected one, so that it can place shapes on a map."""
    return (crs.is_geographic or crs.is_projected) and "undefined" not in crs.name.lower()


def moved(shapes: Any, move: Callable[[Any, Any], Any]) -> Any:
    """Gives the shapes with `move(x, y)` applied to their vertices, or None if a vertex lies outside the new system."""
    vertices = np.column_stack(move(*shapely.get_coordinates(shapes).T))
    return shapely.transform(shapes, lambda _: vertices) if np.isfinite(vertices).all() else None
