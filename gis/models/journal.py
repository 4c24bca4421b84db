"""Provides the journal, through which every change to the model is made.

The history, undo and the live map all read what it records.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import cache
from itertools import groupby
from typing import Any, Self

from django.db import models, transaction

from accounts.models import Project, ProjectPart, User
from gis.fields import GeometryField
from gis.shapes import from_geojson, to_geojson

# The positions of new objects start at their change's number times this. No change can add so many objects.
POSITIONS_A_CHANGE = 2**20


class ModelPart(ProjectPart):
    """A part of the river system's model, whose every change is recorded in the journal under its `key`."""

    key: Any

    class Meta:
        abstract = True

    @classmethod
    @cache
    def editable_fields(cls) -> list[Any]:
        """Gives the fields that a user can set, which are also those that the history records."""
        return [field for field in cls._meta.fields if field.editable and field.name not in ("id", "project")]

    @classmethod
    def check_together(cls, project: Project, items: Collection[Self]) -> None:
        """Raises ValidationError if these objects conflict with each other or with the project's other objects."""

    def namesake(self) -> Any:
        """Gives another object of the project that has the same name, or None."""

    def values(self) -> dict[str, Any]:
        """Gives the editable fields by name, in a form that JSON can hold."""
        values = {}
        for field in self.editable_fields():
            value = getattr(self, field.name)
            if isinstance(field, GeometryField):
                value = to_geojson(value)
            values[field.name] = value.isoformat() if isinstance(value, date) else value
        return values

    def take(self, values: dict[str, Any]) -> None:
        """Sets fields from values in the form that `values` gives, without validating or saving them."""
        for name, value in values.items():
            setattr(self, name, from_geojson(value) if name == "geometry" else value)

    def store(self, author: User | None = None) -> None:
        """Validates and saves this part as one change in the history."""
        with journal_of(self.project, author) as journal:
            journal.store(self)

    def remove(self, author: User | None = None) -> None:
        """Deletes this part as one change in the history, from which it can be restored."""
        with journal_of(self.project, author) as journal:
            journal.remove([self])

    def clean_alone(self) -> None:
        """Validates this part's own fields, but not the rules between objects, such as that names are unique."""
        self.full_clean(exclude=["project"], validate_unique=False, validate_constraints=False)

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        # Django lets "", [] and {} past a blank field unchecked. They all mean that there is no value.
        for field in self.editable_fields():
            if field.blank and not isinstance(field, GeometryField) and getattr(self, field.name) in field.empty_values:
                setattr(self, field.name, None if field.null else field.get_default())
        self.fields_are_sound = False
        super().clean_fields([*(exclude or ()), *(field.name for field in self._meta.fields if not field.editable)])
        self.fields_are_sound = True


class Change(models.Model):
    """The edits that one person made at once.

    Within a project, numbers rise in the order of the commits, with no gaps.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="changes")
    number = models.PositiveIntegerField()
    author = models.ForeignKey(User, models.SET_NULL, null=True, related_name="changes")
    author_name = models.CharField(max_length=150, help_text="It outlasts the account.")
    made = models.DateTimeField(auto_now_add=True)
    size = models.PositiveIntegerField(help_text="The number of its edits.")
    undoes = models.ForeignKey("self", models.CASCADE, null=True, related_name="+")
    is_undone = models.BooleanField(default=False)
    token = models.UUIDField(null=True, help_text="Chosen by the browser, so that a request sent twice counts once.")

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["project", "number"], name="one_change_of_a_number"),
            models.UniqueConstraint(fields=["project", "token"], name="one_change_of_a_token"),
        ]

    def __str__(self) -> str:
        return f"Change {self.number}"

    @classmethod
    def latest_in(cls, project: Project) -> int:
        """Gives the number of the project's newest change, or 0 if it has none."""
        return cls.objects.filter(project=project).values_list("number", flat=True).first() or 0


class Edit(models.Model):
    """What a change did to one object.

    It holds the fields that differ. For an added object `before` is None and `after` holds every field, and for a
    deleted object it is the other way round.
    """

    change = models.ForeignKey(Change, models.CASCADE, related_name="edits")
    key = models.CharField(max_length=50, db_index=True)
    name = models.CharField(max_length=100)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Edit of {self.key}"


class Journal:
    """A writer that saves objects and records their edits as one `Change`. Get one from `journal_of`."""

    def __init__(self, project: Project, author: User | None, **notes: Any) -> None:
        name, number = author.username if author else "", Change.latest_in(project) + 1
        self.project = project
        self.change = Change(project=project, number=number, author=author, author_name=name, size=0, **notes)
        self._set_aside: dict[str, Any] = {}
        self._is_renaming = False

    @contextmanager
    def renaming(self) -> Iterator[None]:
        """Lets an object take the name of another, as long as that one is renamed or removed before the block ends."""
        self._is_renaming = True
        yield
        self._is_renaming = False
        for item in self._set_aside.values():
            item.check_together(self.project, [item])
            type(item).objects.filter(pk=item.pk).update(name=item.name)
        self._set_aside = {}

    def as_named(self, item: Any) -> Any:
        """Gives back an object that was just read, with its real name if `renaming` has stored a placeholder."""
        if item and item.key in self._set_aside:
            item.name = self._set_aside[item.key].name
        return item

    def store(self, item: Any) -> None:
        """Validates and saves a new or edited object, and records the fields that changed."""
        if item.pk is None and hasattr(item, "layer"):
            item.clean_alone()
            return self.add([item])
        stored = self.as_named(type(item).objects.filter(pk=item.pk).first())
        item.clean_alone()
        if self._set_aside.pop(item.key, None) or not stored or str(stored) != str(item):
            if self._is_renaming and (namesake := item.namesake()):
                self._set_aside[namesake.key] = namesake
                # This placeholder cannot clash, since a valid name has no control character.
                type(namesake).objects.filter(pk=namesake.pk).update(name=f"\x01{namesake.key}")
            item.check_together(self.project, [item])
        item.save()
        if stored:
            before, after = stored.values(), item.values()
            if changed := [name for name in after if before[name] != after[name]]:
                before, after = ({name: values[name] for name in changed} for values in (before, after))
                self._record([Edit(key=item.key, name=str(item), before=before, after=after)])
        return None

    def add(self, items: Sequence[Any]) -> None:
        """Saves and records new objects, which must have passed `clean_alone`.

        An object that is being restored keeps its id and its position.
        """
        if not items:
            return
        items[0].check_together(self.project, items)
        for offset, item in enumerate(items, self.change.size):
            item.position = item.position or self.change.number * POSITIONS_A_CHANGE + offset
        for model, alike in _by_layer(items):
            model.objects.bulk_create(alike, batch_size=500)
        self._record([Edit(key=item.key, name=item.name, after=item.values()) for item in items])

    def remove(self, items: Sequence[Any]) -> None:
        """Deletes the objects, and records all their values so that they can be restored."""
        for model, alike in _by_layer(items):
            stored = list(map(self.as_named, model.objects.in_bulk([item.pk for item in alike]).values()))
            for item in stored:
                self._set_aside.pop(item.key, None)
            self._record(
                [
                    Edit(key=item.key, name=item.name, before=item.values() | {"position": item.position})
                    for item in stored
                ]
            )
            for first in range(0, len(stored), 500):
                model.objects.filter(pk__in=[item.pk for item in stored[first : first + 500]]).delete()

    def _record(self, edits: list[Edit]) -> None:
        if edits:
            self.change.size += len(edits)
            self.change.save()
            for edit in edits:
                edit.change = self.change
            Edit.objects.bulk_create(edits, batch_size=500)


def _by_layer(items: Sequence[Any]) -> list[tuple[Any, list[Any]]]:
    return [(model, list(alike)) for model, alike in groupby(sorted(items, key=lambda item: item.layer), type)]


@contextmanager
def journal_of(project: Project, author: User | None, **notes: Any) -> Iterator[Journal]:
    """Gives a journal in which all edits make one change, which is saved completely or not at all.

    No one else can change the project meanwhile. `notes` sets further fields of the `Change`.
    """
    with transaction.atomic():
        project.lock()
        yield Journal(project, author, **notes)
