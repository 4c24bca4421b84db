"""Recognises tables that have one part of the date across the top: months, years or days."""

import re

import numpy as np

from timeseries.arrays import Ints
from timeseries.reading.choices import Choices
from timeseries.reading.columns import Cells
from timeseries.reading.date_parts import (
    HEAD_ROWS,
    KeyColumn,
    is_year_span,
    key_of,
    refuse_water_years,
    stamps_of_parts,
    year_column,
)
from timeseries.reading.dates import Parts
from timeseries.reading.grid import Grid
from timeseries.reading.headings import preamble_above
from timeseries.reading.layout import Column, Entries, Layout, check_splitting, check_undated, without_comments
from timeseries.reading.numbers import is_number
from timeseries.reading.words import MONTH_NUMBERS, is_about_a_value, part_named, words_in

_SHAPES = {"month": "a column for each month", "year": "a column for each year", "day": "a column for each day"}


def by_headings_across(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table whose headings are months, years or days, or None if there is no such row."""
    for index in range(min(len(grid), HEAD_ROWS) if grid.width > 2 else 0):
        if (across := _across(grid.row(index))) and (layout := _layout(grid, index, *across, choices)):
            return layout
    return None


def by_twelve_unnamed_months(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table with no headings and rows of a year and twelve values, or None for any other.

    A thirteenth value, for the year's total, is allowed and ignored.
    """
    first = next((row for row in map(grid.row, range(min(len(grid), HEAD_ROWS))) if sum(map(bool, row)) > 12), None)
    if not first or sum(map(bool, first)) > 14 or key_of(first[0]) < 1000:
        return None
    return _layout(grid, -1, "month", {position: position for position in range(1, 13)}, choices)


def _across(row: list[str]) -> tuple[str, dict[int, int]] | None:
    """Gives the part of the date that the headings are, and each heading's value by its position, or else None."""
    headings = {position: words_in(cell) for position, cell in enumerate(row) if cell and not is_about_a_value(cell)}
    months = {p: MONTH_NUMBERS[words[0]] for p, words in headings.items() if words and words[0] in MONTH_NUMBERS}
    if len(set(months.values())) == 12:
        return "month", months
    if (start := "".join(cell if len(cell) == 1 else " " for cell in row).upper().find("JFMAMJJASOND")) > 0:
        return "month", {start + month: month + 1 for month in range(12)}
    numbered: dict[tuple[str, ...], dict[int, int]] = {}
    for position, words in headings.items():
        if is_year_span(row[position]):
            numbered.setdefault((), {})[position] = key_of(row[position])
        elif len(numbers := [word for word in words if word.isdecimal() and len(word) < 5]) == 1:
            numbered.setdefault(tuple(word for word in words if word not in numbers), {})[position] = int(numbers[0])
    for found in numbered.values():
        values = list(found.values())
        if not min(found) or any(map(is_number, row[: min(found)])):
            continue
        if len(values) == 12 and all(b == a % 12 + 1 for a, b in zip(values, values[1:] + values[:1], strict=True)):
            return "month", found
        if values == list(range(1, 32)):
            return "day", found
        if len(values) > 1 and min(values) > 1700 and abs(np.median(np.diff(values))) == 1:
            return "year", found
    return None


def _layout(grid: Grid, header_row: int, part: str, across: dict[int, int], choices: Choices) -> Layout | None:
    columns = [KeyColumn.at(grid, position, header_row) for position in range(min(across))]
    rows = without_comments(grid, np.flatnonzero(np.any([column.keys >= 0 for column in columns], axis=0)))
    if not len(rows) or not (roles := _roles(grid, columns, rows, part)):
        return None
    finest = roles.get("day") or roles.get("month") or roles["year"]
    rows = rows[finest.keys[rows] >= (1000 if finest is roles.get("year") and finest.keys.max() >= 1000 else 0)]
    if finest is roles.get("day"):
        rows = rows[finest.keys[rows] < 1000]
    if finest is roles.get("year"):
        # A row such as "1961-1990" is a summary, and a year with no number is a title or a footnote.
        rows = rows[[any(is_number(grid.row(row)[position]) for position in across) for row in rows]]
    if not len(rows):
        return None
    keys = sorted({column.position for column in roles.values()})

    def entries() -> Entries:
        check_splitting(grid, rows, int(grid.lengths[header_row]) if header_row >= 0 else 0)
        notes = [f"The table has {_SHAPES[part]}{', taken to begin with January' * (header_row < 0)}."]
        notes += check_undated(grid, rows, keys, list(across))
        parts: Parts = {role: np.repeat(column.filled_down(rows), len(across)) for role, column in roles.items()}
        parts[part] = np.tile(list(across.values()), len(rows))
        cells = [cell for row in zip(*(grid.cells(position, rows) for position in across), strict=True) for cell in row]
        lines: Ints = np.repeat(grid.lines[rows], len(across))
        is_spanned = part == "year" and any(map(is_year_span, grid.row(header_row)))
        settled = choices.model_copy(update={"water_year": "start"}) if is_spanned else choices
        first_month = 1 if part == "day" else int(parts["month"][0])
        if part == "month" and first_month == 1:
            refuse_water_years(roles["year"], int(lines[0]))
        stamps = stamps_of_parts(parts, roles.get("year"), lines, settled, first_month if _wraps(parts["month"]) else 1)
        # Some tables fill 30 February with a zero.
        cells = [
            cell * bool(cell.strip("0.,") or exists)
            for cell, exists in zip(cells, (~np.isnat(stamps.days)).tolist(), strict=True)
        ]
        written = [parts[name] for name in ("year", "month", "day") if name in parts]
        return Entries(
            Cells.of(cells), lines, stamps, lambda entry: "-".join(f"{each[entry]:02}" for each in written), notes
        )

    details = "\n".join(grid.row(header_row)[position] for position in across) if header_row >= 0 else ""
    preamble = preamble_above(grid, int(rows[0]))
    return Layout([Column("value", _bracketed(details), entries, lambda: True)], preamble, "", grid.separator)


def _years_in_titles(grid: Grid, days: KeyColumn) -> KeyColumn | None:
    """Gives each row's year from the title above it, as in a yearbook with a page for each year, or else None."""
    years, named = np.full(len(grid), -1), set[str]()
    for row in range(min(len(grid), 20_000)):
        if not 1 <= days.keys[row] <= 31:
            text = " ".join(grid.row(row))
            is_a_title = sum(map(is_number, grid.row(row))) < 3
            named |= set(re.findall(r"(?<![\d.,/-])(?:18|19|20)\d\d(?![\d/-]|[.,]\d)", text)) if is_a_title else set()
        elif days.keys[row] > 1:
            years[row], named = years[:row][days.keys[:row] == days.keys[row] - 1][-1:].max(initial=-1), set()
        elif len(named) == 1:
            years[row] = int(named.pop())
        else:
            return None
    return KeyColumn(days.position, "", ["title"] * len(grid), years) if years.max() > 0 else None


def _bracketed(headings: str) -> str:
    return "\n".join(dict.fromkeys(re.findall(r"[(\[].*?[)\]]", headings)))


def _wraps(months: Ints) -> bool:
    return bool((np.diff(months) == -11).any())


def _roles(grid: Grid, columns: list[KeyColumn], rows: Ints, across: str) -> dict[str, KeyColumn] | None:
    roles = {}
    if across != "year":
        if not (
            years := year_column(columns, rows) or (_years_in_titles(grid, columns[0]) if across == "month" else None)
        ):
            return None
        roles["year"] = years
    for role, highest in (("month", 12), ("day", 31)):
        fitting = [
            column
            for column in columns
            if role != across
            and column not in roles.values()
            and part_named(column.name) in (role, "date", None)
            and np.mean((keys := column.filled_down(rows)) <= highest) > 0.9
            and len(np.unique(keys[keys > 0])) >= (2 if role == "month" else 28)
        ]
        if fitting:
            roles[role] = max(fitting, key=lambda column: part_named(column.name) == role)
    if "year" in roles and roles["year"] not in columns and "day" not in roles:
        return None
    return roles if across == "month" or "month" in roles else None
