"""Reads numbers that someone has typed. The rules are stricter than for a record, since these can be typed again."""

import re
from collections.abc import Sequence

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.limits import LARGEST_NUMBER

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def parse_numbers(cells: Sequence[str], lines: Sequence[int], *, place: str = "line") -> Floats:
    """Reads cells that have a decimal point or a decimal comma.

    Raises InputError if a cell is not a number, or if its comma could mark thousands. The message names the cell by
    `place` and its entry in `lines`.
    """

    def where(index: int) -> str:
        return f"{place} {lines[index]}: " if place else ""

    texts = [cell.replace(",", ".").replace("\u2212", "-") for cell in cells]
    if with_comma := [index for index, cell in enumerate(cells) if "," in cell and _NUMBER.fullmatch(texts[index])]:
        first, mixed = with_comma[0], any("." in cell for cell in cells)
        if mixed or all(COULD_BE_THOUSANDS.fullmatch(cells[index]) for index in with_comma):
            raise InputError(
                f'{where(first)}the comma in "{cells[first]}" could mark decimals or thousands. '
                "Write the numbers with a decimal point and no thousands marks."
            )
    for index, text in enumerate(texts):
        if not _NUMBER.fullmatch(text) or abs(float(text)) > LARGEST_NUMBER:
            raise InputError(f'{where(index)}"{cells[index]}" is not a number. Write it plainly, such as 1234.5.')
    return np.array(list(map(float, texts)), np.float64)
