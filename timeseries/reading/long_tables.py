"""Picks the rows of one station or quantity from a long table, and asks which where the table holds several."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from timeseries.arrays import Ints, distinct
from timeseries.errors import InputError, quoted, suggest
from timeseries.reading.choices import AmbiguityError, Where
from timeseries.reading.layout import Entries
from timeseries.reading.numbers import is_number
from timeseries.reading.spellings import is_date, is_time
from timeseries.reading.stated_units import names_a_quantity
from timeseries.reading.words import is_about_a_value, month_in, names_a_label, names_a_subject, part_named, words_in

EVERY = "*"
_UNIT = re.compile(r"units?( of measure(ment)?| name)?|uom|einheit|unite|unidad")
_USGS_PARAMETER = r"000\d\d"
_QUANTITY = re.compile(rf"{_USGS_PARAMETER}|[qhw]|debit|hauteur|portata|livello|vazao|cota|przeplyw|stan|afvoer|volume")
# A change in a column with such a name is never passed over with only a warning.
_SURELY_A_SUBJECT = re.compile(
    rf"{_UNIT.pattern}|(station|site|sensor|parameter|param)( (id|no|number|name|code|cd|type))?"
)


def _names(entries: Entries) -> list[str]:
    """Gives a name of its own for each column, which has no "=" in it."""
    names = entries.names
    return [n if n and "=" not in n and names.count(n) == 1 else f"column {at + 1}" for at, n in enumerate(names)]


def _position_of(heading: str, entries: Entries) -> int:
    names = _names(entries)
    for spellings in (names, [f"column {at + 1}" for at in range(len(names))]):
        for is_it in (heading.__eq__, lambda name: words_in(name) == words_in(heading)):
            if found := [at for at, name in enumerate(spellings) if is_it(name)]:
                return found[0]
    raise InputError(f"where: there is no column {quoted(heading)}. {suggest(heading, names)}")


def _labels(entries: Entries, position: int) -> tuple[Ints, list[str]]:
    """Gives each entry's label in a column as a number, and the labels in the order of their first rows."""
    return entries.grid.column(position).take(entries.rows).labels()


def _is_same_number(one: str, other: str) -> bool:
    with suppress(ValueError):
        return float(one) == float(other)
    return False


def selected(entries: Entries, where: Where) -> Entries:
    """Gives the entries of the rows that meet every condition. Raises InputError if there is none."""
    for heading, wanted in where.items():
        codes, kinds = _labels(entries, _position_of(heading, entries))
        if wanted == EVERY:
            continue
        tests = (wanted.__eq__, lambda kind, w=wanted: kind.casefold() == w.casefold() or _is_same_number(kind, w))
        if not (found := next(filter(None, ([n for n, kind in enumerate(kinds) if it(kind)] for it in tests)), None)):
            raise InputError(f"where: no row has {quoted(wanted)} under {quoted(heading)}. {suggest(wanted, kinds)}")
        entries = entries.take(np.flatnonzero(np.isin(codes, found)))
    return entries


def described(entries: Entries, where: Where) -> str:
    """Gives what the rows themselves say of their quantity and their unit, as lines of text."""
    first, last = (entries.grid.row(entries.rows[at]) for at in (0, -1))
    chosen = {_position_of(heading, entries) for heading in where}
    headings = (" ".join(words_in(name)) for name in entries.names)
    return "\n".join(
        first[at]
        for at, name in enumerate(headings)
        if first[at] == last[at] and (_UNIT.fullmatch(name) or at in chosen or re.search("variable|param|quant", name))
    )


def doubts_of_subject(entries: Entries, where: Where) -> Iterator[AmbiguityError]:
    """Yields a question if a column shows that the entries are of several stations or quantities.

    It raises the question where the column's name leaves no doubt about that.
    """
    settled = {*entries.keys, *entries.positions[:400].tolist(), *(_position_of(each, entries) for each in where)}
    if len(settled) == entries.grid.width:
        return
    filled = [each.rows for each in entries.cells.by_shape if each.shape.strip()]
    if 0 < sum(map(len, filled)) < len(entries.rows):
        entries = entries.take(np.sort(np.concatenate(filled)))
    grid, rows, stamps, names = entries.grid, distinct(entries.rows), entries.stamps, _names(entries)
    moments = stamps.days.astype(np.int64) * 86401 + (0 if stamps.seconds is None else stamps.seconds)
    count = len(distinct(moments))
    sample = [grid.row(rows[0]), *grid.sample(rows), grid.row(rows[-1])]
    others = [at for at in range(grid.width) if at not in settled]
    for at in sorted(others, key=lambda at: (not names_a_subject(names[at]), names_a_label(names[at]))):
        name, cells = entries.names[at], [row[at] for row in sample if row[at]]
        is_sure = bool(_SURELY_A_SUBJECT.fullmatch(" ".join(words_in(name))))
        if not is_sure and not _could_be_labels(name, cells, dates_repeat=count < 0.9 * len(moments)):
            continue
        codes, kinds = _labels(entries, at)
        labels = [kind for kind in kinds if kind]
        is_measured = any(is_number(each) and not each.isdecimal() for each in labels) and not names_a_label(name)
        # A column called "gauge" or "station" may well hold the readings themselves.
        if not 1 < len(labels) <= max(len(rows) / 2, len(rows) * (len(moments) > len(rows))) or is_measured:
            continue
        overlaps = len(distinct(moments * len(kinds) + codes)) > 1.1 * count
        is_spliced = np.count_nonzero(np.diff(codes)) < len(kinds) and not _count_years(labels)
        is_a_subject = names_a_subject(name) or at < min(entries.keys) or all(map(_is_a_quantity, labels))
        if is_sure or overlaps or (is_spliced and is_a_subject):
            line = int(entries.lines[np.argmax(codes == kinds.index(labels[1]))])
            answers = {f"{names[at]}={label}": label for label in labels}
            answers |= {} if overlaps else {f"{names[at]}={EVERY}": "All of them, joined into one record"}
            cause = (
                f"line {line}: {quoted(names[at])} changes from {quoted(labels[0])} to {quoted(labels[1])}, "
                "so the table seems to hold several stations, quantities or units."
            )
            if is_sure:
                raise AmbiguityError(cause, "where", answers, [line])
            yield AmbiguityError(cause, "where", answers, [line])
            return


def _could_be_labels(name: str, cells: list[str], *, dates_repeat: bool) -> bool:
    """Says from a sample whether a column is worth reading whole. Flags and parts of the date are not."""
    is_a_flag = is_about_a_value(name) and not names_a_subject(name) and not re.match("(?i)lat|lon", name)
    is_a_flag = is_a_flag and not all(re.fullmatch(_USGS_PARAMETER, cell) for cell in cells)
    if len(set(cells)) < 2 or is_a_flag or (part_named(name) and len(name) > 1):
        return False
    if any(is_date(cell) or is_time(cell) or (len(cell) > 2 and month_in(cell)) for cell in cells[:1]):
        return False
    changes = sum(map(str.__ne__, cells, cells[1:]))
    return dates_repeat or (changes < len(set(cells)) <= len(cells) / 2)


def _is_a_quantity(label: str) -> bool:
    return names_a_quantity(label) or bool(_QUANTITY.fullmatch(" ".join(words_in(label))))


def _count_years(labels: list[str]) -> bool:
    return all(re.fullmatch(r"(WY ?)?(1[89]|2[01])\d\d([-/]\d+)?", label) for label in labels)
