"""Handles a coordinate system as a client names it. The form of the name says which axis comes first."""

from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import Transformer
from pyproj.exceptions import ProjError

from gis.crs import crs_named, moved
from gis.fields import WGS84
from gis.wfs.protocol import Version
from timeseries.errors import InputError

DEFAULT_NAMES = {"1.0.0": "EPSG:4326", "1.1.0": "urn:ogc:def:crs:EPSG::4326"}
Box = tuple[float, float, float, float]


class Axes:
    """A client's coordinate system, with the order of its axes and its transformation to and from degrees."""

    def __init__(self, name: str, version: Version) -> None:
        self.name, self.version, self.crs = name, version, crs_named(name)
        # WFS 1.0.0 knows only x before y. QGIS sends a URN there too, and still means longitude first.
        by_authority = version != "1.0.0" and ":def:" in name.lower().replace("/", ":") and "EPSG" in name.upper()
        self.is_degrees = self.crs.to_epsg() == WGS84
        try:
            self._from_degrees = Transformer.from_crs(WGS84, self.crs, always_xy=True)
            as_defined = Transformer.from_crs(self.crs, self.crs.geodetic_crs).source_crs
            x_first = Transformer.from_crs(self.crs, self.crs.geodetic_crs, always_xy=True).source_crs
        except ProjError:
            raise InputError(f"{self.crs.name} cannot be turned into degrees. Use another coordinate system.") from None
        self.y_first = by_authority and _first_axis(as_defined) != _first_axis(x_first)

    def or_named(self, name: str | None) -> "Axes":
        """Gives the axes with this name in the same version of WFS, or these axes if there is no name."""
        return axes_named(name, self.version) if name else self

    def in_order(self, vertices: Any) -> Any:
        """Converts vertices from the order x, y to the client's order, or back again."""
        return vertices[:, ::-1] if self.y_first else vertices

    def project(self, shapes: Any) -> Any:
        """Transforms shapes from degrees to this system, and gives None if a vertex lies outside it."""
        return shapes if self.is_degrees else moved(shapes, self._from_degrees.transform)

    def to_degrees(self, shape: Any) -> Any:
        """Transforms a shape from this system to degrees. Raises InputError if a vertex cannot be transformed."""
        if self.is_degrees:
            return shape
        if (found := moved(shape, self._back)) is None:
            raise InputError(f"its coordinates are not those of {self.crs.name}. Correct them, or the srsName.")
        return found

    def box_around(self, shape: Any) -> Box | None:
        """Gives a box in degrees (west, south, east, north) that contains a shape of this system.

        Gives None if the shape reaches to where the projection folds over, as a view of the whole world does.
        """
        if self.is_degrees:
            return tuple(shape.bounds)
        west, south, east, north = shape.bounds
        with np.errstate(all="ignore"):
            x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21)))
            longitudes, latitudes = self._back(x, y)
            is_true = np.allclose(self._from_degrees.transform(longitudes, latitudes), (x, y), rtol=1e-6, atol=1e-2)
        if not is_true or np.ptp(longitudes) > 90:
            return None
        margin = 0.02 * max(np.ptp(longitudes), np.ptp(latitudes)) + 1e-6
        corners = longitudes.min(), latitudes.min(), longitudes.max(), latitudes.max()
        return tuple((np.array(corners) + margin * np.array([-1, -1, 1, 1])).tolist())

    def _back(self, x: Any, y: Any) -> Any:
        return self._from_degrees.transform(x, y, direction="INVERSE")


def _first_axis(crs: Any) -> str:
    return str(crs.axis_info[0].name)


@lru_cache(maxsize=32)
def axes_named(name: str | None, version: Version) -> Axes:
    """Gives the axes for an srsName, or the version's default ones. Raises InputError if the name is unknown."""
    return Axes((name or DEFAULT_NAMES[version]).strip(), version)
