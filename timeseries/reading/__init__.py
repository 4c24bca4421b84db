"""Reads records from files. The browser, the API, case files and `headpond series` all use this one reader."""

import re
from collections import Counter
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from timeseries.decoding import CODE_PAGES, encoding_of
from timeseries.errors import InputError, listing, place, quoted, suggest
from timeseries.limits import MAX_RECORD_BYTES, check_size
from timeseries.reading.choices import AmbiguityError, Choices
from timeseries.reading.date_columns import by_numbers_for_dates, by_written_dates
from timeseries.reading.date_parts import by_named_parts, by_unnamed_parts, is_year_span
from timeseries.reading.delimited import split_text
from timeseries.reading.gathering import gather
from timeseries.reading.grid import Grid
from timeseries.reading.layout import Column, Entries, Layout
from timeseries.reading.markers import declared_marker, without_markers
from timeseries.reading.numbers import read_numbers, refuse_huge
from timeseries.reading.stated_units import Stated, stated_unit
from timeseries.reading.wide_tables import by_headings_across, by_twelve_unnamed_months
from timeseries.reading.words import words_in
from timeseries.reading.workbooks import is_workbook, read_sheets
from timeseries.record import Record

__all__ = ["AmbiguityError", "Choices", "DataFile", "Reading"]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


@dataclass(frozen=True)
class Reading:
    """One column as a record, with the unit that the file states, and what the reader took the file to mean."""

    column: str
    record: Record
    stated: Stated | None
    notes: list[str]
    is_alone: bool  # whether it is the table's only column of values


class DataFile:
    """A text file or an xlsx workbook, split into cells, from which columns can be read as records."""

    def __init__(self, content: bytes, choices: Choices | None = None) -> None:
        check_size(len(content), MAX_RECORD_BYTES)
        self.choices = choices or Choices()
        self.encoding = "" if is_workbook(content) else self.choices.encoding or encoding_of(content)
        self.sheets = {"": split_text(content, self.encoding)} if self.encoding else read_sheets(content)

    def told(self, choices: Choices) -> "DataFile":
        """Gives a copy that interprets the same cells by other choices. The file is not decoded or split again."""
        other = copy(self)
        other.choices = choices
        vars(other).pop("_tables", None)
        return other

    @cached_property
    def _tables(self) -> dict[str, "_Table"]:
        """Gives the sheets that hold a record, by name."""
        sheets, wanted = self.sheets, self.choices.sheet
        if wanted is not None and not self.encoding:
            if wanted not in sheets:
                raise InputError(f"there is no sheet {quoted(wanted)}. {suggest(wanted, sheets)}")
            sheets = {wanted: sheets[wanted]}
        layouts = {name: _layout_of(grid, self.choices) for name, grid in sheets.items()}
        if not any(layouts.values()):
            raise InputError(
                "no rows with a date and a value were found. Give a column of dates such as 1990-01-31, or of years "
                "and months, and beside it a value for each hour, day, week or month."
            )
        return {name: _Table(layout, self.encoding) for name, layout in layouts.items() if layout}

    def sheets_with_records(self) -> list[str]:
        """Gives the names of the sheets that have dated rows. A text file has one sheet, with an empty name.

        Raises InputError if there is no such sheet.
        """
        return list(self._tables)

    def _sheet_with(self, column: str | None = None) -> str:
        names = [name for name, table in self._tables.items() if column and table.matches(column)] or list(self._tables)
        if len(names) > 1:
            raise AmbiguityError("several sheets hold a record.", "sheet", dict(zip(names, names, strict=True)))
        return names[0]

    def columns(self, sheet: str) -> list[str]:
        """Gives the names of the sheet's columns that hold values, and not codes or the number of a station."""
        return self._tables[sheet].value_columns

    def read(self, column: str | None = None, minus: str | None = None) -> Reading:
        """Reads a column as a record, and subtracts the column `minus` if that is given.

        `column` may be None if the file has only one column of values. Raises AmbiguityError if the file can be read in
        several ways, and InputError if it cannot be read.
        """
        if minus is not None:
            whole, part = self.read(column), self.read(minus)
            if whole.stated and part.stated and whole.stated.unit != part.stated.unit:
                raise InputError(
                    f"the two columns are in {whole.stated.unit} and {part.stated.unit}. Give both in one."
                )
            return replace(whole, column=f"{whole.column} minus {part.column}", record=whole.record - part.record)
        table = self._tables[sheet := self._sheet_with(column)]
        name = table.choose(column)
        with place(f"sheet {quoted(sheet)}" if len(self.sheets) > 1 else ""):
            entries = table.columns[name].entries()
            with place(f"column {quoted(name)}"):
                reading = table.read(name, entries, self.choices)
        if sheet:
            kept = f"The sheet is {quoted(sheet)}."
        else:
            page = f", in the code page {CODE_PAGES[self.encoding]}" if self.encoding in CODE_PAGES else ""
            kept = f"Cells are separated by {_SEPARATORS[table.layout.separator]}{page}."
        return replace(reading, notes=[kept, *reading.notes])


def _layout_of(grid: Grid, choices: Choices) -> Layout | None:
    if grid.width < 2:
        return None
    # Years such as 1990-91 look like dates, so a table with months across is looked for first where it could be one.
    finders = [by_written_dates, by_headings_across]
    if grid.width > 12 and len(grid) < 1000:
        finders.reverse()
    sample = grid.sample()[-20:]
    if any(sum(is_year_span(row[position]) for row in sample) > max(len(sample) / 2, 1) for position in range(2)):
        finders.insert(0, by_named_parts)
    finders += [by_named_parts, by_numbers_for_dates, by_unnamed_parts, by_twelve_unnamed_months]
    return next(filter(None, (find(grid, choices) for find in finders)), None)


class _Table:
    def __init__(self, layout: Layout, encoding: str) -> None:
        self.layout, self.encoding = layout, encoding
        counts, seen = Counter(column.name for column in layout.columns), Counter[str]()
        self.columns: dict[str, Column] = {}
        for column in layout.columns:
            seen[column.name] += 1
            self.columns[f"{column.name} #{seen[column.name]}" if counts[column.name] > 1 else column.name] = column

    @cached_property
    def value_columns(self) -> list[str]:
        return [name for name, column in self.columns.items() if column.holds_values()]

    def matches(self, wanted: str) -> list[str]:
        """Gives the columns that the wanted name could mean.

        It tries the exact name, then ignores case and spaces, then ignores the unit, and then tries other code pages.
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
        return []

    def choose(self, wanted: str | None) -> str:
        names = self.value_columns if wanted is None else self.matches(wanted)
        if wanted is not None and not names:
            raise InputError(f"there is no column {quoted(wanted)}. {suggest(wanted, self.value_columns)}")
        if not names:
            raise InputError(f"the file has dates but no numbers. Look at the values in {listing(self.columns, 5)}.")
        if len(names) > 1:
            cause = "there are several columns." if wanted is None else f"several columns are called {quoted(wanted)}."
            raise AmbiguityError(cause, "column", dict(zip(names, names, strict=True)))
        return names[0]

    def read(self, name: str, entries: Entries, choices: Choices) -> Reading:
        cells, lines, layout = entries.cells, entries.lines, self.layout
        declared = declared_marker(layout.preamble)
        trusted = "." in (declared or "") or self._trusts_points(entries)
        values, of_words = read_numbers(cells, lines, choices.decimal, layout.numbers, trust_points=trusted)
        values, of_markers = without_markers(values, lines, choices.missing or declared)
        refuse_huge(values, cells, lines)
        if np.isnan(values).all():
            raise InputError("it holds no numbers. Choose another column.")
        record, of_days = gather(entries.stamps, values, lines, entries.written)
        if record.gaps > len(record.values) / 2:
            of_days.append("Most of its period is gaps. Check that the dates are as they should be.")
        is_alone = not any(column.holds_values() for key, column in self.columns.items() if key != name)
        stated = stated_unit(self.columns[name].name, self.columns[name].details, layout.preamble, is_alone=is_alone)
        return Reading(
            name, record, stated, [*entries.notes, *entries.stamps.notes, *of_words, *of_markers, *of_days], is_alone
        )

    def _trusts_points(self, entries: Entries) -> bool:
        """Says whether the point in 1.234 may be taken as a decimal point when nothing proves it.

        It may not if the file shows signs of using points for thousands, such as semicolons between its cells.
        """
        if self.layout.separator in (";", ""):
            return False
        if self.layout.separator == ",":
            return True
        has_hundreds = any(alike.shape.strip() == "999" for alike in entries.cells.by_shape)
        return not has_hundreds and entries.written(0).count(".") < 2
