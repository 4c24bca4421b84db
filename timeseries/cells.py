"""Turn columns of text into dates and numbers, refusing whatever could be read in two ways."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from timeseries.arrays import Days, Floats
from timeseries.errors import InputError
from timeseries.validation import LARGEST_NUMBER

_TIME = r"(?:[ T]\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AP]M)?(?:Z|[+-]\d\d:?\d\d)?)?"
_DATE = re.compile(rf"(\d{{4}}([-/.])\d\d?\2\d\d?|\d{{4}}[-/]\d\d?|\d\d?([-/.])\d\d?\3\d{{4}}){_TIME}")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_MISSING_WORDS = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--"))
_MISSING_NUMBERS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_YEARS = (1000, 2999)


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_value(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.replace(",", ".")) is not None


def parse_dates(cells: Sequence[str], lines: Sequence[int]) -> Days:
    texts = []
    for cell, line in zip(cells, lines, strict=True):
        if not (match := _DATE.fullmatch(cell)):
            raise InputError(f'line {line}: "{cell}" is not a date. Write it as 1990-01-31, or remove the line.')
        texts.append(match[1].replace("/", "-").replace(".", "-"))

    if len(texts[0].partition("-")[0]) == 4:
        formats = ["%Y-%m-%d" if texts[0].count("-") == 2 else "%Y-%m"]
    else:
        formats = ["%d-%m-%Y"] if "." in cells[0][:3] else ["%d-%m-%Y", "%m-%d-%Y"]
    readings = [pd.to_datetime(texts, format=form, errors="coerce").to_numpy("datetime64[D]") for form in formats]
    dates, *others = sorted(readings, key=lambda reading: np.isnat(reading).sum())
    # Over a year of firsts of the month is a monthly record, and not twelve days of each January.
    firsts = [reading for reading in readings if (reading == reading.astype("datetime64[M]")).all()]
    if firsts and len(np.unique(firsts[0])) > 12:
        dates, others = firsts[0], []

    years = dates.astype("datetime64[Y]").astype(np.int64) + 1970
    if len(bad := np.flatnonzero(np.isnat(dates) | (years < _YEARS[0]) | (years > _YEARS[1]))):
        raise InputError(
            f'line {lines[bad[0]]}: "{cells[bad[0]]}" is not a date written like the others, between the years '
            f"{_YEARS[0]} and {_YEARS[1]}. Correct it."
        )
    for other in others:
        if not np.isnat(other).any() and len(differing := np.flatnonzero(other != dates)):
            raise InputError(
                f'line {lines[differing[0]]}: "{cells[differing[0]]}" could have the day or the month first. '
                "Write the dates year first, as in 1990-01-31."
            )
    return np.asarray(dates)


def parse_numbers(cells: Sequence[str], lines: Sequence[int], *, place: str = "line", gaps: bool = True) -> Floats:
    """Numbers with a decimal point or a decimal comma. With `gaps`, the usual marks of a missing value are NaN."""

    def where(index: int) -> str:
        return f"{place} {lines[index]}: " if place else ""

    with_comma = [index for index, cell in enumerate(cells) if "," in cell and is_value(cell)]
    if with_comma:
        first, mixed = with_comma[0], any("." in cell for cell in cells)
        if mixed or all(_COULD_BE_THOUSANDS.fullmatch(cells[index]) for index in with_comma):
            raise InputError(
                f'{where(first)}the comma in "{cells[first]}" could mark decimals or thousands. '
                "Write the numbers with a decimal point and no thousands marks."
            )
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        text = cell.replace(",", ".")
        if _NUMBER.fullmatch(text) and abs(value := float(text)) <= LARGEST_NUMBER:
            values[index] = value
        elif not gaps or cell.casefold() not in _MISSING_WORDS:
            or_empty = ", or leave the cell empty if the value is missing" if gaps else ""
            raise InputError(f'{where(index)}"{cell}" is not a number. Write it plainly, such as 1234.5{or_empty}.')
    if not gaps:
        return values
    # Net inflows can be negative, so -999 means "missing" only where it lies far below every other value.
    marked = np.isin(values, _MISSING_NUMBERS)
    lowest_other = np.nanmin(values[~marked], initial=0.0)
    values[marked & (values < 3 * lowest_other)] = np.nan
    return values
