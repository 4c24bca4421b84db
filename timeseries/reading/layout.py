"""Reduces every layout of a table to one form: columns whose cells each have a line number and a date."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from timeseries.arrays import Ints, run_of
from timeseries.errors import InputError, quoted
from timeseries.formatting import figure
from timeseries.reading.columns import BETWEEN, Cells
from timeseries.reading.dates import Stamps
from timeseries.reading.grid import Grid
from timeseries.reading.headings import Header
from timeseries.reading.numbers import is_number
from timeseries.reading.stated_units import is_unit
from timeseries.reading.words import is_about_a_value, is_summary, names_an_identifier, part_named, words_in

_COMMENT = re.compile(r"#(?!N/A|DIV/9|VALUE!|REF!|NUM!|NAME)|//")
_UNIT = r"units?( of measure(ment)?| name)?|uom|einheit|unite|unidad"
_SUBJECT = re.compile(rf"{_UNIT}|(station|site|sensor|parameter|param)( (id|no|number|name|code|cd|type))?")


class Entries(NamedTuple):
    """The cells of one column, each with its line number and its date, and notes on how they were found."""

    cells: Cells
    lines: Ints
    stamps: Stamps
    written: Callable[[int], str]  # an entry's date as the file has it
    notes: Sequence[str] = ()


@dataclass
class Column:
    """A named column of a table. Its entries, and whether it holds values, are worked out only when asked for."""

    name: str
    details: str
    entries: Callable[[], Entries]
    holds_values: Callable[[], bool]


@dataclass
class Layout:
    """The structure that was found in a table: its dated columns, the text above them, and its separator."""

    columns: list[Column]
    preamble: str
    numbers: str  # some of the file's numbers, which may show its decimal mark
    separator: str


def without_comments(grid: Grid, rows: Ints) -> Ints:
    """Gives the rows that do not begin with # or //. A spreadsheet's error, such as #N/A, is not a comment."""
    comments = [alike.rows for alike in grid.column(0).by_shape if _COMMENT.match(alike.shape.lstrip())]
    return rows[~np.isin(rows, np.concatenate(comments))] if comments else rows


def numbers_among(rows: list[list[str]], positions: Sequence[int]) -> str:
    """Gives the cells at these positions that are numbers, joined by `BETWEEN`, or an empty string if none is."""
    return BETWEEN.join(row[position] for row in rows for position in positions if is_number(row[position]))


def check_splitting(grid: Grid, rows: Ints, names_length: int) -> None:
    """Raises InputError if a row's cells have shifted sideways, which would put numbers under the wrong names.

    `names_length` is the number of cells in the row of names, or 0 if there is no such row.
    """
    lengths = grid.lengths[rows]
    usual = int(np.bincount(lengths).argmax())
    if grid.separator == " " and len(uneven := rows[lengths != usual]):
        for index in uneven[:1000]:
            if sum(map(is_number, grid.row(index))) not in (
                0,
                sum(map(is_number, grid.row(rows[lengths == usual][0]))),
            ):
                raise InputError(
                    f"line {grid.lines[index]} has {grid.lengths[index]} cells between its spaces, and most "
                    f"have {usual}. Write NA where a value is missing, or separate the cells with commas or tabs."
                )
    width = names_length or int(lengths.min())
    if grid.separator == "," and lengths.max() > width:
        beyond = np.array(list(map(bool, grid.cells(width, rows)))) | (lengths > max(usual, width))
        for index in rows[beyond][:1000]:
            pattern = r"(^|,)-?\d+,\d+(\.\d+)?(,|$)" if names_length else r"(^|,)-?\d{1,3},\d{3}(\.\d+)?,*$"
            if re.search(pattern, ",".join(grid.row(index))):
                raise InputError(
                    f"line {grid.lines[index]} has more cells than the {width} columns. If its numbers hold commas, "
                    "put them in quotes, or save the file with semicolons between the cells."
                )


def check_undated(grid: Grid, rows: Ints, keys: Sequence[int], values: Sequence[int]) -> list[str]:
    """Checks the rows that have no date, and returns a note if any with numbers were skipped.

    Titles, totals and footnotes are skipped. Raises InputError for a value whose date is missing or mistyped, and where
    another table begins. `keys` and `values` are the positions of the date's columns and of the values.
    """
    is_undated = grid.lengths > 1
    is_undated[rows] = False
    undated, passed_over = without_comments(grid, np.flatnonzero(is_undated)), []
    if not len(undated):
        return []
    few = len(undated) < 50
    labels, cells = (
        zip(*([grid.row(i)[p] for i in undated] if few else grid.cells(p, undated) for p in each), strict=True)
        for each in (keys, values)
    )
    for index, parts, numbers in zip(undated.tolist(), labels, cells, strict=True):
        label = " ".join(filter(None, parts))
        if not any(map(is_number, numbers)):
            if rows[0] < index < rows[-1] and part_named(parts[0]):
                _check_same_heading(grid, int(rows[0]), index, values)
            continue
        digits, letters = sum(map(str.isdigit, label)), sum(map(str.isalpha, label))
        if rows[0] < index < rows[-1]:
            is_lost = not is_summary(" ".join(grid.row(index))) and (digits or not letters)
        else:
            is_near = rows[0] - 1 <= index <= rows[-1] + 1
            is_lost = is_near and digits >= 5 and letters <= 4 and not is_summary(label)
            is_lost = is_lost and not re.fullmatch(r"\d{4} ?[-\u2013/] ?\d{4}", label)
        if is_lost:
            what = f"{quoted(label)} is not a date" if label else "a value has no date"
            raise InputError(f"line {grid.lines[index]}: {what}. Write it like the others, or remove the line.")
        if index > rows[0]:
            passed_over.append(int(grid.lines[index]))
    if not passed_over:
        return []
    more = f", like {figure(len(passed_over) - 1)} more" if len(passed_over) > 1 else ""
    return [f"Line {passed_over[0]} has no date and is passed over{more}."]


def _check_same_heading(grid: Grid, first_row: int, index: int, positions: Sequence[int]) -> None:
    above = [grid.row(row) for row in range(max(first_row - 50, 0), first_row)]
    for position in positions:
        heading = grid.row(index)[position]
        if heading and above and words_in(heading) not in [words_in(row[position]) for row in above]:
            raise InputError(
                f"line {grid.lines[index]}: another table begins here, with {quoted(heading)} in this column. "
                "Put each table in a file of its own."
            )


class DatedRows:
    """Rows that each have a date, in the cells at `keys`."""

    def __init__(
        self, grid: Grid, rows: Ints, keys: Sequence[int], header: Header, stamp: Callable[[], Stamps]
    ) -> None:
        self.grid, self.rows, self.keys, self.header, self._stamp = grid, rows, keys, header, stamp
        self.notes: list[str] = []

    @cached_property
    def _stamps(self) -> Stamps:
        check_splitting(self.grid, self.rows, self.header.length)
        stamps = self._stamp()
        for position, name in enumerate(self.header.names):
            if _SUBJECT.fullmatch(" ".join(words_in(name))):
                self._check_constant(position)
        return stamps

    def _check_constant(self, position: int) -> None:
        cells = self.grid.cells(position, self.rows)
        kinds = [cell for cell in dict.fromkeys(cells) if cell]
        # A column called "gauge" or "station" may well hold the readings themselves.
        if 1 < len(kinds) <= len(cells) / 2 and not any("." in cell and is_number(cell) for cell in kinds):
            line = self.grid.lines[self.rows[cells.index(kinds[1])]]
            raise InputError(
                f"line {line}: {quoted(self.header.names[position])} changes "
                f"from {quoted(kinds[0])} to {quoted(kinds[1])}. Keep one station, quantity and unit in a file."
            )

    @cached_property
    def _unit_cells(self) -> str:
        """Gives the text of any column of units, since a unit may have a column of its own."""
        names = enumerate(self.header.names)
        return "".join(
            f"\n{self._sample[0][at]}" for at, name in names if re.fullmatch(_UNIT, " ".join(words_in(name)))
        )

    @cached_property
    def _sample(self) -> list[list[str]]:
        return self.grid.sample(self.rows)

    def column(self, position: int) -> Column:
        """Gives the column at this position with these rows' dates. One with no heading gets a name like "column 2"."""
        return Column(
            self.header.names[position] or f"column {position + 1}",
            self.header.details[position] + self._unit_cells,
            lambda: self._entries(position),
            lambda: self._holds_values(position),
        )

    def _entries(self, position: int) -> Entries:
        grid, rows = self.grid, self.rows

        def written(entry: int) -> str:
            return " ".join(grid.row(rows[entry])[key] for key in self.keys).strip()

        notes = self.notes + check_undated(grid, rows, self.keys, [position])
        return Entries(grid.column(position).take(run_of(rows)), grid.lines[rows], self._stamps, written, notes)

    def _holds_values(self, position: int) -> bool:
        """Says whether the column holds values, and not a station or row number, a quality code or part of the date."""
        name, cells = self.header.names[position], [row[position] for row in self._sample if row[position]]
        if position == self.header.length > 0:
            check_splitting(self.grid, self.rows, self.header.length)
        if not any(map(is_number, cells)):
            cells = list(dict.fromkeys(filter(None, self.grid.cells(position, self.rows))))[:200]
        numbers = list(filter(is_number, cells))
        if 4 * len(numbers) <= len(set(cells) - set(numbers)) or not numbers:
            return False
        are_whole, is_constant = all(map(str.isdecimal, numbers)), len(set(numbers)) == 1 and len(numbers) > 1
        if is_about_a_value(name) and (are_whole or is_constant):
            return False
        has_a_unit = any(map(is_unit, re.findall(r"[(\[](.*?)[)\]]", name)))
        if are_whole and part_named(name) and len(name) > 2 and not has_a_unit:
            return False
        if not are_whole or not names_an_identifier(name) or not (name or position < min(self.keys)):
            return True
        counted = self.grid.cells(position, self.rows[:50])
        is_a_count = all(map(str.isdecimal, counted)) and bool((np.abs(np.diff(np.array(counted, float))) == 1).all())
        return not (is_constant or is_a_count)
