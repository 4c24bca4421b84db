"""Put what a client sends into an object. GDAL sends every field again, so only those that differ count."""

import math
from collections.abc import Callable
from typing import Any

import shapely

from gis.attributes import Cells, is_connection, number_in_cell, truth_in
from gis.columns import Column
from gis.models import Feature
from gis.shapes import checked_shape
from gis.wfs.axes import Axes
from gis.wfs.documents import Element, one_in, text_of
from gis.wfs.gml_reading import read_gml
from gis.wfs.protocol import GEOMETRY, bare, column_named, legal_in_xml
from timeseries.errors import InputError, place

# In degrees, about a millimetre. Less is the rounding of a client, or of a trip through its projection.
_UNMOVED = 1e-8


class Values:
    """The properties of an Insert or an Update, each with its type."""

    def __init__(self, model: type[Feature], properties: list[tuple[str, Element | None]], axes: Axes) -> None:
        self.cells: dict[Column, Any] = {}
        self.shapes = []
        for name, element in properties:
            if bare(name) == GEOMETRY:
                with place(GEOMETRY):
                    self.shapes = [_shape(element, model, axes)]
            elif (column := column_named(model, name)).field.editable:
                with place(column.name):
                    self.cells[column] = _typed("" if element is None else text_of(element), column)

    @property
    def name(self) -> str | None:
        return next((cell for column, cell in self.cells.items() if column.name == "name"), None)

    @property
    def has_connections(self) -> bool:
        return any(is_connection(column.field) and cell for column, cell in self.cells.items())

    def put_into(self, item: Feature, cells: Cells, only: Callable[[Any], bool] = lambda field: True) -> None:
        for shape in self.shapes:
            if shape is None or item.geometry is None or not shapely.equals_exact(shape, item.geometry, _UNMOVED):
                item.geometry = shape
        changed = {
            column: cell
            for column, cell in self.cells.items()
            if only(column.field) and not _is_same(cell, column.cell(item, cells))
        }
        for column in sorted(changed, key=lambda column: column.is_number_of_quantity):
            field, cell = column.field, changed[column]
            with place(column.name):
                if not column.is_number_of_quantity:
                    setattr(
                        item, field.name, cells.read(cell, field) if isinstance(cell, str) else _or_default(cell, field)
                    )
                elif not any(other.name == field.name for other in changed):
                    unit = (getattr(item, field.name) or {}).get("unit")
                    _check_constant(item, field.name)
                    setattr(item, field.name, None if cell is None else {"value": cell, "unit": unit})
                elif cell is not None and not _is_same(cell, column.cell(item, cells)):
                    raise InputError(f"{cell:g} is not what {field.name} says. Change only one of the two.")


def _check_constant(item: Feature, name: str) -> None:
    if "value" not in (getattr(item, name) or {"value": None}):
        raise InputError(f'{name} varies in time. To make it constant, write it there with its unit, as in "5 m3/s".')


def _or_default(cell: Any, field: Any) -> Any:
    return field.get_default() if cell is None else cell


def _shape(element: Element | None, model: type[Feature], axes: Axes) -> Any:
    if element is None or not (len(element) or (element.text or "").strip()):
        return None
    shape, own_axes = read_gml(one_in(element), axes)
    field: Any = model._meta.get_field(GEOMETRY)
    return checked_shape(own_axes.to_degrees(shape), field.shape)


def _typed(text: str, column: Column) -> Any:
    if not text.strip():
        return None
    return (
        text if column.type == "string" else {"double": number_in_cell, "boolean": truth_in}[column.type](text.strip())
    )


def _is_same(given: Any, stored: Any) -> bool:
    if isinstance(given, float) and stored is not None:
        return math.isclose(given, stored, rel_tol=1e-14)
    return bool(given == (legal_in_xml(stored) if isinstance(stored, str) else stored))
