"""Writes layers as GeoJSON, a GeoPackage or a zipped Shapefile."""

import io
import json
import tempfile
import zipfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from django.db import models
from pyproj import CRS, Transformer

from accounts.models import Project
from gis.attributes import Cells, attribute_fields, short_name
from gis.crs import moved
from gis.fields import WGS84
from gis.models import LAYERS, Area, Feature, features_of
from gis.shapes import to_geojson
from timeseries.errors import InputError

# Each format's name gives the ending of its file and its media type.
FORMATS = {
    "geojson": ("geojson", "application/geo+json"),
    "gpkg": ("gpkg", "application/geopackage+sqlite3"),
    "shapefile": ("zip", "application/zip"),
}
_LONGEST_DBF_TEXT = 254


def write_layers(project: Project, format_name: str, layers: Collection[str], crs: CRS | None = None) -> bytes:
    """Gives a file of these layers in one of the `FORMATS`, in `crs` or else in degrees.

    Values that are too long for a Shapefile are left out, and are listed in left-out.txt inside the zip.
    """
    features, cells = [item for item in features_of(project) if item.layer in layers], Cells(project)
    if format_name == "geojson":
        if crs:
            raise InputError("GeoJSON is always in degrees. Leave crs out, or choose another format.")
        return geojson_of([(item, _row(item, cells)) for item in features])
    with tempfile.TemporaryDirectory() as name:
        folder, left_out = Path(name), []
        for layer in layers:
            items = [item for item in features if item.layer == layer]
            table = {field: [cells.write(item, field) for item in items] for field in attribute_fields(LAYERS[layer])}
            if format_name == "gpkg":
                _write(folder / "layers.gpkg", layer, items, table, crs)
            elif items:
                left_out += _shorten(items, table)
                _write(folder / f"{layer}.shp", layer, items, table, crs)
        if format_name == "gpkg":
            return (folder / "layers.gpkg").read_bytes()
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.iterdir()):
                archive.write(path, path.name)
            if left_out:
                words = "These values are too long for a Shapefile, and were left out. A GeoPackage keeps them."
                archive.writestr("left-out.txt", "\n".join([words, "", *left_out, ""]))
        return content.getvalue()


def geojson_of(rows: list[tuple[Feature, dict[str, Any]]], **members: Any) -> bytes:
    """Gives GeoJSON of these objects and their properties, with `members` added at the top level.

    Each feature is on a line of its own, so that version control can compare two files.
    """

    def text(part: Any) -> str:
        return json.dumps(part, ensure_ascii=False)

    lines = [
        text({"type": "Feature", "properties": {"layer": item.layer} | row, "geometry": to_geojson(item.geometry)})
        for item, row in rows
    ]
    head = text({"type": "FeatureCollection", **members}).removesuffix("}")
    return (head + ', "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def _row(item: Feature, cells: Cells) -> dict[str, Any]:
    row = {field.name: cells.write(item, field) for field in attribute_fields(type(item))}
    return row | ({"hectares": item.hectares} if isinstance(item, Area) else {})


def _shorten(items: list[Feature], table: dict[Any, list[Any]]) -> list[str]:
    left_out = []
    for field, column in table.items():
        for row, cell in enumerate(column):
            if isinstance(cell, str) and len(cell.encode()) > _LONGEST_DBF_TEXT:
                left_out.append(f"{items[row]}: {field.verbose_name}")
                column[row] = None
    return left_out


def _write(path: Path, layer: str, items: list[Any], table: dict[Any, list[Any]], crs: CRS | None) -> None:
    from pyogrio import raw

    def typed(field: Any, column: list[Any]) -> Any:
        return np.array(
            column,
            {models.FloatField: float, models.BooleanField: bool}.get(
                getattr(models, field.get_internal_type()), object
            ),
        )

    columns = {field.name: typed(field, column) for field, column in table.items()}
    if LAYERS[layer] is Area:
        columns["hectares"] = np.array([item.hectares for item in items], float)
    shapes: Any = np.array([item.geometry for item in items], dtype=object)
    if crs and (shapes := moved(shapes, Transformer.from_crs(WGS84, crs, always_xy=True).transform)) is None:
        raise InputError(f"some of the {layer} lie outside {crs.name}. Choose another coordinate system.")
    names = [short_name(name) if path.suffix == ".shp" else name for name in columns]
    geometry: Any = LAYERS[layer]._meta.get_field("geometry")
    # Older GIS programs warn of a GeoPackage that is newer than they are.
    options = {"dataset_options": {"VERSION": "1.2"}} if path.suffix == ".gpkg" else {"encoding": "UTF-8"}
    raw.write(
        path,
        shapely.to_wkb(shapes),
        list(columns.values()),
        names,
        layer=layer,
        geometry_type=geometry.shape,
        crs=(crs or CRS.from_epsg(WGS84)).to_wkt(),
        **options,
    )
