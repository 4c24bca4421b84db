"""Adds the objects of a file's layer to a project: all of them, or none."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gis.attributes import Cells, attribute_fields, fill, is_connection, naming_faults, short_name
from gis.crs import moved
from gis.fields import WGS84
from gis.files.layer_reader import SourceLayer
from gis.models import LAYERS, Feature, Journal
from gis.naming import Namer
from timeseries.errors import InputError, suggest

_NAME_COLUMNS = ("name_en", "gnis_name", "dam_name", "res_name", "label", "title")
_DIMENSIONS = {"Point": 0, "LineString": 1, "MultiPolygon": 2}


class Imported(NamedTuple):
    """How many objects an import added, and how many of them took another name because theirs was in use."""

    added: int
    renamed: int


def suitable_layers(source: SourceLayer) -> list[str]:
    """Gives the names of the layers that have the source's kind of geometry, the most likely first.

    Every layer suits a source that has no geometry.
    """
    fields: dict[str, Any] = {name: model._meta.get_field("geometry") for name, model in LAYERS.items()}
    alike = [name for name, field in fields.items() if _DIMENSIONS[field.shape] == source.dimension]
    alike = alike if any(shapely.is_geometry(shape) for shape in source.shapes) else list(LAYERS)
    return sorted(alike, key=lambda name: (name[:-2] not in source.name.lower(), -len(likely_columns(source, name))))


def likely_columns(source: SourceLayer, layer: str) -> dict[str, str]:
    """Gives, by field name, the column of the source whose name suggests that it holds that field."""
    columns, found = {column.casefold(): column for column in source.columns}, {}
    for field in attribute_fields(LAYERS[layer]):
        # Many files have a column "source" of their own. It is a connection only in a file that Headpond exported.
        if is_connection(field) and "flows_into" not in columns:
            continue
        spellings = (field.name, short_name(field.name), *_NAME_COLUMNS * (field.name == "name"))
        if matches := [columns[spelling] for spelling in spellings if spelling in columns]:
            found[field.name] = matches[0]
    return found


def import_layer(
    journal: Journal,
    source: SourceLayer,
    layer: str,
    columns: Mapping[str, str],
    units: Mapping[str, str],
    crs: CRS | None = None,
) -> Imported:
    """Adds the source's objects to the layer, each under a free name. Raises InputError at the first fault.

    `columns` and `units` are keyed by field name. `crs` overrides the file's own coordinate system.
    """
    model, cells = LAYERS[layer], Cells(journal.project)
    fields, offered = {field.name: field for field in attribute_fields(model)}, source.columns
    for name, column in {**dict.fromkeys(units), **columns}.items():
        if name not in fields:
            raise InputError(f'{layer} have no field "{name}". {suggest(name, fields)}')
        if column is not None and column not in offered:
            raise InputError(f'there is no column "{column}". {suggest(column, offered)}')
    namer, to_degrees = Namer(cells.keys), _reprojection(crs or source.crs)
    added: list[tuple[str, Feature, dict[str, Any]]] = []
    renamed, first_called = 0, dict[str, Feature]()
    for number, (shape, row) in enumerate(zip(source.shapes, source.rows, strict=True), 1):
        given = {name: row.get(column) for name, column in columns.items()}
        wish = " ".join(cells.read(given.pop("name", None), fields["name"]).split())[:100]
        label = f"object {number}" + f' ("{wish}")' * bool(wish)
        with naming_faults(label):
            if isinstance(shape, InputError):
                raise shape
            for part in _parts(shape):
                item = model(project=journal.project, geometry=None if part is None else to_degrees(part))
                item.name = namer.like(wish) if wish else namer.numbered(item.noun)
                first_called.setdefault(wish, item)
                renamed += bool(wish) and item.name != wish
                fill(
                    item, {name: cell for name, cell in given.items() if not is_connection(fields[name])}, cells, units
                )
                item.clean_alone()
                added.append(
                    (label, item, {name: cell for name, cell in given.items() if is_connection(fields[name]) and cell})
                )
    journal.add([item for _, item, _ in added])
    # A name in the file means the file's own object, even if that object had to take another name.
    cells = Cells(journal.project)
    cells.keys |= {wish: item.key for wish, item in first_called.items() if wish}
    for label, item, connections in added:
        if connections:
            with naming_faults(label):
                fill(item, connections, cells, {})
                journal.store(item)
    return Imported(len(added), renamed)


def _parts(shape: Any) -> list[Any]:
    """Gives a line in several pieces as the fewest lines that keep its direction, and any other shape as it is."""
    if shape is None or shape.geom_type != "MultiLineString" or shape.is_empty:
        return [shape]
    return list(shapely.get_parts(shapely.line_merge(shape, directed=True))) or [shape]


def _reprojection(crs: CRS | None) -> Any:
    advice = "Give its EPSG code, or save it again with one."
    if crs is None:
        raise InputError(f"the file names no coordinate system (CRS), as when a Shapefile lacks its .prj. {advice}")
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    except ProjError:
        raise InputError(f"its coordinate system (CRS), {crs.name}, cannot be turned into degrees. {advice}") from None

    def to_degrees(shape: Any) -> Any:
        found = moved(shape, transformer.transform)
        if found is not None and (abs(shapely.get_coordinates(found)) <= (180, 90)).all():
            return found
        raise InputError(
            f"its coordinates are not those of {crs.name}, so the file's CRS is missing or wrong. {advice}"
        )

    return to_degrees
