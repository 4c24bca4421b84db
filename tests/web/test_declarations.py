"""The layers restate the columns that the components declare, and forms and the API take their words from there."""

import pytest
from django.core.management import call_command
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.html import escape
from django.utils.text import capfirst

from gis.models import Reservoir, River, System
from optimization.engine.components.quantities import ONE
from optimization.engine.components.reservoir import ReservoirTable
from optimization.layer_declarations import COMPONENT_OF_LAYER, case_fields
from timeseries.fields import QuantityField, WeightField
from timeseries.units import Kind

# A project holds these in other ways: in its map, its own name, its drawn connections and a table of rules.
HELD_ELSEWHERE = {"location", "format", "rule"}
# A flood must be able to pass a river, and nobody decides its flow.
OF_A_CANAL = {"max_flow", "min_flow", "yearly_limit", "min_level", "cost", "pumping"}


def of_column(field):
    limits = {type(each): each.limit_value for each in field.validators}
    bounds = {"gt": 0 if getattr(field, "positive", False) else None}
    bounds |= {"ge": limits.get(MinValueValidator), "le": limits.get(MaxValueValidator)}
    return {
        "label": capfirst(field.verbose_name),
        "unit": getattr(field, "kind", getattr(field, "measures", Kind.NUMBER)),
        "varies": isinstance(field, QuantityField),
        "signed": getattr(field, "signed", False),
        "limits": {key: limit for key, limit in bounds.items() if limit is not None},
        "choices": {value for value, _ in field.choices or ()},
    }


def of_declaration(declared):
    return {
        "label": declared.label,
        "unit": declared.unit,
        "varies": declared.is_quantity or declared.is_goal,
        "signed": declared.signed,
        # A list's limits are those of its numbers, which its column checks with the same type.
        "limits": {} if declared.syntax.startswith("a list") else declared.limits,
        "choices": set(declared.choices),
    }


@pytest.mark.parametrize(("layer", "component"), COMPONENT_OF_LAYER.items())
def test_a_layer_has_the_declared_fields_with_their_units_limits_and_defaults(layer, component):
    columns = {field.name: field for field in case_fields(layer)}
    elsewhere = HELD_ELSEWHERE | ({"name"} if layer is System else set())
    declared = {
        name: each
        for name, each in component.declared().items()
        if not (each.names_objects or name in elsewhere or (layer is River and name in OF_A_CANAL))
    }
    assert {name: of_column(each) for name, each in columns.items()} == {
        name: of_declaration(each) for name, each in declared.items()
    }
    weights = {field.name for field in layer.editable_fields() if isinstance(field, WeightField)} - {"weight"}
    assert weights == {f"{name}_weight" for name, each in declared.items() if each.is_goal}
    # An empty weight counts as 1, and a project begins with relative weighting.
    defaults = {
        name: None if each.default == ONE else each.default for name, each in declared.items() if not each.is_required
    }
    assert {name: None if (found := columns[name].get_default()) == "" else found for name in defaults} == defaults | (
        {"weighting": "relative"} if layer is System else {}
    )


def test_the_form_and_the_api_show_the_declared_help(project, pages):
    form = pages.get(f"/projects/valley/layers/reservoirs/{Reservoir.of(project).get().pk}/").text
    schema = pages.get("/api/v1/schema/?format=json").json()["components"]["schemas"]["Reservoir"]["properties"]
    for field in case_fields(Reservoir):
        words = ReservoirTable.declared()[field.name].help
        assert (escape(words) in form, schema[field.name]["description"]) == (True, words)


def test_the_migrations_are_complete():
    call_command("makemigrations", "--check", "--dry-run", verbosity=0)
