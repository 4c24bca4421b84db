"""Records in other units and steps, joined end to end, and taken from one another."""

from typing import NamedTuple

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.record import Record
from timeseries.steps import DAY, STEP_NAMES, Steps, days_in, month_of_year
from timeseries.units import Kind, measure_of, parse_unit


class Measured(NamedTuple):
    """A record that knows what its values are."""

    record: Record
    kind: Kind
    unit: str

    def by_day(self, rows: Steps) -> Floats:
        """What a value of 1 in each of `rows` comes to on each of its days, in the base unit of its kind."""
        if not self.unit:
            return np.ones(int(rows.lengths.sum()))
        unit = parse_unit(self.unit, self.kind)
        if measure_of(self.kind, self.unit) == "total":
            return unit.size / np.repeat(rows.lengths, rows.lengths)
        return unit.size / days_in(unit.per or "day", rows.days)

    def on(self, rows: Steps, like: "Measured") -> Floats:
        """Its values on `rows`, in the unit of `like`. A row that it does not wholly cover is a gap."""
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
        """In the base unit. Each month counts alike, so that a record with gaps in one season is not skewed."""
        rows = self.record.rows
        daily = np.repeat(self.record.values, rows.lengths) * self.by_day(rows)
        known = ~np.isnan(daily)
        months = month_of_year(rows.days[known])
        counts = np.bincount(months, minlength=12)
        if not counts.all():
            return float(daily[known].mean() * 365.25)
        return float(np.bincount(months, daily[known]) / counts @ _MONTH_DAYS)


def volumes_of(record: Record, unit: str, rows: Steps, volume_unit: str) -> Floats:
    """A record of a flow as the total of each of `rows`. A bare amount, such as hm3, is its own row's total."""
    record = record.measuring(totals=measure_of(Kind.FLOW, unit) == "total")
    return Measured(record, Kind.FLOW, unit).on(rows, Measured(record, Kind.FLOW, volume_unit))


_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def _rows_over(like: Steps, first: np.datetime64, last: np.datetime64) -> Steps:
    """Rows like these, as far as they go and on to the whole ones between two days."""
    first, last = min(first, like.first_day), max(last, like.last_day)
    counted = Steps.within(like.name, first, last)
    if like.name != "week" or np.isin(like.edges, counted.edges).all():
        return counted
    return Steps("week", np.arange(first + (like.first_day - first) % (7 * DAY), last + 2 * DAY, 7 * DAY))


def extended(stored: Measured, newer: Measured, *, overwrite: bool) -> tuple[Record, int]:
    """In the stored record's unit and step; and for how many rows the two differ."""
    old, new = stored.record.rows, newer.record.rows
    if STEP_NAMES.index(new.name) > STEP_NAMES.index(old.name):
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
    """In the unit of `whole` and the longer step of the two, where both have a value."""
    rows = max(whole.record.rows, part.record.rows, key=lambda each: STEP_NAMES.index(each.name))
    values = whole.on(rows, whole) - part.on(rows, whole)
    if np.isnan(values).all():
        spans = (f"{each.record.first_day} to {each.record.last_day}" for each in (whole, part))
        raise InputError(f"the two have no {rows.name} in common: they cover {' and '.join(spans)}. Choose others.")
    return Record(rows, values).trimmed()
