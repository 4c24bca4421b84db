"""Reads the sheets of an xlsx workbook as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import numpy as np

from timeseries.arrays import Ints
from timeseries.errors import InputError
from timeseries.limits import MAX_WORKBOOK_CELLS, MEGABYTE, check_extent
from timeseries.reading.delimited import split_again
from timeseries.reading.grid import BLOCK_ROWS, Grid
from timeseries.zips import open_zip

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_ADVICE = "Open it in a spreadsheet and save it as xlsx or CSV, with no password."
# These parts are held in memory whole, at many times their size.
_MOST_OUTSIDE_SHEETS = 50 * MEGABYTE


def is_workbook(content: bytes) -> bool:
    """Says whether the file begins like a workbook. That includes any zip, an old xls file and one with a password."""
    return content.startswith((b"PK\x03\x04", _OLD_OR_LOCKED))


def read_sheets(content: bytes) -> dict[str, Grid]:
    """Gives the cells of each sheet by its name. Hidden sheets are left out, as the user would not know of them.

    Raises InputError if the workbook is damaged, too large, in the old xls format or protected by a password.
    """
    # openpyxl takes a fifth of a second to import, and most files are text.
    import openpyxl

    if content.startswith(_OLD_OR_LOCKED):
        raise InputError(f"this is an old xls workbook, or it has a password. {_ADVICE}")
    archive = open_zip(content, f"this workbook is damaged. {_ADVICE}")
    with _damage_refused():
        _check_parts(archive)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        grids = {}
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            grid = Grid.of(_blocks(sheet))
            grid.first_serial_day = np.datetime64(book.epoch, "D")
            grids[sheet.title] = split_again(grid) if grid.width == 1 else grid
        return grids


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"this is not an xlsx workbook, or it is damaged. {_ADVICE}") from None


def _check_parts(archive: zipfile.ZipFile) -> None:
    cells = 0
    for entry in archive.infolist():
        if not entry.filename.endswith((".xml", ".rels")):
            continue
        if "worksheets/" not in entry.filename and entry.file_size > _MOST_OUTSIDE_SHEETS:
            raise InputError("this workbook holds too much beside its numbers. Copy the record to a new one.")
        with archive.open(entry) as part:
            while piece := part.read(MEGABYTE):
                if b"<!DOCTYPE" in piece:
                    raise InputError(f"this workbook has a DOCTYPE, which no spreadsheet writes. {_ADVICE}")
                cells += piece.count(b"<c ") + piece.count(b"<c>") + piece.count(b"<c/>")
                check_extent(cells=cells, most_cells=MAX_WORKBOOK_CELLS)


def _blocks(sheet: Any) -> Iterator[tuple[list[list[str]], Ints]]:
    # Many programs write a wrong size, by which rows would be cut off.
    sheet.reset_dimensions()
    rows, done = sheet.iter_rows(values_only=True), 0
    while block := [_texts(row) for row in islice(rows, BLOCK_ROWS)]:
        yield block, np.arange(done + 1, done + 1 + len(block))
        done += len(block)


def _texts(row: tuple[Any, ...]) -> list[str]:
    cells = list(map(_text, row))
    while cells and not cells[-1]:
        cells.pop()
    check_extent(columns=len(cells))
    return cells


def _text(value: Any) -> str:
    if isinstance(value, float):
        # An exponent shows that the point is a decimal one, whatever the sheet's text cells use.
        text = repr(value)
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
    if isinstance(value, datetime):
        # Hours made by adding 1/24 again and again fall just short.
        moment = value + timedelta(seconds=0.5) if value.year < 9999 else value
        return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        return value.isoformat("seconds")
    return "" if value is None else str(value).replace("\0", "")
