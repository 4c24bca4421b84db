"""Converts a quantity to daily values, and gathers those into the time steps of a run."""

from typing import NamedTuple

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.quantity import Fill, Quantity
from timeseries.record import Record
from timeseries.steps import DAY, Steps, days_in, month_of_year, week_of_year
from timeseries.units import Kind, parse_unit


class ShortRecordError(InputError):
    """A record does not cover the run. The run's period is as likely to be at fault as the record."""


class Aligned(NamedTuple):
    """A quantity's value in each step, with the number of the record's rows that were gaps and had to be filled."""

    values: Floats
    filled: int


def align(quantity: Quantity, kind: Kind, steps: Steps, own_unit: float, record: Record | None = None) -> Aligned:
    """Gives the quantity's value for each step, in the case's own unit.

    `own_unit` is the size of that unit in the base unit of `kind`. Raises ShortRecordError if `record` does not cover
    the steps, and InputError if it has a gap that cannot be filled.
    """
    unit = parse_unit(quantity.unit, kind) if quantity.unit is not None else None
    summed = unit is not None and kind.accumulates
    per = unit.per if unit else None
    totals = summed and per is None
    days, filled = steps.days, 0

    if record is not None:
        by_day, filled = _record_by_day(record.measuring(totals=totals), steps, quantity.fill, totals=totals)
    elif quantity.monthly is not None:
        by_day = np.array(quantity.monthly)[month_of_year(days)]
        per = "month" if totals else per
    elif quantity.weekly is not None:
        weeks = week_of_year(days)
        by_day = np.array(quantity.weekly)[weeks]
        if totals:
            by_day = by_day / np.where(weeks == 51, days_in("year", days) - 51 * 7, 7)
    else:
        by_day = np.full(len(days), quantity.value, dtype=np.float64)

    if per:
        by_day = by_day / days_in(per, days)
    gathered = steps.total(by_day) if summed else steps.mean(by_day)
    return Aligned(gathered * (unit.size / own_unit if unit else 1.0), filled)


def _record_by_day(record: Record, steps: Steps, fill: Fill | None, *, totals: bool) -> tuple[Floats, int]:
    rows = record.rows
    covered = rows if fill else record
    if covered.first_day > steps.first_day or covered.last_day < steps.last_day:
        raise ShortRecordError(
            f"the series is too short: it covers {covered.first_day} to {covered.last_day}, and the run is from "
            f"{steps.first_day} to {steps.last_day}. Move the run's start and end inside it, or give a longer record."
        )
    values = record.values / rows.lengths if totals else record.values
    row_of_day = np.searchsorted(rows.edges, steps.days, side="right") - 1
    used = np.arange(row_of_day[0], row_of_day[-1] + 1)
    missing = used[np.isnan(values[used])]
    if len(missing):
        if fill is None:
            breaks = np.flatnonzero(np.diff(missing) > 1)
            gap_end = missing[breaks[0]] if len(breaks) else missing[-1]
            others = f", the first of {len(breaks) + 1} gaps" if len(breaks) else ""
            raise InputError(
                f"the series has a gap from {rows.edges[missing[0]]} to {rows.edges[gap_end + 1] - DAY}{others}. "
                'Complete the record, or give its gaps a fill: "linear", "seasonal" or "zero".'
            )
        values = values.copy()
        values[missing] = _estimates(rows, values, fill)[missing]
        if len(unknown := missing[np.isnan(values[missing])]):
            raise InputError(
                f"no other year has a value for the season of {rows.edges[unknown[0]]}. Use a linear fill instead."
            )
    return values[row_of_day], len(missing)


def _estimates(rows: Steps, values: Floats, fill: Fill) -> Floats:
    """Gives the value that `fill` would put in each row."""
    known = ~np.isnan(values)
    if fill == "zero":
        return np.zeros(len(values))
    if fill == "linear":
        position = np.arange(len(values))
        return np.asarray(np.interp(position, position[known], values[known]))
    season = rows.seasons
    size = season.max() + 1
    with np.errstate(invalid="ignore"):
        means = np.bincount(season[known], values[known], size) / np.bincount(season[known], minlength=size)
    return np.asarray(means[season])
