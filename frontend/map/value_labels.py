"""Describes the value of a field in a few words, for the history, for tables and for conflicts."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from accounts.models import Project
from gis.fields import BELOW, GeometryField, IntakeField, KeyField, KeysField, TableField
from gis.models import System, names_in
from optimization.layer_declarations import words_of
from timeseries.fields import NumberField, QuantityField
from timeseries.units import Kind, unit_label


def _digits(number: float) -> str:
    """Gives a number with all the digits that were typed, because two different values must not look alike."""
    return f"{number:,.12g}"


def _some(numbers: Iterable[float]) -> str:
    return "; ".join(map(_digits, numbers))


class ValueLabels:
    """Writes a project's field values as short text. It reads the units and names that it needs only once."""

    def __init__(self, project: Project) -> None:
        self.project = project

    @cached_property
    def system(self) -> System:
        """Gives the project's settings, whose units apply to a number that has none of its own."""
        return System.of(self.project)

    @cached_property
    def records(self) -> dict[int, str]:
        """Gives the name of each of the project's records by its id."""
        return dict(self.project.series.values_list("pk", "name"))

    @cached_property
    def names(self) -> dict[str, str]:
        """Gives the name of each of the project's objects by its key."""
        return {key: name for name, key in names_in(self.project).items()}

    def name_of(self, key: str) -> str:
        """Gives the name for a key, with "below" before it for the river below a dam, or "a deleted object"."""
        return "below " * key.endswith(BELOW) + self.names.get(key.removesuffix(BELOW), "a deleted object")

    def of(self, field: Any, value: Any, *, in_full: bool = False) -> str:
        """Gives a field's value as short text, with its unit.

        `value` has the form that `ModelPart.values` gives. `in_full` lists all numbers of a seasonal profile or a
        curve.
        """
        if value in (None, "", []):
            return "not set"
        if isinstance(field, QuantityField):
            return self._quantity(value, field, in_full)
        if isinstance(field, NumberField):
            return f"{_digits(value)} {self._unit(field, field.measures)}".strip()
        if isinstance(field, KeyField | KeysField):
            return " + ".join(map(self.name_of, [value] if isinstance(value, str) else value))
        if isinstance(field, GeometryField):
            return "{:.5f}°E, {:.5f}°N".format(*value["coordinates"]) if value["type"] == "Point" else "a shape"
        if isinstance(field, TableField):
            columns = {name: each["values"] if isinstance(each, dict) else each for name, each in value.items()}
            columns.pop("unit", None)
            listed = " / ".join(f"{name} {_some(numbers)}" for name, numbers in columns.items())
            return listed if in_full else f"a curve of {max(map(len, columns.values()))} rows"
        if isinstance(field, IntakeField) or field.name == "network":
            return str(dict(field.flatchoices)[value]).lower()
        if isinstance(value, bool):
            return "yes" if value else "no"
        return _some(value) if isinstance(value, list) else str(value)

    def _unit(self, field: Any, kind: Kind) -> str:
        return self.system.fixed_unit(words_of(field.model)[field.name].measured_in) or self.system.own_unit(kind)

    def _quantity(self, quantity: dict[str, Any], field: QuantityField, in_full: bool) -> str:
        if "series" in quantity:
            fill = f", gaps filled: {quantity['fill']}" if quantity.get("fill") else ""
            return f"record {self.records.get(quantity['series'], '(deleted)')}{fill}"
        unit = unit_label(quantity.get("unit") or "") or self._unit(field, field.kind)
        if "value" in quantity:
            return f"{_digits(quantity['value'])} {unit}".strip()
        season, values = ("month", quantity["monthly"]) if "monthly" in quantity else ("week", quantity["weekly"])
        numbers = _some(values) if in_full else f"{_digits(min(values))} to {_digits(max(values))}"
        return f"{numbers} {unit}".strip() + f", by {season}"
