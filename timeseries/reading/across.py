"""Recognises a row of headings that counts a part of the date: years, months, dekads, days or hours."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from timeseries.reading.words import (
    MONTH_INITIALS,
    MONTH_NUMBERS,
    dekad_in,
    is_about_a_value,
    is_summary,
    is_year_span,
    words_in,
)

_CLOCK = re.compile(r"(\d\d?)[:h](\d\d)(?::00)?")
_HOUR_WORDS = frozenset(words_in("h hr hrs hour he uhr hora ora heure час 時 时"))
_FEWEST_TIMES = 4
_HOURS_IN_HUNDREDS = (list(range(0, 2400, 100)), list(range(100, 2500, 100)))


class Across(NamedTuple):
    """A run of headings. `values` gives the number of each by its position, and for hours that is in seconds."""

    part: str
    values: dict[int, int]
    name: str = ""  # the words that all its headings share


def runs_across(row: Sequence[str], below: Sequence[str] = ()) -> Iterator[Across]:
    """Yields each run of headings in a row. The row `below` may divide its months into dekads."""
    cells = {position: cell for position, cell in enumerate(row) if cell and not is_about_a_value(cell)}
    if len(cells) < 2:
        return
    dekads = {position: dekad for position, cell in cells.items() if (dekad := dekad_in(cell))}
    numbered = list(_numbered(cells))
    if len(dekads) == 3 and any(dekads.keys() <= run.values.keys() for run in numbered):
        dekads = {}  # D1 to D3 only begin a longer run, such as D1 to D31
    if sorted(dekads.values()) == list(range(1, 37)):
        yield Across("dekad", dekads)
    elif months := _months(cells):
        thirds = {at + n: 3 * month - 2 + n for at, month in months.items() for n in range(3)}
        is_divided = len(thirds) == 36 and max(thirds) < len(below)
        is_divided = is_divided and all(dekad_in(below[at]) == (dekad - 1) % 3 + 1 for at, dekad in thirds.items())
        yield Across("dekad", thirds) if is_divided else Across("month", months)
    elif list(dekads.values()) == [1, 2, 3] and not any(cells[position].isdecimal() for position in dekads):
        yield Across("dekad", dekads)
    times = {at: 3600 * int(t[1]) + 60 * int(t[2]) for at, cell in cells.items() if (t := _CLOCK.fullmatch(cell))}
    if times and not times[max(times)]:
        times[max(times)] = 24 * 3600  # a last 00:00 ends the day
    if len(times) >= _FEWEST_TIMES and (np.diff(list(times.values())) > 0).all():
        yield Across("hour", times)
    yield from numbered


def _months(cells: dict[int, str]) -> dict[int, int]:
    """Gives the month at each position, if all twelve are there by name, or in their order by their initials."""
    firsts = {position: words[0] for position, cell in cells.items() if (words := words_in(cell))}
    known = {position: MONTH_NUMBERS[word] for position, word in firsts.items() if word in MONTH_NUMBERS}
    if len(set(known.values())) == 12:
        return known
    positions, letters = list(firsts), "".join(word[0] for word in firsts.values())
    runs = [
        {position: (first + number) % 12 + 1 for number, position in enumerate(positions[start : start + 12])}
        for start in range(len(positions) - 11)
        for initials in MONTH_INITIALS
        if (first := (initials * 2).find(letters[start : start + 12])) >= 0
    ]

    def named(months: dict[int, int]) -> int:
        return sum(known.get(position) == month for position, month in months.items())

    # In a language that is not known, most names still begin as in one that is.
    runs = [run for run in runs if named(run) > 6 or all(len(firsts[at]) == 1 for at in run)]
    runs = [run for run in runs if not any(is_summary(cells[at]) for at in run)]
    # A heading beside the months, such as D for the day, may have the initial of the month that would stand there.
    return max(runs, key=lambda run: (named(run), run[min(run)] == 1), default={})


def _numbered(cells: dict[int, str]) -> Iterator[Across]:
    """Yields the runs whose headings differ only in a number, as Flow1 to Flow31 do."""
    groups: dict[tuple[str, ...], dict[int, int]] = {}
    for position, cell in cells.items():
        words = words_in(cell)
        if is_year_span(cell):
            groups.setdefault((), {})[position] = int(cell[:4])
        elif len(numbers := [word for word in words if word.isdecimal() and len(word) < 5]) == 1:
            groups.setdefault(tuple(word for word in words if word not in numbers), {})[position] = int(numbers[0])
    for words, found in groups.items():
        values, name = list(found.values()), re.sub(r"[\s_-]*\d+[\s_-]*", " ", cells[min(found)], count=1).strip()
        if len(values) == 12 and all(b == a % 12 + 1 for a, b in zip(values, values[1:] + values[:1], strict=True)):
            yield Across("month", found, name)
        elif values in (list(range(1, 32)), list(range(1, 37))):
            yield Across("day" if len(values) == 31 else "dekad", found, name)
        elif values in (list(range(24)), list(range(1, 25))) or (not words and values in _HOURS_IN_HUNDREDS):
            hours = {position: 3600 * hour // (values[1] - values[0]) for position, hour in found.items()}
            yield Across("hour", hours, "" if _HOUR_WORDS.issuperset(words) else name)
        elif len(values) > 1 and min(values) > 1700 and abs(np.median(np.diff(values))) == 1:
            yield Across("year", found, name)
