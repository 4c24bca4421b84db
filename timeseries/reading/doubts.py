"""Makes the last check of what was read. A doubt is a question that a case which already runs gets as a warning."""

import re
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from timeseries.arrays import Floats, Ints, distinct
from timeseries.errors import quoted
from timeseries.formatting import figure
from timeseries.reading.choices import AmbiguityError, Choices
from timeseries.reading.columns import Cells
from timeseries.reading.layout import Entries
from timeseries.reading.markers import question_of_markers
from timeseries.reading.numbers import is_number
from timeseries.reading.outliers import MOST_STRAYS, main_period, wild_values
from timeseries.reading.spellings import is_date
from timeseries.reading.words import words_in
from timeseries.record import Record

_DRY = re.compile(
    r"nil+|dry( bed)?|no ?flow|zero( flow)?|(in )?secc?[oa]?|a ?s?sec|(ausge)?trock(en|net)|asciutt[oa]|droog|"
    r"t[oø]rr?t?|such[oy]|kuiva|kuru|kering|sin (caudal|agua)|sem (vazao|agua)|сухо|прсх|断流|河干|干涸"
)
_MAY_BE_NEGATIVE = re.compile(r"(?i)\b(net|change|balance|gain|loss|local|incremental|unregulated|difference)")


class Findings:
    """What the reader has to say about a column: notes on how it was understood, and its doubts."""

    def __init__(self, entries: Entries) -> None:
        self.notes, self.doubts = [*entries.notes, *entries.stamps.notes], list(entries.stamps.doubts)


def as_numbers(entries: Entries, heading: str, choices: Choices, found: Findings) -> Cells:
    """Gives the cells with any words for no flow, and any numbers in brackets, written as plain numbers.

    Raises AmbiguityError if nothing shows whether brackets mean a negative number.
    """
    cells, lines, new = entries.cells, entries.lines, dict[int, str]()
    if dry := [each.rows for each in cells.by_shape if _DRY.fullmatch(" ".join(words_in(each.shape)))]:
        rows = np.sort(np.concatenate(dry))
        word = quoted(cells.take(rows[:1]).texts()[0])
        if choices.dry == "zero":
            new = dict.fromkeys(rows.tolist(), "0")
            found.notes.append(f"{word} stands for zero ({figure(len(rows))}).")
        elif choices.dry is None:
            cause = f"line {lines[rows[0]]}: {word} could mean that there was no flow, or that nothing was measured."
            answers = {"zero": f"{word} is zero", "gap": f"{word} is a gap"}
            found.doubts.append(AmbiguityError(cause, "dry", answers, lines[rows[:3]].tolist()))
    shapes = {each.shape: each.rows for each in cells.by_shape}
    if bracketed := [rows for shape, rows in shapes.items() if _is_in_brackets(shape.strip())]:
        rows = np.sort(np.concatenate(bracketed))
        texts = cells.take(rows).texts()
        # A spreadsheet that shows negative numbers so puts a space after the others, and never writes a minus.
        is_shown_so = any(shape.endswith("9 ") for shape in shapes) or _MAY_BE_NEGATIVE.search(heading)
        is_negative = is_shown_so and not any(re.match(r" *-9{1,2}([.,]9+)? *$", shape) for shape in shapes)
        if choices.brackets is None and not is_negative:
            cause = f"line {lines[rows[0]]}: {quoted(texts[0])} could be a negative number, or an estimate."
            answers = {"negative": f"It is -{texts[0][1:-1]}", "positive": f"It is {texts[0][1:-1]}"}
            raise AmbiguityError(cause, "brackets", answers, lines[rows[:3]].tolist())
        sign = "" if choices.brackets == "positive" else "-"
        new |= {row: sign + text[1:-1].strip() for row, text in zip(rows.tolist(), texts, strict=True)}
        found.notes.append(f"Numbers in brackets are {'negative' if sign else 'positive'} ({figure(len(rows))}).")
    return Cells.of([new.get(row, text) for row, text in enumerate(cells.texts())]) if new else cells


def _is_in_brackets(shape: str) -> bool:
    return shape.startswith("(") and shape.endswith(")") and "-" not in shape and is_number(shape[1:-1].strip())


def doubts_of_values(entries: Entries, values: Floats, markers: list[float]) -> list[AmbiguityError]:
    """Gives a question if some values lie wildly off the others. `markers` are those already taken for gaps."""
    days = entries.stamps.days.view(np.int64)
    if not (wild := wild_values(values if (days[1:] >= days[:-1]).all() else values[np.argsort(days, kind="stable")])):
        return []
    is_wild = np.isin(values, wild)
    lines = entries.lines[is_wild][:3].tolist()
    return [question_of_markers(wild_in_words(values, wild), wild, markers, lines)]


def wild_in_words(values: Floats, wild: list[float]) -> str:
    """Gives a sentence that sets the wild values against the others."""
    is_wild = np.isin(values, wild)
    others, count = values[~is_wild], int(is_wild.sum())
    times = "once" if count == 1 else f"{figure(count)} times"
    return (
        f"{' or '.join(f'{each:.15g}' for each in wild)} comes {times}, far from all other values "
        f"({figure(np.nanmin(others))} to {figure(np.nanmax(others))}), and could mark a gap."
    )


def doubts_of_record(record: Record, answered: Collection[str]) -> list[str]:
    """Gives a sentence for each doubt about a stored record, except where its option is among those `answered`."""
    doubts = []
    if "missing" not in answered and (wild := wild_values(record.values)):
        doubts.append(wild_in_words(record.values, wild))
    if "strays" not in answered and (span := main_period(record.rows.starts[~np.isnan(record.values)].astype(int))):
        first, last = np.array(span, "datetime64[D]")
        doubts.append(f"A few values lie far in time from the others, which run from {first} to {last}.")
    return doubts


def _period_between_texts(entries: Entries, has_a_value: NDArray[np.bool_]) -> tuple[int, int] | None:
    """Gives the period without a few first or last rows that both a line of text and a leap in time cut off."""
    kept = np.flatnonzero(has_a_value)
    rows, days, most = entries.rows, entries.stamps.days.view(np.int64), min(MOST_STRAYS, len(kept) // 5)

    def is_cut(at: int) -> bool:
        upper, lower = kept[at - 1], kept[at]
        between = map(entries.grid.row, range(rows[upper] + 1, rows[lower])[:50])
        if not any(any(row) and not any(is_number(cell) or is_date(cell) for cell in row) for row in between):
            return False
        return bool(abs(days[lower] - days[upper]) > 3 * max(np.median(np.abs(np.diff(days[kept]))), 1))

    start = max(filter(is_cut, range(1, most + 1)), default=0)
    end = min(filter(is_cut, range(len(kept) - most, len(kept))), default=len(kept))
    if end - start == len(kept):
        return None
    first, last = int(days[kept[start:end]].min()), int(days[kept[start:end]].max())
    return (first, last) if first > days[kept].min() or last < days[kept].max() else None


def without_strays(entries: Entries, values: Floats, choices: Choices, found: Findings) -> Ints | None:
    """Looks for a few values that lie far in time from the rest. Gives the entries to keep, or None for all."""
    days = entries.stamps.days.view(np.int64)
    has_a_value = ~(np.isnan(values) | np.isnat(entries.stamps.days))
    dated = days if has_a_value.all() else days[has_a_value]
    if choices.strays == "keep" or not (
        span := main_period(dated if (dated[1:] > dated[:-1]).all() else distinct(dated))
        or _period_between_texts(entries, has_a_value)
    ):
        return None
    is_outside = ((days < span[0]) | (days > span[1])) & ~np.isnat(entries.stamps.days)
    strays = np.flatnonzero(is_outside & has_a_value)
    lines, (first, last) = entries.lines[strays].tolist(), np.array(span, "datetime64[D]")
    if choices.strays == "drop":
        found.notes.append(f"Values outside {first} to {last} are dropped ({figure(len(strays))}).")
        return np.flatnonzero(~is_outside)
    more = f", with {figure(len(strays) - 1)} more," if len(strays) > 1 else ""
    found.doubts.append(
        AmbiguityError(
            f"line {lines[0]}: {quoted(entries.written(int(strays[0])))}{more} lies far in time from the other rows, "
            f"which run from {first} to {last}. Its date may be mistyped, or it may be no part of the record.",
            "strays",
            {"drop": "Leave such rows out", "keep": "They belong to the record"},
            lines[:MOST_STRAYS],
        )
    )
    return None
