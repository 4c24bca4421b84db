"""Reads only the columns that the map needs, which is several times as fast as building the model instances."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from django.db.models import Value

from accounts.models import Project
from gis.models import Canal, Consumer, rows_by_layer


class Outline(NamedTuple):
    """What the map needs to draw one object: its key, name, geometry and the connections set by hand."""

    key: str
    name: str
    geometry: Any
    flows_into: str
    source: str


def outlines_of(project: Project, keys: Iterable[str] | None = None) -> list[Outline]:
    """Gives the outlines of all the project's objects, or of those with these keys that exist."""
    return [
        Outline(f"{rows.model.layer}.{number}", *columns)
        for rows in rows_by_layer(project, keys)
        for number, *columns in rows.values_list(
            "id", "name", "geometry", "flows_into", "source" if issubclass(rows.model, Consumer | Canal) else Value("")
        )
    ]
