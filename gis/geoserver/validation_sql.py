"""Writes the layers' validation rules as SQL, for the edits that come through GeoServer and not through Django.

What differs from field to field is taken from the field's declaration.
"""

import json
from importlib.resources import files
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import connection, models
from psycopg import sql

from gis.attributes import attribute_fields
from gis.fields import IntakeField, KeyField, KeysField, StorageChoiceField
from gis.models import LAYERS, Feature
from gis.models.journal import POSITIONS_A_CHANGE
from gis.shapes import MAX_VERTICES
from timeseries.fields import NameField, QuantityField, WholeNumberField
from timeseries.units import UNITS, USUAL_UNITS

_KINDS = {
    NameField: "name",
    models.FloatField: "number",
    models.BooleanField: "boolean",
    StorageChoiceField: "storage",
    IntakeField: "choice",
    KeyField: "key",
    KeysField: "keys",
    QuantityField: "quantity",
    models.JSONField: "table",
}


def rules_sql() -> str:
    """Gives the SQL that creates or replaces the schema `headpond_rules`, whose functions check and save edits."""
    layers: dict[str, Any] = {name: _layer(model) for name, model in LAYERS.items()}
    layers |= {"most_vertices": MAX_VERTICES, "positions": POSITIONS_A_CHANGE}
    objects = " UNION ALL ".join(
        f"SELECT project_id, '{name}.' || id AS key, name FROM {model._meta.db_table}" for name, model in LAYERS.items()
    )
    functions = "".join((files(__package__) / name).read_text() for name in ("cells.sql", "writing.sql"))
    return f"""
        CREATE SCHEMA IF NOT EXISTS headpond_rules;
        -- With pg_temp last, no temporary table of the caller's can stand in for one of ours.
        SELECT set_config('search_path', 'headpond_rules, ' || (
            SELECT string_agg(quote_ident(name), ', ') FROM unnest(current_schemas(false)) name
            WHERE name <> 'headpond_rules') || ', pg_temp', true);
        CREATE OR REPLACE VIEW headpond_rules.objects AS {objects};
        CREATE OR REPLACE FUNCTION headpond_rules.layers() RETURNS jsonb LANGUAGE sql IMMUTABLE
        AS {sql.quote(f"SELECT {sql.quote(json.dumps(layers))}::jsonb")};
        {functions}
        REVOKE ALL ON ALL FUNCTIONS IN SCHEMA headpond_rules FROM PUBLIC;
    """


def sequence_of(model: type[Feature]) -> str:
    """Gives the name of the sequence of the layer's ids, with its schema in front, as GeoServer needs it."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_get_serial_sequence(%s, 'id')", [model._meta.db_table])
        return str(cursor.fetchone()[0])


def _layer(model: type[Feature]) -> dict[str, Any]:
    geometry: Any = model._meta.get_field("geometry")
    return {
        "table": model._meta.db_table,
        "sequence": sequence_of(model),
        "columns": ", ".join(f'"{field.column}"' for field in model._meta.fields if not field.primary_key),
        "shape": geometry.shape,
        "fields": [_field(field) for field in attribute_fields(model)],
    }


def _field(field: Any) -> dict[str, Any]:
    limits = {type(validator): validator.limit_value for validator in field.validators}
    described = {
        "name": field.name,
        "kind": next(kind for family, kind in _KINDS.items() if isinstance(field, family)),
        "default": field.get_default(),
        "words": getattr(field, "words", [word for word, _ in field.choices or ()]),
        "whole": isinstance(field, WholeNumberField),
        "positive": getattr(field, "positive", False),
        "least": limits.get(MinValueValidator),
        "most": limits.get(MaxValueValidator),
    }
    if isinstance(field, QuantityField):
        usual = USUAL_UNITS[field.kind][:3]
        described |= {
            "least": None if field.signed else 0,
            "units": [name for name, unit in UNITS[field.kind].items() if unit.per or not field.kind.accumulates],
            "unit_hint": f"Use one such as {' or '.join(usual)}." if usual else "It is a plain number.",
        }
    return described
