"""Recognises tables that have the year, the month, the day, the week or the dekad in columns of their own."""

import calendar
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from timeseries.arrays import Ints
from timeseries.errors import InputError, quoted
from timeseries.reading.choices import AmbiguityError, Choices
from timeseries.reading.dated_rows import DatedRows
from timeseries.reading.dates import LIKELY_YEARS, Parts, Stamps, calendar_years, stamps_of, with_dekads_of_months
from timeseries.reading.grid import Grid
from timeseries.reading.headings import header_above
from timeseries.reading.layout import Layout, numbers_among, without_comments
from timeseries.reading.numbers import is_number
from timeseries.reading.words import (
    dekad_in,
    is_year_span,
    month_in,
    names_another_period,
    names_water_years,
    part_named,
)

HEAD_ROWS = 300
_KEY_COLUMNS = 12
_FINEST_LAST = ("year", "month", "week", "dekad", "day", "day_of_year", "first", "middle", "hour", "minute")


def key_of(cell: str) -> int:
    """Gives the cell's whole number, the number of the month or the dekad that it names, or the first year of 1990/91.

    Gives -1 for any other cell.
    """
    cell = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    if match := re.fullmatch(r"(?:[Ww][Yy]? ?)?([0-9]{1,4})(?:\.0*)?[*年月日년월일]*", cell):
        return int(match[1])
    if is_year_span(cell):
        return int(cell[:4])
    return -1 if is_number(cell) else month_in(cell) or dekad_in(cell) or -1


@dataclass(eq=False)
class KeyColumn:
    """A column that may hold one part of a date. `keys` has each cell's number, or -1 where it has none."""

    position: int
    name: str
    cells: list[str]
    keys: Ints

    @classmethod
    def at(cls, grid: Grid, position: int, header_row: int) -> "KeyColumn":
        """Reads the grid's column at this position. `header_row` is the row of names, or -1 if there is none."""
        cells = grid.cells(position)
        by_cell = {cell: key_of(cell) for cell in set(cells)}
        keys = np.array([by_cell[cell] for cell in cells], np.int64)
        keys[: header_row + 1] = -1
        return cls(position, grid.row(header_row)[position] if header_row >= 0 else "", cells, keys)

    def filled_down(self, rows: Ints) -> Ints:
        """Gives the keys of these rows, with each empty cell taking the key above it.

        A year or a month is often written only on its first row.
        """
        is_written = np.array([bool(self.cells[row]) for row in rows.tolist()])
        return np.asarray(self.keys[rows][np.maximum.accumulate(np.where(is_written, np.arange(len(rows)), 0))])

    def lies_within(self, rows: Ints, lowest: int, highest: int) -> bool:
        """Says whether more than 90% of these rows have a key from `lowest` to `highest`."""
        keys = self.filled_down(rows)
        return bool(np.mean((keys >= lowest) & (keys <= highest)) > 0.9)

    def could_be_dekads(self, rows: Ints) -> bool:
        """Says whether it counts the three dekads of a month, and is not named as something else, such as a site."""
        is_spelt = not self.cells[rows[-1]].isdecimal() or not self.name or part_named(self.name) in ("dekad", "date")
        return is_spelt and set(self.keys[rows].tolist()) - {-1} == {1, 2, 3}


def year_column(columns: Sequence[KeyColumn], rows: Ints) -> KeyColumn | None:
    """Gives the column that holds the years, judged by its name or else by its values, or None if there is none."""
    if named := [column for column in columns if part_named(column.name) == "year" and (column.keys[rows] >= 0).any()]:
        # If there is both a water year and a calendar year, the calendar year is taken, as it is not ambiguous.
        return min(named, key=lambda column: bool(re.search("wat|wy|hydro", column.name, re.IGNORECASE)))
    likely = []
    for column in columns:
        years = np.unique(keys[keys >= 0]) if len(keys := column.keys[rows]) else keys
        if column.lies_within(rows, *LIKELY_YEARS) and (len(years) < 2 or np.median(np.diff(years)) == 1):
            likely.append((len(years) == 1, column.position, column))
    return min(likely, key=lambda each: each[:2])[2] if likely else None


def stamps_of_parts(
    parts: Parts, years: KeyColumn | None, lines: Ints, choices: Choices, first_month: int = 1
) -> Stamps:
    """Gives the dates of rows whose parts come from separate cells, allowing for two-digit years and water years.

    The years are water years if `first_month` is not 1.
    """
    notes = []
    if first_month != 1:
        is_spanned = years is not None and any(map(is_year_span, years.cells))
        named_by = "start" if is_spanned else choices.water_year
        parts = parts | {"year": calendar_years(parts["year"], parts["month"], first_month, int(lines[0]), named_by)}
        notes.append(f"Years are water years, named after the year of their {named_by}.")
    if 0 <= parts["year"].max() < 100:
        parts = parts | {"short_year": parts["year"] % 100, "year": parts["year"] * 0 - 1}
    stamps = stamps_of(parts, lines, choices)
    stamps.notes += notes
    return stamps


def by_named_parts(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table whose headings name a year and a month, week or day, or None if there is none."""
    for index in range(min(len(grid), HEAD_ROWS)):
        named = {part_named(cell) for cell in grid.row(index)[:_KEY_COLUMNS]}
        if "year" in named and named & {"month", "week", "dekad", "day"}:
            return _layout(grid, index, choices)
    return None


def by_unnamed_parts(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table whose date parts are known by their values alone, or None if none are found."""
    return _layout(grid, -1, choices)


def _layout(grid: Grid, header_row: int, choices: Choices) -> Layout | None:
    columns = [KeyColumn.at(grid, position, header_row) for position in range(min(grid.width, _KEY_COLUMNS))]
    numbers = sum((column.keys >= 0) | np.array(list(map(is_number, column.cells))) for column in columns)
    rows = without_comments(grid, np.flatnonzero(np.asarray(numbers) > 1))
    rows = rows[rows > header_row]
    if not len(rows) or not (years := year_column(columns, rows)):
        return None
    early, rows = np.split(rows, [np.argmax(years.keys[rows] >= (0 if header_row >= 0 else LIKELY_YEARS[0]))])
    if not (roles := _roles(columns, years, rows)):
        return None
    for row in early if header_row >= 0 else ():
        if not years.cells[row] and all(column.keys[row] > 0 for column in roles.values() if column is not years):
            raise InputError(f"line {grid.lines[row]}: a value has no year. Write it in, or remove the line.")
    finest = roles[max(roles, key=_FINEST_LAST.index)]
    rows = np.flatnonzero((finest.keys >= 0) & (np.arange(len(grid)) >= rows[0]))
    if not len(rows := without_comments(grid, rows)):
        return None
    parts = with_dekads_of_months({role: column.filled_down(rows) for role, column in roles.items()})
    if "week" in parts and "iso" not in (roles["week"].name + years.name).casefold() and roles["week"].name != "KW":
        parts["counted_from_january"] = np.ones(len(rows), np.int64)
    keys, lines = sorted(column.position for column in roles.values()), grid.lines[rows]
    header = header_above(grid, int(rows[0]), years.position)
    for column in columns:
        column.name = header.names[column.position]
    _check_roles(roles, columns, int(lines[0]))
    true_months = _calendar_months(columns, roles, rows) if choices.water_year != "none" else None

    def stamps() -> Stamps:
        if true_months is None:
            return stamps_of_parts(parts, years, lines, choices, _first_month(parts, years, lines))
        first = (int(true_months.keys[rows[0]]) - int(parts["month"][0])) % 12 + 1
        if choices.water_year:
            return stamps_of_parts(parts | {"month": true_months.filled_down(rows)}, years, lines, choices, first)
        as_written = stamps_of_parts(parts, years, lines, choices)
        as_written.doubts.append(_doubt_of_months(true_months, first, int(parts["year"][0]), int(lines[0])))
        return as_written

    others = [position for position in range(grid.width) if position not in keys]
    columns_of_values = DatedRows(grid, rows, keys, header, stamps).columns(others)
    return Layout(columns_of_values, header.preamble, numbers_among(grid.sample(rows), others), grid.separator)


def _calendar_months(columns: list[KeyColumn], roles: dict[str, KeyColumn], rows: Ints) -> KeyColumn | None:
    """Gives a second column of months that keeps a fixed distance from the first, which then counts in a water year."""
    if "month" not in roles:
        return None
    months = roles["month"].filled_down(rows)
    for column in columns:
        shifts = np.unique(((keys := column.filled_down(rows)) - months) % 12)
        if len(shifts) == 1 and shifts[0] and keys.min() >= 1 and keys.max() <= 12 and column not in roles.values():
            # Within one month any constant code keeps its distance, so the shift must be that of a usual water year.
            is_told = len(np.unique(months)) > 1 or (shifts[0] in (9, 10) and "day" in roles)
            if is_told and not names_water_years(column.name):
                return column
    return None


def _doubt_of_months(column: KeyColumn, first: int, year: int, line: int) -> AmbiguityError:
    begins = calendar.month_name[first]
    return AmbiguityError(
        f"line {line}: column {column.position + 1} looks like the calendar month, so the dates may count their "
        f"months in a hydrological year that begins in {begins}.",
        "water_year",
        {
            "end": f"Month 1 of {year} is {begins} {year - 1}",
            "start": f"Month 1 of {year} is {begins} {year}",
            "none": f"Month 1 of {year} is January {year}",
        },
        [line],
    )


def _roles(columns: list[KeyColumn], years: KeyColumn, rows: Ints) -> dict[str, KeyColumn] | None:
    """Gives the column of each part of the date, or None if only the year is found.

    Columns are chosen by their names, and then by the ranges of their neighbours, until the rows have distinct dates.
    """
    roles = {"year": years}

    def are_told_apart() -> bool:
        keys = np.array([column.filled_down(rows) for column in roles.values()])
        return int(np.unique(keys, axis=1).shape[1]) > 0.6 * len(rows)

    for role, highest in (("month", 12), ("day", 366), ("week", 53), ("dekad", 36), ("hour", 24), ("minute", 59)):
        named = [each for each in columns if part_named(each.name) == role and each.lies_within(rows, 0, highest)]
        is_needless = (role in ("week", "dekad") and not roles.keys().isdisjoint(("day", "week"))) or (
            len(roles) > 1 and are_told_apart() and len(named and named[0].name) < 3
        )
        if named and not is_needless and not (role == "dekad" and len(roles) > 1 and are_told_apart()):
            roles[role] = min(named, key=lambda column: column.keys.max() > 31)
    if "week" in roles:
        roles.pop("month", None)
    if "day" in roles and ("month" not in roles or roles["day"].keys.max() > 31):
        roles["day_of_year"] = roles.pop("day")
        roles.pop("month", None)
    small = {each.position: each for each in columns if each.lies_within(rows, 0, 366) and each not in roles.values()}
    if len(roles) == 1 and not are_told_apart():
        side = -1 if years.position - 1 in small and small[years.position - 1].lies_within(rows, 1, 31) else 1
        if nearest := small.pop(years.position + side, None):
            highest = int(np.percentile(nearest.filled_down(rows), 99, method="higher"))
            role = "month" if highest <= 12 else "week" if highest <= 53 else "day_of_year"
            roles["dekad" if highest == 36 else role] = nearest
            if side < 0 and (outer := small.get(years.position - 2)) and not are_told_apart():
                return {"year": years, "first": outer, "middle": nearest}
            if "week" in roles and highest < 52:
                return None
    for role, after, highest in (("day", "month", 31), ("hour", "day", 24), ("minute", "hour", 59)):
        following = small.get(max(column.position for column in roles.values()) + 1)
        if (
            after in roles
            and role not in roles
            and following
            and following.lies_within(rows, 0, highest)
            and not are_told_apart()
        ):
            if role != "day" or following.keys[rows].max() > 3 or len(rows) < 4:
                roles[role] = following
            elif following.could_be_dekads(rows):
                roles["dekad"] = following
    return roles if len(roles) > 1 else None


def _check_roles(roles: dict[str, KeyColumn], columns: list[KeyColumn], line: int) -> None:
    for role, column in roles.items():
        is_within_months = (
            role == "week" and column.keys.max() <= 6 and any(part_named(each.name) == "month" for each in columns)
        )
        if names_another_period(column.name) or is_within_months:
            raise InputError(
                f"line {line}: the rows are counted by {quoted(column.name)}, which does not show their days. "
                "Give one row for each day, week, ten-day period or month, with its date."
            )
    if roles.keys().isdisjoint(("month", "first", "dekad")):
        refuse_water_years(roles["year"], line)


def refuse_water_years(years: KeyColumn, line: int) -> None:
    """Raises InputError if the column's name says that it holds water years.

    It is called where the rows do not show in which month the water year begins.
    """
    if names_water_years(years.name):
        raise InputError(
            f"line {line}: the rows do not show in which month the water year begins. "
            "Put the months in order of time, or give calendar years."
        )


def _first_month(parts: Parts, years: KeyColumn, lines: Ints) -> int:
    """Gives the month in which the years begin. In water years, January follows December under the same year."""
    if "month" not in parts:
        return 1
    year, month = parts["year"], parts["month"]
    is_same_year, step = np.diff(year) == 0, np.diff(month)
    is_in_order = np.mean(np.isin(step, (0, 1, -11))) > 0.9 if len(step) else False
    if is_in_order and (step == -11).any() and is_same_year[step == -11].all():
        starts = month[1:][~is_same_year]
        return int(np.bincount(starts.clip(0)).argmax()) if len(starts) else int(month[0])
    if not (is_in_order and (step == -11).any()):
        refuse_water_years(years, int(lines[0]))
    return 1
