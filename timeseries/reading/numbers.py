"""Turns a column of text into numbers, whatever its decimal and thousands marks."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError, listing, quoted
from timeseries.formatting import figure
from timeseries.limits import LARGEST_NUMBER
from timeseries.reading.choices import AmbiguityError
from timeseries.reading.columns import Alike, Cells, shape_of

_MARKS = {"point": (".", ","), "comma": (",", ".")}
_PLAIN = re.compile(r" *(?P<sign>-?)9+(?:(?P<mark>[.,])(?P<decimals>9*))?(?P<exponent>[eE][+-]?9+)? *")
# Up to here a float holds every whole number, so one division gives the nearest float to a decimal.
_EXACT_DIGITS = 15
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019", "--'")
# A star, or a letter for estimated, provisional, partial, ice or revised, may follow a value. Some lead it.
_FLAG = r"(?: ?(?:\*+|[ABEPRe]))?"
_WITH_EXPONENT = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)[eE][+-]?\d+", re.ASCII)
_INFINITE = ("inf", "infinity", "∞")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+|[1-9]\d?(?:{re.escape(other)}\d\d)+{re.escape(other)}\d{{3}}"
    return re.compile(rf"(?:[eE*] ?)?([+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)){_FLAG}", re.ASCII)


def _proof_pattern(mark: str, other: str) -> re.Pattern[str]:
    """Gives a pattern that matches where `mark` can only be the decimal mark.

    A number with an exponent does not match, since it proves nothing about the other cells.
    """
    end = r"(?![\d.,]|[eE][+-]?\d)"
    no_group_after = rf"[{mark}](?:\d\d?|\d{{4,}}){end}"
    no_group_before = rf"(?:\d{{4}}|(?<!\d)0?|\d[{other} '\xa0\u202f]\d{{3}})[{mark}]\d{{3}}{end}"
    return re.compile(rf"{no_group_after}|{no_group_before}|\d[{other}]\d{{2,3}}[{other}]\d{{3}}")


_NUMBERS = {name: _number_pattern(*marks) for name, marks in _MARKS.items()}
_PROOFS = {name: _proof_pattern(*marks) for name, marks in _MARKS.items()}


def is_number(cell: str) -> bool:
    """Says whether the cell can be read as a number, with either decimal mark and perhaps a flag such as * or E."""
    return _is_number_shape(shape_of(cell))


@lru_cache(maxsize=1024)
def _is_number_shape(shape: str) -> bool:
    return bool(readings_of(shape, list(_MARKS)))


def readings_of(cell: str, marks: list[str]) -> dict[str, float]:
    """Gives the number that a cell stands for with each of these decimal marks, "point" and "comma", that fits it."""
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES).strip()
    if _WITH_EXPONENT.fullmatch(text):
        return dict.fromkeys(marks, float(text.replace(",", ".")))
    matches = ((name, _NUMBERS[name].fullmatch(text)) for name in marks)
    return {
        name: float(re.sub(f"[{_MARKS[name][1]} ']", "", match[1]).replace(",", "."))
        for name, match in matches
        if match
    }


def read_numbers(
    cells: Cells, lines: Ints, decimal: str | None = None, beside: str = "", *, trust_points: bool = True
) -> tuple[Floats, list[str]]:
    """Gives the values, with NaN for an empty cell or a word, and notes on the words.

    `beside` holds numbers of the file's other columns, which may show its decimal mark where these do not. Without
    `trust_points`, a column in which every point could mark thousands is ambiguous. Raises AmbiguityError for an
    ambiguous mark, and InputError for a cell that has digits but is not a number.
    """
    marks = [decimal] if decimal else decimal_marks(cells, beside, trust_points)
    values, is_left = np.full(len(cells), np.nan), np.zeros(len(cells), np.bool_)
    for alike in cells.by_shape:
        plain = _PLAIN.fullmatch(alike.shape)
        if plain and (plain["exponent"] or not plain["mark"] or [_MARKS[name][0] for name in marks] == [plain["mark"]]):
            values[alike.rows] = _plain_numbers(alike, plain)
        elif alike.shape:
            is_left[alike.rows] = True
    left = np.flatnonzero(is_left)
    values[left], notes = _cell_by_cell(cells.take(left).texts(), lines[left], marks)
    return values, notes


def _plain_numbers(alike: Alike, plain: re.Match[str]) -> Floats:
    places = [place for place, character in enumerate(alike.shape) if character == "9"]
    if plain["exponent"] or len(places) > _EXACT_DIGITS:
        characters = np.where(alike.characters == ord(","), np.uint8(ord(".")), alike.characters)
        with np.errstate(over="ignore"):
            return characters.view(f"S{len(alike.shape)}")[:, 0].astype(np.float64)
    return alike.number_at(places) / float(f"{plain['sign']}1e{len(plain['decimals'] or '')}")


def decimal_marks(cells: Cells, beside: str, trust_points: bool = True) -> list[str]:
    """Gives the name of the column's decimal mark, or both names if each cell must be judged by itself."""
    shapes = "".join(alike.shape for alike in cells.by_shape)
    if "," not in shapes and ("." not in shapes or (trust_points and "," not in beside)):
        return ["point"]
    for evidence in (cells.text, beside):
        if proven := [name for name in _MARKS if _PROOFS[name].search(evidence)]:
            return proven
    return ["point"] if "," not in shapes and trust_points else list(_MARKS)


def _cell_by_cell(cells: Sequence[str], lines: Ints, marks: list[str]) -> tuple[Floats, list[str]]:
    values, words = {"": np.nan}, []
    for cell in dict.fromkeys(filter(None, cells)):
        readings = readings_of(cell, marks)
        if len(set(readings.values())) == 1:
            values[cell] = next(iter(readings.values()))
            continue
        has_digits = any(map(str.isdigit, cell)) and not cell.startswith("#")
        if not has_digits and cell.lstrip("+-").casefold() not in _INFINITE:
            values[cell] = np.nan
            words.append(cell)
            continue
        where = f"line {lines[cells.index(cell)]}: {quoted(cell)}"
        if readings:
            raise AmbiguityError(
                f"{where} could be {' or '.join(f'{value:.15g}' for value in readings.values())}, "
                "since its mark may stand for decimals or for thousands.",
                "decimal",
                {name: f"{cell} is {value:.15g} (a decimal {name})" for name, value in readings.items()},
            )
        like = f" with a decimal {marks[0]}" if is_number(cell) else ""
        raise InputError(f"{where} is not a number{like}. Correct it, or leave the cell empty if the value is missing.")
    counts = Counter(cells) if words else {}
    notes = (
        [f"{listing(words, 5)} stands for a missing value ({figure(sum(counts[w] for w in words))})."] if words else []
    )
    return np.array([values[cell] for cell in cells], np.float64), notes


def refuse_huge(values: Floats, cells: Cells, lines: Ints) -> None:
    """Raises InputError, with the line and the cell, at the first value whose size exceeds `LARGEST_NUMBER`."""
    if len(huge := np.flatnonzero(np.abs(values) > LARGEST_NUMBER)):
        (cell,) = cells.take(huge[:1]).texts()
        raise InputError(f"line {lines[huge[0]]}: {quoted(cell)} is out of range. Correct it, or leave the cell empty.")
