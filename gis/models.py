"""The map's layers, which are the model. Each field is declared here once, for the forms and the API alike.

An object may be stored with no more than its name. What a run needs beyond that is checked when it is launched.
"""

from collections.abc import Collection, Iterable
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from types import SimpleNamespace
from typing import Any, ClassVar, Self

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from accounts.models import Project, ProjectPart
from gis.fields import CurveField, GeometryField, GridField, StorageChoiceField
from gis.storage import Curve, curve_faults, storage_faults
from timeseries.errors import listing, sentence
from timeseries.fields import NameField, NumberField, QuantityField
from timeseries.steps import STEP_NAMES
from timeseries.units import AREAS, LEVELS, VOLUMES, Kind, unit_label


def _units(known: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, unit_label(name)) for name in known]


def _weight(label: str, help_text: str = "How much a miss of this goal counts. 1 if not set.") -> QuantityField:
    return QuantityField(label, kind=Kind.NUMBER, help_text=help_text)


class ModelPart(ProjectPart):
    class Meta:
        abstract = True

    def clean_fields(self, exclude: Collection[str] | None = None) -> None:
        # Django lets "", [] and {} past a blank field unchecked. They all mean that there is no value.
        for field in self._meta.fields:
            if isinstance(field, models.JSONField) and getattr(self, field.name) in field.empty_values:
                setattr(self, field.name, None if field.null else [])
        self.fields_are_sound = False
        super().clean_fields(exclude)
        self.fields_are_sound = True


class System(ModelPart):
    """What holds for a project's whole river system: the top level of its case file."""

    project = models.OneToOneField(Project, models.CASCADE, related_name="system")
    step = models.CharField("time step", max_length=5, choices=[(name, name) for name in STEP_NAMES], default="week")
    start = models.DateField(null=True, blank=True, help_text="Leave empty to start where all records have begun.")
    end = models.DateField(null=True, blank=True, help_text="Leave empty to end with the shortest record.")
    volume_unit = models.CharField(
        max_length=10,
        choices=_units(VOLUMES),
        default="hm3",
        help_text="Of storages and results. Changing a unit later does not convert numbers.",
    )
    level_unit = models.CharField(max_length=10, choices=_units(LEVELS), default="m")
    area_unit = models.CharField(max_length=10, choices=_units(AREAS), default="km2")
    allocation = models.CharField(
        max_length=10,
        choices=[("quadratic", "Quadratic: all users share a shortage"), ("linear", "Linear: serve by falling weight")],
        default="quadratic",
        help_text="How scarce water is shared among the users.",
    )
    weighting = models.CharField(
        max_length=10,
        choices=[
            ("relative", "Relative: a miss counts as a share of its target"),
            ("absolute", "Absolute: a miss counts in its own unit"),
        ],
        default="relative",
        help_text="With relative weighting, weights mean the same in any unit and at any step.",
    )
    hydropower = QuantityField("energy target", kind=Kind.ENERGY, help_text="For all plants together.")
    hydropower_weight = _weight("weight of the energy target")

    def __str__(self) -> str:
        return "the system"

    @classmethod
    def of(cls, project: Project) -> Self:
        return cls.objects.get_or_create(project=project)[0]

    def own_unit(self, kind: Kind) -> str:
        """The unit of a number that is given without one."""
        amount = {Kind.FLOW: self.volume_unit, Kind.STORAGE: self.volume_unit, Kind.LEVEL: self.level_unit}
        label = unit_label((amount | {Kind.DEPTH: "mm", Kind.ENERGY: "MWh", Kind.NUMBER: ""})[kind])
        return f"{label} per step" if kind.accumulates else label

    def clean(self) -> None:
        if self.fields_are_sound and self.start and self.end and self.end < self.start:
            raise ValidationError({"end": "This is before the start. Swap or correct them."})


class Feature(ModelPart):
    """One object on the map."""

    layer: ClassVar[str]
    project = models.ForeignKey(Project, models.CASCADE, related_name="+")
    name = NameField()
    geometry = GeometryField("location", shape="Point", null=True, blank=True)

    class Meta:
        abstract = True
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, project: Project) -> models.QuerySet[Self]:
        return cls._default_manager.filter(project=project)

    @property
    def key(self) -> str:
        """Names it across all layers, and outlasts a change of name."""
        return f"{self.layer}.{self.pk}"

    def faults(self) -> dict[str, str]:
        """What is wrong between its fields, by the field to mend."""
        return {}

    def clean(self) -> None:
        faults = self.faults() if self.fields_are_sound else {}
        for layer in LAYERS.values():
            namesakes = layer.of(self.project).filter(name=self.name)
            if namesakes.exclude(pk=self.pk if isinstance(self, layer) else None).exists():
                faults["name"] = (
                    f"one of the project's {layer._meta.verbose_name_plural} has this name. Choose another."
                )
        if faults:
            raise ValidationError({field: sentence(words) for field, words in faults.items()})

    def check_removal(self) -> None:
        if fed := [plant.name for plant in Plant.of(self.project) if self.key in plant.sources]:
            raise ValidationError(f'"{self}" is part of the flow through {listing(fed)}. Take it out there first.')


class Reservoir(Feature):
    layer = "reservoirs"
    capacity = NumberField(
        measures=Kind.STORAGE, positive=True, null=True, blank=True, help_text="The highest storage."
    )
    dead_storage = NumberField(
        measures=Kind.STORAGE, default=0.0, validators=[MinValueValidator(0)], help_text="The lowest storage."
    )
    inflow = QuantityField(signed=True, help_text="What flows into the reservoir.")
    initial_storage = StorageChoiceField(
        words=("cycle",), default="cycle", help_text="A volume, a share such as 60%, or cycle: where the run ends."
    )
    final_storage = StorageChoiceField(
        words=("initial", "free"), default="initial", help_text="At least a volume or a share; or initial, or free."
    )
    curve = CurveField(null=True, blank=True, help_text="Needed for levels, evaporation and a plant at the dam.")
    evaporation = QuantityField(kind=Kind.DEPTH, signed=True, help_text="The depth lost from the surface, less rain.")
    max_release = QuantityField("maximum release", help_text="The most that the outlets pass.")
    min_release = QuantityField("minimum release")
    max_storage = QuantityField(
        "maximum storage", kind=Kind.STORAGE, help_text="A seasonal limit. Above it, water leaves."
    )
    min_storage = QuantityField("minimum storage", kind=Kind.STORAGE, help_text="Below it, nothing is released.")
    spillway = models.BooleanField("has a spillway", default=True)
    min_level = QuantityField("minimum level", kind=Kind.LEVEL, signed=True)
    min_level_weight = _weight("weight of the minimum level")
    max_level = QuantityField("maximum level", kind=Kind.LEVEL, signed=True, help_text="Such as a flood rule.")
    max_level_weight = _weight("weight of the maximum level")
    max_outflow = QuantityField("maximum outflow", help_text="Release and spill together.")
    max_outflow_weight = _weight("weight of the maximum outflow")
    benefit = QuantityField(kind=Kind.NUMBER, signed=True, help_text="Gain per unit released. It lowers the cost.")
    grid = GridField(null=True, blank=True, help_text="Storages for the published nDP, in place of even levels.")

    def faults(self) -> dict[str, str]:
        if Reservoir.of(self.project).exclude(pk=self.pk).exists():
            return {
                "name": "the project has its reservoir, and this version solves one at a time. Start another project."
            }
        curve = Curve.model_validate(self.curve) if self.curve else None
        choices = {
            key: StorageChoiceField.choice_in(getattr(self, key)) for key in ("initial_storage", "final_storage")
        }
        dam = SimpleNamespace(**vars(self) | choices)
        return (storage_faults(dam, curve) if self.capacity else {}) | curve_faults(dam, curve)


class WaterUser(Feature):
    layer = "users"
    demand = QuantityField()
    weight = _weight("weight", "How much this user's shortage counts against the others'. 1 if not set.")
    group = NameField(blank=True, help_text="A label for users of one kind, such as towns.")
    returns = NumberField(
        "return flow",
        default=0.0,
        validators=[MinValueValidator(0), MaxValueValidator(1)],
        help_text="The share of its delivery that flows on, from 0 to 1. It matters only to a reservoir further down.",
    )

    class Meta(Feature.Meta):
        verbose_name = "user"


class Inflow(Feature):
    layer = "inflows"
    flow = QuantityField(signed=True, help_text="It joins below the dam, and serves the users before any release does.")

    class Meta(Feature.Meta):
        verbose_name = "side inflow"


class Plant(Feature):
    layer = "plants"
    add = models.JSONField("flows through it", default=list, blank=True, help_text="These add up to the plant's flow.")
    subtract = models.JSONField("taken off before it", default=list, blank=True)
    max_flow = QuantityField("turbine capacity")
    coefficient = NumberField(
        positive=True, default=8.5, help_text="In kW per m³/s per metre: 9.81 times the efficiency."
    )
    head = NumberField("fixed head", measures=Kind.LEVEL, positive=True, null=True, blank=True)
    tailwater = NumberField(
        "tailwater level",
        measures=Kind.LEVEL,
        null=True,
        blank=True,
        help_text="For a plant at the dam, in place of a head.",
    )
    min_level = NumberField(
        "lowest working level",
        measures=Kind.LEVEL,
        null=True,
        blank=True,
        help_text="No power while the reservoir is lower.",
    )

    @property
    def sources(self) -> list[str]:
        return [*self.add, *self.subtract]

    def faults(self) -> dict[str, str]:
        if self.head is not None and self.tailwater is not None:
            return {"tailwater": "give a fixed head or a tailwater level, not both."}
        features = features_of(self.project)
        known = [feature.key for feature in features]
        for field in ("add", "subtract"):
            keys: Any = getattr(self, field)
            if not isinstance(keys, list) or any(key not in known for key in keys):
                return {field: f"give a list of this project's objects by their keys, among {listing(known)}."}
        others = [feature for feature in features if isinstance(feature, Plant) and feature.pk != self.pk]
        with suppress(CycleError):
            upstream_first([*others, self])
            return {}
        return {"add": "the plant's flow would depend on itself, through the plants chosen. Take one of them out."}


LAYERS: dict[str, type[Feature]] = {model.layer: model for model in (Reservoir, Inflow, WaterUser, Plant)}


def features_of(project: Project) -> list[Feature]:
    return [feature for layer in LAYERS.values() for feature in layer.of(project)]


def upstream_first(plants: Iterable[Plant]) -> list[Plant]:
    """Each plant after those that feed it, and otherwise in the order given."""
    by_key = {plant.key: plant for plant in plants}
    feeders = {key: [source for source in plant.sources if source in by_key] for key, plant in by_key.items()}
    TopologicalSorter(feeders).prepare()
    ordered: dict[str, Plant] = {}
    while len(ordered) < len(by_key):
        ready = next(key for key in by_key if key not in ordered and all(feeder in ordered for feeder in feeders[key]))
        ordered[ready] = by_key[ready]
    return list(ordered.values())
