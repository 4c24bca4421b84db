"""A layer as the typed table that a desktop GIS sees, through our own WFS and through GeoServer alike."""

from functools import cache
from typing import Any, Literal, NamedTuple

from django.db import models

from gis.attributes import Cells, attribute_fields
from gis.models import Area, Feature
from timeseries.fields import QuantityField


class Column(NamedTuple):
    name: str
    type: Literal["string", "double", "boolean"]
    field: Any

    @property
    def is_number_of_quantity(self) -> bool:
        """A quantity is text, such as "5 m3/s". Beside it stands a constant's bare number, to style and compute by."""
        return bool(self.name != self.field.name)

    def cell(self, item: Feature, cells: Cells) -> Any:
        if self.is_number_of_quantity:
            number = (getattr(item, self.field.name) or {}).get("value")
            return None if number is None else float(number)
        return cells.write(item, self.field)


@cache
def columns_of(model: type[Feature]) -> dict[str, Column]:
    columns = []
    for field in [*attribute_fields(model), *[Area._meta.get_field("hectares")] * (model is Area)]:
        if isinstance(field, models.FloatField):
            columns.append(Column(field.name, "double", field))
        else:
            columns.append(Column(field.name, "boolean" if isinstance(field, models.BooleanField) else "string", field))
        if isinstance(field, QuantityField):
            columns.append(Column(f"{field.name}_value", "double", field))
    return {column.name: column for column in columns}
