"""Lets several people edit one object at the same time, and merges their changes field by field."""

import re
from typing import Any
from uuid import UUID

import shapely
from django import forms

from accounts.models import User
from frontend.map.value_labels import ValueLabels
from gis.editing import author_of, change_number, edits_of
from gis.fields import KeysField
from gis.models import ModelPart, journal_of
from gis.shapes import from_geojson, to_geojson


class _MergedField(forms.BoundField):
    form: "MergingForm"

    def value(self) -> Any:
        """Gives what was typed if this field was changed or is wrong, and otherwise its newest stored value."""
        if self.form.is_bound and self.name not in self.form.touched:
            return self.field.prepare_value(self.initial)
        return super().value()

    @property
    def conflict(self) -> dict[str, str] | None:
        """Gives `who` else changed this field, with the values `theirs` and `mine`, or None if no one did."""
        return self.form.conflicts.get(self.name)


class MergingForm(forms.Form):
    """A form that saves only the fields that were changed, and shows both values if a colleague changed one too.

    `latest` is the number of the project's last change, and must be read before `item`. The page sends it back as
    `since`.
    """

    bound_field_class = _MergedField

    def __init__(self, item: ModelPart, latest: int, data: Any = None) -> None:
        self.item, self.latest, self.now = item, latest, item.values()
        self.tokens = [
            UUID(text) for text in (data.getlist("token") if data else ()) if re.fullmatch("[0-9a-f]{32}", text)
        ]
        self.mine: dict[str, Any] = {}
        self.conflicts: dict[str, dict[str, str]] = {}
        super().__init__(
            data,
            initial={name: from_geojson(value) if name == "geometry" else value for name, value in self.now.items()},
        )

    @property
    def touched(self) -> set[str]:
        """Gives the names of the fields that the person changed or that have an error."""
        return {*self.errors, *self.mine}

    def clean(self) -> None:
        since, opened, changers = change_number(self.data.get("since", "")), dict(self.now), dict[str, str]()
        if since is not None:
            own: dict[str, Any] = {}
            for edit in edits_of(self.item.project, self.item.key).filter(change__number__gt=since).reverse():
                if edit.before and edit.after:
                    opened |= edit.before
                    changers = dict.fromkeys(edit.after, author_of(edit.change)) | changers
                    # This same form may have been saved already, while typing went on.
                    own = edit.after | own if edit.change.token in self.tokens else own
            opened |= own
        words = ValueLabels(self.item.project)
        for name, cleaned in self.cleaned_data.items():
            field, value = self.item._meta.get_field(name), _plain(cleaned)
            if self.data.get(f"keep-{name}") == "theirs" or any(
                _alike(field, value, each[name]) for each in (opened, self.now)
            ):
                continue
            self.mine[name] = value
            if not _alike(field, opened[name], self.now[name]):
                theirs, mine = (words.of(field, each, in_full=True) for each in (self.now[name], value))
                self.conflicts[name] = {"who": changers[name], "theirs": theirs, "mine": mine}
        if self.conflicts:
            raise forms.ValidationError(
                "A colleague changed the same field meanwhile. Choose which value stays, and save again."
            )

    def save(self, author: User) -> None:
        """Stores the changed fields, and records them as one change in the project's history."""
        self.item.take(self.mine)
        token = self.tokens[-1] if self.tokens else None
        is_spent = self.item.project.changes.filter(token=token).exists()
        with journal_of(self.item.project, author, token=None if is_spent else token) as journal:
            journal.store(self.item)


def _plain(value: Any) -> Any:
    if isinstance(value, shapely.Geometry):
        return to_geojson(value)
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items() if part is not None}
    return value.isoformat() if hasattr(value, "isoformat") else value


def _alike(field: Any, one: Any, other: Any) -> bool:
    return bool(sorted(set(one)) == sorted(set(other)) if isinstance(field, KeysField) else one == other)
