"""Recognises tables that have one part of the date across the top: months, years, days or dekads."""

import re

import numpy as np

from timeseries.arrays import Ints
from timeseries.reading.across import Across, runs_across
from timeseries.reading.choices import Choices
from timeseries.reading.date_parts import (
    HEAD_ROWS,
    KeyColumn,
    key_of,
    refuse_water_years,
    stamps_of_parts,
    year_column,
)
from timeseries.reading.dates import Parts, with_dekads_of_months
from timeseries.reading.grid import Grid
from timeseries.reading.headings import preamble_above
from timeseries.reading.layout import Column, Entries, Layout, Rank, check_splitting, unfolded, without_comments
from timeseries.reading.numbers import is_number
from timeseries.reading.words import is_year_span, part_named

_Roles = dict[str, KeyColumn]


def by_headings_across(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table whose headings are months, years or days, or None if there is no such row."""
    for index in range(min(len(grid), HEAD_ROWS) if grid.width > 2 else 0):
        if (run := _across(grid, index)) and (layout := _layout(grid, index, run.part, run.values, choices)):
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


def _across(grid: Grid, index: int) -> Across | None:
    """Gives the run of months, years, days or dekads in a row of headings, or None if it has none."""
    row = grid.row(index)
    for run in runs_across(row, grid.row(index + 1) if index + 1 < len(grid) else []):
        is_beside_keys = min(run.values) > 0 and not any(map(is_number, row[: min(run.values)]))
        if run.part != "hour" and is_beside_keys:
            return run
    return None


def _layout(grid: Grid, header_row: int, part: str, across: dict[int, int], choices: Choices) -> Layout | None:
    columns = [KeyColumn.at(grid, position, header_row) for position in range(min(across))]
    rows = without_comments(grid, np.flatnonzero(np.any([column.keys >= 0 for column in columns], axis=0)))
    if not len(rows) or not (roles := _roles(grid, columns, rows, across, part)):
        return None
    finest = roles.get("day") or roles.get("dekad") or roles.get("month") or roles["year"]
    rows = rows[finest.keys[rows] >= (1000 if finest is roles.get("year") and finest.keys.max() >= 1000 else 0)]
    if finest is not roles.get("year"):
        rows = rows[finest.keys[rows] < 1000]
    if finest is roles.get("year"):
        # A row such as "1961-1990" is a summary, and a year with no number is a title or a footnote.
        rows = rows[[any(is_number(grid.row(row)[position]) for position in across) for row in rows]]
    if not len(rows):
        return None
    keys = sorted({column.position for column in roles.values()})

    def entries() -> Entries:
        check_splitting(grid, rows, int(grid.lengths[header_row]) if header_row >= 0 else 0)
        parts: Parts = {role: np.repeat(column.filled_down(rows), len(across)) for role, column in roles.items()}
        parts = with_dekads_of_months(parts | {part: np.tile(list(across.values()), len(rows))})
        lines: Ints = np.repeat(grid.lines[rows], len(across))
        is_spanned = part == "year" and any(map(is_year_span, names))
        settled = choices.model_copy(update={"water_year": "start"}) if is_spanned else choices
        is_by_rows = part == "day" or (part == "dekad" and "month" in roles)
        first_month = 1 if is_by_rows else int(parts["month"][0])
        if part != "year" and not is_by_rows and first_month == 1:
            refuse_water_years(roles["year"], int(lines[0]))
        stamps = stamps_of_parts(parts, roles.get("year"), lines, settled, first_month if _wraps(parts["month"]) else 1)
        found = unfolded(grid, rows, keys, names, list(across), stamps)
        shape = f"The table has a column for each {part}{', taken to begin with January' * (header_row < 0)}."
        return found._replace(notes=[shape, *found.notes])

    names = grid.row(header_row) if header_row >= 0 else [""] * grid.width
    column = Column("value", _bracketed("\n".join(names[at] for at in across)), entries, lambda: Rank.UNFOLDED)
    above = preamble_above(grid, int(rows[0])).split("\n")
    if len(names[max(across)]) == 1 and rows[0] - header_row <= len(above):
        above[header_row - rows[0]] = " ".join(names[: min(across)])  # the M of March is no unit
    return Layout([column], "\n".join(above), "", grid.separator)


def _years_in_titles(grid: Grid, down: KeyColumn, highest: int) -> KeyColumn | None:
    """Gives each row's year from the title above it, as in a yearbook with a page for each year, or else None.

    `down` counts the days or the months of a page, up to `highest`.
    """
    years, named, year, last = np.full(len(grid), -1), set[str](), -1, highest
    for row in range(min(len(grid), 20_000)):
        if not 1 <= (key := int(down.keys[row])) <= highest:
            text = " ".join(grid.row(row))
            is_a_title = sum(map(is_number, grid.row(row))) < 3
            named |= set(re.findall(r"(?<![\d.,/-])(?:18|19|20)\d\d(?![\d/-]|[.,]\d)", text)) if is_a_title else set()
            continue
        if key < last or key == 1 or year < 0 or (highest == 12 and named):
            if len(named) != 1:
                return None
            year = int(named.pop())
        years[row], named, last = year, set(), key
    return KeyColumn(down.position, "", ["title"] * len(grid), years) if years.max() > 0 else None


def _bracketed(headings: str) -> str:
    return "\n".join(dict.fromkeys(re.findall(r"[(\[].*?[)\]]", headings)))


def _wraps(months: Ints) -> bool:
    return bool((np.diff(months) == -11).any())


def _roles(grid: Grid, columns: list[KeyColumn], rows: Ints, across: dict[int, int], part: str) -> _Roles | None:
    """Gives the column of each part of the date that is not across, or None if one that is needed is not found."""
    roles: _Roles = {}
    has_months = part == "month" or (part == "dekad" and len(across) > 3)
    if part != "year":
        years = year_column(columns, rows) or _years_in_titles(grid, columns[0], 31 if has_months else 12)
        if not years:
            return None
        roles["year"], rows = years, rows if years in columns else rows[years.keys[rows] > 0]
    for column in columns if part in ("month", "year") else ():
        if column not in roles.values() and column.could_be_dekads(rows) and (has_months or column is not columns[0]):
            roles["dekad"] = column
        elif part == "year" and set(column.keys[rows].tolist()) - {-1} == set(range(1, 37)):
            roles["dekad"], has_months = column, True
    for role, highest in (("month", 12), ("day", 31)):
        fitting = [
            column
            for column in columns
            if role != part
            and not (role == "month" and has_months)
            and column not in roles.values()
            and part_named(column.name) in (role, "date", None)
            and np.mean((keys := column.filled_down(rows)) <= highest) > 0.9
            and len(np.unique(keys[keys > 0])) >= (2 if role == "month" else 28)
        ]
        if fitting:
            roles[role] = max(fitting, key=lambda column: part_named(column.name) == role)
    if "year" in roles and roles["year"] not in columns and len(roles) == 1:
        return None
    return roles if has_months or "month" in roles else None
