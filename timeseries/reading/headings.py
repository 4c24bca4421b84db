"""Finds the names of the columns among the titles, unit rows and notes above the data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from timeseries.reading.grid import Grid
from timeseries.reading.numbers import is_number
from timeseries.reading.spellings import is_date
from timeseries.reading.stated_units import is_unit
from timeseries.reading.words import part_named, words_in

_MOST_HEADER_ROWS = 8
_MOST_PREAMBLE_ROWS = 300
# Rulers, placeholders, anything in brackets, a date's pattern, and the widths and types that some exports give.
_NO_NAME = re.compile(r"[-=_:+*. ]*|[(\[].*[)\]]|\d+[sdn]|(?i:[ymdj]{2,4}([-/. ][ymdjt]{2,4})+.*|units?:?|none|n/a)")
_PART_OF_A_PATH = re.compile(r"(part )?[a-f]( part)?")


@dataclass(frozen=True)
class Header:
    """What stands above a table's data: the columns' names, their details such as units, and all the text together."""

    names: list[str]  # empty where a column has none
    details: list[str]  # whatever else stands over or under each name
    preamble: str
    length: int  # how many cells the row of names has, or 0
    stack: Sequence[list[str]] = ()  # all the rows that head the table, by any of whose cells a column may be named

    def name_at(self, position: int) -> str:
        """Gives the name of a column. One with no heading gets a name like "column 2"."""
        return self.names[position] or f"column {position + 1}"


def preamble_above(grid: Grid, row: int) -> str:
    """Gives the text of the lines above this row, at most the nearest 300."""
    rows = range(max(row - _MOST_PREAMBLE_ROWS, 0), row)
    return "\n".join((grid.separator.strip() or " ").join(filter(None, grid.row(index))) for index in rows)


def header_above(grid: Grid, first_row: int, date_position: int) -> Header:
    """Gives the header of the table whose data begins at `first_row`. Its names are empty if none are found.

    Names that repeat are told apart by the rows below or above them, and missing ones are taken from above.
    """
    filled: list[int] = []
    for index in range(max(first_row - 50, 0), first_row):
        if is_date((row := grid.row(index))[date_position]) and any(map(is_number, row)) and row[0][:1] != "#":
            filled = []  # whatever stood above heads a small table in the preamble
        elif any(row):
            filled.append(index)
    width = int(grid.lengths[first_row])
    rows = {index: _cells(grid, index, date_position, width) for index in filled[-_MOST_HEADER_ROWS:]}
    nothing, preamble = [""] * grid.width, preamble_above(grid, first_row)
    at = _row_of_names(rows, date_position, width, grid)
    if at is None and len(rows) > 1 and part_named(rows[max(rows)][date_position]):
        at = max(rows)
    if at is None:
        return Header(nothing, nothing, preamble, 0)
    below = [row for index, row in rows.items() if index > at]
    above = [rows[index] for index in takewhile(rows.__contains__, range(at - 1, -1, -1))]
    stack = [*reversed(above), rows[at], *below]
    path = [row for row in stack if _PART_OF_A_PATH.fullmatch(" ".join(words_in(row[date_position])))]
    if len(path) > 2:
        names, below = [" ".join(cells) for cells in zip(*path, strict=True)], [row for row in stack if row not in path]
        names[date_position] = ""
    else:
        names = _told_apart(_completed(rows[at], above, width), below, above)
        below += [row for row in above[:1] if _names_nothing(row)]
    if not any(names[:date_position] + names[date_position + 1 :]):
        return Header(nothing, nothing, preamble, 0)
    details = ["\n".join(row[position] for row in below) for position in range(grid.width)]
    length = max(int(grid.lengths[at]), max(position + 1 for position, name in enumerate(names) if name.strip()))
    return Header([" ".join(name.split()) for name in names], details, preamble, length, stack)


def _completed(names: list[str], above: list[list[str]], width: int) -> list[str]:
    """Gives a row that names only the date's columns the other names, from the row above that has the most of them."""
    unnamed = [position for position in range(width) if not names[position]]
    offers = [
        row for row in above if all(row[at] for at in unnamed) and not _names_nothing([row[at] for at in unnamed])
    ]
    if not offers or not all(map(part_named, filter(None, names))):
        return names
    best = max(reversed(offers), key=lambda row: len({row[position] for position in unnamed}))
    return [name or other for name, other in zip(names, best, strict=True)]


def _told_apart(names: list[str], below: list[list[str]], above: list[list[str]]) -> list[str]:
    for row in below:
        if _tells_apart(row, names):
            names = [name or merged * bool(more) for name, merged, more in zip(names, _spread(names), row, strict=True)]
        counts = Counter(names)
        names = [f"{name} {more}" if name and counts[name] > 1 else name for name, more in zip(names, row, strict=True)]
    for row in (_spread(row) for row in above if sum(map(bool, row)) > 1):
        counts = Counter(names)
        told = [f"{more} {name}" if name and counts[name] > 1 else name for name, more in zip(names, row, strict=True)]
        names = told if len(set(told)) > len(counts) else names
    return names


def _cells(grid: Grid, index: int, date_position: int, width: int) -> list[str]:
    cells = list(grid.row(index))
    if cells[0].startswith(("#", "%")) and part_named(cells[0] if cells[0].strip("#% ") else cells[1]):
        cells = [cells[0].lstrip("#% "), *cells[1:]] if cells[0].strip("#% ") or grid.separator != " " else cells[1:]
    if grid.separator == " " and sum(map(bool, cells)) == width and " " in "".join(cells):
        return cells + [""] * (grid.width - len(cells))  # it was cut at the fields of a table of fixed widths
    if grid.separator == " ":
        cells = re.findall(r"\S+(?: [(\[][^)\]]*[)\]])?", " ".join(cells).strip())
        if len(cells) == width - 1 and date_position == 0 and ":" in grid.row(index + 1)[1]:
            cells.insert(1, "time")
        cells = cells if len(cells) == width else []
    elif date_position and grid.lengths[index] == width - 1 and part_named(cells[date_position - 1]) == "date":
        # R gives its column of row numbers no heading, and so every name stands one place too far left.
        cells = ["", *cells[:-1]]
    return cells + [""] * (grid.width - len(cells))


def _names_nothing(row: list[str]) -> bool:
    return all(_NO_NAME.fullmatch(cell) or is_unit(cell) for cell in row)


def _row_of_names(rows: dict[int, list[str]], date_position: int, width: int, grid: Grid) -> int | None:
    def could_be(row: list[str]) -> bool:
        beside = row[:date_position] + row[date_position + 1 :]
        is_remark = (row[0].startswith(("#", "sep=")) and row[0] != "#") or (
            row[0] == "#" and not part_named(row[date_position])
        )
        return any(beside) and not is_remark and not any(map(is_date, row))

    possible = [index for index, row in rows.items() if could_be(row)]
    named = [
        index
        for index in possible
        if not _names_nothing(rows[index][:date_position] + rows[index][date_position + 1 :])
    ]
    if certain := [index for index in named if part_named(rows[index][date_position])]:
        return certain[-1]
    # Otherwise only the last line of text, and not if it is one more "key, value" line of a preamble.
    last = max(named or possible, default=None)
    if last is None or any(not _names_nothing(row) for index, row in rows.items() if index > last):
        return None
    row = rows[last]
    is_remark = row[0].endswith(":") or (grid.lengths[last] > width and any(row[width:]) and last - 1 in rows)
    return None if is_remark and not part_named(row[date_position]) else last


def _spread(row: list[str]) -> list[str]:
    """Fills each empty cell from the left, since a merged cell has its text only in its first column."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def _tells_apart(row: list[str], names: list[str]) -> bool:
    return any(
        cell and not name and not is_number(cell) and not _NO_NAME.fullmatch(cell)
        for cell, name in zip(row[1:], names[1:], strict=True)
    )
