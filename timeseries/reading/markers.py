"""Finds the numbers that stand for a missing value, such as -999."""

import re

import numpy as np

from timeseries.arrays import Floats, Ints
from timeseries.formatting import figure
from timeseries.reading.choices import AmbiguityError
from timeseries.record import Record

_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(2, 9) for decimals in range(4)]
_LOW = np.array([*(-nines for nines in _NINES), -777, -888, -7777, -8888, -32767, -32768])
_HIGH = np.array([nines for nines in _NINES if nines > 999])
# Some agencies use these as markers, but each can also be a real net inflow.
_SMALL = np.array([-1, -9, -9.9, -9.99])
_FILL_VALUE = 1e20
_REPEATS = 3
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


def exact_csv(record: Record) -> bytes:
    """Gives a CSV file that reads back as exactly this record, even if a real value is -999."""
    values = record.values
    is_suspect = (values < 0) | np.isin(values, [999, *_HIGH]) | (values >= _FILL_VALUE)
    return ("# missing: none\n" * bool(is_suspect.any()) + record.to_csv()).encode()


def without_markers(values: Floats, lines: Ints, missing: str | None) -> tuple[Floats, list[str]]:
    """Gives the values with NaN in place of each marker, and a note on the markers that were found.

    Net inflows can be negative, so -999 means "missing" only where it lies far from every other value. `missing` is a
    number that is known to be a marker, or "none" if no number is. Without it, a suspicious number that is often
    repeated raises AmbiguityError.
    """
    if missing == "none":
        return values, []
    outer = np.unique(values[(values < 0) | (values > 999)])
    suspects = outer[np.isin(outer, np.concatenate([_LOW, _HIGH])) | (np.abs(outer) >= _FILL_VALUE)]
    markers = [] if missing is None else [float(missing)]
    if len(suspects):
        others = values[~np.isin(values, [*suspects, *markers]) & ~np.isnan(values)]
        lowest, highest = others.min(initial=0.0), others.max(initial=0.0)
        markers += [each for each in suspects[np.isfinite(suspects)] if each < 3 * lowest or each > 3 * highest > 0]
    is_marker = np.isin(values, markers)
    found = ", ".join(f"{each:.10g}" for each in np.unique(values[is_marker]))
    values = np.where(is_marker, np.nan, values)
    if missing is None:
        _ask_of_repeated(values, lines)
    return values, [f"{found} stands for a missing value ({figure(is_marker.sum())})."] if found else []


def _ask_of_repeated(values: Floats, lines: Ints) -> None:
    suspects, counts = np.unique(values[(values < 0) | (values == 999)], return_counts=True)
    if not len(suspects):
        return
    value, (most, *others) = suspects[counts.argmax()], sorted(counts, reverse=True)
    if most < _REPEATS * max(others, default=1):
        return
    rest = np.unique(values[(values != value) & ~np.isnan(values)])
    is_far = len(rest) > 9 and value.is_integer() and (value > 3 * rest[-1] > 0 or value < min(3 * rest[0], -99))
    if is_far or value in _LOW or (value in _SMALL and not others):
        raise AmbiguityError(
            f"line {lines[np.argmax(values == value)]}: {value:g} comes {most} times, and could be a value or a gap.",
            "missing",
            {f"{value:g}": f"{value:g} marks a gap", "none": f"{value:g} is a real value"},
        )
