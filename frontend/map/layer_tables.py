"""Lists a project's objects in a few tables, so that the whole model can be read at once."""

from typing import Any

from django.utils.text import capfirst

from accounts.models import Project
from frontend.map.value_labels import ValueLabels
from gis.models import Area, Feature, Inflow, Plant, Reservoir, WaterUser

MOST_ROWS = 500
_COLUMNS: dict[type[Feature], tuple[str, ...]] = {
    Reservoir: ("capacity", "dead_storage", "inflow"),
    WaterUser: ("demand", "weight", "group"),
    Area: ("demand", "weight", "group"),
    Inflow: ("flow",),
    Plant: ("max_flow", "head", "tailwater"),
}


def layer_tables(project: Project) -> list[dict[str, Any]]:
    """Gives a table of the main values for each layer that has objects, except rivers and canals.

    A table has at most `MOST_ROWS` rows, and `has_more` is true if objects were left out.
    """
    words, tables = ValueLabels(project), []
    for model, columns in _COLUMNS.items():
        fields: list[Any] = [model._meta.get_field(name) for name in columns]
        rows = [
            (item, [words.of(field, getattr(item, field.name)) for field in fields])
            for item in model.of(project).defer("geometry")[: MOST_ROWS + 1]
        ]
        if rows:
            title, headings = capfirst(model._meta.verbose_name_plural), [field.verbose_name for field in fields]
            tables.append(
                {"title": title, "headings": headings, "rows": rows[:MOST_ROWS], "has_more": rows[MOST_ROWS:]}
            )
    return tables
