"""Defines a record, which is a column of dated values that each cover one day, week, dekad or month."""

from dataclasses import dataclass

import numpy as np

from timeseries.arrays import Bools, Days, Floats
from timeseries.errors import InputError
from timeseries.steps import DAY, StepName, Steps, dekad_of_year, starts_a_step


@dataclass(frozen=True)
class Record:
    """A value for each of `rows`, with NaN where there is a gap. At least one value is known."""

    rows: Steps
    values: Floats
    sums: Floats | None = None  # where each value is the mean of a day's readings, their total

    @classmethod
    def from_dates(cls, dates: Days, values: Floats, step: StepName | None = None) -> "Record":
        """Makes a record from values with rising, distinct dates. Rows for which there is no date are gaps.

        Its step is `step`, or else the spacing that the dates show.
        """
        rows = rows_for(dates, step)
        laid_out = np.full(len(rows), np.nan)
        is_full = len(rows) == len(dates)
        laid_out[slice(None) if is_full else np.searchsorted(rows.edges, dates, side="right") - 1] = values
        return cls(rows, laid_out)

    def __sub__(self, other: "Record") -> "Record":
        """Subtracts another column of the same table. Raises InputError if the two do not share their dates."""
        if not np.array_equal(self.rows.edges, other.rows.edges) or np.isnan(self.values - other.values).all():
            raise InputError("the two columns do not share their dates. Put them beside one column of dates.")
        sums = None if self.sums is None or other.sums is None else self.sums - other.sums
        return Record(self.rows, self.values - other.values, sums)

    def measuring(self, *, totals: bool) -> "Record":
        """Gives the record with each day's readings as their sum if `totals` is true, and otherwise as their mean.

        Raises InputError if sums are wanted and no day has all its readings.
        """
        if totals and self.sums is not None and np.isnan(self.sums).all():
            raise InputError("no day has all its readings, so none has a total. Give one value for each day.")
        return Record(self.rows, self.sums if totals and self.sums is not None else self.values)

    def without(self, rows: Bools) -> "Record":
        """Gives a copy with a gap in each row for which `rows` is true."""
        sums = None if self.sums is None else np.where(rows, np.nan, self.sums)
        return Record(self.rows, np.where(rows, np.nan, self.values), sums)

    def trimmed(self) -> "Record":
        """Gives the record from its first value to its last, without the gaps at either end and without `sums`."""
        first, last = np.flatnonzero(~np.isnan(self.values))[[0, -1]]
        return Record(self.rows.cut(first, last + 1), self.values[first : last + 1])

    @property
    def first_day(self) -> np.datetime64:
        """Gives the first day of the first row that has a value."""
        return np.datetime64(self.rows.edges[np.flatnonzero(~np.isnan(self.values))[0]])

    @property
    def last_day(self) -> np.datetime64:
        """Gives the last day of the last row that has a value."""
        return np.datetime64(self.rows.edges[np.flatnonzero(~np.isnan(self.values))[-1] + 1] - DAY)

    @property
    def gaps(self) -> int:
        """Gives the number of values that are missing between the first value and the last."""
        known = np.flatnonzero(~np.isnan(self.values))
        return int(known[-1] - known[0] + 1 - len(known))

    def to_csv(self, unit: str = "") -> str:
        """Gives CSV text of `date,value` rows, each dated by its first day. A gap is an empty cell."""
        dates = np.datetime_as_string(self.rows.starts)
        cells = ("" if value != value else repr(value) for value in self.values.tolist())
        return f"date,value{f' ({unit})' * bool(unit)}\n" + "".join(
            f"{day},{cell}\n" for day, cell in zip(dates, cells, strict=True)
        )


def rows_for(dates: Days, step: StepName | None = None) -> Steps:
    """Gives the days, weeks, dekads or months that rising dates stand for. A month may be dated by any of its days.

    Raises InputError if `step` is not given and the spacing of the dates is none of those.
    """
    if step == "dekad":
        return _steps_holding(dates, step)
    if len(dates) < 2 and step is None:
        raise InputError("one row does not show whether it is a day, a week or a month. Give at least two rows.")
    numbers = dates.view(np.int64)  # NumPy is slow with dates, since it looks for NaT in every one
    distances = np.diff(numbers)
    usual = int(np.bincount(distances).argmax()) if len(distances) else 0
    if step == "day" or (usual == 1 and step is None):
        return Steps("day", np.arange(numbers[0], numbers[-1] + 2).view("datetime64[D]"))
    months = dates.astype("datetime64[M]")
    months_apart = np.diff(months).astype(np.int64)
    if step == "month" or (usual > 9 and np.bincount(months_apart).argmax() == 1 and months_apart.all()):
        return Steps("month", np.arange(months[0], months[-1] + 2).astype("datetime64[D]"))
    is_even = usual == 7 and not (distances % 7).any()
    # The weeks of a year are dated by their first days, or by their last, where a week of 8 days shows that.
    if (step == "week" or usual in (7, 8, 9)) and (
        starts_a_step(dates, "week").all() or (not is_even and starts_a_step(dates + DAY, "week").all())
    ):
        return _steps_holding(dates, "week")
    if is_even:
        return Steps("week", np.arange(dates[0], dates[-1] + 8 * DAY, 7 * DAY))
    if 8 <= usual <= 11 and _are_dekads(dates):
        return _steps_holding(dates, "dekad")
    odd = int(np.argmax(distances != usual))
    raise InputError(
        f"the rows are not daily, weekly or monthly: {dates[odd]} is followed by {dates[odd + 1]}. "
        "Give one row for each hour, day, week, ten-day period or month."
    )


def _are_dekads(dates: Days) -> bool:
    """Says whether the dates all begin their dekads, all end them, or all lie at the same place in their middles."""
    into = (dates - dates.astype("datetime64[M]")).astype(np.int64) - 10 * (dekad_of_year(dates) % 3)
    is_alike = (into == into[0]).all() or starts_a_step(dates + DAY, "dekad").all()
    return bool(is_alike and (np.diff(dates).astype(np.int64) >= 8).all())


def _steps_holding(dates: Days, step: StepName) -> Steps:
    """Gives the weeks or the dekads from the one that holds the first date to the one that holds the last."""
    steps = Steps.within(step, dates[0] - 11 * DAY, dates[-1] + 11 * DAY)
    first, last = np.searchsorted(steps.edges, dates[[0, -1]], side="right")
    return steps.cut(first - 1, last)
