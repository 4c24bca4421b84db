"""Defines the map's layers, which together are the model of the river system.

Their columns repeat the fields that optimization/engine/components declares, and a test holds the two together.
optimization/layer_declarations.py pairs each layer with its component. The help texts here add only what is special to
the map.

An object may be stored with no more than its name. gis/check.py checks what a run needs beyond that.
"""

from collections.abc import Collection, Iterable, Iterator
from types import SimpleNamespace
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from accounts.access import id_in
from accounts.models import Project
from gis.fields import (
    BELOW,
    EDGES,
    CurveField,
    EdgeField,
    GeometryField,
    GridField,
    KeyField,
    KeysField,
    StorageChoiceField,
)
from gis.models.journal import ModelPart
from gis.shapes import hectares_of
from gis.storage import Curve, curve_faults, storage_faults
from timeseries.errors import sentence
from timeseries.fields import NameField, NumberField, QuantityField, WeightField
from timeseries.units import Kind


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


class Reservoir(Feature):
    """A reservoir at its dam, with its storage, its limits and its goals for level and outflow."""

    layer = "reservoirs"
    capacity = NumberField(measures=Kind.STORAGE, positive=True, null=True, blank=True)
    dead_storage = NumberField(measures=Kind.STORAGE, default=0.0, validators=[MinValueValidator(0)])
    inflow = QuantityField(signed=True)
    initial_storage = StorageChoiceField(words=("cycle",), default="cycle")
    final_storage = StorageChoiceField(words=("initial", "free"), default="initial")
    curve = CurveField(null=True, blank=True)
    evaporation = QuantityField(kind=Kind.DEPTH, signed=True)
    max_release = QuantityField("maximum release")
    min_release = QuantityField("minimum release")
    max_storage = QuantityField("maximum storage", kind=Kind.STORAGE)
    min_storage = QuantityField("minimum storage", kind=Kind.STORAGE)
    spillway = models.BooleanField("has a spillway", default=True)
    min_level = QuantityField("minimum level", kind=Kind.LEVEL, signed=True)
    min_level_weight = WeightField("weight of the minimum level")
    max_level = QuantityField("maximum level", kind=Kind.LEVEL, signed=True)
    max_level_weight = WeightField("weight of the maximum level")
    max_outflow = QuantityField("maximum outflow")
    max_outflow_weight = WeightField("weight of the maximum outflow")
    benefit = QuantityField(kind=Kind.NUMBER, signed=True)
    grid = GridField(null=True, blank=True)
    observed_storage = QuantityField(kind=Kind.STORAGE)
    observed_release = QuantityField()

    def faults(self) -> dict[str, str]:
        """Gives the conflicts between the storages, the capacity and the curve, keyed by the field to correct."""
        curve = Curve.model_validate(self.curve) if self.curve else None
        choices = {
            key: StorageChoiceField.choice_in(getattr(self, key)) for key in ("initial_storage", "final_storage")
        }
        dam = SimpleNamespace(**vars(self) | choices)
        return (storage_faults(dam, curve) if self.capacity else {}) | curve_faults(dam, curve)


class Consumer(Feature):
    """An object that can have a demand for water, which is a water user or an agricultural area."""

    demand = QuantityField()
    weight = WeightField(help_text="")
    group = NameField(blank=True)
    returns = NumberField(
        "return flow",
        default=0.0,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text="At 1, a plant further down gets it too.",
    )
    source = KeyField("takes water from", help_text="Set this only to overrule the drawing.")

    class Meta(Feature.Meta):
        abstract = True


class WaterUser(Consumer):
    """A demand for water at one point, such as a town or an irrigation intake."""

    layer = "users"

    class Meta(Consumer.Meta):
        verbose_name = "user"

    @property
    def is_user(self) -> bool:
        """Gives True, even while the demand is still missing."""
        return True


class Area(Consumer):
    """An agricultural area, drawn as a polygon. It is a water user only if it has a demand."""

    layer = "areas"
    geometry = GeometryField("outline", shape="MultiPolygon", null=True, blank=True)
    demand = QuantityField(help_text="With a demand, the area is a user.")
    hectares = models.FloatField(null=True, editable=False, help_text="Of its outline, on the WGS 84 ellipsoid.")

    class Meta(Consumer.Meta):
        verbose_name = "agricultural area"

    @property
    def is_user(self) -> bool:
        """Says whether the area has a demand."""
        return self.demand is not None

    def clean(self) -> None:
        super().clean()
        if self.fields_are_sound:
            self.hectares = None if self.geometry is None else hectares_of(self.geometry)


class Inflow(Feature):
    """A point at which water enters the river system."""

    layer = "inflows"
    flow = QuantityField(signed=True)


class Plant(Feature):
    """A hydropower plant. Its flow is traced from the drawing, unless `add` and `subtract` set it by hand."""

    layer = "plants"
    add = KeysField("flows through it", help_text="These add up to the plant's flow. With none, the drawing decides.")
    subtract = KeysField("taken off before it")
    max_flow = QuantityField("turbine capacity")
    coefficient = NumberField(positive=True, default=8.5)
    head = NumberField("fixed head", measures=Kind.LEVEL, positive=True, null=True, blank=True)
    tailwater = NumberField("tailwater level", measures=Kind.LEVEL, null=True, blank=True)
    min_level = NumberField("lowest working level", measures=Kind.LEVEL, null=True, blank=True)

    def faults(self) -> dict[str, str]:
        """Gives a message if both a head and a tailwater level are set, or if `subtract` is set without `add`."""
        if self.head is not None and self.tailwater is not None:
            return {"tailwater": "give a fixed head or a tailwater level, not both."}
        if self.subtract and not self.add:
            return {"add": "say what flows through it too, or leave both empty for the drawing to decide."}
        return {}


class Channel(Feature):
    """A river or a canal, whose water runs from the first vertex of its line to the last."""

    geometry = GeometryField("course", shape="LineString", null=True, blank=True)

    class Meta(Feature.Meta):
        abstract = True


class River(Channel):
    """A natural channel. It only connects other objects, and has no flow or capacity of its own."""

    layer = "rivers"


class Canal(Channel):
    """A built channel. One that takes a reservoir's water to another reservoir is a link: see gis/connections.py."""

    layer = "canals"
    max_flow = QuantityField(
        "capacity", help_text="It counts only where the canal leads from one reservoir to another."
    )
    loss = NumberField(default=0.0, validators=[MinValueValidator(0), MaxValueValidator(1)])
    source = KeyField("takes water from", help_text="Set this only to overrule the drawing.")


LAYERS: dict[str, type[Feature]] = {
    model.layer: model for model in (Reservoir, Inflow, WaterUser, Plant, River, Canal, Area)
}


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
