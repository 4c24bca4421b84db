"""Finds the numbers that stand for a missing value, such as -999."""

import re

import numpy as np

from timeseries.arrays import Floats, Ints
from timeseries.reading.choices import AmbiguityError
from timeseries.reading.outliers import main_period, wild_values
from timeseries.record import Record

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 9) for decimals in range(4)]
_LOW = np.array([*(-nines for nines in _NINES), -777, -888, -7777, -8888, -32767, -32768])
_HIGH = np.array([nines for nines in _NINES if nines > 999])
# Some agencies use these as markers, but each can also be a real net inflow.
_SMALL = np.array([-1, -9, -9.9, -9.99])
_FILL_VALUE = 1e20
_REPEATS = 3
UNCHECKED, DATES_CHECKED = "not checked", "strays: keep"
_MISSING = r"(?:missing|no[ _-]?data|fill[ _]?value|fehlwert)"
_DECLARED = re.compile(
    rf"{_MISSING}[^\n\d-]{{0,40}}?(-\d+(?:\.\d+)?|9{{3,}}(?:\.\d+)?|none)\b"
    rf"|(-?\d+(?:\.\d+)?) ?(?:=|:|means|is) ?{_MISSING}",
    re.I,
)


def declared_marker(preamble: str) -> str | None:
    """Gives the marker of missing values that the text above a table declares, or None if it declares nothing.

    The result is "none" if the text says that no number is a marker.
    """
    match = _DECLARED.search(preamble)
    return (match[1] or match[2]).lower() if match else None


def exact_csv(record: Record, *, is_checked: bool = True) -> bytes:
    """Gives a CSV file that reads back as exactly this record, even if a real value is -999.

    Unless someone has checked its values, a wild one or a stray date still raises a doubt when the file is read.
    """
    values = record.values
    is_suspect = (values < 0) | np.isin(values, [999, *_HIGH]) | (values >= _FILL_VALUE)
    is_declared = is_suspect.any() or (is_checked and wild_values(values))
    head = f"# missing: none{f', {UNCHECKED}' * (not is_checked)}\n" * bool(is_declared)
    has_strays = is_checked and main_period(record.rows.starts[~np.isnan(values)].astype(np.int64))
    return (head + f"# {DATES_CHECKED}\n" * bool(has_strays) + record.to_csv()).encode()


def without_markers(values: Floats, lines: Ints, missing: str | None) -> tuple[Floats, list[float]]:
    """Gives the values with NaN in place of each marker, and the markers that were found.

    Net inflows can be negative, so -999 means "missing" only where it lies far from every other value. `missing` has
    the numbers that are known to be markers, or is "none" if no number is. Without it, a suspicious number that is
    often repeated raises AmbiguityError.
    """
    if missing == "none":
        return values, []
    outer = np.unique(values[(values < 0) | (values > 999)])
    suspects = outer[np.isin(outer, np.concatenate([_LOW, _HIGH])) | (np.abs(outer) >= _FILL_VALUE)]
    markers = [float(each) for each in (missing or "").split()]
    if len(suspects):
        others = values[~np.isin(values, [*suspects, *markers]) & ~np.isnan(values)]
        lowest, highest = others.min(initial=0.0), others.max(initial=0.0)
        markers += [each for each in suspects[np.isfinite(suspects)] if each < 3 * lowest or each > 3 * highest > 0]
    is_marker = np.isin(values, markers)
    found, values = np.unique(values[is_marker]).tolist(), np.where(is_marker, np.nan, values)
    if missing is None:
        _ask_of_repeated(values, lines, found)
    return values, found


def question_of_markers(cause: str, suspects: list[float], found: list[float], lines: list[int]) -> AmbiguityError:
    """Gives the question whether the `suspects` mark gaps. If they do not, the markers that were `found` still do."""
    marking, others = (" ".join(f"{each:.15g}" for each in numbers) for numbers in (suspects, found))
    words = " and ".join(marking.split())
    meanings = ("marks a gap", "is a real value") if len(suspects) == 1 else ("mark gaps", "are real values")
    answers = {marking: f"{words} {meanings[0]}", others or "none": f"{words} {meanings[1]}"}
    return AmbiguityError(f"line {lines[0]}: {cause}", "missing", answers, lines)


def _ask_of_repeated(values: Floats, lines: Ints, found: list[float]) -> None:
    suspects, counts = np.unique(values[(values < 0) | (values == 999)], return_counts=True)
    if not len(suspects):
        return
    value, (most, *others) = suspects[counts.argmax()], sorted(counts, reverse=True)
    if most < _REPEATS * max(others, default=1):
        return
    rest = np.unique(values[(values != value) & ~np.isnan(values)])
    is_far = len(rest) > 9 and value.is_integer() and (value > 3 * rest[-1] > 0 or value < min(3 * rest[0], -99))
    if is_far or value in _LOW or (value in _SMALL and not others):
        cause = f"{value:g} comes {most} times, and could be a value or a gap."
        every = [value, *(each for each in wild_values(values) if each != value)]
        raise question_of_markers(cause, every, found, lines[values == value][:3].tolist())
