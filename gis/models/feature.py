"""Defines what all objects on the map have in common, and finds a project's objects across the layers."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.db import models

from accounts.access import id_in
from accounts.models import Project
from gis.fields import BELOW, EDGES, EdgeField, GeometryField, KeyField
from gis.models.journal import ModelPart
from timeseries.errors import sentence
from timeseries.fields import NameField

# By their names. layers.py fills it.
LAYERS: dict[str, type["Feature"]] = {}


class Feature(ModelPart):
    """One object on the map, with a name that is unique across all the project's layers."""

    layer: ClassVar[str]
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    position = models.BigIntegerField(default=0, editable=False, help_text="Orders the objects across all layers.")
    name = NameField()
    geometry = GeometryField("location", shape="Point", null=True, blank=True)
    flows_into = KeyField(help_text="Set this only to overrule the drawing.")
    west, south, east, north = (EdgeField() for _ in EDGES)

    class Meta:
        abstract = True
        ordering = ["position", "id"]
        constraints = [models.UniqueConstraint(fields=["project", "name"], name="one_%(class)s_of_a_name")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, project: Project) -> models.QuerySet[Self]:
        """Gives the project's objects in this layer, in the order in which they were made."""
        return cls._default_manager.filter(project=project)

    @property
    def key(self) -> str:
        """Gives an identifier such as "rivers.3", which is unique across all layers and stays when the name changes."""
        return f"{self.layer}.{self.pk}"

    @property
    def noun(self) -> str:
        """Gives the word by which messages call this kind of object, such as "reservoir"."""
        return str(self._meta.verbose_name)

    @property
    def is_user(self) -> bool:
        """Says whether a run treats this object as a water user."""
        return False

    def faults(self) -> dict[str, str]:
        """Gives a message for each conflict between the object's fields, keyed by the field to correct."""
        return {}

    def clean(self) -> None:
        faults = self.faults() if self.fields_are_sound else {}
        if self.pk and self.flows_into.removesuffix(BELOW) == self.key:
            faults["flows_into"] = "it cannot flow into itself. Choose another object."
        if faults:
            raise ValidationError({field: sentence(words) for field, words in faults.items()})

    def namesake(self) -> Any:
        keys = set(names_in(self.project, [self.name]).values()) - {self.key}
        return next(iter(features_of(self.project, keys)), None)

    @classmethod
    def check_together(cls, project: Project, items: Collection[Self]) -> None:
        own_keys, seen = {item.key for item in items if item.pk}, set()
        taken = names_in(project, [item.name for item in items] if len(items) < 100 else None)
        for item in items:
            if item.name in taken and taken[item.name] not in own_keys:
                plural = LAYERS[taken[item.name].partition(".")[0]]._meta.verbose_name_plural
                raise ValidationError(
                    {"name": f'One of the project\'s {plural} is called "{item}". Choose another name.'}
                )
            if item.name in seen:
                raise ValidationError({"name": f'Two objects are called "{item}". Rename one.'})
            seen.add(item.name)


def number_in(key: str) -> int | None:
    """Gives the id in a key, such as 3 for "rivers.3", or None if the key has no valid id."""
    return id_in(key.partition(".")[2])


def rows_by_layer(project: Project, keys: Iterable[str] | None = None) -> Iterator[Any]:
    """Yields querysets, each of one layer, that together hold all the project's objects or those with these keys."""
    if keys is None:
        yield from (model.of(project) for model in LAYERS.values())
    wanted: dict[str, list[int]] = {}
    for key in set(keys or ()):
        if (layer := key.partition(".")[0]) in LAYERS and (number := number_in(key)):
            wanted.setdefault(layer, []).append(number)
    for layer, numbers in wanted.items():
        # SQLite limits the number of parameters in a query.
        for first in range(0, len(numbers), 900):
            yield LAYERS[layer].of(project).filter(pk__in=numbers[first : first + 900])


def features_of(project: Project, keys: Iterable[str] | None = None) -> list[Feature]:
    """Gives all the project's objects, or those with these keys that exist, in the order in which they were made."""
    found: list[Feature] = [feature for rows in rows_by_layer(project, keys) for feature in rows]
    for feature in found:
        feature.project = project
    return sorted(found, key=lambda feature: feature.position)


def names_in(project: Project, among: Collection[str] | None = None) -> dict[str, str]:
    """Gives the key of each of the project's objects by its name. `among` limits the search to those names."""
    first, *others = (
        model.of(project)
        .filter(**{} if among is None else {"name__in": among})
        .order_by()
        .values_list("name", models.Value(layer), "id")
        for layer, model in LAYERS.items()
    )
    return {name: f"{layer}.{number}" for name, layer, number in first.union(*others, all=True)}
