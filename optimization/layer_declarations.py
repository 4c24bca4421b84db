"""Says which component of a case each layer stores, and so where the layer's fields are declared."""

from functools import cache
from typing import Any, NamedTuple

from django.utils.text import capfirst

from gis.attributes import is_connection
from gis.models import Area, Canal, Feature, Inflow, ModelPart, Plant, Reservoir, System, WaterUser
from optimization.engine.api.cases import COMPONENTS, MORE, ONE, Component, Named, TopLevel

LAYER_OF_TABLE: dict[str, type[Feature]] = {
    "reservoir": Reservoir,
    "inflow": Inflow,
    "user": WaterUser,
    "plant": Plant,
    "link": Canal,
}
COMPONENT_OF_LAYER: dict[type[ModelPart], type[Component]] = {
    **{layer: COMPONENTS[table] for table, layer in LAYER_OF_TABLE.items()},
    Area: COMPONENTS["user"],
    System: TopLevel,
}
# A goal is one table in a case file, and two fields in a layer: its target, and one with this ending.
WEIGHT = "_weight"
BY_HAND = "Connect by hand"


class FieldWords(NamedTuple):
    """The label, the help text and the form section with which forms and the API present a field of a layer."""

    label: str
    help: str
    section: str


@cache
def case_fields(model: type[ModelPart]) -> list[Any]:
    """Gives the fields of a layer that a case file has under the same name, and with the same meaning."""
    fields = [field for field in model.editable_fields() if not is_connection(field)]
    return [field for field in fields if field.name != "geometry" and not field.name.endswith(WEIGHT)]


@cache
def words_of(model: type[ModelPart]) -> dict[str, FieldWords]:
    """Gives the label, help text and section of each of a layer's fields, in the order of its form.

    They are those that the layer's component declares. The layer's own help adds only what is special to the map.
    """
    declared, found = COMPONENT_OF_LAYER.get(model, Named).declared(), {}
    for field in model.editable_fields():
        own, goal = FieldWords(capfirst(field.verbose_name), field.help_text, MORE), field.name.removesuffix(WEIGHT)
        if is_connection(field):
            found[field.name] = own._replace(section=BY_HAND)
        elif about := declared.get(field.name):
            unset = "It is 1 if not set." if about.default == ONE else ""
            found[field.name] = FieldWords(
                about.label, " ".join(filter(None, [about.help, unset, own.help])), about.section
            )
        elif goal in declared:
            found[field.name] = own._replace(section=declared[goal].section)
        else:
            found[field.name] = own
    sections = [*dict.fromkeys(each.section for each in declared.values() if each.section != MORE), BY_HAND, MORE]
    places = {name + ending: place for place, name in enumerate(declared) for ending in ("", WEIGHT)}
    order = sorted(found, key=lambda name: (sections.index(found[name].section), places.get(name, len(places))))
    return {name: found[name] for name in order}
