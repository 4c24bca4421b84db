"""Reads the sheets of a workbook as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import numpy as np

from timeseries.arrays import Ints
from timeseries.decoders.isolation import decoded
from timeseries.decoders.sheet_cells import CELL_END, ROW_END, texts_of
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

    Raises InputError if the workbook is damaged, too large or protected by a password.
    """
    if content.startswith(_OLD_OR_LOCKED):
        # An xlsx workbook with a password is wrapped in the format of an old one.
        return _decoded_sheets(content, "xlsx" if "EncryptedPackage".encode("utf-16-le") in content else "xls")
    archive = open_zip(content, f"this workbook is damaged. {_ADVICE}")
    for part, suffix in (("content.xml", "ods"), ("xl/workbook.bin", "xlsb")):
        if part in archive.namelist():
            return _decoded_sheets(content, suffix)
    # openpyxl takes a fifth of a second to import, and most files are text.
    import openpyxl

    with _damage_refused():
        _check_parts(archive)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        grids = {}
        for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
            grid = Grid.of(_blocks(sheet))
            grid.first_serial_day = np.datetime64(book.epoch, "D")
            grids[sheet.title] = split_again(grid) if grid.width == 1 else grid
        return grids


def _decoded_sheets(content: bytes, suffix: str) -> dict[str, Grid]:
    texts = decoded("spreadsheets", content, {"suffix": suffix})["sheets"]
    grids = {name: Grid(text.encode(errors="replace"), "", CELL_END + ROW_END) for name, text in texts.items()}
    return {name: split_again(grid) if grid.width == 1 else grid for name, grid in grids.items()}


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
    while block := [texts_of(row) for row in islice(rows, BLOCK_ROWS)]:
        yield block, np.arange(done + 1, done + 1 + len(block))
        done += len(block)
