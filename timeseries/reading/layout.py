"""Reduces every layout of a table to one form: columns whose cells each have a line number and a date."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from timeseries.arrays import Ints
from timeseries.errors import InputError, quoted
from timeseries.formatting import figure
from timeseries.reading.columns import BETWEEN, Cells
from timeseries.reading.dates import Stamps
from timeseries.reading.grid import Grid
from timeseries.reading.numbers import is_number
from timeseries.reading.words import is_summary, part_named, words_in

_COMMENT = re.compile(r"#(?!N/A|DIV/9|VALUE!|REF!|NUM!|NAME)|//")


class Rank(IntEnum):
    """How likely a column is to be the one that is wanted. Those of the highest rank in a table are offered."""

    NO_VALUES = 0
    LABEL = 1  # numbers that are more likely to describe the station
    VALUES = 2
    UNFOLDED = 3  # the values of many columns that have a part of the date across


class Entries(NamedTuple):
    """The cells of one record, each with its date and its place in the grid, and notes on how they were found."""

    cells: Cells
    stamps: Stamps
    grid: Grid
    rows: Ints
    positions: Ints
    keys: Sequence[int]  # the positions of the columns that date the rows
    names: Sequence[str]  # of all the grid's columns
    notes: Sequence[str] = ()

    @property
    def lines(self) -> Ints:
        """Gives each entry's line in the file."""
        return np.asarray(self.grid.lines[self.rows])

    def written(self, entry: int) -> str:
        """Gives an entry's date as the file has it."""
        row, is_unfolded = self.grid.row(self.rows[entry]), bool(self.positions.min() < self.positions.max())
        return " ".join([*(row[key] for key in self.keys), self.names[self.positions[entry]] * is_unfolded]).strip()

    def take(self, kept: Ints) -> "Entries":
        """Gives only these entries."""
        cells, stamps = self.cells.take(kept), self.stamps[kept]
        return self._replace(cells=cells, stamps=stamps, rows=self.rows[kept], positions=self.positions[kept])


@dataclass
class Column:
    """A named column of a table. Its entries and its rank are worked out only when they are asked for."""

    name: str
    details: str
    entries: Callable[[], Entries]
    rank: Callable[[], Rank]
    aliases: Sequence[str] = ()  # the cells that head it
    is_unfolded: bool = False


def unfolded(
    grid: Grid, rows: Ints, keys: Sequence[int], names: Sequence[str], across: Sequence[int], stamps: Stamps
) -> Entries:
    """Gives the cells at the positions `across`, row by row. `stamps` has the date of each."""
    cells = (cell for row in zip(*(grid.cells(position, rows) for position in across), strict=True) for cell in row)
    # Some tables fill 30 February with a zero.
    exist = (~np.isnat(stamps.days)).tolist()
    texts = [cell * bool(exists or cell.strip("0.,")) for cell, exists in zip(cells, exist, strict=True)]
    spots = np.repeat(rows, len(across)), np.tile(across, len(rows))
    return Entries(Cells.of(texts), stamps, grid, *spots, keys, names, check_undated(grid, rows, keys, across))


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
            is_like_a_year = len(values) > 3 and len(label) == 4 and digits == 3 and label[0] in "12"
            is_near = rows[0] - 1 <= index <= rows[-1] + 1
            is_lost = is_near and (is_like_a_year or (digits >= 5 and letters <= 4)) and not is_summary(label)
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
