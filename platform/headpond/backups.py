"""Saves and restores a whole installation as one zip, which opens on either database and in every later version.

The zip holds the names of the applied migrations, and each table as lines of JSON. A restore builds the tables as they
were then, fills them, and migrates on from there.
"""

import base64
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import IO, Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import DatabaseError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from gis.geoserver.database import drop_everything
from gis.models import Publication
from headpond import __version__
from headpond.installation import migrate
from timeseries.errors import InputError

_FORMAT = 1
_MANIFEST = "backup.json"
_APPS = ("accounts", "timeseries", "gis", "optimization")
_OWN_TABLES = (*(f"{app}_" for app in _APPS), "auth_", "django_")
_BATCH_BYTES = 2**22


def _tables_after(executor: MigrationExecutor, migrations: list[tuple[str, str]]) -> list[Any]:
    state = executor.loader.project_state(migrations)
    return [model for model in state.apps.get_models() if model._meta.app_label in _APPS]


def write_backup(file: IO[bytes]) -> int:
    """Writes a backup to `file`, and gives the number of projects in it.

    The server may go on running, because all tables are read as they were at one moment.
    """
    with _one_moment(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        executor = MigrationExecutor(connection)
        applied = sorted(executor.loader.applied_migrations)
        if not applied or not set(applied) <= set(executor.loader.graph.nodes):
            raise InputError("this database is empty, or belongs to a later version. Check --data, or upgrade.")
        tables: dict[str, Any] = {}
        for model in _tables_after(executor, applied):
            fields, count = model._meta.concrete_fields, 0
            rows = model._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
            has_files = any(isinstance(field, models.BinaryField) for field in fields)
            with archive.open(f"{model._meta.db_table}.jsonl", "w", force_zip64=True) as part:
                for row in rows.iterator(1 if has_files else 500):
                    part.write(json.dumps(row, default=_as_text).encode() + b"\n")
                    count += 1
            columns = [field.attname for field in fields]
            tables[model._meta.db_table] = {"columns": columns, "rows": count, "last_id": _last_id(model)}
        made = {"format": _FORMAT, "version": __version__, "made": timezone.now().isoformat()}
        archive.writestr(_MANIFEST, json.dumps(made | {"migrations": applied, "tables": tables}, indent=1))
    return int(tables["accounts_project"]["rows"])


@contextmanager
def _one_moment() -> Iterator[None]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with transaction.atomic():
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
                yield
        else:
            # Django's own transaction would take the write lock, and hold every editor up.
            cursor.execute("BEGIN DEFERRED")
            try:
                yield
            finally:
                cursor.execute("ROLLBACK")


def _as_text(value: Any) -> str:
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value if isinstance(value, date | UUID) else value.wkb_hex)


def _last_id(model: Any) -> int:
    """Gives the highest id that the table has ever given out.

    It may belong to a deleted object, which the history can restore, and so must never be given out again.
    """
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, 'id'))", [model._meta.db_table])
        else:
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [model._meta.db_table])
        return int(cursor.fetchone()[0] or 0)


def restore_backup(file: IO[bytes], *, replace: bool) -> int:
    """Restores a backup, and gives the number of projects in it. If any part fails, nothing is changed.

    Raises InputError if the file is damaged or from a later version, or if there is data already and `replace` is
    false.
    """
    try:
        archive = zipfile.ZipFile(file)
        manifest = json.loads(archive.read(_MANIFEST))
        applied = [(app, name) for app, name in manifest["migrations"]]
        if manifest["format"] != _FORMAT or not set(applied) <= set(MigrationExecutor(connection).loader.graph.nodes):
            raise InputError(f"it was made by a later Headpond, {manifest['version']}. Upgrade this one first.")
        # SQLite can change its tables inside a transaction only with its checks put off until the end.
        with connection.constraint_checks_disabled(), transaction.atomic():
            _clear(replace=replace)
            executor = MigrationExecutor(connection)
            executor.migrate(list(dict(applied).items()))
            for model in _tables_after(executor, applied):
                _fill(model, archive, manifest["tables"][model._meta.db_table])
            connection.check_constraints()
            migrate()
            Publication.objects.update(edition="")
        return int(manifest["tables"]["accounts_project"]["rows"])
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, ValidationError):
        raise InputError("it is damaged, or no backup of Headpond. Nothing was changed. Try another.") from None
    except DatabaseError as error:
        raise InputError(f"the database refused it, and nothing was changed: {str(error).strip()}") from None


def _clear(*, replace: bool) -> None:
    tables = [name for name in connection.introspection.table_names() if name.startswith(_OWN_TABLES)]
    if tables and not replace:
        raise InputError("this installation has data of its own. Add --replace to lose it, or give an empty one.")
    on_postgis = connection.vendor == "postgresql"
    if on_postgis:
        drop_everything()
    with connection.cursor() as cursor:
        for table in tables:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)}{' CASCADE' * on_postgis}")


def _fill(model: Any, archive: zipfile.ZipFile, about: dict[str, Any]) -> None:
    table, fields = model._meta.db_table, [model._meta.get_field(name) for name in about["columns"]]
    for field in fields:
        # These models are copies, made for this restore alone.
        field.auto_now_add = False
    with archive.open(f"{table}.jsonl") as part:
        while lines := part.readlines(_BATCH_BYTES):
            rows = (zip(fields, json.loads(line), strict=True) for line in lines)
            objects = [model(**{field.attname: field.to_python(value) for field, value in row}) for row in rows]
            model._base_manager.bulk_create(objects, batch_size=200)
    with connection.cursor() as cursor:
        if connection.vendor != "postgresql":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, about["last_id"]])
        elif about["last_id"]:
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, about["last_id"]])
