"""Says which component of a case each layer stores, and so where the layer's fields are declared."""

from functools import cache
from typing import Any, NamedTuple

from django.utils.text import capfirst

from gis.attributes import is_connection
from gis.models import (
    Area,
    Canal,
    Consumer,
    ControlPoint,
    Feature,
    Inflow,
    ModelPart,
    Plant,
    Reservoir,
    River,
    Supply,
    System,
    WaterUser,
)
from optimization.engine.api.cases import COMPONENTS, MORE, ONE, Component, TopLevel

LAYER_OF_TABLE: dict[str, type[Feature]] = {
    "reservoir": Reservoir,
    "junction": ControlPoint,
    "inflow": Inflow,
    "supply": Supply,
    "user": WaterUser,
    "plant": Plant,
    "link": Canal,
}
COMPONENT_OF_LAYER: dict[type[ModelPart], type[Component]] = {
    **{layer: COMPONENTS[table] for table, layer in LAYER_OF_TABLE.items()},
    Area: COMPONENTS["user"],
    River: COMPONENTS["link"],
    System: TopLevel,
}
# A goal is one table in a case file. In a layer it is its target, and a field with each of these endings.
GOAL_PARTS = ("weight", "priority", "price")
# Where a key takes values of several shapes, a layer has a typed field for each. These are all but the plain number.
OTHER_SHAPES = {
    "delay_steps": "delay",
    "varying_coefficient": "coefficient",
    "varying_head": "head",
    "varying_tailwater": "tailwater",
    "tailwater_curve": "tailwater",
}
BY_HAND = "Connect by hand"
_OWN_SECTIONS: dict[type[ModelPart], dict[str, str]] = {
    River: {"delay": "", "delay_steps": MORE, "initial_flow": MORE},
    Plant: dict.fromkeys(OTHER_SHAPES, "A head that varies"),
    ControlPoint: {"min_flow_priority": MORE},
}


class FieldWords(NamedTuple):
    """The label, the help text and the form section with which forms and the API present a field of a layer."""

    label: str
    help: str
    section: str
    measured_in: str = ""


@cache
def case_fields(model: type[ModelPart]) -> list[Any]:
    """Gives the fields of a layer that a case file has under the same name, and with the same meaning."""
    declared = COMPONENT_OF_LAYER[model].declared()
    return [field for field in model.editable_fields() if field.name in declared and not is_connection(field)]


@cache
def key_in_a_case(model: type[ModelPart], name: str) -> str | None:
    """Gives the key of a case file that holds this field of a layer, or None if the field is the map's own."""
    keys = [field.name for field in case_fields(model)]
    goal, _, part = name.rpartition("_")
    return name if name in keys else goal if part in GOAL_PARTS and goal in keys else OTHER_SHAPES.get(name)


@cache
def words_of(model: type[ModelPart]) -> dict[str, FieldWords]:
    """Gives the label, help text and section of each of a layer's fields, in the order of its form.

    They are those that the layer's component declares. The layer's own help adds only what is special to the map.
    """
    declared, found, places = COMPONENT_OF_LAYER[model].declared(), {}, {}
    for field in model.editable_fields():
        own, key = FieldWords(capfirst(field.verbose_name), field.help_text, MORE), key_in_a_case(model, field.name)
        if is_connection(field):
            returns = issubclass(model, Consumer) and field.name == "flows_into"
            own = own._replace(section=BY_HAND, label="Its return flow goes to" if returns else own.label)
        elif key == field.name:
            about = declared[field.name]
            unset = "It is 1 if not set." if about.default == ONE else ""
            words = " ".join(filter(None, [about.help, unset, own.help]))
            own = FieldWords(about.label, words, about.section, about.measured_in)
        elif key:
            price = "{currency} per MWh" * field.name.endswith("price")
            own = own._replace(section=declared[key].section, measured_in=price)
        found[field.name] = own._replace(section=_OWN_SECTIONS.get(model, {}).get(field.name, own.section))
        places[field.name] = list(declared).index(key) if key else len(declared)
    by_place = sorted(found, key=places.__getitem__)
    sections = [*dict.fromkeys(["", *(found[name].section for name in by_place)])]
    sections = [*(each for each in sections if each not in (BY_HAND, MORE)), BY_HAND, MORE]
    return {name: found[name] for name in sorted(by_place, key=lambda name: sections.index(found[name].section))}
