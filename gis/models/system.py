"""Defines the settings that apply to a project's whole river system."""

from collections.abc import Iterable
from typing import Self, get_args

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from accounts.models import Project
from gis.models.journal import ModelPart
from timeseries.fields import NameField, NumberField, QuantityField, WeightField
from timeseries.steps import StepName
from timeseries.units import AREAS, LEVELS, VOLUMES, Kind, unit_label


def _units(known: Iterable[str]) -> list[tuple[str, str]]:
    return [(name, unit_label(name)) for name in known]


class System(ModelPart):
    """A project's time step, period, units, allocation and energy target, which are the top level of a case file."""

    class Network(models.TextChoices):
        """The two ways in which a drawing can be solved."""

        DRAWN = "drawn", "As drawn"
        POOLED = "pooled", "Pooled"

    key = "system"
    project = models.OneToOneField(Project, models.CASCADE, related_name="system")
    step = models.CharField(
        "time step", max_length=5, choices=[(name, name) for name in get_args(StepName)], default="week"
    )
    start = models.DateField(null=True, blank=True)
    end = models.DateField(null=True, blank=True)
    volume_unit = models.CharField(
        max_length=10,
        choices=_units(VOLUMES),
        default="hm3",
        help_text="Changing a unit later does not convert numbers.",
    )
    level_unit = models.CharField(max_length=10, choices=_units(LEVELS), default="m")
    area_unit = models.CharField(max_length=10, choices=_units(AREAS), default="km2")
    allocation = models.CharField(
        max_length=10,
        choices=[("quadratic", "Quadratic: all users share a shortage"), ("linear", "Linear: serve by falling weight")],
        default="quadratic",
    )
    weighting = models.CharField(
        max_length=12,
        choices=[
            ("proportional", "Proportional: users of equal weight are cut by the same share"),
            ("relative", "Relative: a miss counts as a share of its target"),
            ("absolute", "Absolute: a miss counts in its own unit"),
        ],
        default="relative",
    )
    shortage_threshold = NumberField(
        "what counts as a shortage", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(1)]
    )
    hydropower = QuantityField("energy target", kind=Kind.ENERGY)
    hydropower_weight = WeightField("weight of the energy target")
    hydropower_price = QuantityField(
        "price of energy",
        kind=Kind.NUMBER,
        signed=True,
        help_text="Plants earn it, unless they have their own price, and pumps pay it.",
    )
    year_start = models.PositiveSmallIntegerField(
        "first month of the year", default=1, validators=[MinValueValidator(1), MaxValueValidator(12)]
    )
    currency = NameField(blank=True, default="")
    network = models.CharField(
        max_length=10,
        choices=Network,
        default=Network.POOLED,
        help_text="As drawn, water can only go where the lines lead it. Pooled, every user below a dam can have any "
        "of the water below that dam.",
    )

    def __str__(self) -> str:
        return "Model settings"

    @classmethod
    def of(cls, project: Project) -> Self:
        """Gives the project's settings, and creates them with the defaults if it has none yet."""
        return cls.objects.get_or_create(project=project)[0]

    @property
    def is_as_drawn(self) -> bool:
        """Says whether runs solve the drawing as it is, and do not pool the water below each dam."""
        return self.network == System.Network.DRAWN

    def own_unit(self, kind: Kind) -> str:
        """Gives the label of the unit in which a number of this kind is read if it has none, such as "hm³ per step"."""
        amount = {Kind.FLOW: self.volume_unit, Kind.STORAGE: self.volume_unit, Kind.LEVEL: self.level_unit}
        label = unit_label((amount | {Kind.DEPTH: "mm", Kind.ENERGY: "MWh", Kind.NUMBER: ""})[kind])
        return f"{label} per step" if kind.accumulates else label

    def fixed_unit(self, words: str) -> str:
        """Gives the label of a declared unit, such as "{currency} per MWh", in the project's currency and volume."""
        return words.format(currency=self.currency or "cost", volume=unit_label(self.volume_unit))

    def clean(self) -> None:
        if self.fields_are_sound and self.start and self.end and self.end < self.start:
            raise ValidationError({"end": "This is before the start. Swap or correct them."})
