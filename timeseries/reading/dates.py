"""Puts the parts of dates together, and settles the order of day and month, the century, and the water year."""

import calendar
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from timeseries.arrays import Days, Ints
from timeseries.errors import InputError
from timeseries.reading.choices import AmbiguityError, Choices
from timeseries.record import rows_for
from timeseries.steps import StepName, year_of

Parts = dict[str, Ints]
LIKELY_YEARS = (1700, 2300)
NO_DAY = np.datetime64("NaT", "D")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_YEARS = (1000, 2999)
_BUDDHIST_YEARS, _BUDDHIST_AHEAD = (2400, 2750), 543


@dataclass
class Stamps:
    """The date of each row, and its time if the file gives one. A day is NaT where no such date exists."""

    days: Days
    step: StepName | None = None  # set if the form of the dates shows it, as 1990-01 does
    seconds: Ints | None = None  # since midnight, as written
    zones: Ints | None = None  # seconds ahead of UTC
    notes: list[str] = field(default_factory=list)
    doubts: list[AmbiguityError] = field(default_factory=list)

    def __getitem__(self, rows: Ints | slice) -> "Stamps":
        seconds, zones = (None if each is None else each[rows] for each in (self.seconds, self.zones))
        return Stamps(self.days[rows], self.step, seconds, zones, self.notes, self.doubts)


def stamps_of(parts: Parts, lines: Ints, choices: Choices) -> Stamps:
    """Gives the dates and times that the parts make. `parts` has -1 where a row lacks that part.

    Raises AmbiguityError if the order, the century or the day of a time in UTC is unclear and `choices` does not say.
    """
    parts = {name: values for name, values in parts.items() if (values >= 0).any()}
    if is_buddhist := choices.era == "buddhist" and "year" in parts:
        parts["year"] = np.where(parts["year"] < 0, -1, parts["year"] - _BUDDHIST_AHEAD)
    stamps = _in_best_order(parts, lines, choices) if "first" in parts else _days(parts, lines, choices)
    stamps.notes += [f"Years are Buddhist years, {_BUDDHIST_AHEAD} ahead of the common ones."] * is_buddhist
    if choices.era is None and "year" in parts:
        stamps.doubts += _doubts_of_era(parts["year"], lines)
    if "hour" in parts:
        hour, minute, second, zone_hour, zone_minute = (
            np.maximum(parts.get(name, 0), 0) for name in ("hour", "minute", "second", "zone_hour", "zone_minute")
        )
        if "afternoon" in parts:
            hour = np.where(parts["afternoon"] < 0, hour, hour % 12 + 12 * parts["afternoon"])
        stamps.seconds = 3600 * hour + 60 * minute + second
        stamps.days = np.where((stamps.seconds > 86400) | (minute > 59), NO_DAY, stamps.days)
        if "zone_hour" in parts:
            stamps.zones = (3600 * zone_hour + 60 * zone_minute) * np.where(parts["west"] > 0, -1, 1)
        if (parts.get("named_utc", hour * 0) > 0).all() if stamps.zones is None else not stamps.zones.any():
            _settle_utc(stamps, int(lines[0]), choices)
    return stamps


def _doubts_of_era(years: Ints, lines: Ints) -> list[AmbiguityError]:
    """Gives a question if none of the years is one in which a river could have been gauged or modelled."""
    if ((years >= LIKELY_YEARS[0]) & (years <= LIKELY_YEARS[1])).any() or not (years >= _YEARS[0]).any():
        return []
    year, line = (int(each[np.argmax(years >= _YEARS[0])]) for each in (years, lines))
    answers, advice = {"common": f"It is the year {year}"}, " If it is of another calendar, convert the dates."
    if _BUDDHIST_YEARS[0] <= year <= _BUDDHIST_YEARS[1]:
        answers = {"buddhist": f"It is a Buddhist year, {year - _BUDDHIST_AHEAD}"} | answers
        advice = f" It could be the Buddhist year for {year - _BUDDHIST_AHEAD}."
    return [AmbiguityError(f"line {line}: the year {year} is far from our time.{advice}", "era", answers, [line])]


def _settle_utc(stamps: Stamps, line: int, choices: Choices) -> None:
    """Settles whether late times in UTC stand for the same day or the next, and raises AmbiguityError if unsure.

    East of Greenwich, a day's local midnight is written in UTC as a time of the day before.
    """
    assert stamps.seconds is not None
    earliest, latest = int(stamps.seconds.min()), int(stamps.seconds.max())
    if earliest <= 12 * 3600 or latest - earliest > 3600 or latest >= 86400 or (stamps.seconds % 900).any():
        return
    if choices.utc_day is None:
        day, time = stamps.days[0], f"{stamps.seconds[0] // 3600}:{stamps.seconds[0] // 60 % 60:02}"
        raise AmbiguityError(
            f"line {line}: {day} at {time} UTC could be the midnight at which the next day begins at the gauge.",
            "utc_day",
            {"next": f"It stands for {day + 1}", "same": f"It stands for {day}"},
        )
    stamps.days = stamps.days + int(choices.utc_day == "next")


def calendar_days(year: Ints, month: Ints, day: Ints) -> Days:
    """Gives the date of each year, month and day, or NaT if it does not exist or is outside the years 1000 to 2999."""
    # A table of each month's first day is many times as fast as NumPy's calendar for every row.
    exists = (year >= _YEARS[0]) & (year <= _YEARS[1]) & (month >= 1) & (month <= 12) & (day >= 1)
    if not exists.any():
        return np.full(len(year), NO_DAY)
    months = 12 * year
    months += month
    real = months if exists.all() else months[exists]
    first, last = real.min(), real.max()
    starts = (
        (np.arange(first, last + 2) - (12 * 1970 + 1)).astype("datetime64[M]").astype("datetime64[D]").view(np.int64)
    )
    months -= first
    exists &= day <= np.diff(starts).take(months, mode="clip")
    days = (starts - 1).take(months, mode="clip")
    days += day
    days[~exists] = NO_DAY.astype(np.int64)
    return days.view("datetime64[D]")


def _days(parts: Parts, lines: Ints, choices: Choices) -> Stamps:
    none, notes = np.full(len(lines), -1), []
    year, month, day = (parts.get(name, none) for name in ("year", "month", "day"))
    if "short_year" in parts and (is_short := parts["short_year"] >= 0).any():
        short = parts["short_year"][is_short]
        if "day" not in parts and short.max() <= 31 and np.count_nonzero(np.diff(short)) > len(short) / 2 > 1:
            raise InputError(f"line {lines[0]}: the dates have a day and a month, but no year. Write them in full.")
        year = year.copy()
        year[is_short] = _full_years(short, year[~is_short], int(lines[is_short][0]), choices)
        notes.append(f"Two-digit years are read as {year[is_short].min()} to {year[is_short].max()}.")
    ones = np.ones(len(lines), np.int64)
    if "week" in parts:
        return _weeks(year, parts, lines)
    if "day_of_year" in parts and "month" not in parts:
        days = calendar_days(year, ones, ones) + (parts["day_of_year"] - 1)
        return Stamps(np.where(year_of(days) == year, days, NO_DAY), notes=notes)
    if "dekad" in parts:
        day = np.where((parts["dekad"] >= 1) & (parts["dekad"] <= 3), 10 * parts["dekad"] - 9, -1)
        return Stamps(calendar_days(year, month, day), "dekad", notes=notes)
    if "day" not in parts:
        return Stamps(calendar_days(year, month, ones), "month", notes=notes)
    return Stamps(calendar_days(year, month, day), notes=notes)


def _full_years(short: Ints, known: Ints, line: int, choices: Choices) -> Ints:
    """Gives two-digit years their century.

    Rows that are in order may span more than a century. Other rows are taken to lie as close together as they can.
    """
    years = np.unwrap(short, period=100).astype(np.int64)
    if not ((np.diff(years) >= 0).all() or (np.diff(years) <= 0).all()):
        distinct = np.unique(short)
        first = distinct[np.argmax(np.diff(distinct, prepend=distinct[-1] - 100))]
        years = np.where(short < first, short + 100, short)
    years = years - years.min() // 100 * 100
    if choices.century:
        return np.asarray(years + choices.century)
    if len(known := known[known > 0]):
        return np.asarray(years + 100 * round((known.mean() - years.mean()) / 100))
    # The rule does not look at today's date, so that a case file means the same in every year.
    last, crossed = int(years.max()) % 100, int(years.max()) // 100
    if last < 30 or (last >= 50 and not crossed):
        return np.asarray(years + (2000 if last < 30 else 1900) - 100 * crossed)
    spans = {str(c): f"{c + years.min()} to {c + years.max()}" for c in (1900 - 100 * crossed, 2000 - 100 * crossed)}
    raise AmbiguityError(f"line {line}: the years could be {' or '.join(spans.values())}.", "century", spans)


def _weeks(year: Ints, parts: Parts, lines: Ints) -> Stamps:
    week, ones = parts["week"], np.ones(len(lines), np.int64)
    if "counted_from_january" in parts and not (week == 53).any():
        days = calendar_days(year, ones, ones) + 7 * (week - 1)
        return Stamps(np.where((week >= 1) & (week <= 52), days, NO_DAY), "week", notes=["Weeks count from 1 January."])
    fourth = calendar_days(year, ones, 4 * ones)
    mondays = fourth - (fourth.astype(np.int64) + 3) % 7 + 7 * (week - 1)
    if len(wrong := np.flatnonzero((year_of(mondays + 3) != year) & (week == 53))):
        raise InputError(
            f"line {lines[wrong[0]]}: {year[wrong[0]]} has no ISO week 53, so it is not clear when these weeks begin. "
            "Give the date of each week's first day."
        )
    days = np.where(year_of(mondays + 3) == year, mondays + np.maximum(parts.get("weekday", ones), 1) - 1, NO_DAY)
    return Stamps(days, notes=["Weeks are ISO weeks, which begin on Monday."])


def _ordered(parts: Parts, order: str) -> Parts:
    is_open, none = parts["first"] >= 0, np.full(len(parts["first"]), -1)
    first, middle = parts["first"], parts["middle"]
    settled = {
        "dmy": {"day": first, "month": middle},
        "mdy": {"month": first, "day": middle},
        "ymd": {"short_year": first, "month": middle, "day": parts.get("short_year", none)},
    }[order]
    return parts | {name: np.where(is_open, values, parts.get(name, none)) for name, values in settled.items()}


def _in_best_order(parts: Parts, lines: Ints, choices: Choices) -> Stamps:
    orders = [choices.date_order] if choices.date_order else ["dmy", "mdy", *["ymd"] * ("short_year" in parts)]
    # Any century will do for comparing the orders, as long as it is not asked for.
    trial = choices if len(orders) == 1 else choices.model_copy(update={"century": 2000})
    readings = {order: _days(_ordered(parts, order), lines, trial).days for order in orders}
    faults = {order: int(np.isnat(days).sum()) for order, days in readings.items()}
    orders = [order for order in orders if faults[order] == min(faults.values())]
    if len(orders) > 1 and not faults[orders[0]]:
        coverage = {order: _coverage(readings[order]) for order in orders}
        orders = [order for order in orders if coverage[order] >= max(coverage.values()) / 5]
        differing = np.flatnonzero((readings[orders[0]] != np.array([readings[order] for order in orders])).any(axis=0))
        if len(differing) and not (orders[0] == "dmy" and (parts.get("dotted", lines * 0) > 0).any()):
            row = differing[0]
            written = f"{parts['first'][row]:02}/{parts['middle'][row]:02}"
            raise AmbiguityError(
                f"line {lines[row]}: the date that begins {written} could have the day or the month first.",
                "date_order",
                {order: f"{readings[order][row].item():%d %B} ({_ORDERS[order]})" for order in orders},
            )
    stamps = _days(settled := _ordered(parts, orders[0]), lines, choices)
    stamps.notes.append(f"Dates have the {_ORDERS[orders[0]]}.")
    return _unswapped(stamps, settled, lines, choices)


def _coverage(days: Days) -> float:
    """Gives the share of its period that a record with these dates would fill."""
    distinct = np.unique(days)
    with suppress(InputError):
        return len(distinct) / len(rows_for(distinct))
    return 0.0


def _unswapped(stamps: Stamps, parts: Parts, lines: Ints, choices: Choices) -> Stamps:
    """Swaps day and month back where a spreadsheet has swapped them.

    A spreadsheet that is set to the other order swaps them where it can, and leaves the other dates as text.
    """
    is_text = parts["first"] >= 0
    if is_text.all() or (parts["day"][~is_text] > 12).any() or (parts["day"][is_text] <= 12).any():
        return stamps
    day, month = (np.where(is_text, parts[a], parts[b]) for a, b in (("day", "month"), ("month", "day")))
    swapped = _days(parts | {"day": day, "month": month}, lines, choices)

    def jumps(days: Days) -> int:
        return int(np.abs(np.diff(days[~np.isnat(days)]).astype(np.int64)).sum())

    if jumps(swapped.days) >= jumps(stamps.days):
        return stamps
    swapped.notes = [*stamps.notes, "A spreadsheet had swapped day and month up to each 12th. They are swapped back."]
    return swapped


def with_dekads_of_months(parts: Parts) -> Parts:
    """Gives the parts with any dekad of the year, from 1 to 36, as its month and its place in that month."""
    if "dekad" not in parts or ("month" in parts and parts["dekad"].max() <= 3):
        return parts
    month, dekad = np.divmod(parts["dekad"] - 1, 3)
    return parts | {"month": month + 1, "dekad": dekad + 1}


def calendar_years(year: Ints, month: Ints, first_month: int, line: int, named_by: str | None) -> Ints:
    """Gives the calendar year of each month, for water years that begin in `first_month`.

    `named_by` says whether a water year is named after the year of its "start" or its "end". Raises AmbiguityError if
    it says neither.
    """
    if named_by not in ("start", "end"):
        name, begins = int(year[0]), calendar.month_name[first_month]
        raise AmbiguityError(
            f"line {line}: the years begin in {begins}, so {name} could begin in {name - 1} or in {name}.",
            "water_year",
            {"end": f"{name} begins in {begins} {name - 1}", "start": f"{name} begins in {begins} {name}"},
        )
    return np.asarray(year + (month < first_month) - (named_by == "end"))
