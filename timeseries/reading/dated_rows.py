"""Makes the columns of a table whose rows each have a date, and tells those of values from codes and coordinates."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from timeseries.arrays import Ints, run_of
from timeseries.errors import InputError
from timeseries.reading.across import Across, runs_across
from timeseries.reading.dates import NO_DAY, Stamps
from timeseries.reading.grid import Grid
from timeseries.reading.headings import Header
from timeseries.reading.layout import Column, Entries, Rank, check_splitting, check_undated, unfolded
from timeseries.reading.numbers import is_number
from timeseries.reading.stated_units import is_unit, names_a_flow
from timeseries.reading.words import is_about_a_value, names_a_label, names_an_identifier, part_named

# In so many rows, anything that is measured has changed.
_LONG_ENOUGH = 20


class DatedRows:
    """Rows that each have a date, in the cells at `keys`."""

    def __init__(
        self, grid: Grid, rows: Ints, keys: Sequence[int], header: Header, stamp: Callable[[], Stamps]
    ) -> None:
        self.grid, self.rows, self.keys, self.header, self._stamp = grid, rows, keys, header, stamp
        self.notes: list[str] = []

    @cached_property
    def _stamps(self) -> Stamps:
        check_splitting(self.grid, self.rows, self.header.length)
        return self._stamp()

    @cached_property
    def _sample(self) -> list[list[str]]:
        return self.grid.sample(self.rows)

    def columns(self, positions: Sequence[int]) -> list[Column]:
        """Gives the columns at these positions, and one more for each run of days, dekads or hours across them."""
        header, own = self.header, set(positions)
        columns = [
            Column(
                header.name_at(at),
                header.details[at],
                partial(self._entries, at),
                cache(partial(self._rank, at)),
                [f"column {at + 1}", *(row[at] for row in header.stack if row[at])],
            )
            for at in positions
        ]
        for run in runs_across([name * (at in own) for at, name in enumerate(header.names)]):
            if run.part in ("day", "hour") or (run.part == "dekad" and len(run.values) == 3):
                name = run.name if len(run.name) > 1 and not part_named(run.name) else "value"
                parts = partial(self._unfolded, run), partial(self._rank_across, run)
                columns.append(Column(name, header.details[min(run.values)], *parts, is_unfolded=True))
        return columns

    def _entries(self, position: int) -> Entries:
        grid, rows = self.grid, self.rows
        notes = self.notes + check_undated(grid, rows, self.keys, [position])
        cells, positions = grid.column(position).take(run_of(rows)), np.broadcast_to(position, len(rows))
        return Entries(cells, self._stamps, grid, rows, positions, self.keys, self.header.names, notes)

    def _unfolded(self, run: Across) -> Entries:
        counted = np.tile(list(run.values.values()), len(self.rows))
        stamps = self._stamps[np.repeat(np.arange(len(self.rows)), len(run.values))]
        if run.part == "hour":
            stamps = replace(stamps, seconds=counted, zones=None)
        else:
            months = stamps.days.astype("datetime64[M]")
            days = months.astype("datetime64[D]") + (counted - 1) * (10 if run.part == "dekad" else 1)
            days = np.where(days.astype("datetime64[M]") == months, days, NO_DAY)
            stamps = replace(stamps, days=days, step="day" if run.part == "day" else "dekad", seconds=None)
        found = unfolded(self.grid, self.rows, self.keys, self.header.names, list(run.values), stamps)
        return found._replace(notes=[*self.notes, f"The table has a column for each {run.part}.", *found.notes])

    def _rank_across(self, run: Across) -> Rank:
        """Ranks a run by whether the rows are the periods that it divides. If not, it numbers sites or members."""
        if not any(is_number(row[position]) for row in self._sample for position in run.values):
            return Rank.NO_VALUES
        with suppress(InputError):
            days = np.unique(self._stamps.days[~np.isnat(self._stamps.days)])
            if (len(np.unique(days.astype("datetime64[M]"))) == len(days)) == (run.part == "hour") and len(days) > 1:
                return Rank.NO_VALUES
        return Rank.VALUES if run.part == "hour" and run.name else Rank.UNFOLDED

    def _rank(self, position: int) -> Rank:
        """Ranks a column by whether it holds values, and not a station, a quality code or a part of the date."""
        name, cells = self.header.names[position], [row[position] for row in self._sample if row[position]]
        if position == self.header.length > 0:
            check_splitting(self.grid, self.rows, self.header.length)
        if not any(map(is_number, cells)):
            cells = list(filter(None, self._kinds(position)))[:200]
        numbers = [cell for cell in cells if is_number(cell) or (cell[0] == "(" and is_number(cell.strip("()")))]
        if 4 * len(numbers) <= len(set(cells) - set(numbers)) or not numbers:
            return Rank.NO_VALUES
        are_whole, is_constant = all(map(str.isdecimal, numbers)), len(set(numbers)) == 1 and len(numbers) > 1
        if is_about_a_value(name) and (are_whole or is_constant):
            return Rank.NO_VALUES
        has_a_unit = any(map(is_unit, re.findall(r"[(\[](.*?)[)\]]", name)))
        if are_whole and part_named(name) and len(name) > 2 and not has_a_unit:
            return Rank.NO_VALUES
        is_an_identifier = names_an_identifier(name) and bool(name or position < min(self.keys))
        if are_whole and is_an_identifier and (is_constant or self._counts_rows(position)):
            return Rank.NO_VALUES
        if names_a_flow(f"{name}\n{self.header.details[position]}") and not names_a_label(name):
            return Rank.VALUES
        if len(set(numbers)) <= len(numbers) / 3 and (is_an_identifier or names_a_label(name)):
            return Rank.LABEL
        # A column of zeros may be a river that is dry.
        could_be_fixed = is_constant and len(numbers) >= _LONG_ENOUGH and bool(numbers[0].strip("0.,"))
        is_fixed = could_be_fixed and set(self._kinds(position)) <= {"", numbers[0]}
        return Rank.LABEL if is_fixed else Rank.VALUES

    def _kinds(self, position: int) -> list[str]:
        return self.grid.column(position).take(run_of(self.rows)).labels()[1]

    def _counts_rows(self, position: int) -> bool:
        counted = self.grid.cells(position, self.rows[:50])
        return all(map(str.isdecimal, counted)) and bool((np.abs(np.diff(np.array(counted, float))) == 1).all())
