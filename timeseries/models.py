"""Stores a project's records, and the files from which they were read."""

from typing import Any, NamedTuple

import numpy as np
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models, transaction

from accounts.models import Project, ProjectPart, User
from timeseries.combining import Measured, difference
from timeseries.errors import listing, place
from timeseries.fields import NameField, QuantityField, as_field_error
from timeseries.reading.doubts import doubts_of_record
from timeseries.record import Record
from timeseries.steps import SEASONS, Steps
from timeseries.units import Kind, measure_of, settled_unit


class SourceFile(models.Model):
    """An uploaded file, kept exactly as it was received."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    uploaded = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name


class Use(NamedTuple):
    """One field of one object, to which a record is attached or may be attached."""

    item: Any
    field: Any

    def __str__(self) -> str:
        return f"{self.item}: {self.field.verbose_name}"

    @property
    def quantity(self) -> dict[str, Any]:
        """Gives the quantity that the field holds now, or an empty dict if it holds none."""
        return getattr(self.item, self.field.name) or {}

    @transaction.atomic
    def attach(self, series: "Series", fill: str | None, author: User) -> None:
        """Sets the field to this series, with `fill` as the way to fill its gaps, and saves the object."""
        series.project.lock()
        if self.item.pk:
            self.item.refresh_from_db()
        setattr(self.item, self.field.name, {"series": series.pk, "fill": fill})
        self.item.store(author)


class Series(ProjectPart):
    """A stored record, which is made from columns of files or is the difference of two other series.

    It keeps the values as they were read at the time, so a later version of the reader never changes them.
    """

    project = models.ForeignKey(Project, models.CASCADE, related_name="series")
    name = NameField()
    kind = models.CharField(max_length=10, choices=[(kind.value, kind.value) for kind in Kind], default=Kind.FLOW.value)
    unit = models.CharField(max_length=20, blank=True, help_text="A bare amount is the total over its row's period.")
    step = models.CharField(max_length=5, choices=[(name, name) for name in SEASONS], editable=False)
    first_day = models.DateField(editable=False)
    last_day = models.DateField(editable=False)
    gaps = models.PositiveIntegerField(editable=False)
    edges = models.BinaryField()  # little-endian int32 days since 1970: each row's first, then the day after the last
    values = models.BinaryField()  # little-endian float64; NaN is a gap
    # "total" or "mean", where a day's readings were gathered into one value
    gathered = models.CharField(max_length=5, blank=True, editable=False)
    revision = models.PositiveIntegerField(default=0, editable=False)
    whole = models.ForeignKey("self", models.RESTRICT, null=True, blank=True, related_name="+")
    minus = models.ForeignKey("self", models.RESTRICT, null=True, blank=True, related_name="+")
    never_negative = models.BooleanField(default=False, help_text="Count a negative difference as zero.")

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "series"

    def __str__(self) -> str:
        return self.name

    @property
    def record(self) -> Record:
        """Gives the stored dates and values as a `Record`, whose values are read-only."""
        step: Any = self.step
        return Record(
            Steps(step, np.frombuffer(self.edges, "<i4").astype("datetime64[D]")), np.frombuffer(self.values, "<f8")
        )

    @property
    def measured(self) -> Measured:
        """Gives the record together with its kind and unit, so that it can be converted."""
        return Measured(self.record, Kind(self.kind), self.unit)

    @property
    def measure(self) -> str:
        """Gives "rate", "total" or "level", which says how a value applies to the period of its row."""
        return measure_of(Kind(self.kind), self.unit)

    @property
    def doubts(self) -> list[str]:
        """Gives a sentence for each wild value or stray date about which nobody was asked when its file was read."""
        if self.whole_id or not doubts_of_record(self.record, ()):
            return []
        answers = self.origins.values_list("choices", flat=True)
        return doubts_of_record(self.record, {option for choices in answers for option in choices})

    def hold(self, measured: Measured) -> None:
        """Sets the values, kind, unit, period and count of gaps from a record, without saving."""
        record, self.kind, self.unit = measured.record, measured.kind.value, measured.unit
        self.step, self.gaps = record.rows.name, record.gaps
        self.first_day, self.last_day = np.array([record.first_day, record.last_day]).tolist()
        self.edges, self.values = record.rows.edges.astype("<i4").tobytes(), record.values.astype("<f8").tobytes()

    def subtract(self) -> None:
        """Recomputes a difference from its two series, without saving it."""
        assert self.whole
        assert self.minus
        whole = self.whole.measured
        with place(f'"{self.whole}" minus "{self.minus}"'):
            record = difference(whole, self.minus.measured)
        if self.never_negative:
            record = Record(record.rows, np.maximum(record.values, 0))
        self.hold(whole._replace(record=record))

    def differences(self) -> "models.QuerySet[Series]":
        """Gives the series that are computed from this one, as their `whole` or their `minus`."""
        return Series.objects.filter(models.Q(whole=self) | models.Q(minus=self))

    @transaction.atomic
    def store(self, author: User | None = None) -> None:
        """Validates and saves the series as a new revision, and recomputes every difference that depends on it."""
        self.project.lock()
        if self.whole_id:
            self.subtract()
        self.revision += 1
        super().store(author)
        for each in self.differences():
            each.store(author)

    def clean(self) -> None:
        if self.kind not in list(Kind):
            return
        kind = Kind(self.kind)
        with as_field_error("unit"):
            self.unit = settled_unit(kind, self.unit)
        if self.gathered and (self.gathered == "total") != (self.measure == "total"):
            raise ValidationError(
                {"unit": f"Each day holds the {self.gathered} of its readings. To change that, replace the record."}
            )
        if self.pk and (unsuited := [str(use) for use in self.uses() if use.field.kind != kind]):
            raise ValidationError(
                {"unit": f"A unit of {kind} does not suit its use as {listing(unsuited)}. Detach it first."}
            )

    def uses(self) -> list[Use]:
        """Gives every field of the project's objects to which this series is attached."""
        found = []
        for model in apps.get_models():
            fields = [field for field in model._meta.fields if isinstance(field, QuantityField)]
            for item in model._default_manager.filter(project=self.project_id) if fields else ():
                places = (Use(item, field) for field in fields)
                found += [use for use in places if use.quantity.get("series") == self.pk]
            # A model that holds quantities inside a larger field says itself which records they are.
            for item in model._default_manager.filter(project=self.project_id) if hasattr(model, "uses_of") else ():
                found += [Use(item, QuantityField("a drought stage", kind=kind)) for kind in item.uses_of(self.pk)]
        return found

    def check_removal(self) -> None:
        """Raises ValidationError if the series is attached to an object, or is part of a difference."""
        if uses := self.uses():
            raise ValidationError(f'The record "{self}" is in use as {listing(map(str, uses))}. Detach it first.')
        if names := self.differences().values_list("name", flat=True):
            raise ValidationError(f'The record "{self}" is part of {listing(names)}. Delete that first.')

    def forget(self, origins: "models.QuerySet[Origin]") -> None:
        """Deletes these origins, and those of their files from which no other origin comes."""
        files = list(origins.values_list("source", flat=True))
        origins.delete()
        SourceFile.objects.filter(pk__in=files, origins=None).only("pk").delete()

    @transaction.atomic
    def remove(self, author: User | None = None) -> None:
        """Deletes the series, and the files that only it came from. Raises ValidationError if it is still in use."""
        self.forget(self.origins.all())
        super().remove()


class Origin(models.Model):
    """One column of a file that went into a series, and how it was read."""

    series = models.ForeignKey(Series, models.CASCADE, related_name="origins")
    source = models.ForeignKey(SourceFile, models.CASCADE, related_name="origins")
    file = models.CharField(max_length=255)  # the source's name, so that listing it does not fetch the content
    column = models.TextField()
    unit = models.CharField(max_length=20, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()
    choices = models.JSONField()
    notes = models.JSONField()
    added = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.file}: {self.column}"
