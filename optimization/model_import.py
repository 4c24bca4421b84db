"""Makes a project from an uploaded zip that holds a case or a Pywr model, and follows up what the import left out."""

from contextlib import suppress
from typing import Any

from accounts.models import Project, User
from accounts.quotas import TIME, check_quota
from gis.fields import key_of
from optimization.case_export import Export
from optimization.case_import import import_case
from optimization.engine.api.cases import Archive, write_archive
from optimization.engine.api.imports import convert_zip, models_in
from optimization.unfinished_case import unfinished_case
from timeseries.errors import InputError


def import_zip(content: bytes, owner: User, volume_unit: str = "") -> Project:
    """Creates a project from a zip. Only a Pywr model needs `volume_unit`, since it states no units."""
    if models_in(Archive(content)):
        if not volume_unit:
            raise InputError("this is a Pywr model, which states no units. Give the unit of its volumes.")
        check_quota(owner, TIME)
        content = write_archive(convert_zip(content, volume_unit).files)
    return import_case(content, owner)


def omissions_of(project: Project) -> list[dict[str, Any]]:
    """Gives each thing that the project's import left out, with its `state`: "open", "filled" or "dismissed"."""
    if not (stored := list(project.omissions.all())):
        return []
    export, filled = Export(project), [False] * len(stored)
    with suppress(InputError):
        tables = unfinished_case(export.document)
        filled = list(map(tables.is_filled_in, tables.left_out))
    names = {key: name for name, key in export.keys.items()}
    return [
        {
            "id": each.pk,
            "node": names.get(each.feature, each.node),
            "object": key_of(each.feature) if each.feature in names else "",
            "what": each.what,
            "state": "filled" if is_filled else "dismissed" if each.dismissed else "open",
        }
        for each, is_filled in zip(stored, filled, strict=False)
    ]
