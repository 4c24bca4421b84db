"""Makes a series from a column of a file, or brings an existing series up to date with one."""

import re
from dataclasses import dataclass
from itertools import islice
from pathlib import PureWindowsPath
from typing import Literal, TypeAlias

from django.db import transaction

from accounts.models import User
from timeseries.combining import Measured, extended
from timeseries.errors import InputError
from timeseries.limits import MAX_RECORDS_AT_ONCE
from timeseries.models import Series, SourceFile
from timeseries.reading import Choices, DataFile, Reading
from timeseries.units import Kind, measure_of, settled_unit

How: TypeAlias = Literal["extend", "complete", "replace"]
HOWS: dict[How, str] = {
    "extend": "Extend it. Where both have a value, take the file's",
    "complete": "Extend it, but keep every value that it has",
    "replace": "Replace it with the file's",
}


@dataclass(frozen=True)
class Intake:
    """A column that has been read from an uploaded file, with its kind and unit, ready to be saved in a series."""

    source: SourceFile
    choices: Choices
    reading: Reading
    kind: Kind
    unit: str

    @property
    def measured(self) -> Measured:
        """Gives the column with its kind and unit. A day's readings are summed for a total, and otherwise averaged."""
        unit = settled_unit(self.kind, self.unit)
        return Measured(self.reading.record.measuring(totals=measure_of(self.kind, unit) == "total"), self.kind, unit)

    @property
    def name(self) -> str:
        """Gives a default name for the series: the file's name, after whatever picks it from the file."""
        stem = PureWindowsPath(self.source.name).stem
        picked = [value for value in (self.choices.where or {}).values() if value != "*"]
        picked += [self.reading.column] * (not self.reading.is_alone)
        words = f"{' '.join(picked)} ({stem})" if picked else stem
        return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", words)[:100].strip() or "Record"

    def outcome(self, series: Series, how: How) -> tuple[Measured, int]:
        """Gives what `series` would hold after the update, and the number of rows in which the file differs from it.

        That number is 0 for a replacement. Nothing is saved. Raises InputError if the series is a difference.
        """
        if series.whole_id:
            raise InputError(f'"{series}" is a difference, and follows its two records. Update one of those.')
        if how == "replace":
            return self.measured, 0
        record, differing = extended(series.measured, self.measured, overwrite=how == "extend")
        return series.measured._replace(record=record), differing

    def keep(self, name: str = "") -> Series:
        """Saves the column as a new series, under this name or else the default one, and returns the series."""
        return self.put_into(Series(project=self.source.project, name=name or self.name), "replace")

    @transaction.atomic
    def put_into(self, series: Series, how: How, author: User | None = None) -> Series:
        """Extends or replaces the values of the series, saves it, and records the file as one of its origins.

        A replacement also deletes the earlier origins.
        """
        series.project.lock()
        if series.pk:
            series.refresh_from_db()
        own, stale = self.measured, list(series.origins.values_list("pk", flat=True)) if series.pk else []
        series.hold(self.outcome(series, how)[0])
        if how == "replace":
            was_gathered = self.reading.record.sums is not None
            series.gathered = ("total" if series.measure == "total" else "mean") * was_gathered
        series.store(author)
        if not self.source.pk:
            self.source.save()
        series.origins.create(
            source=self.source,
            file=self.source.name,
            column=self.reading.column,
            unit=own.unit,
            first_day=str(own.record.first_day),
            last_day=str(own.record.last_day),
            choices=self.choices.model_dump(exclude_none=True),
            notes=self.reading.notes,
        )
        if how == "replace":
            series.forget(series.origins.filter(pk__in=stale))
        return series


@transaction.atomic
def keep_each(
    source: SourceFile, file: DataFile, column: str | None, unit: tuple[Kind, str] | None
) -> tuple[list[Series], list[str]]:
    """Saves a series for each column, station and quantity of a file. Gives them, and why any other was left out.

    `unit` is for those whose unit the file does not state. Raises InputError if the file holds too many records.
    """
    kept, left_out = list[Series](), list[str]()
    for name, choices, reading in islice(file.each_record(column), MAX_RECORDS_AT_ONCE + 1):
        if len(kept) + len(left_out) == MAX_RECORDS_AT_ONCE:
            raise InputError(f"the file holds more than {MAX_RECORDS_AT_ONCE} records. Choose those that you need.")
        label = " ".join([*(choices.where or {}).values(), name])
        try:
            if isinstance(reading, InputError):
                raise reading
            if not (known := reading.stated or unit):
                raise InputError("the file does not state its unit. Choose one.")
            kept.append(Intake(source, choices, reading, *known).keep())
        except InputError as error:
            left_out.append(f"{label}: {error}")
    return kept, left_out
