"""Model fields for geometry, and for the parts of a reservoir that are more than a number."""

from typing import Any

import shapely
from django.core.exceptions import ValidationError
from django.db import models
from pydantic import create_model

from gis.storage import Curve, storage_choice
from timeseries.fields import as_field_error
from timeseries.validation import NotNegative, Table, validated

WGS84 = 4326


class GeometryField(models.Field):
    """A shapely geometry in longitude and latitude: a PostGIS column on PostgreSQL, and WKB on SQLite.

    GeoDjango's field would need GDAL and SpatiaLite on every user's machine.
    """

    empty_values = [None]

    def __init__(self, *args: Any, shape: str = "Point", **options: Any) -> None:
        self.shape = shape
        super().__init__(*args, **options)

    def deconstruct(self) -> Any:
        name, path, args, options = super().deconstruct()
        return name, path, args, {**options, "shape": self.shape}

    def db_type(self, connection: Any) -> str:
        return f"geometry({self.shape}, {WGS84})" if connection.vendor == "postgresql" else "blob"

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        return self.to_python(value)

    def to_python(self, value: Any) -> Any:
        return shapely.from_wkb(value) if isinstance(value, str | bytes) else value

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        if value is None:
            return None
        if connection.vendor == "postgresql":
            return shapely.to_wkb(shapely.set_srid(value, WGS84), hex=True, include_srid=True, output_dimension=2)
        return shapely.to_wkb(value, output_dimension=2)

    def value_to_string(self, obj: models.Model) -> Any:
        geometry: Any = self.value_from_object(obj)
        return geometry and geometry.wkb_hex

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        if value.geom_type != self.shape or value.is_empty:
            raise ValidationError(f"This layer holds a {self.shape} for each object.")
        west, south, east, north = value.bounds
        if not (-180 <= west <= east <= 180 and -90 <= south <= north <= 90):
            raise ValidationError("Give degrees: a longitude from -180 to 180, and a latitude from -90 to 90.")


class CurveField(models.JSONField):
    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return validated(Curve, value).model_dump(exclude_none=True)


_Grid = create_model("_Grid", __base__=Table, value=(list[NotNegative], ...))


class GridField(models.JSONField):
    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return validated(_Grid, {"value": value}).model_dump()["value"]


class StorageChoiceField(models.CharField):
    """A volume, a share of capacity or one of `words`, kept as it was typed."""

    def __init__(self, *args: Any, words: tuple[str, ...] = (), **options: Any) -> None:
        self.words = words
        super().__init__(*args, **{"max_length": 40, **options})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        text = super().clean(value, model_instance).strip().lower()
        with as_field_error():
            storage_choice(self.choice_in(text), self.words)
        return text

    @staticmethod
    def choice_in(text: str) -> float | str:
        try:
            return float(text)
        except ValueError:
            return text
