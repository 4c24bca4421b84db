"""Defines model fields for geometry, for connections, and for the parts of a reservoir that are more than a number."""

import re
from typing import Any

import shapely
from django.core.exceptions import ValidationError
from django.db import models
from pydantic import create_model

from gis.shapes import checked_shape
from gis.storage import TailwaterCurve, WrittenCurve, storage_choice
from timeseries.fields import as_field_error
from timeseries.validation import NotNegative, Table, validated

WGS84 = 4326
# After a reservoir's key, this means the river just below its dam.
BELOW = ".below"
# After a reservoir's name in a case file, this means its stored water.
LAKE = ".lake"
FROM_THE_LAKE, FROM_BELOW = "lake", "below"
EDGES = ("west", "south", "east", "north")
_KEY = re.compile(r"[a-z]+\.[0-9]+")


def key_of(node: str) -> str:
    """Gives the key of the object to which a part belongs, such as the river below a dam or a reach of a line."""
    return node.partition("#")[0].removesuffix(BELOW)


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

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return checked_shape(value, self.shape)


class EdgeField(models.FloatField):
    """One edge of the box around the row's geometry: west, south, east or north, as the field's name says.

    It is set when the row is saved. With these fields, SQLite too can search by place.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"null": True, "editable": False, **options})

    def pre_save(self, model_instance: Any, add: bool) -> float | None:
        return None if model_instance.geometry is None else model_instance.geometry.bounds[EDGES.index(self.name)]


class KeyField(models.CharField):
    """A connection to another object, held as that object's key.

    The key stays when the object is deleted, so that restoring the object also restores the connection.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"max_length": 50, "blank": True, "default": "", **options})

    def clean(self, value: Any, model_instance: Any) -> Any:
        if not isinstance(value, str) or (value.endswith(BELOW) and not value.startswith("reservoirs.")):
            raise ValidationError('Give an object\'s key, such as "rivers.3", or "reservoirs.1.below".')
        _check_keys([value.removesuffix(BELOW)], model_instance)
        return value


class KeysField(models.JSONField):
    """A list of the keys of objects that have a flow of their own, which rivers do not."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"default": list, "blank": True, **options})

    def clean(self, value: Any, model_instance: Any) -> Any:
        if not isinstance(value, list) or not all(isinstance(key, str) for key in value):
            raise ValidationError('Give a list of this project\'s objects by their keys, such as ["reservoirs.1"].')
        if any(key.startswith("rivers.") for key in value):
            raise ValidationError("A river has no flow of its own. Name what feeds it.")
        _check_keys(value, model_instance)
        return value


def _check_keys(keys: list[str], item: Any) -> None:
    for key in keys:
        if not (_KEY.fullmatch(key) and item.project.changes.filter(edits__key=key).exists()):
            raise ValidationError(f'"{key}" is not in this project. Name its objects by their keys, such as "users.3".')


class TableField(models.JSONField):
    """A table of lists, which is stored as JSON and validated as a case file's `table` is."""

    table: type[Table]

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return validated(self.table, value).model_dump(exclude_none=True)


class CurveField(TableField):
    """A reservoir's curve."""

    table = WrittenCurve


class TailwaterCurveField(TableField):
    """The river's level below a dam at each of several outflows."""

    table = TailwaterCurve


class IntakeField(models.CharField):
    """The side of a dam from which water is taken. While it is empty, the usual side for the object counts."""

    def __init__(self, *args: Any, **options: Any) -> None:
        sides = [(FROM_THE_LAKE, "From the lake"), (FROM_BELOW, "From below the dam")]
        super().__init__(*args, **{"max_length": 5, "blank": True, "default": "", "choices": sides, **options})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        if (side := str(value).strip().lower()) not in (FROM_THE_LAKE, FROM_BELOW):
            raise ValidationError(f'Write "{FROM_THE_LAKE}" or "{FROM_BELOW}", or leave it empty.')
        return side


_Grid = create_model("_Grid", __base__=Table, value=(list[NotNegative], ...))


class GridField(models.JSONField):
    """A reservoir's storage grid, which is a list of numbers that are zero or more."""

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return validated(_Grid, {"value": value}).model_dump()["value"]


class StorageChoiceField(models.CharField):
    """A volume, a percentage of capacity or one of `words`, stored as the text that was typed."""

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
        """Gives the stored text as a case file has it: a number if it is one, and otherwise the text."""
        try:
            return float(text)
        except ValueError:
            return text
