"""Describes the changes in a project's history in words: who did what to which object."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Count, Q

from accounts.models import Project
from frontend.map.value_labels import ValueLabels
from gis.broken_connections import broken_connections
from gis.editing import author_of
from gis.models import LAYERS, Change, Edit, System

# A change with more edits than this is described only by their number.
_MOST_TOLD = 8


def told(project: Project, changes: Sequence[Change], key: str | None = None) -> list[dict[str, Any]]:
    """Gives an entry for each change, with its author and a line for each edit. A large change has only counts.

    With `key`, the lines are only those about that one object, also in a large change.
    """
    words, edits = ValueLabels(project), dict[int, list[Edit]]()
    rows = Edit.objects.filter(change__in=changes)
    for edit in rows.filter(key=key) if key else rows.filter(change__size__lte=_MOST_TOLD):
        edits.setdefault(edit.change_id, []).append(edit)
    large = Edit.objects.filter(change__in=[change for change in changes if change.size > _MOST_TOLD]).order_by()
    counts = large.values("change").annotate(
        added=Count("pk", filter=Q(before__isnull=True)), deleted=Count("pk", filter=Q(after__isnull=True))
    )
    sums = {row["change"]: row for row in counts}
    broken = broken_connections(project, changes)
    return [
        {
            "change": change,
            "author": author_of(change),
            "sums": sums.get(change.pk),
            "broken": [
                [words.name_of(each) for each in pair] for pair in broken.get(change.pk, ()) if key in (None, *pair)
            ],
            "lines": [_line(edit, words) for edit in edits.get(change.pk, ())],
        }
        for change in changes
    ]


def _line(edit: Edit, words: ValueLabels) -> dict[str, Any]:
    model = LAYERS.get(edit.key.partition(".")[0], System)
    if edit.before is None or edit.after is None:
        return {"edit": edit, "verb": f"{'Added' if edit.before is None else 'Deleted'} the {model._meta.verbose_name}"}
    if list(edit.after) == ["geometry"]:
        is_a_point = (edit.after["geometry"] or edit.before["geometry"])["type"] == "Point"
        return {"edit": edit, "verb": "Moved" if is_a_point else "Reshaped"}
    fields = [field for field in model.editable_fields() if field.name in edit.after]
    details = [
        (field.verbose_name, *(words.of(field, side[field.name]) for side in (edit.before, edit.after)))
        for field in fields
    ]
    return {"edit": edit, "verb": "Changed", "details": details}
