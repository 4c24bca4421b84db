"""Puts the values that a client sends into an object. GDAL sends every field again, so only those that differ count."""

import math
from collections.abc import Callable
from typing import Any

import shapely

from gis.attributes import Cells, is_connection, number_in_cell, truth_in
from gis.editing import edits_of
from gis.flat_columns import Column, columns_of
from gis.models import Feature
from gis.shapes import checked_shape
from gis.wfs.axes import Axes
from gis.wfs.documents import Element, one_in, text_of
from gis.wfs.gml_reading import read_gml
from gis.wfs.protocol import GEOMETRY, bare, column_named, legal_in_xml
from timeseries.errors import InputError, place

# This is about a millimetre, in degrees. A smaller move is only rounding, by a client or by its projection.
_UNMOVED = 1e-8


class Values:
    """The properties of an Insert or an Update, each converted to the type of its column."""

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
        """Gives the name that the client sent for the object, or None if it sent none."""
        return next((cell for column, cell in self.cells.items() if column.name == "name"), None)

    @property
    def has_connections(self) -> bool:
        """Says whether any of the values names another object."""
        return any(is_connection(column.field) and cell for column, cell in self.cells.items())

    def put_into(self, item: Feature, cells: Cells, only: Callable[[Any], bool] = lambda field: True) -> None:
        """Sets the geometry and the fields that differ from the object's own, without saving it.

        `only` chooses the fields to set. It does not apply to the geometry.
        """
        for shape in self.shapes:
            if shape is None or item.geometry is None or not shapely.equals_exact(shape, item.geometry, _UNMOVED):
                item.geometry = shape
        changed = {
            column: cell
            for column, cell in self.cells.items()
            if only(column.field) and not _is_same(cell, column.cell(item, cells))
        }
        for field in dict.fromkeys(column.field for column in changed):
            given = {column.part: cell for column, cell in changed.items() if column.field is field}
            with place(field.name):
                if "" not in given:
                    value = _quantity(item, field, given, cells)
                else:
                    value = cells.read(cell, field) if isinstance(cell := given[""], str) else _or_default(cell, field)
                setattr(item, field.name, value)


def _quantity(item: Feature, field: Any, given: dict[Any, Any], cells: Cells) -> Any:
    name, columns = field.name, [column for column in columns_of(type(item)).values() if column.field is field]
    parts = {column.part: column.cell(item, cells) for column in columns} | given
    if parts["value"] is not None and parts["varying"] is not None:
        raise InputError(f"it is either constant or varies in time. Clear {name} or {name}_varying.")
    if parts["value"] is not None:
        is_refilled = item.pk and not getattr(item, name) and "unit" not in given
        return {"value": parts["value"], "unit": _unit_when_cleared(item, name) if is_refilled else parts.get("unit")}
    if given.get("unit"):
        raise InputError(f"{name}_unit is the unit of a constant. Give its number in {name}, or leave both empty.")
    quantity = parts["varying"] and cells.read(parts["varying"], field)
    if quantity and "value" in quantity:
        raise InputError(f"{name}_varying is for a profile or a record. Write a constant in {name}.")
    return quantity


def _unit_when_cleared(item: Feature, name: str) -> Any:
    """Gives the unit that a constant had before it was cleared, or None.

    QGIS goes on showing that unit, and so does not send it again with a new number.
    """
    last = edits_of(item.project, item.key).filter(before__has_key=name).last()
    before = (last and last.before and last.before[name]) or {}
    return before.get("unit") if "value" in before else None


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
