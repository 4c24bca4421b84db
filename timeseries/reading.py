"""Read a delimited text file of dated rows."""

import codecs
import csv
import io
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from timeseries.arrays import Days
from timeseries.cells import is_date, is_value, parse_dates, parse_numbers
from timeseries.errors import InputError, listing, place, suggest
from timeseries.record import Record

MAX_FILE_BYTES = 50 * 2**20
MAX_ROWS = 200_000
MAX_COLUMNS = 1000
_LINES_BEFORE_DATA = 200


@dataclass(frozen=True)
class DatedTable:
    """A file's rows in order of date. Values stay text until their column is asked for."""

    headings: dict[str, int]
    dates: Days
    lines: list[int]
    rows: list[list[str]]

    @property
    def columns(self) -> list[str]:
        return list(self.headings)

    def has_numbers(self, column: str) -> bool:
        position = self.headings[column]
        return any(is_value(cell) for row in self.rows for cell in row[position : position + 1])

    def choose(self, column: str | None) -> str:
        """The column meant, which need not be named if it is the only one."""
        if column is None:
            if len(self.headings) > 1:
                raise InputError(f"there are several columns. Name one of {listing(self.headings)}.")
            return self.columns[0]
        if column.strip() not in self.headings:
            raise InputError(f'there is no column "{column}". {suggest(column, self.headings)}')
        return column.strip()

    def record(self, column: str | None) -> Record:
        column = self.choose(column)
        position = self.headings[column]
        with place(f'column "{column}"'):
            values = parse_numbers([row[position] if position < len(row) else "" for row in self.rows], self.lines)
            if np.isnan(values).all():
                raise InputError("it holds no numbers. Choose another column.")
            repeats = np.flatnonzero(self.dates[1:] == self.dates[:-1])
            for row in repeats:
                if not np.array_equal(values[row], values[row + 1], equal_nan=True):
                    raise InputError(
                        f"lines {self.lines[row]} and {self.lines[row + 1]} give different values for "
                        f"{self.dates[row]}. Keep one row for each day, week or month."
                    )
            return Record.from_dates(np.delete(self.dates, repeats), np.delete(values, repeats))


def decode(content: bytes) -> str:
    """UTF-8 or UTF-16, and failing those the Western code page that Windows saves by default."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than {MAX_FILE_BYTES >> 20} MB. Keep only the columns that you need.")


def read_table(content: bytes) -> DatedTable:
    check_size(len(content))
    text = decode(content)
    if "\0" in text:
        raise InputError("this is not a text file. If it is a workbook, save the sheet as CSV.")
    delimiter, first_line, date_position = _find_data(text)
    above: list[list[str]] = []
    lines, rows = [], []
    for line, row in _rows(text, delimiter):
        if line < first_line:
            above.append(row)
        elif not row[0].startswith("#"):
            lines.append(line)
            rows.append(row)
        if len(rows) > MAX_ROWS or len(row) > MAX_COLUMNS:
            raise InputError(f"the file has more than {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns. Cut it down.")

    header = _header(above, len(rows[0]))
    width = len(header or rows[0])
    for line, row in zip(lines, rows, strict=True):
        if any(row[width:]):
            raise InputError(
                f"line {line} has more cells than the {width} columns. If its numbers hold commas, "
                "save them with a decimal point and no thousands marks."
            )
    headings: dict[str, int] = {}
    for position in range(width):
        name = header[position] if header else ""
        if position != date_position and (name or any(any(row[position : position + 1]) for row in rows)):
            name = name or f"column {position + 1}"
            if name in headings:
                raise InputError(f'two columns are called "{name}". Rename one.')
            headings[name] = position
    if not headings:
        raise InputError("the file has dates but no values. Add a column of numbers beside them.")

    dates = parse_dates([row[date_position] if date_position < len(row) else "" for row in rows], lines)
    order = np.argsort(dates, kind="stable")
    return DatedTable(headings, dates[order], [lines[i] for i in order], [rows[i] for i in order])


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(row := [cell.strip() for cell in cells]):
                yield reader.line_num, row
    except csv.Error:
        raise InputError(f"line {reader.line_num} cannot be split into cells. Look for a quote left open.") from None


def _find_data(text: str) -> tuple[str, int, int]:
    """The delimiter, the first line of data, and the position of its date."""
    found = []
    for delimiter in "\t;,|":
        for line, row in islice(_rows(text, delimiter), _LINES_BEFORE_DATA):
            dated = [position for position, cell in enumerate(row) if is_date(cell)]
            # A date alone on a line, or after a label with no value beside it, belongs to a title.
            if dated and len(row) > 1 and not row[0].startswith("#") and (dated[0] == 0 or any(map(is_value, row))):
                found.append((delimiter, line, dated[0]))
                break
    if not found:
        raise InputError(
            "no rows with a date and a value were found. Give a column of dates such as 1990-01-31 and columns of "
            "numbers, separated by commas, semicolons or tabs."
        )
    return min(found, key=lambda candidate: candidate[1])


def _header(above: list[list[str]], width: int) -> list[str] | None:
    """The row of names: the first of the fullest rows above the data, so neither a title nor a row of units."""
    rows = [row for row in above if len(row) > 1 and not row[0].startswith("#")]
    rows = [row for row in rows if len(row) == width] or rows[-1:]
    return max(rows, key=lambda row: sum(map(bool, row)), default=None)
