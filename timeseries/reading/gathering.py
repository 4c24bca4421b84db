"""Gathers dated values into a record: in order, with each date once, and with a day's readings as one value."""

from collections.abc import Callable

import numpy as np

from timeseries.arrays import Bools, Floats, Ints, distinct, run_of
from timeseries.errors import InputError
from timeseries.formatting import figure
from timeseries.reading.dates import Stamps
from timeseries.record import Record

_DAY, _HOUR = 86400, 3600
_ENOUGH_OF_A_DAY = 0.8


def gather(stamps: Stamps, values: Floats, lines: Ints, written: Callable[[int], str]) -> tuple[Record, list[str]]:
    """Gives the record that the dated values make, and notes on how readings within a day were combined.

    Raises InputError if a value has an impossible date, or if a date has two different values. For those messages,
    `written` gives an entry's date as the file has it.
    """
    entries = np.arange(len(values))
    if (is_impossible := np.isnat(stamps.days)).any():
        # A table of 31 days a month leaves 30 February empty.
        if len(wrong := np.flatnonzero(is_impossible & ~np.isnan(values))):
            raise InputError(
                f'line {lines[wrong[0]]}: "{written(int(wrong[0]))}" is not a date of the years 1000 to 2999, '
                "in the order that the others have. Correct it."
            )
        entries = entries[~is_impossible]
    days = stamps.days.view(np.int64)
    is_within_days = stamps.seconds is not None and _has_several_a_day(days[entries], stamps.seconds[entries])
    moments = days
    if is_within_days:
        assert stamps.seconds is not None
        moments = days * _DAY + stamps.seconds - (0 if stamps.zones is None else stamps.zones)
    kept = run_of(entries)
    if not (np.diff(moments[kept]) > 0).all():
        kept = _each_once(entries, moments, values, lines, written, stamps if is_within_days else None)
    if is_within_days:
        return _by_day(stamps[kept], values[kept])
    return Record.from_dates(stamps.days[kept], values[kept], stamps.step), []


def _has_several_a_day(days: Ints, seconds: Ints) -> bool:
    return bool(
        seconds.min() != seconds.max()
        and len(distinct(days * (_DAY + 1) + seconds)) > min(1.5 * (count := len(distinct(days))), count + 46)
    )


def _is_sunday(days: Ints) -> Bools:
    return np.asarray(days % 7 == 3)


def _each_once(
    entries: Ints, moments: Ints, values: Floats, lines: Ints, written: Callable[[int], str], clock: Stamps | None
) -> Ints:
    """Gives the entries in order of time, with each moment once. Of a repeated one, a value is kept and not a gap."""
    entries = entries[np.lexsort((np.isnan(values[entries]), moments[entries]))]
    earlier, later = entries[:-1], entries[1:]
    is_repeat = moments[earlier] == moments[later]
    if clock is not None and clock.seconds is not None:
        # When summer time ends, an hour of a Sunday night comes twice.
        is_repeat &= ~(
            _is_sunday(clock.days[later].astype(np.int64)) & np.isin(clock.seconds[later] // _HOUR, (1, 2, 3))
        )
    if len(clashes := np.flatnonzero(is_repeat & (values[earlier] != values[later]) & ~np.isnan(values[later]))):
        first, second = earlier[clashes[0]], later[clashes[0]]
        more = f", as do {figure(len(clashes) - 1)} more pairs" if len(clashes) > 1 else ""
        raise InputError(
            f"lines {lines[first]} and {lines[second]} give different values for {written(int(first))} "
            f"({values[first]:.15g} and {values[second]:.15g}){more}. "
            "Keep one row for each date, and one station in a file."
        )
    return np.asarray(entries[np.concatenate([[True], ~is_repeat])])


def _by_day(stamps: Stamps, values: Floats) -> tuple[Record, list[str]]:
    """Combines each day's readings into their mean and their total.

    A mean may lack a few hours. A total may not, or water would go missing.
    """
    assert stamps.seconds is not None
    first = stamps.days.min()
    day, is_known = (stamps.days - first).astype(np.int64), ~np.isnan(values)
    size = int(day.max()) + 1
    counts, sums = np.bincount(day[is_known], minlength=size), np.bincount(day[is_known], values[is_known], size)
    # Each hour has the same weight, however many readings the logger took in it.
    hour = (day * 25 + stamps.seconds // _HOUR)[is_known]
    readings, totals = (np.bincount(hour, weights, 25 * size).reshape(size, 25) for weights in (None, values[is_known]))
    hours = np.count_nonzero(readings, axis=1)
    with np.errstate(invalid="ignore"):
        means = (totals / np.maximum(readings, 1)).sum(axis=1) / hours
    hours = hours.clip(max=24)
    # Many records have one row a day for the years before a logger was installed.
    is_single = np.pad(np.bincount(day, minlength=size) == 1, 1)
    is_daily = is_single[1:-1] & (is_single[:-2] | is_single[2:])
    usual = int(np.percentile(hours[(hours > 0) & ~is_daily], 60, method="higher")) if hours[~is_daily].any() else 1
    days = first + np.arange(size)
    is_enough = hours >= _ENOUGH_OF_A_DAY * np.where(is_daily, 1, usual)
    # Where the spacing changes within a record, a day is whole by the spacing of its own readings.
    apart = np.full(size, _DAY)
    same_day = np.flatnonzero((np.diff(day) == 0) & (np.diff(stamps.seconds) > 0))
    np.minimum.at(apart, day[same_day], np.diff(stamps.seconds)[same_day])
    is_short_sunday = _is_sunday(days.astype(np.int64)) & (counts * apart == _DAY - _HOUR) & (hours == 23)
    is_whole = is_enough & ((counts * apart >= _DAY) | (is_short_sunday & ~np.isin(np.arange(size), day[~is_known])))
    if not is_enough.any():
        raise InputError("no day has readings for most of its hours. Give one value for each day.")
    record = Record.from_dates(days, np.where(is_enough, means, np.nan), "day")
    notes = ["Each day's readings are averaged, or summed if their unit is a total."]
    if partial := int(np.count_nonzero(~is_enough & (counts > 0))):
        notes.append(f"A day with under {_ENOUGH_OF_A_DAY:.0%} of its readings is a gap ({figure(partial)}).")
    return Record(record.rows, record.values, np.where(is_whole, sums, np.nan)), notes
