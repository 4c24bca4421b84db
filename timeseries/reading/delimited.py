"""Splits a text file into cells, by whichever separator gives dates and numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from timeseries.arrays import Ints
from timeseries.errors import InputError
from timeseries.limits import check_extent
from timeseries.reading.fixed_widths import fixed_width_blocks
from timeseries.reading.grid import BLOCK_ROWS, Grid
from timeseries.reading.numbers import is_number
from timeseries.reading.spellings import is_date
from timeseries.reading.words import month_in

_SEPARATORS = "\t;|, "
_NO_SEPARATOR = "\x1f"
_SAMPLE_BYTES = 2**13
_OPEN_QUOTE = "line {} has a quote that is not closed. Close it, or remove it."


def split_text(content: bytes, encoding: str) -> Grid:
    """Gives the cells of a text file, whose separator may be a tab, a semicolon, a bar, a comma or spaces.

    Raises InputError if the file is not text, or has a quote that is not closed.
    """
    if not encoding.startswith(("utf-16", "utf-32")):
        if b"\0" in (content := content.rstrip(b"\0\x1a")):
            raise InputError("this is neither a text file nor a workbook, NetCDF or HEC-DSS file. Save it as one.")
    else:
        return split_text(content.decode(encoding, errors="replace").encode(), "utf-8")
    separator = _separator_of(_some_lines(content, encoding))
    if separator not in (" ", _NO_SEPARATOR):
        text = content if content.isascii() else content.decode(encoding, errors="replace").encode()
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text
        if b'"' not in text or _quotes_are_idle(text, separator):
            return Grid(text.replace(b'"', b""), separator)
    lines: Iterable[str] = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace", newline=None)
    if separator == " ":
        check_extent(rows=content.count(b"\n"))
        lines = list(lines)
        if blocks := fixed_width_blocks(lines):
            return Grid.of(blocks, separator)
        lines = (line.replace("\t", " ").strip() for line in lines)
    grid = Grid.of(_blocks(lines, separator), separator)
    # A spreadsheet that was given the wrong separator saves each line whole, in quotes.
    return split_again(grid) if separator == _NO_SEPARATOR and b'"' in content else grid


def _quotes_are_idle(text: bytes, separator: str) -> bool:
    """Says whether the quotes can simply be removed, because each pair encloses one whole cell that needs none."""
    characters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    is_end, is_quote = (characters == ord(separator)) | (characters == ord("\n")), characters == ord('"')
    is_inside = np.logical_xor.accumulate(is_quote)
    opens, closes = is_quote & is_inside, is_quote & ~is_inside
    return not ((is_inside & is_end).any() or (opens[1:] & ~is_end[:-1]).any() or (closes[:-1] & ~is_end[1:]).any())


def split_again(grid: Grid) -> Grid:
    """Splits a grid of one column, each of whose cells is a whole line, into its real columns."""
    lines = grid.cells(0)
    separator = _separator_of(lines[:20] + lines[len(lines) // 2 :][:20])
    return Grid.of(_blocks(lines, separator), separator)


def _some_lines(content: bytes, encoding: str) -> list[str]:
    if len(content) <= 4 * _SAMPLE_BYTES:
        lines = content.decode(encoding, errors="replace").splitlines()
        return lines[:: len(lines) // 40 + 1]
    starts = (len(content) * eighth // 8 for eighth in range(8))
    pieces = (content[start : start + 8 * _SAMPLE_BYTES].split(b"\n", 4)[:4] for start in starts)
    return [line for piece in pieces for line in b"\n".join(piece).decode(encoding, errors="replace").splitlines()[1:4]]


def _separator_of(lines: list[str]) -> str:
    def score(line: str, separator: str) -> float:
        if separator not in line or line.startswith("#"):
            return 0.0
        cells = [cell.strip() for cell in next(csv.reader([line[:400]], delimiter=separator, skipinitialspace=True))]
        plain = sum(is_number(cell) or is_date(cell) or bool(month_in(cell)) for cell in cells)
        if len(cells) < 2 or (separator == " " and 2 * plain < len(cells)):
            return 0.0
        return 1.0 if plain > 1 else 0.5 * any(map(is_date, cells))

    scores = {separator: sum(score(line, separator) for line in lines) for separator in _SEPARATORS}
    # Commas and spaces also stand inside numbers and dates, so they must do much better than the others to win.
    return next((each for each in _SEPARATORS if scores[each] > 0.5 * max(scores.values())), _NO_SEPARATOR)


def _blocks(lines: Iterable[str], separator: str) -> Iterator[tuple[list[list[str]], Ints]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    while True:
        before, rows = reader.line_num, list[list[str]]()
        try:
            # Unlike list(), this keeps the rows that came before a fault.
            rows.extend(islice(reader, BLOCK_ROWS))
        except csv.Error:
            raise InputError(_OPEN_QUOTE.format(before + len(rows) + 1)) from None
        if not rows:
            return
        numbers = np.arange(before + 1, before + 1 + len(rows))
        if reader.line_num != numbers[-1]:
            for index, row in enumerate(rows):
                text = "".join(row)
                if re.search(rf"\n[^\n]*\d[^\n]*{re.escape(separator)} *-?\d[^\n]*\n", text):
                    raise InputError(_OPEN_QUOTE.format(numbers[index]))
                numbers[index + 1 :] += text.count("\n")
        yield rows, numbers
