"""Reads records from files. The browser, the API, case files and `headpond series` all use this one reader."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property

from timeseries.decoding import CODE_PAGES, encoding_of
from timeseries.errors import InputError, place, quoted, suggest
from timeseries.limits import MAX_RECORD_BYTES, check_size
from timeseries.reading.catalogues import Catalogue
from timeseries.reading.choices import AmbiguityError, Choices, Where
from timeseries.reading.date_columns import by_numbers_for_dates, by_written_dates
from timeseries.reading.date_parts import by_named_parts, by_unnamed_parts
from timeseries.reading.delimited import split_text
from timeseries.reading.excerpts import Excerpt, excerpt_of
from timeseries.reading.grid import Grid
from timeseries.reading.layout import Entries, Layout, Rank
from timeseries.reading.long_tables import EVERY, selected
from timeseries.reading.table import Reading, Table
from timeseries.reading.wide_tables import by_headings_across, by_twelve_unnamed_months
from timeseries.reading.words import is_year_span
from timeseries.reading.workbooks import is_workbook, read_sheets

__all__ = ["AmbiguityError", "Choices", "DataFile", "Excerpt", "Reading"]

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}


class DataFile:
    """A text file, a workbook, or a NetCDF or HEC-DSS file, from which columns can be read as records."""

    def __init__(self, content: bytes, choices: Choices | None = None) -> None:
        check_size(len(content), MAX_RECORD_BYTES)
        self.choices, self._catalogue = choices or Choices(), Catalogue.of(content)
        is_text = not self._catalogue and not is_workbook(content)
        self.encoding = (self.choices.encoding or encoding_of(content)) if is_text else ""
        self.sheets: dict[str, Grid] = {}
        if not self._catalogue:
            self.sheets = {"": split_text(content, self.encoding)} if is_text else read_sheets(content)

    def told(self, choices: Choices) -> "DataFile":
        """Gives a copy that interprets the same cells by other choices. The file is not decoded or split again."""
        other = copy(self)
        other.choices = choices
        if self._catalogue or choices.model_copy(update={"where": self.choices.where}) != self.choices:
            vars(other).pop("_tables", None)
        return other

    @cached_property
    def _tables(self) -> dict[str, Table]:
        """Gives the sheets that hold a record, by name."""
        if self._catalogue:
            return {"": Table(self._catalogue.layout(self.choices), "")}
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
        return {name: Table(layout, self.encoding) for name, layout in layouts.items() if layout}

    def sheets_with_records(self) -> list[str]:
        """Gives the names of the sheets that have dated rows. Any file but a workbook has one, with an empty name.

        Raises InputError if there is no such sheet.
        """
        return list(self._tables)

    def _sheet_with(self, column: str | None = None) -> str:
        names = [name for name, table in self._tables.items() if column and table.matches(column)] or list(self._tables)
        if len(names) > 1:
            raise AmbiguityError("several sheets hold a record.", "sheet", dict(zip(names, names, strict=True)))
        return names[0]

    def columns(self, sheet: str) -> list[str]:
        """Gives the names of the sheet's own columns that hold numbers, other than codes and parts of the date."""
        table = self._tables[sheet]
        return [name for name in table.ranks if not table.columns[name].is_unfolded]

    def likeliest_columns(self, sheet: str) -> list[str]:
        """Gives the columns that are most likely to be records. One may be made of days or hours that run across."""
        table = self._tables[sheet]
        return table.likeliest(list(table.ranks))

    def _entries(self, table: Table, name: str) -> Entries:
        entries = table.columns[name].entries()
        return selected(entries, self.choices.where) if self.choices.where and not self._catalogue else entries

    def read(self, column: str | None = None, minus: str | None = None) -> Reading:
        """Reads a column as a record, and subtracts the column `minus` if that is given.

        `column` may be None if the file has only one column of values. Raises AmbiguityError if the file can be read in
        several ways, and InputError if it cannot be read. What is only doubtful is in the reading's `doubts`.
        """
        if minus is not None:
            whole, part = self.read(column), self.read(minus)
            if whole.stated and part.stated and whole.stated.unit != part.stated.unit:
                raise InputError(
                    f"the two columns are in {whole.stated.unit} and {part.stated.unit}. Give both in one."
                )
            name, doubts = f"{whole.column} minus {part.column}", whole.doubts + part.doubts
            return replace(whole, column=name, record=whole.record - part.record, doubts=doubts)
        table = self._tables[sheet := self._sheet_with(column)]
        name, in_sheet = table.choose(column), f"sheet {quoted(sheet)}" if len(self.sheets) > 1 else ""
        choices = self.choices.model_copy(update={"where": None}) if self._catalogue else self.choices
        with place(in_sheet):
            entries = self._entries(table, name)
            with place(in_column := f"column {quoted(name)}"):
                reading = table.read(name, entries, choices)
        notes = [f"The sheet is {quoted(sheet)}."] * bool(sheet)
        if self.encoding:
            page = f", in the code page {CODE_PAGES[self.encoding]}" if self.encoding in CODE_PAGES else ""
            notes.append(f"Cells are separated by {_SEPARATORS[table.layout.separator]}{page}.")
        if column is None and (labels := [key for key, rank in table.ranks.items() if rank is Rank.LABEL]):
            notes += [f"{quoted(label)} is taken to describe the station." for label in labels[:3] if label != name]
        if conditions := [each for each in (self.choices.where or Where()).written() if not each.endswith(EVERY)]:
            notes.append(f"Only what has {' and '.join(conditions)} is read.")
        doubts = [doubt.with_places(filter(None, (in_sheet, in_column))) for doubt in reading.doubts]
        return replace(reading, notes=notes + reading.notes, doubts=doubts)

    def each_record(self, column: str | None = None) -> Iterator[tuple[str, Choices, Reading | InputError]]:
        """Yields the column, the choices and the reading of every station and quantity, or why it cannot be read.

        Without `column` it goes through all the likeliest columns.
        """
        for name in self.likeliest_columns(self._sheet_with()) if column is None else [column]:
            try:
                yield name, self.choices, self.read(name).beyond_doubt()
            except InputError as error:
                if not isinstance(error, AmbiguityError) or error.option != "where":
                    yield name, self.choices, error
                    continue
                for heading, _, value in (answer.partition("=") for answer in error.answers):
                    if value != EVERY:
                        where = Where((self.choices.where or {}) | {heading: value})
                        yield from self.told(self.choices.model_copy(update={"where": where})).each_record(name)

    def excerpt(self, column: str | None = None, doubted: Sequence[int] = ()) -> Excerpt | None:
        """Gives some lines of the file. The cells of `column` and their dates are marked, as far as those are known."""
        with suppress(InputError):
            table = self._tables[self._sheet_with(column)]
            entries = self._entries(table, table.choose(column))
            return excerpt_of(entries.grid, entries, doubted)
        grid = self.sheets.get(self.choices.sheet or "") or next(iter(self.sheets.values()), None)
        return excerpt_of(grid, None, doubted) if grid else None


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
