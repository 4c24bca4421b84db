"""Chooses a column of a table by its name, and turns its cells into a record."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from timeseries.arrays import Floats
from timeseries.decoding import CODE_PAGES
from timeseries.errors import InputError, listing, quoted, suggest
from timeseries.formatting import figure
from timeseries.reading.choices import AmbiguityError, Choices, Where
from timeseries.reading.columns import Cells
from timeseries.reading.doubts import Findings, as_numbers, doubts_of_values, without_strays
from timeseries.reading.gathering import gather
from timeseries.reading.layout import Column, Entries, Layout, Rank
from timeseries.reading.long_tables import described, doubts_of_subject
from timeseries.reading.markers import DATES_CHECKED, UNCHECKED, declared_marker, without_markers
from timeseries.reading.numbers import read_numbers, refuse_huge
from timeseries.reading.stated_units import Stated, stated_unit
from timeseries.reading.words import words_in
from timeseries.record import Record

_ENOUGH_ALIKE = 10


@dataclass(frozen=True)
class Reading:
    """One column as a record, with the unit that the file states, and what the reader took the file to mean."""

    column: str
    record: Record
    stated: Stated | None
    notes: list[str]
    is_alone: bool  # whether it is the table's only column of values
    doubts: list[AmbiguityError] = field(default_factory=list)

    def beyond_doubt(self) -> Self:
        """Gives the reading, or raises the first of its doubts as a question."""
        if self.doubts:
            raise self.doubts[0]
        return self


class Table:
    """The columns of a layout by their names. Names that repeat are numbered, as in "flow #2"."""

    def __init__(self, layout: Layout, encoding: str) -> None:
        self.layout, self.encoding = layout, encoding
        counts, seen = Counter(column.name for column in layout.columns), Counter[str]()
        self.columns: dict[str, Column] = {}
        for column in layout.columns:
            seen[column.name] += 1
            is_told = counts[column.name] == 1
            self.columns[column.name if is_told else f"{column.name} #{seen[column.name]}"] = column

    @cached_property
    def ranks(self) -> dict[str, Rank]:
        """Gives the rank of each column that holds numbers."""
        return {name: rank for name, column in self.columns.items() if (rank := column.rank())}

    def likeliest(self, names: list[str]) -> list[str]:
        """Gives those of the columns that have the highest rank among them."""
        highest = max((self.ranks.get(name, 0) for name in names), default=0)
        return [name for name in names if self.ranks.get(name, 0) == highest]

    def matches(self, wanted: str) -> list[str]:
        """Gives the columns that the wanted name could mean.

        It tries the exact name, then ignores case and spaces, then ignores the unit, and then tries other code pages.
        Last it tries the cells of all the rows that head the table.
        """
        if wanted in self.columns:
            return [wanted]
        spellings = [wanted]
        if self.encoding in CODE_PAGES:
            spellings += [wanted.encode(page, "replace").decode(self.encoding, "replace") for page in CODE_PAGES]
        for spelling in filter(lambda each: words_in(each) and each.count("?") == wanted.count("?"), spellings):
            for end in (r"\Z", r"[(\[]"):
                names = {key: re.split(end, each.name)[0] for key, each in self.columns.items()}
                if found := [key for key, name in names.items() if words_in(name) == words_in(spelling)]:
                    return found
        if numbered := re.fullmatch(r"(.+) #([1-9]\d{0,3})", wanted):
            return self.matches(numbered[1])[int(numbered[2]) - 1 :][:1]
        words = set(words_in(wanted))
        return [key for key, each in self.columns.items() if words and words == _made_of(each, words)]

    def choose(self, wanted: str | None) -> str:
        """Gives the one column that is meant. Raises AmbiguityError if several could be, and InputError if none."""
        names = list(self.ranks) if wanted is None else self.matches(wanted)
        if wanted is not None and not names:
            raise InputError(f"there is no column {quoted(wanted)}. {suggest(wanted, self.ranks)}")
        if not names:
            raise InputError(f"the file has dates but no numbers. Look at the values in {listing(self.columns, 5)}.")
        if len(names) > 1 and len(names := self.likeliest(names)) > 1:
            cause = "there are several columns." if wanted is None else f"several columns are called {quoted(wanted)}."
            raise AmbiguityError(cause, "column", dict(zip(names, names, strict=True)))
        return names[0]

    def read(self, name: str, entries: Entries, choices: Choices) -> Reading:
        """Reads the entries of a column. If that fails while a doubt is open, the doubt is raised in its place."""
        found, column, where = Findings(entries), self.columns[name], choices.where or Where()
        found.doubts[:0] = doubts_of_subject(entries, where)
        try:
            record = self._record(name, entries, choices, found)
        except InputError:
            if found.doubts:
                raise found.doubts[0] from None
            raise
        if record.gaps > len(record.values) / 2:
            found.notes.append("Most of its period is gaps. Check that the dates are as they should be.")
        lowest = Rank.UNFOLDED if column.is_unfolded else Rank.VALUES
        is_alone = not any(other.rank() >= lowest for key, other in self.columns.items() if key != name)
        about = described(entries, where)
        heading = f"{column.name} {about}".replace("\n", "; ") if where and about else column.name
        stated = stated_unit(heading, f"{column.details}\n{about}", self.layout.preamble, is_alone=is_alone)
        return Reading(name, record, stated, found.notes, is_alone, found.doubts)

    def _record(self, name: str, entries: Entries, choices: Choices, found: Findings) -> Record:
        cells, lines, preamble = as_numbers(entries, name, choices, found), entries.lines, self.layout.preamble
        declared = declared_marker(preamble)
        values, of_words = self._numbers(cells, entries, choices.decimal, declared or "")
        numbers = np.count_nonzero(~np.isnan(values))
        values, markers = without_markers(values, lines, choices.missing or declared)
        found.notes += of_words
        if markers:
            count = figure(int(numbers - np.count_nonzero(~np.isnan(values))))
            found.notes.append(f"{', '.join(f'{each:.10g}' for each in markers)} stands for a missing value ({count}).")
        refuse_huge(values, cells, lines)
        if np.isnan(values).all():
            raise InputError("it holds no numbers. Choose another column.")
        if DATES_CHECKED not in preamble and (kept := without_strays(entries, values, choices, found)) is not None:
            entries, values, lines = entries.take(kept), values[kept], lines[kept]
        record, of_days = gather(entries.stamps, values, lines, entries.written)
        found.notes += of_days
        if choices.missing is None and (declared != "none" or UNCHECKED in preamble):
            found.doubts += doubts_of_values(entries, values, markers)
        return record

    def _numbers(self, cells: Cells, entries: Entries, decimal: str | None, declared: str) -> tuple[Floats, list[str]]:
        """Reads the numbers. Where nothing proves the decimal mark, the file's style may show it."""
        separator, date, shapes = self.layout.separator, entries.written(0), {a.shape.strip() for a in cells.by_shape}
        # Semicolons between the cells, and dotted dates, are signs of a point for thousands.
        is_trusted = separator == "," or (separator not in (";", "") and date.count(".") < 2 and "999" not in shapes)
        try:
            trusted = is_trusted or "." in declared
            return read_numbers(cells, entries.lines, decimal, self.layout.numbers, trust_points=trusted)
        except AmbiguityError:
            # A program that writes every number with three decimals does not group thousands.
            fixed = {re.sub(r"^-?9+", "", shape) for shape in shapes if "9" in shape}
            mark = "comma" if fixed == {",999"} else "point" if fixed == {".999"} and date[:4].isdecimal() else None
            if not mark or separator != ";" or len(cells) < _ENOUGH_ALIKE:
                raise
        values, notes = read_numbers(cells, entries.lines, mark)
        return values, [f"Every number has three decimals, after a {mark}.", *notes]


def _made_of(column: Column, words: set[str]) -> set[str]:
    """Gives the words of those of a column's headings that lie wholly within these words."""
    cells = (set(words_in(text)) for cell in column.aliases for text in (cell, re.split(r"[(\[]", cell)[0]))
    return {word for cell in cells if cell <= words for word in cell}
