"""Keeps a schema of views for each project. These views are all that GeoServer can reach in the database."""

from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction
from psycopg import sql

from gis.fields import BELOW, KeyField, KeysField
from gis.flat_columns import DELETED, Column, columns_of
from gis.geoserver.addresses import Address
from gis.geoserver.validation_sql import rules_sql, sequence_of
from gis.models import LAYERS

KEYS_TABLE = "gt_pk_metadata"


def schema_of(project_id: int) -> str:
    """Gives the name of the PostgreSQL schema that holds the project's views."""
    return f"headpond_project_{project_id}"


@transaction.atomic
def make_views(project_id: int, role: Address) -> None:
    """Replaces the project's schema with one that has a view of each layer, which the role may read and write."""
    run(rules_sql())
    drop_views(project_id)
    run("".join(views_sql(project_id, role)))


def views_sql(project_id: int, role: Address) -> Iterator[str]:
    """Yields the SQL that creates the project's schema and its views."""
    schema, name = schema_of(project_id), sql.Identifier(role.user).as_string()
    yield f"""
        CREATE SCHEMA {schema};
        CREATE TABLE {schema}.{KEYS_TABLE} (
            table_schema text, table_name text, pk_column text,
            pk_column_idx integer, pk_policy text, pk_sequence text);
        GRANT USAGE ON SCHEMA {schema} TO {name};
        GRANT SELECT ON {schema}.{KEYS_TABLE} TO {name};
    """
    for layer, model in LAYERS.items():
        cells = ", ".join(f'{_cell(column)} AS "{column.name}"' for column in columns_of(model).values())
        # Without the barrier, a query's own conditions could be tried on the rows of other projects.
        yield f"""
            CREATE VIEW {schema}.{layer} WITH (security_barrier) AS
                SELECT id, geometry, {cells} FROM {model._meta.db_table} own WHERE project_id = {project_id};
            CREATE TRIGGER write INSTEAD OF INSERT OR UPDATE OR DELETE ON {schema}.{layer}
                FOR EACH ROW EXECUTE FUNCTION headpond_rules.write('{project_id}', '{layer}');
            INSERT INTO {schema}.{KEYS_TABLE}
                VALUES ('{schema}', '{layer}', 'id', NULL, 'sequence', {sql.quote(sequence_of(model))});
            GRANT SELECT, INSERT, UPDATE, DELETE ON {schema}.{layer} TO {name};
            GRANT USAGE ON SEQUENCE {sequence_of(model)} TO {name};
        """


def drop_views(project_id: int) -> None:
    """Drops the project's schema with all its views, if it exists."""
    run(f"DROP SCHEMA IF EXISTS {schema_of(project_id)} CASCADE")


def drop_everything() -> bool:
    """Drops every project's views and the validation functions, and says whether there were any.

    A migration cannot change a column while a view uses it.
    """
    schemas = ask("SELECT nspname FROM pg_namespace WHERE nspname ~ '^headpond_(project_[0-9]+|rules)$'")
    for (schema,) in schemas:
        run(f"DROP SCHEMA IF EXISTS {schema} CASCADE")
    return bool(schemas)


def _cell(column: Column) -> str:
    """Gives the SQL expression for a column, which has the same value as `Column.cell` gives."""
    field, value = column.field, f'own."{column.field.column}"'
    if column.part == "value":
        return f"({value}->>'value')::float8"
    if column.part == "unit":
        return f"CASE WHEN {value}->>'value' IS NOT NULL THEN {value}->>'unit' END"
    if column.part == "varying":
        record = f"(SELECT name FROM timeseries_series WHERE id = ({value}->>'series')::bigint)"
        return f"""CASE
            WHEN {value}->>'series' IS NOT NULL
                THEN (({value} - 'series') || jsonb_build_object('record', {record}))::text
            WHEN {value}->>'value' IS NULL THEN {value}::text END"""
    if isinstance(field, KeyField):
        key = f"replace({value}, '{BELOW}', '')"
        name = f"CASE WHEN {value} <> {key} THEN 'below ' ELSE '' END || {_name_of(key)}"
        return f"CASE WHEN {value} <> '' THEN coalesce({name}, '{DELETED}') END"
    if isinstance(field, KeysField):
        return f"""(SELECT (jsonb_agg(name ORDER BY place) FILTER (WHERE name IS NOT NULL))::text FROM (
            SELECT {_name_of("named")} AS name, place
            FROM jsonb_array_elements_text({value}) WITH ORDINALITY AS listed (named, place)) names)"""
    return f"nullif({value}::text, '')" if column.type == "string" else value


def _name_of(key: str) -> str:
    branches = " ".join(
        f"WHEN '{layer}' THEN (SELECT name FROM {model._meta.db_table} WHERE id = split_part({key}, '.', 2)::bigint)"
        for layer, model in LAYERS.items()
    )
    return f"CASE split_part({key}, '.', 1) {branches} END"


def run(statements: str) -> None:
    """Runs SQL that takes no parameters."""
    with connection.cursor() as cursor:
        cursor.execute(statements)


def ask(query: str, *parameters: Any) -> list[Any]:
    """Gives the rows of a query."""
    with connection.cursor() as cursor:
        cursor.execute(query, parameters or None)
        return list(cursor.fetchall())
