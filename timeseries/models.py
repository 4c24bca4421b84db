"""The records that a project keeps, and the files from which they were read."""

from typing import Any, NamedTuple

import numpy as np
from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models, transaction

from accounts.models import Project, ProjectPart, User
from timeseries.errors import listing, place
from timeseries.fields import NameField, QuantityField, as_field_error
from timeseries.reading import DatedTable, read_table
from timeseries.record import Record
from timeseries.steps import STEP_NAMES, Steps
from timeseries.units import UNITS, Kind, parse_unit, unit_name


class SourceFile(models.Model):
    """An upload, byte for byte."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    uploaded = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name

    def table(self) -> DatedTable:
        with place(self.name):
            return read_table(bytes(self.content))


class Use(NamedTuple):
    """A place where a record is, or may be, attached."""

    item: Any
    field: Any

    def __str__(self) -> str:
        return f"{self.item}: {self.field.verbose_name}"

    @property
    def quantity(self) -> dict[str, Any]:
        return getattr(self.item, self.field.name) or {}

    @transaction.atomic
    def attach(self, series: "Series", fill: str | None, author: User) -> None:
        series.project.lock()
        if self.item.pk:
            self.item.refresh_from_db()
        setattr(self.item, self.field.name, {"series": series.pk, "fill": fill})
        self.item.store(author)


class Series(ProjectPart):
    """One column of a file, as it was read then. A later reader never changes it."""

    project = models.ForeignKey(Project, models.CASCADE, related_name="series")
    name = NameField()
    source = models.ForeignKey(SourceFile, models.CASCADE, related_name="series", editable=False)
    column = models.TextField(editable=False)
    kind = models.CharField(max_length=10, choices=[(kind.value, kind.value) for kind in Kind], default=Kind.FLOW.value)
    unit = models.CharField(max_length=20, blank=True, help_text="A bare amount is the total over its row's period.")
    step = models.CharField(max_length=5, choices=[(name, name) for name in STEP_NAMES], editable=False)
    first_day = models.DateField(editable=False)
    last_day = models.DateField(editable=False)
    gaps = models.PositiveIntegerField(editable=False)
    edges = models.BinaryField()  # little-endian int32 days since 1970: each row's first, then the day after the last
    values = models.BinaryField()  # little-endian float64; NaN is a gap

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "series"

    def __str__(self) -> str:
        return self.name

    @property
    def record(self) -> Record:
        step: Any = self.step
        return Record(
            Steps(step, np.frombuffer(self.edges, "<i4").astype("datetime64[D]")), np.frombuffer(self.values, "<f8")
        )

    def hold(self, record: Record) -> None:
        self.step, self.gaps = record.rows.name, record.gaps
        self.first_day, self.last_day = np.array([record.first_day, record.last_day]).tolist()
        self.edges, self.values = record.rows.edges.astype("<i4").tobytes(), record.values.astype("<f8").tobytes()

    def clean(self) -> None:
        if self.kind not in list(Kind):
            return
        kind = Kind(self.kind)
        if self.unit:
            with as_field_error("unit"):
                parse_unit(self.unit, kind)
                self.unit = unit_name(self.unit, UNITS[kind])
        elif kind.accumulates:
            raise ValidationError({"unit": f"A record of {kind} must have its unit."})
        if self.pk and (unsuited := [str(use) for use in self.uses() if use.field.kind != kind]):
            raise ValidationError(
                {"unit": f"A unit of {kind} does not suit its use as {listing(unsuited)}. Detach it first."}
            )

    def uses(self) -> list[Use]:
        found = []
        for model in apps.get_models():
            fields = [field for field in model._meta.fields if isinstance(field, QuantityField)]
            for item in model._default_manager.filter(project=self.project_id) if fields else ():
                places = (Use(item, field) for field in fields)
                found += [use for use in places if use.quantity.get("series") == self.pk]
        return found

    def check_removal(self) -> None:
        if uses := self.uses():
            raise ValidationError(f'The record "{self}" is in use as {listing(map(str, uses))}. Detach it first.')

    @transaction.atomic
    def remove(self, author: User | None = None) -> None:
        super().remove()
        SourceFile.objects.filter(pk=self.source_id, series=None).delete()
