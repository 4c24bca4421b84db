"""Converts between an object's fields and the plain cells of a GIS table.

A cell refers to an object or a record by its name, because a name still has its meaning outside the project.
"""

import json
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from accounts.models import Project
from gis.fields import BELOW, GeometryField, KeyField, KeysField
from gis.models import Feature, names_in, rows_by_layer
from timeseries.cells import parse_numbers
from timeseries.errors import InputError, place, suggest
from timeseries.fields import QuantityField

_BELOW = "below "
_TRUTHS = {"1": True, "true": True, "yes": True, "t": True, "0": False, "false": False, "no": False, "f": False}


def attribute_fields(model: type[Feature]) -> list[Any]:
    """Gives the layer's editable fields, except its geometry."""
    return [field for field in model.editable_fields() if not isinstance(field, GeometryField)]


def is_connection(field: Any) -> bool:
    """Says whether the field refers to other objects by their keys."""
    return isinstance(field, KeyField | KeysField)


def short_name(name: str) -> str:
    """Gives a field's name as a column of a Shapefile, which may have at most ten letters."""
    name = name.replace("_level_weight", "_lvl_w").replace("_outflow_weight", "_out_w")
    return f"{name[:8]}_w" if name.endswith("_weight") else name[:10]


class Cells:
    """A converter between field values and cells, which knows the names of a project's objects and records."""

    def __init__(self, project: Project, only_for: Collection[Feature] | None = None) -> None:
        """Loads every name in the project, or with `only_for` just those needed to write these objects' cells."""
        self.project = project
        if only_for is None:
            self.keys = names_in(project)
        else:
            rows = rows_by_layer(project, [key for item in only_for for key in _named_by(item)])
            self.keys = {
                name: f"{each.model.layer}.{pk}" for each in rows for name, pk in each.values_list("name", "pk")
            }
        self.names = {key: name for name, key in self.keys.items()}

    @cached_property
    def records(self) -> dict[int, str]:
        """Gives the name of each of the project's records, by its id."""
        return dict(self.project.series.values_list("pk", "name"))

    def learn(self, item: Feature) -> None:
        """Takes note of the name of an object that is new or has a new name."""
        self.forget([item])
        self.keys[item.name], self.names[item.key] = item.key, item.name

    def forget(self, items: Iterable[Feature]) -> None:
        """Drops the names of these objects, so that cells can no longer refer to them."""
        for item in items:
            if self.keys.get(name := self.names.pop(item.key, "")) == item.key:
                del self.keys[name]

    def write(self, item: Feature, field: Any) -> Any:
        """Gives the object's field as a cell, with names in place of keys and ids, or None if the field is empty."""
        value = getattr(item, field.name)
        if value in (None, "", []):
            return None
        if isinstance(field, KeyField):
            name = self.names.get(value.removesuffix(BELOW))
            return name and _BELOW * value.endswith(BELOW) + name
        if isinstance(field, KeysField):
            value = [self.names[key] for key in value if key in self.names]
        elif isinstance(field, QuantityField) and "value" in value:
            return f"{repr(value['value']).removesuffix('.0')} {value.get('unit', '')}".strip()
        elif isinstance(field, QuantityField) and "series" in value:
            value = {"record": self.records[value["series"]]} | {key: value[key] for key in value if key != "series"}
        # Keys are sorted because PostgreSQL reorders them, and the same model should give the same file.
        return json.dumps(value, ensure_ascii=False, sort_keys=True) if isinstance(field, models.JSONField) else value

    def read(self, cell: Any, field: Any, unit: str = "") -> Any:
        """Gives the field value that a cell stands for, or the field's default if the cell is empty.

        `unit` is used for a quantity whose cell states none. Raises InputError if the cell cannot be read.
        """
        text = cell.strip() if isinstance(cell, str) else json.dumps(cell, ensure_ascii=False).removesuffix(".0")
        if cell is None or not text:
            return field.get_default()
        if isinstance(field, KeyField):
            is_below = text not in self.keys and text.startswith(_BELOW)
            return self.key_of(text.removeprefix(_BELOW)) + BELOW if is_below else self.key_of(text)
        if isinstance(field, models.BooleanField):
            return truth_in(text)
        if isinstance(field, models.FloatField):
            return number_in_cell(text)
        if isinstance(field, KeysField):
            return [self.key_of(str(name)) for name in (_json(text) if text.startswith("[") else [text])]
        if isinstance(field, QuantityField):
            return self._quantity(text, unit)
        return _json(text) if isinstance(field, models.JSONField) else text

    def key_of(self, name: str) -> str:
        """Gives the key of the object with this name. Raises InputError if there is none."""
        if name not in self.keys:
            raise InputError(f'there is no object "{name}". Add it first, or leave this field out.')
        return self.keys[name]

    def _quantity(self, text: str, unit: str) -> Any:
        if not text.startswith("{"):
            number, own_unit = re.split(r"\s+(?=[^\d\s]|1000 m)|$", text, maxsplit=1)
            return {"value": number_in_cell(number), "unit": own_unit or unit or None}
        quantity = _json(text)
        if "series" in quantity:
            raise InputError('name the record, as in {"record": "Gauge"}.')
        if (name := quantity.pop("record", None)) is not None:
            numbers = [number for number, each in self.records.items() if each == name]
            if len(numbers) != 1:
                advice = "Rename one." if numbers else f"Upload it first. {suggest(str(name), self.records.values())}"
                raise InputError(f'{len(numbers) or "no"} records are called "{name}". {advice}')
            quantity["series"] = numbers[0]
        return quantity


def fill(item: Any, given: Mapping[str, Any], cells: Cells, units: Mapping[str, str]) -> None:
    """Sets the object's fields from cells, without saving it. `given` and `units` are keyed by field name."""
    for name, cell in given.items():
        with place(name):
            setattr(item, name, cells.read(cell, item._meta.get_field(name), units.get(name, "")))


@contextmanager
def naming_faults(label: str) -> Iterator[None]:
    """Raises any InputError or ValidationError from inside as an InputError with `label` in front."""
    with place(label), faults_in_words():
        yield


@contextmanager
def faults_in_words() -> Iterator[None]:
    """Turns a ValidationError from inside into an InputError that gives its first field and message."""
    try:
        yield
    except ValidationError as error:
        field, (words, *_) = next(iter(error.message_dict.items()))
        raise InputError(f"{field}: {words}") from None


def truth_in(text: str) -> bool:
    """Reads text such as "true", "no" or "1" as a boolean. Raises InputError if it is neither true nor false."""
    if (word := text.strip().casefold()) not in _TRUTHS:
        raise InputError(f'"{text}" is neither true nor false. Write one of those.')
    return _TRUTHS[word]


def number_in_cell(text: str) -> float:
    """Reads one number, with a decimal point or comma. Raises InputError if it is ambiguous or not a number."""
    return float(parse_numbers([text], [1], place="")[0])


def _named_by(item: Feature) -> Iterator[str]:
    for field in item.editable_fields():
        if is_connection(field) and (value := getattr(item, field.name)):
            yield from [value.removesuffix(BELOW)] if isinstance(value, str) else value


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f'"{text[:40]}" is not whole JSON. Correct it, or leave this field out.') from None
