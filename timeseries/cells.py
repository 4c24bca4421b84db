"""Reads numbers that someone has typed or pasted, by the record reader's rules. No cell may be a word or a gap."""

import re
from collections.abc import Sequence

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError, quoted
from timeseries.limits import LARGEST_NUMBER
from timeseries.reading.columns import Cells
from timeseries.reading.numbers import decimal_marks, is_number, readings_of

COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# A record may have a letter or a star beside a value, as a flag. In a typed number that is a slip, and a plain space
# may stand between two numbers. A spreadsheet groups digits by a space that does not break.
_FLAGGED = re.compile(r"^[^\d.,+\u2212\u2013-]|[^\d.,]$| ")


class CommaError(InputError):
    """A comma could mark decimals or thousands. A form asks which, where it sees this `code`."""

    code = "comma"


def is_typed_number(cell: str) -> bool:
    """Says whether a cell is a number and nothing else, with either decimal mark."""
    return len(cell) < 100 and is_number(cell) and not _FLAGGED.search(cell)


def parse_numbers(cells: Sequence[str], lines: Sequence[int], *, place: str = "line", beside: str = "") -> Floats:
    """Reads cells that have a decimal point or a decimal comma, and any marks between thousands.

    `beside` holds the numbers of the table's other columns, which may show its decimal mark. Raises InputError if a
    cell is not a number, or could be two. The message names the cell by `place` and its entry in `lines`.
    """

    def where(index: int) -> str:
        return f"{place} {lines[index]}: " if place else ""

    for index, cell in enumerate(cells):
        if not is_typed_number(cell):
            raise InputError(f"{where(index)}{quoted(cell)} is not a number. Write it plainly, such as 1234.5.")
    marks, values = decimal_marks(Cells.of(cells), beside) if cells else [], []
    for index, cell in enumerate(cells):
        found = sorted(set(readings_of(cell, marks).values()), key=abs)
        if len(found) > 1:
            error, mark = (CommaError, "comma") if "," in cell else (InputError, "point")
            raise error(
                f'{where(index)}the {mark} in "{cell}" could mark decimals or thousands. '
                f"Write {found[1]:.15g} or {found[0]:.15g}."
            )
        if not found or abs(found[0]) > LARGEST_NUMBER:
            like = "" if found else f" with a decimal {marks[0]}, as the others have"
            raise InputError(f'{where(index)}"{cell}" is not a number{like}. Write it plainly, such as 1234.5.')
        values += found
    return np.array(values, np.float64)
