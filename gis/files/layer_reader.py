"""Reads the layers of an uploaded file. The format is found from the content, so that GDAL opens no other kind."""

import json
import math
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from gis.crs import crs_named, is_on_the_globe
from gis.fields import WGS84
from gis.models import LAYERS
from gis.shapes import from_geojson
from timeseries.decoding import decode
from timeseries.errors import InputError
from timeseries.zips import open_zip, unzipped

MAX_OBJECTS = 50_000
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_MARK = (9994).to_bytes(4, "big")


@dataclass(frozen=True)
class SourceLayer:
    """One layer of an uploaded file, with a shape and a row for each object. `crs` is None if it is unknown."""

    name: str
    crs: CRS | None
    shapes: list[Any]  # each a geometry, None, or the InputError that says why it cannot be read
    rows: list[dict[str, Any]]

    @property
    def columns(self) -> list[str]:
        """Gives the name of every column that any row has, in order of first appearance."""
        return list(dict.fromkeys(column for row in self.rows for column in row))

    @property
    def dimension(self) -> int:
        """Gives 0 for points, 1 for lines or 2 for polygons, going by the first geometry. It is 0 if there is none."""
        return next((int(shapely.get_dimensions(shape)) for shape in self.shapes if shapely.is_geometry(shape)), 0)


def read_layers(content: bytes) -> list[SourceLayer]:
    """Gives the layers of GeoJSON, a GeoPackage or a zipped Shapefile, except those that are empty.

    Raises InputError if the file cannot be read or holds no objects.
    """
    if content.startswith(b"SQLite format 3"):
        layers = _through_gdal({"layers.gpkg": content}, {"layers.gpkg": ""})
    elif content.startswith(b"PK"):
        layers = _shapefiles(open_zip(content))
    elif content.startswith(_SHAPEFILE_MARK):
        raise InputError("a Shapefile is several files. Zip the .shp with its .shx, .dbf and .prj.")
    else:
        layers = geojson_layers(read_geojson(content))
    if not (layers := [layer for layer in layers if layer.rows]):
        raise InputError("it holds no objects. Choose a file with points, lines or polygons.")
    return layers


def read_geojson(content: bytes) -> dict[str, Any]:
    """Parses GeoJSON into a document whose `features` each have a `geometry` and `properties`.

    A single feature or geometry is accepted too. Raises InputError if it is not GeoJSON or has too many objects.
    """
    try:
        document = json.loads(decode(content))
        features = document["features"] if document["type"] == "FeatureCollection" else [document]
        features = [each if each["type"] == "Feature" else {"geometry": each} for each in features]
        rows = [
            {"geometry": each.get("geometry"), "properties": {**(each.get("properties") or {})}} for each in features
        ]
    except json.JSONDecodeError as error:
        where = f" (line {error.lineno} is not JSON)" if content.lstrip().startswith(b"{") else ""
        raise InputError(f"this is no GeoJSON, GeoPackage or zipped Shapefile{where}. Save it as one.") from None
    except (ValueError, LookupError, TypeError, RecursionError):
        raise InputError("this is not GeoJSON. Save it as a collection of features.") from None
    _check_count(len(rows))
    return {**document, "features": rows}


def geojson_layers(document: dict[str, Any]) -> list[SourceLayer]:
    """Splits a document from `read_geojson` into layers.

    A feature goes to the Headpond layer that its property `layer` names, or else to a layer for its kind of geometry.
    """
    try:
        crs = crs_named(str(document["crs"]["properties"]["name"])) if document.get("crs") else CRS.from_epsg(WGS84)
    except (InputError, LookupError, TypeError):
        crs = None
    layers: dict[str, SourceLayer] = {}
    for feature in document["features"]:
        try:
            shape = from_geojson(feature["geometry"])
        except InputError as error:
            shape = error
        kind = str(feature["geometry"].get("type")) if isinstance(feature["geometry"], dict) else "No geometry"
        told = str(feature["properties"].get("layer"))
        name = told if told in LAYERS else kind.removeprefix("Multi")
        layer = layers.setdefault(name, SourceLayer(name, crs, [], []))
        layer.shapes.append(shape)
        layer.rows.append(feature["properties"])
    return list(layers.values())


def _shapefiles(archive: zipfile.ZipFile) -> list[SourceLayer]:
    entries = {entry.filename.replace("\\", "/").lower(): entry for entry in archive.infolist()}
    mains = [path for path in entries if path.endswith(".shp") and "__macosx/" not in path]
    if not mains:
        raise InputError("the zip holds no Shapefile. To import a whole case, use the list of projects.")
    files, names = {}, {}
    for number, main in enumerate(mains):
        name = names[f"{number}.shp"] = PurePosixPath(entries[main].filename.replace("\\", "/")).stem
        for ending in _SHAPEFILE_PARTS:
            if entry := entries.get(main[:-4] + ending):
                files[f"{number}{ending}"] = unzipped(archive, entry)
            elif ending in (".shx", ".dbf"):
                raise InputError(f"{name}{ending} is missing. Zip it together with {name}.shp.")
        if f"{number}.cpg" not in files and _is_utf8(files[f"{number}.dbf"]):
            files[f"{number}.cpg"] = b"UTF-8"
        if not files[f"{number}.shp"].startswith(_SHAPEFILE_MARK):
            raise InputError(f"{name}.shp is damaged. Save it again.")
    return _through_gdal(files, names)


def _is_utf8(table: bytes) -> bool:
    """Says whether the rows of a .dbf table are UTF-8. Text in an older code page is hardly ever valid UTF-8.

    The rows begin after the header, which states its own length.
    """
    try:
        table[int.from_bytes(table[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return False
    return True


def _through_gdal(files: dict[str, bytes], names: dict[str, str]) -> list[SourceLayer]:
    # Imported late: it loads a copy of GDAL, which a worker never needs.
    import pyogrio
    from pyogrio import errors, raw

    layers = []
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        try:
            for file, name in names.items():
                for layer, kind in pyogrio.list_layers(path := Path(folder, file)):
                    if kind:
                        about, _, shapes, columns = raw.read(
                            path, layer=layer, max_features=MAX_OBJECTS + 1, datetime_as_string=True
                        )
                        _check_count(len(shapes))
                        layers.append(_layer(name or layer, about, shapes, columns))
        except (errors.DataSourceError, errors.DataLayerError, UnicodeError):
            raise InputError("it is damaged, or is no GeoPackage or Shapefile. Save it again from your GIS.") from None
    return layers


def _layer(name: str, about: dict[str, Any], encoded: Any, columns: Any) -> SourceLayer:
    try:
        crs = CRS(about["crs"])
    except CRSError:
        crs = None
    broken = InputError("the geometry is not valid: it has too few points, or a ring that is not closed. Redraw it.")
    shapes = [
        broken if shape is None and wkb is not None else shape
        for shape, wkb in zip(shapely.from_wkb(encoded, on_invalid="ignore"), encoded, strict=True)
    ]
    cells = {column: list(map(_cell, values.tolist())) for column, values in zip(about["fields"], columns, strict=True)}
    rows = [{column: values[row] for column, values in cells.items()} for row in range(len(shapes))]
    return SourceLayer(name, crs if crs and is_on_the_globe(crs) else None, shapes, rows)


def _cell(value: Any) -> Any:
    if isinstance(value, float) and math.isnan(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def _check_count(count: int) -> None:
    if count > MAX_OBJECTS:
        raise InputError(f"a layer may have {MAX_OBJECTS:,} objects, and this has more. Clip it to your basin.")
