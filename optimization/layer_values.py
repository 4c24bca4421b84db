"""Converts between the fields of a layer and the keys of a case file's table."""

from collections.abc import Callable
from typing import Any

from gis.fields import StorageChoiceField, TableField
from gis.models import ModelPart, Plant
from gis.storage import TailwaterCurve
from optimization.engine.api.cases import COMPONENTS, CaseQuantity, GoalTable
from optimization.layer_declarations import COMPONENT_OF_LAYER, GOAL_PARTS, OTHER_SHAPES, case_fields
from timeseries.fields import QuantityField, WholeNumberField
from timeseries.units import Kind
from timeseries.validation import Table


def case_keys(item: ModelPart, written: Callable[[dict[str, Any]], Any]) -> dict[str, Any]:
    """Gives an object's fields as a case file's table has them, without its connections and its location.

    `written` turns a stored quantity into that of a case file.
    """
    declared, keys = COMPONENT_OF_LAYER[type(item)].declared(), {}

    def value_of(name: str) -> Any:
        if (value := getattr(item, name, None)) in (None, ""):
            return None
        field = item._meta.get_field(name)
        if isinstance(field, QuantityField):
            return written(value)
        if isinstance(field, StorageChoiceField):
            return field.choice_in(value)
        if isinstance(field, TableField):
            return field.clean(value, item)  # which puts its keys in order
        return int(value) if isinstance(field, WholeNumberField) else value

    for field in case_fields(type(item)):
        about, value = declared[name := field.name], value_of(field.name)
        if about.is_goal:
            parts = {"target": value} | {part: value_of(f"{name}_{part}") for part in GOAL_PARTS}
            parts["weight"] = 1.0 if parts["weight"] is None else parts["weight"]
            kept = ("price",) if value is None else parts
            value = {part: parts[part] for part in kept if parts[part] is not None} or None
        # A key that needs format 2 would need it even at its default.
        if value is not None and (value != about.default or about.format == 1):
            keys[name] = value
    for name, key in OTHER_SHAPES.items():
        if (value := value_of(name)) is not None:
            keys[key] = {"steps": value} if key == "delay" else value if isinstance(value, dict) else {"value": value}
    if isinstance(item, Plant) and item.target is None:
        keys.pop("weight", None)
    return keys


def layer_values(model: Any, table: Table, stored: Callable[[CaseQuantity, Kind], dict[str, Any]]) -> dict[str, Any]:
    """Gives the values for a layer's fields from a table of a case. `stored` turns a quantity into a project's."""
    given: dict[str, Any] = {}
    for field in case_fields(model):
        name, value = field.name, getattr(table, field.name, None)
        if isinstance(value, GoalTable):
            given |= {f"{name}_{part}": getattr(value, part, None) for part in GOAL_PARTS}
            value = value.target
        elif name in OTHER_SHAPES.values() and isinstance(value, Table):
            shape = "delay_steps" if name == "delay" else "tailwater_curve" if isinstance(value, TailwaterCurve) else ""
            name, value = shape or f"varying_{name}", getattr(value, "steps", value)
        given[name] = value
    if isinstance(table, COMPONENTS["plant"]) and given["target"] is None:
        del given["weight"]
    values = {}
    for name, value in given.items():
        if value is None:
            continue
        field = model._meta.get_field(name)
        if isinstance(field, QuantityField):
            value = stored(value, field.kind)
        elif isinstance(field, StorageChoiceField):
            value = str(value).removesuffix(".0")
        values[name] = value.model_dump(exclude_none=True) if isinstance(value, Table) else value
    return values
