"""Lists a project's objects in a few tables, so that the whole model can be read at once."""

from itertools import islice
from typing import Any

from django.utils.text import capfirst

from accounts.models import Project
from frontend.map.value_labels import ValueLabels
from gis.models import LAYERS, Channel
from optimization.layer_declarations import words_of

MOST_ROWS = 500
_ALWAYS_SHOWN = ("capacity", "inflow", "demand", "flow", "max_flow")


def layer_tables(project: Project) -> list[dict[str, Any]]:
    """Gives a table for each layer that has objects, with a column for each field that is set on any of them.

    Lines on which nothing is set are left out. A table has at most `MOST_ROWS` rows, and `has_more` if there are more.
    """
    words, tables = ValueLabels(project), []
    for model in LAYERS.values():
        fields: list[Any] = [
            model._meta.get_field(name) for name in words_of(model) if name not in ("name", "geometry")
        ]
        found = (
            (item, [field for field in fields if _is_set(item, field)])
            for item in model.of(project).defer("geometry").iterator()
        )
        items = dict(
            islice(((item, own) for item, own in found if own or not isinstance(item, Channel)), MOST_ROWS + 1)
        )
        used = {field for own in items.values() for field in own}
        fields = [field for field in fields if field in used or field.name in _ALWAYS_SHOWN]
        rows = [(item, [words.of(field, getattr(item, field.name)) for field in fields]) for item in items]
        if rows:
            title, headings = capfirst(model._meta.verbose_name_plural), [field.verbose_name for field in fields]
            tables.append(
                {"title": title, "headings": headings, "rows": rows[:MOST_ROWS], "has_more": rows[MOST_ROWS:]}
            )
    return tables


def _is_set(item: Any, field: Any) -> bool:
    return bool(getattr(item, field.name) != field.get_default())
