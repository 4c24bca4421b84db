"""Reads the map file that lies beside the case file in a project's zip."""

from typing import Any, NamedTuple

from gis.files.layer_reader import geojson_layers, read_geojson
from gis.models import LAYERS, System
from optimization.case_export import MAP_FORMAT
from timeseries.errors import InputError, suggest
from timeseries.units import Kind
from timeseries.validation import Table, validated


class ListedRecord(Table):
    """A record of the project as the map file lists it: its file in the zip, its name, its kind and its unit."""

    file: str
    name: str
    kind: Kind
    unit: str = ""


class About(Table):
    """The map file's `headpond` member, which holds the format's version and the project's description and records."""

    format: int
    description: str = ""
    records: list[ListedRecord] = []
    network: System.Network | None = None
    made_up: list[str] = []  # the junctions and links of the case that no object on the map stands for


class Drawn(NamedTuple):
    """One object of the map file: its layer, its geometry, and its other attributes by name."""

    layer: str
    shape: Any
    cells: dict[str, Any]


class MapFile(NamedTuple):
    """The checked contents of a map file."""

    about: About
    objects: dict[str, Drawn]  # by name, in the project's order


def read_map(content: bytes) -> MapFile:
    """Gives the contents of a GeoJSON map file.

    Raises InputError if a later version saved it, or if an object lacks a unique name, a known layer or a valid shape.
    """
    document = read_geojson(content)
    about = document.get("headpond", {"format": MAP_FORMAT})
    if isinstance(about, dict) and about.get("format") != MAP_FORMAT:
        raise InputError("it was saved by a later version of Headpond. Upgrade to open it.")
    shapes = {
        id(row): shape
        for layer in geojson_layers(document)
        for shape, row in zip(layer.shapes, layer.rows, strict=True)
    }
    objects = {}
    for number, feature in enumerate(document["features"], 1):
        cells, shape = dict(feature["properties"]), shapes[id(feature["properties"])]
        name, layer = cells.pop("name", None), str(cells.pop("layer", ""))
        if not isinstance(name, str) or name in objects:
            raise InputError(f"object {number}: give it a name of its own.")
        if layer not in LAYERS:
            raise InputError(f'"{name}": there is no layer "{layer}". {suggest(layer, LAYERS)}')
        if isinstance(shape, InputError):
            raise InputError(f'"{name}": {shape}')
        objects[name] = Drawn(layer, shape, cells)
    return MapFile(validated(About, about), objects)
