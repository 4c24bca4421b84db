"""Converts records to other units and steps, joins them end to end, and subtracts one from another."""

from typing import NamedTuple

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.record import Record
from timeseries.steps import DAY, SEASONS, Steps, days_in, month_of_year
from timeseries.units import Kind, measure_of, parse_unit


class Measured(NamedTuple):
    """A record together with the kind and the unit of its values."""

    record: Record
    kind: Kind
    unit: str

    def by_day(self, rows: Steps) -> Floats:
        """Gives, for each day of `rows`, what a value of 1 in its row amounts to, in the base unit of the kind."""
        if not self.unit:
            return np.ones(int(rows.lengths.sum()))
        unit = parse_unit(self.unit, self.kind)
        if measure_of(self.kind, self.unit) == "total":
            return unit.size / np.repeat(rows.lengths, rows.lengths)
        return unit.size / days_in(unit.per or "day", rows.days)

    def on(self, rows: Steps, like: "Measured") -> Floats:
        """Gives the record's values on `rows`, in the unit of `like`. A row that it does not wholly cover is a gap.

        Raises InputError if the two are of different kinds, or if only one has a unit.
        """
        own = self.record.rows
        if self.kind != like.kind or bool(self.unit) != bool(like.unit):
            raise InputError(
                f"a {self.kind} in {self.unit or 'no unit'} cannot be put with "
                f"a {like.kind} in {like.unit or 'no unit'}. Check both units."
            )
        place = np.searchsorted(own.edges, rows.starts).clip(max=len(own) - 1)
        is_inside = (rows.starts >= own.edges[0]) & (rows.starts < own.edges[-1])
        is_same_row = (own.edges[place] == rows.starts) & (own.edges[place + 1] == rows.edges[1:])
        if self.unit == like.unit and (is_same_row == is_inside).all():
            return np.where(is_inside, self.record.values[place], np.nan)
        daily = np.append(np.repeat(self.record.values, own.lengths) * self.by_day(own), np.nan)
        day = (rows.days - own.edges[0]).astype(np.int64)
        return rows.total(daily[np.where((day < 0) | (day >= len(daily)), -1, day)]) / rows.total(like.by_day(rows))

    @property
    def yearly_total(self) -> float:
        """Gives the total of a mean year, in the base unit.

        Each month is averaged separately, so that gaps in one season do not bias the result. If a month has no value at
        all, the mean of all days is used.
        """
        rows = self.record.rows
        daily = np.repeat(self.record.values, rows.lengths) * self.by_day(rows)
        known = ~np.isnan(daily)
        months = month_of_year(rows.days[known])
        counts = np.bincount(months, minlength=12)
        if not counts.all():
            return float(daily[known].mean() * 365.25)
        return float(np.bincount(months, daily[known]) / counts @ _MONTH_DAYS)


def volumes_of(record: Record, unit: str, rows: Steps, volume_unit: str) -> Floats:
    """Gives a record of flow as the volume in each of `rows`, in `volume_unit`.

    If `unit` is an amount with no period, such as hm3, each value is the total of its own row.
    """
    record = record.measuring(totals=measure_of(Kind.FLOW, unit) == "total")
    return Measured(record, Kind.FLOW, unit).on(rows, Measured(record, Kind.FLOW, volume_unit))


_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def _rows_over(like: Steps, first: np.datetime64, last: np.datetime64) -> Steps:
    """Gives the rows of `like`, extended by as many whole rows as fit between the two days."""
    first, last = min(first, like.first_day), max(last, like.last_day)
    counted = Steps.within(like.name, first, last)
    if like.name != "week" or np.isin(like.edges, counted.edges).all():
        return counted
    return Steps("week", np.arange(first + (like.first_day - first) % (7 * DAY), last + 2 * DAY, 7 * DAY))


def extended(stored: Measured, newer: Measured, *, overwrite: bool) -> tuple[Record, int]:
    """Gives the two records merged in the stored one's unit and step, and the number of rows in which they differ.

    Where both have a value, the newer one is taken only with `overwrite`. Raises InputError if the newer record has a
    longer step, or covers no whole row.
    """
    old, new = stored.record.rows, newer.record.rows
    if SEASONS[new.name] < SEASONS[old.name]:
        raise InputError(
            f"the record has a value for each {old.name}, and the file only for each {new.name}. "
            "Replace the record with it, or give a finer file."
        )
    rows = _rows_over(old, new.first_day, new.last_day)
    kept, added = stored.on(rows, stored), newer.on(rows, stored)
    if np.isnan(added).all():
        raise InputError(f"the file does not cover one whole {old.name}. Give a longer one.")
    differing = np.count_nonzero(np.abs(kept - added) > 1e-9 * np.abs(kept))
    first, second = (added, kept) if overwrite else (kept, added)
    return Record(rows, np.where(np.isnan(first), second, first)), int(differing)


def difference(whole: Measured, part: Measured) -> Record:
    """Gives `whole` minus `part` where both have a value, in the unit of `whole` and the longer step of the two.

    Raises InputError if they have no row in common.
    """
    rows = min(whole.record.rows, part.record.rows, key=lambda each: SEASONS[each.name])
    values = whole.on(rows, whole) - part.on(rows, whole)
    if np.isnan(values).all():
        spans = (f"{each.record.first_day} to {each.record.last_day}" for each in (whole, part))
        raise InputError(f"the two have no {rows.name} in common: they cover {' and '.join(spans)}. Choose others.")
    return Record(rows, values).trimmed()
