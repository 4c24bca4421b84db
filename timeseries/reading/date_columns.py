"""Recognises tables that have a column of whole dates."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from timeseries.arrays import Ints, run_of
from timeseries.errors import quoted
from timeseries.reading.across import runs_across
from timeseries.reading.choices import Choices
from timeseries.reading.columns import Cells
from timeseries.reading.dated_rows import DatedRows
from timeseries.reading.dates import LIKELY_YEARS, NO_DAY, Parts, Stamps, calendar_days, stamps_of
from timeseries.reading.grid import Grid
from timeseries.reading.headings import header_above
from timeseries.reading.layout import Layout, numbers_among
from timeseries.reading.numbers import is_number, read_numbers
from timeseries.reading.spellings import is_date, is_time, parts_in
from timeseries.reading.stated_units import stated_unit
from timeseries.reading.table_start import table_rows
from timeseries.reading.words import names_an_end, names_an_identifier, part_named

_SERIALS = (366, 110_000)
_BOOKKEEPING = re.compile("updat|modif|creat|revis|export|approv|publish|retriev|edited|entered", re.IGNORECASE)


def by_written_dates(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table with a column of dates such as 1990-01-31, or None if it has no such column."""
    sample = [row for row in grid.sample() if not row[0].startswith("# ")]
    with_numbers = [row for row in sample if any(map(is_number, row))]
    for rows in (with_numbers, sample) if len(with_numbers) < 3 else (with_numbers,):
        dates = [[row[position] for row in rows if is_date(row[position])] for position in range(grid.width)]
        most = max(map(len, dates), default=0)
        if most and most >= 0.3 * len(rows):
            # A column that repeats one date, such as that of the export, dates nothing.
            varied = max(len(set(each)) for each in dates)
            positions = [position for position, each in enumerate(dates) if len(set(each)) >= 0.3 * varied > 0]
            positions = [position for position in positions if len(set(dates[position])) > 1 or varied == 1]
            return _layout(grid, positions, lambda position: _written(grid, position, choices))
    return None


def by_numbers_for_dates(grid: Grid, choices: Choices) -> Layout | None:
    """Gives the layout of a table whose dates look like numbers, or None if it has no such column.

    These are dates such as 19900131 or 01.1990, and a spreadsheet's serial numbers.
    """
    sample = [row for row in grid.sample() if sum(map(is_number, row)) > 1]
    for position in range(grid.width if sample else 0):
        cells = [row[position] for row in sample]
        _, parts = parts_in(Cells.of(cells))
        if "year" in parts and len(set(cells)) > 1:
            year, ones = parts["year"], np.ones(len(cells), np.int64)
            days = calendar_days(year, parts.get("month", ones), parts.get("day", ones))
            if np.mean(~np.isnat(days) & (year >= LIKELY_YEARS[0]) & (year <= LIKELY_YEARS[1])) > 0.8:
                return _layout(grid, [position], lambda position: _written(grid, position, choices))
    for position in range(grid.width if sample else 0):
        looks_so = [re.fullmatch(r"\d{3,6}([.,]\d+(e0)?)?", row[position]) is not None for row in sample]
        if np.mean(looks_so) > 0.8 and (dated := _serials(grid, position)):
            return _layout(grid, [position], {position: dated}.__getitem__)
    return None


def _layout(grid: Grid, positions: list[int], dated_at: Callable[[int], DatedRows]) -> Layout:
    every = {position: dated_at(position) for position in positions}
    tables = {position: every[position] for position in _dating(grid, every)}
    keys = {*positions, *(key for table in every.values() for key in table.keys)}
    for position, table in tables.items() if len(every) > len(tables) else ():
        table.notes.append(f"The dates are those of {quoted(table.header.name_at(position))}.")
    others = [position for position in range(grid.width) if position not in keys]
    first = tables[min(tables)]
    sample = grid.sample(first.rows)
    values_come_first = not numbers_among(sample, [position for position in others if position > positions[-1]])
    dated_by: dict[int, list[int]] = {key: [] for key in tables}
    for position in others:
        before, after = [key for key in tables if key < position], [key for key in tables if key > position]
        own = (
            after[0]
            if after and (not before or (values_come_first and numbers_among(sample, range(positions[0]))))
            else before[-1]
        )
        dated_by[own].append(position)
    columns = [column for key, own in dated_by.items() for column in tables[key].columns(own)]
    return Layout(columns, first.header.preamble, numbers_among(sample, others), grid.separator)


def _dating(grid: Grid, tables: dict[int, DatedRows]) -> list[int]:
    """Gives the positions of the date columns to use.

    Date columns with values between them each date their own values. Of those that stand side by side, only the most
    likely one is used.
    """
    names = {position: table.header.names[position] for position, table in tables.items()}
    positions = [position for position in tables if not _BOOKKEEPING.search(names[position])] or list(tables)
    if len(positions) == 1:
        return positions
    sample, groups = grid.sample(tables[positions[0]].rows), [positions[:1]]
    for before, position in pairwise(positions):
        if numbers_among(sample, range(before + 1, position)):
            groups.append([])
        groups[-1].append(position)

    def unlikeliness(position: int) -> tuple[int, bool, bool]:
        variety = len(set(grid.cells(position, tables[position].rows[:200])))
        return (
            -variety // 4,
            names_an_end(names[position]),
            part_named(names[position]) is None and position != positions[0],
        )

    return [min(group, key=unlikeliness) for group in groups]


def _as_starts(stamps: Stamps, heading: str) -> Stamps:
    if not names_an_end(heading):
        return stamps
    days = np.unique(stamps.days[~np.isnat(stamps.days)])
    if len(days) > 1 and not (np.diff(days).astype(np.int64) % 7).any() and np.diff(days).min() == 7:
        return replace(stamps, days=stamps.days - 6, notes=[*stamps.notes, "Each date ends its week."])
    if stamps.seconds is not None and len(stamps.days) > 1.5 * len(days):
        shift, seconds = np.divmod(stamps.seconds - 1, 86400)
        return replace(
            stamps, days=stamps.days + shift, seconds=seconds, notes=[*stamps.notes, "Each time ends its period."]
        )
    return stamps


def _written(grid: Grid, position: int, choices: Choices) -> DatedRows:
    dated, parts = parts_in(grid.column(position))
    rows = table_rows(grid, dated, position, parts)
    header = header_above(grid, int(rows[0]), position)
    parts = {name: values[run_of(rows)] for name, values in parts.items()}
    keys = [position]
    if not (parts.get("hour", rows * 0) > 0).any():
        for other in (position + 1, position - 1):
            if 0 <= other < grid.width and (clock := _clock(grid, rows, other, header.names[other])):
                parts, keys = parts | clock, [position, other]
                break

    name = header.names[position]
    if choices.date_order is None and "first" in parts and _has_days_across(grid, rows, header.names):
        # Each row is a month, so the part that never changes is the day.
        order = "dmy" if np.ptp(parts["first"]) == 0 else "mdy" if np.ptp(parts["middle"]) == 0 else None
        choices = choices.model_copy(update={"date_order": order})
    table = DatedRows(grid, rows, keys, header, lambda: _as_starts(stamps_of(parts, grid.lines[rows], choices), name))
    if any(any(map(is_number, grid.row(row))) for row in dated[dated < rows[0]][:50]):
        table.notes.append(f"The table begins in line {grid.lines[rows[0]]}. The dated lines above it are passed over.")
    return table


def _has_days_across(grid: Grid, rows: Ints, names: list[str]) -> bool:
    """Says whether 31 columns are the days of a month, which a short month shows by its empty last cell."""
    lasts = [max(run.values) for run in runs_across(names) if run.part == "day"]
    return any(not row[last] for last in lasts for row in grid.sample(rows))


def _clock(grid: Grid, rows: Ints, position: int, name: str) -> Parts | None:
    cells = [row[position] for row in grid.sample(rows)]
    if sum(map(is_time, cells)) > len(cells) / 2:
        return {part: values[rows] for part, values in parts_in(grid.column(position), times=True)[1].items()}
    if part_named(name) in ("hour", "date") and len(name) > 1 and all(map(str.isdecimal, cells)):
        clock = np.array([int(cell[:6]) if cell.isdecimal() else 0 for cell in grid.cells(position, rows)])
        return {"hour": clock // 100, "minute": clock % 100} if clock.max() > 24 else {"hour": clock}
    return None


def _serials(grid: Grid, position: int) -> DatedRows | None:
    cells = grid.cells(position)
    rows = np.flatnonzero([re.fullmatch(r"\d+([.,]\d+(e0)?)?", cell) is not None for cell in cells])
    rows = table_rows(grid, rows, position, {})
    if len(rows) < 2:
        return None
    serials, _ = read_numbers(Cells.of([cells[row].replace(",", ".") for row in rows]), grid.lines[rows], "point")
    header = header_above(grid, int(rows[0]), position)
    name, distinct = header.names[position], np.unique(serials)
    # Unlike flows, dates come at even distances. Unlike years and row numbers, they are not close to 2000 or to 1.
    apart = np.diff(distinct)
    is_even = (
        len(distinct) > max(len(serials) / 2, 1)
        and np.mean((apart <= 1) | np.isin(apart, (7, 8, 9, 28, 29, 30, 31))) > 0.9
        and np.mean(np.abs(apart / np.median(apart) - 1) < 0.3) > 0.7
    )
    could_be_years = distinct[-1] <= LIKELY_YEARS[1]
    if not is_even or could_be_years or np.median(serials) < _SERIALS[0] or np.median(serials) > _SERIALS[1]:
        return None
    if cells[rows[0]].startswith("0") or stated_unit(name, header.details[position], "", is_alone=False):
        return None
    if distinct[0] < 61 or part_named(name) == "year" or (name and names_an_identifier(name)):
        return None
    minutes = np.round(np.minimum(serials, 1e6) * 1440).astype(np.int64)
    days = np.where(serials < _SERIALS[1], grid.first_serial_day + minutes // 1440, NO_DAY)
    stamps = Stamps(days, seconds=minutes % 1440 * 60, notes=["Dates are a spreadsheet's serial numbers."])
    return DatedRows(grid, rows, [position], header, lambda: _as_starts(stamps, name))
