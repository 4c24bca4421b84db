"""Presents a layer as the typed table that a desktop GIS sees, through Headpond's own WFS and GeoServer alike."""

from functools import cache
from typing import Any, Literal, NamedTuple

from django.db import models

from gis.attributes import Cells, attribute_fields
from gis.fields import KeyField
from gis.models import Area, Feature
from timeseries.fields import QuantityField
from timeseries.units import Kind

DELETED = "(deleted)"


class Column(NamedTuple):
    """One column of a layer's table, which shows a field or one part of a quantity.

    A quantity has up to three columns: the `value` and `unit` of a constant, and `varying` for a profile or a record.
    No column repeats another. QGIS does not read again after it saves, so a cell that was derived from another would go
    out of date.
    """

    name: str
    type: Literal["string", "double", "boolean"]
    field: Any
    part: Literal["", "value", "unit", "varying"] = ""

    def cell(self, item: Feature, cells: Cells) -> Any:
        """Gives the object's value in this column: None if it is empty, or `DELETED` if it names a deleted object."""
        value = getattr(item, self.field.name)
        if not self.part:
            cell = cells.write(item, self.field)
            return DELETED if cell is None and value and isinstance(self.field, KeyField) else cell
        if not value or ("value" in value) == (self.part == "varying"):
            return None
        if self.part == "varying":
            return cells.write(item, self.field)
        return float(value["value"]) if self.part == "value" else value.get("unit")


@cache
def columns_of(model: type[Feature]) -> dict[str, Column]:
    """Gives the layer's columns by name, in the order of its fields and without the geometry."""
    columns = []
    for field in [*attribute_fields(model), *[Area._meta.get_field("hectares")] * (model is Area)]:
        if isinstance(field, QuantityField):
            columns.append(Column(field.name, "double", field, "value"))
            columns += [Column(f"{field.name}_unit", "string", field, "unit")] * (field.kind is not Kind.NUMBER)
            columns.append(Column(f"{field.name}_varying", "string", field, "varying"))
        elif isinstance(field, models.FloatField):
            columns.append(Column(field.name, "double", field))
        else:
            columns.append(Column(field.name, "boolean" if isinstance(field, models.BooleanField) else "string", field))
    return {column.name: column for column in columns}
