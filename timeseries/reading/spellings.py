"""Recognises the ways in which a date is written. Each is known by its shape, and read from a whole column at once."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from timeseries.arrays import Ints, run_of
from timeseries.reading.columns import Cells, shape_of
from timeseries.reading.numbers import is_number
from timeseries.reading.words import FILLER_IN_DATES, MONTH_NUMBERS, words_in

Span = tuple[int, int]
_CLOCK = (
    r"(?P<hour>99?):(?P<minute>99)(?::(?P<second>99)(?:[.,]9+)?)?\s*(?P<half>[AaPp]\.?[Mm]\.?)?\s*"
    r"(?P<zone>[A-Z]{1,4}|h|Uhr)?\s*(?:(?P<sign>[+-])(?P<zone_hour>99?):?(?P<zone_minute>99)?)?\s*$"
)
_TIME_OF_A_DATE = re.compile(rf"(?:[\s,]+|T|(?<=9999)[:_]){_CLOCK}")
_TIME_FIRST = re.compile(r"\s*99?:99(?::99)?\s+")
_TIME_WITH_NO_COLON = re.compile(r"(?:,? |:|(?<=9{8})[/T_-])(99):?(99)(?::?99)?Z?\s*$")
_TIME_ALONE = re.compile(rf"\s*{_CLOCK}")
_COMPACT = {
    6: {"year": (0, 4), "month": (4, 6)},
    7: {"year": (0, 4), "day_of_year": (4, 7)},
    8: {"year": (0, 4), "month": (4, 6), "day": (6, 8)},
}
_COMPACT[10] = _COMPACT[8] | {"hour": (8, 10)}
_COMPACT[12] = _COMPACT[10] | {"minute": (10, 12)}
_COMPACT[14] = _COMPACT[12] | {"second": (12, 14)}
# In the keys, L is a number of four digits and s of one or two. `first` and `middle` depend on the date order.
_WITH_MONTH_NAME = {
    "L": ("year",),
    "s": ("short_year",),
    "sL": ("day", "year"),
    "Ls": ("year", "day"),
    "ss": ("day", "short_year"),
}
_IN_DIGITS = {
    "Ls": ("year", "month"),
    "sL": ("month", "year"),
    "Lss": ("year", "month", "day"),
    "ssL": ("first", "middle", "year"),
    "sss": ("first", "middle", "short_year"),
}
_IN_WEEKS = {"Ls": ("year", "week"), "Lss": ("year", "week", "weekday")}


class Spelling(NamedTuple):
    """One way to write a date. `spans` says where each part's digits stand, and `given` holds the other parts.

    Those are the same for every cell of the shape, such as a month that is written as a word.
    """

    spans: dict[str, Span]
    given: dict[str, int]


@lru_cache(maxsize=4096)
def spelling_of(shape: str) -> Spelling | None:
    """Gives the way to read a date, and any time with it, from cells of this shape, or None if they are not dates."""
    if len(shape) > 60 or "9" not in shape:
        return None
    if (first := _TIME_FIRST.match(shape)) and (time := _time_spelling(first[0])):
        date = _spelling(" " * first.end() + shape[first.end() :])
        return date and Spelling(date.spans | time.spans, date.given)
    if (whole := _spelling(shape)) or not (bare := _TIME_WITH_NO_COLON.search(shape)):
        return whole
    date = _spelling(shape[: bare.start()])
    is_a_day = date is not None and bool(date.spans.keys() & {"day", "first"})
    return (
        Spelling(date.spans | {"hour": bare.span(1), "minute": bare.span(2)}, date.given) if date and is_a_day else None
    )


def _spelling(shape: str) -> Spelling | None:
    spans: dict[str, Span] = {}
    given: dict[str, int] = {}
    if clock := _TIME_OF_A_DATE.search(shape):
        (spans, given), shape = _clock_parts(clock), shape[: clock.start()]
    if re.search(r"[^\w\s./,'-]|^\s*[-+]", shape):
        return None
    numbers = [match.span() for match in re.finditer("9+", shape)]
    lengths = "".join("L" if end - start == 4 else "s" if end - start < 3 else "?" for start, end in numbers)
    words = [word for word in words_in(shape) if not word.isdigit() and word not in FILLER_IN_DATES]
    if words == ["w"]:
        names = _IN_WEEKS.get(lengths)
    elif len(words) == 1 and words[0] in MONTH_NUMBERS:
        # A lone Roman numeral beside one short number is more often a label than a month.
        names = None if lengths == "s" and set(words[0]) <= set("ivx") else _WITH_MONTH_NAME.get(lengths)
        given["month"] = MONTH_NUMBERS[words[0]]
    elif words:
        return None
    elif shape.strip() == "9" * len(shape.strip()) and len(shape.strip()) in _COMPACT:
        start = numbers[0][0]
        return Spelling(
            {k: (start + a, start + b) for k, (a, b) in _COMPACT[len(shape.strip())].items()} | spans, given
        )
    else:
        names = None if re.search(r"9,9", shape) else _IN_DIGITS.get(lengths)
        given["dotted"] = int("9.9" in shape or "9. 9" in shape)
    return Spelling(dict(zip(names, numbers, strict=True)) | spans, given) if names else None


def _clock_parts(clock: re.Match[str]) -> Spelling:
    names = ("hour", "minute", "second", "zone_hour", "zone_minute")
    given = {"west": int(clock["sign"] == "-"), "named_utc": int(clock["zone"] in ("Z", "UTC", "GMT"))}
    if clock["half"]:
        given["afternoon"] = int(clock["half"][0] in "Pp")
    return Spelling({name: clock.span(name) for name in names if clock[name]}, given)


def _time_spelling(shape: str) -> Spelling | None:
    clock = _TIME_ALONE.fullmatch(shape[:60])
    return _clock_parts(clock) if clock else None


def is_date(cell: str) -> bool:
    """Says whether the cell is written like a date. One that could also be a number, such as 19900131, is not."""
    return spelling_of(shape_of(cell)) is not None and not is_number(cell)


def is_time(cell: str) -> bool:
    """Says whether the cell holds only a time of day, such as 06:30 or 6:30 PM."""
    return _time_spelling(shape_of(cell)) is not None


def parts_in(cells: Cells, *, times: bool = False) -> tuple[Ints, dict[str, Ints]]:
    """Gives the rows that hold a date (with `times`, a time), and each part for every row, or -1 where it has none."""
    parts: dict[str, Ints] = {}
    found = np.zeros(len(cells), np.bool_)
    for alike in cells.by_shape:
        if not (spelling := _time_spelling(alike.shape) if times else spelling_of(alike.shape)):
            continue
        found[rows := run_of(alike.rows)] = True
        numbers = {name: alike.number_at(range(*span)) for name, span in spelling.spans.items()}
        for name, value in (spelling.given | numbers).items():
            if name not in parts:
                parts[name] = np.full(len(cells), -1, np.int64)
            parts[name][rows] = value
    return np.flatnonzero(found), parts
