"""Defines the calendar of time steps: days, the 52 weeks of a year, dekads and months, and the years they make up."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, TypeAlias

import numpy as np

from timeseries.arrays import Bools, Days, Floats, Ints
from timeseries.errors import InputError

StepName: TypeAlias = Literal["day", "week", "dekad", "month"]
SEASONS: dict[StepName, int] = {"day": 365, "week": 52, "dekad": 36, "month": 12}
DAY = np.timedelta64(1, "D")
_LONGEST_STEP = 31 * DAY


def day_of_year(days: Days) -> Ints:
    """Gives each day's place in its year, counted from 0 like the week and the month."""
    return np.asarray(days - days.astype("datetime64[Y]"), np.int64)


def week_of_year(days: Days) -> Ints:
    """Gives each day's week, from 0 to 51. Weeks count from 1 January, and the last one has 8 or 9 days."""
    return np.minimum(day_of_year(days) // 7, 51)


def month_of_year(days: Days) -> Ints:
    """Gives each day's month, from 0 for January to 11 for December."""
    return days.astype("datetime64[M]").astype(np.int64) % 12


def dekad_of_year(days: Days) -> Ints:
    """Gives each day's dekad, from 0 to 35. A month has three, from its 1st, its 11th and its 21st."""
    return 3 * month_of_year(days) + np.minimum(_day_of_month(days) // 10, 2)


def _day_of_month(days: Days) -> Ints:
    return np.asarray(days - days.astype("datetime64[M]"), np.int64)


def year_of(days: Days, year_start: int = 1) -> Ints:
    """Gives each day's year as an integer, such as 1990.

    A year begins in the month `year_start`, from 1 to 12, and is named after the calendar year in which it ends.
    """
    return (days.astype("datetime64[M]").astype(np.int64) + _months_early(year_start)) // 12 + 1970


def _months_early(year_start: int) -> int:
    """Gives the number of months by which a year begins before the calendar year that it is named after."""
    return (13 - year_start) % 12


def starts_a_step(days: Days, step: StepName) -> Bools:
    """Says for each day whether it is the first day of a step of this kind."""
    if step == "week":
        return np.asarray(day_of_year(days) == 7 * week_of_year(days))
    if step == "dekad":
        return np.isin(_day_of_month(days), (0, 10, 20))
    if step == "month":
        return np.asarray(days == days.astype("datetime64[M]"))
    return np.ones(len(days), dtype=np.bool_)


def days_in(period: str, days: Days) -> Floats:
    """Gives, for each day, the length in days of the `period` over which a rate is spread, such as its month."""
    if period in ("month", "year"):
        first = days.astype("datetime64[M]" if period == "month" else "datetime64[Y]")
        return np.asarray((first + 1).astype("datetime64[D]") - first, np.float64)
    return np.full(len(days), {"s": 1 / 86400, "day": 1.0, "week": 7.0}[period])


@dataclass(frozen=True)
class Steps:
    """Consecutive periods of whole days. `edges` holds the first day of each, and then the day after the last.

    `year_start` is the month, from 1 to 12, in which their years begin. It moves neither the steps nor their seasons.
    """

    name: StepName
    edges: Days
    year_start: int = 1

    def __post_init__(self) -> None:
        if self.year_start not in range(1, 13):
            raise InputError(f"a year cannot begin in month {self.year_start}. Give a month from 1 to 12.")

    @classmethod
    def within(
        cls, name: StepName, first: date | np.datetime64, last: date | np.datetime64, year_start: int = 1
    ) -> "Steps":
        """Gives the whole steps from the first day to the last, both included. Raises InputError if there is none."""
        begin, end = np.array([first, last], "datetime64[D]")
        days = np.asarray(np.arange(begin, end + 2 * DAY), "datetime64[D]")
        edges = days[starts_a_step(days, name)]
        if len(edges) < 2:
            raise InputError(f"there is no whole {name} from {first} to {last}. Give a longer period.")
        return cls(name, edges, year_start)

    @classmethod
    def of_years(cls, name: StepName, first: int, last: int, year_start: int = 1) -> "Steps":
        """Gives all the steps that belong to the years from `first` to `last`, both included."""
        months = 12 * (np.array([first, last + 1]) - 1970) - _months_early(year_start)
        begin, end = months.astype("datetime64[M]").astype("datetime64[D]")
        # The last week may reach into the next year.
        steps = cls.within(name, begin, end + _LONGEST_STEP, year_start)
        return steps.cut(0, int(np.searchsorted(steps.starts, end)))

    def cut(self, begin: int, end: int) -> "Steps":
        """Gives the steps from `begin` up to, but not including, `end`, with the same start of the year."""
        return replace(self, edges=self.edges[begin : end + 1])

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def starts(self) -> Days:
        """Gives the first day of each step."""
        return self.edges[:-1]

    @property
    def first_day(self) -> np.datetime64:
        """Gives the day on which the first step begins."""
        return np.datetime64(self.edges[0])

    @property
    def last_day(self) -> np.datetime64:
        """Gives the last day that is inside the last step."""
        return np.datetime64(self.edges[-1] - DAY)

    @property
    def seasons(self) -> Ints:
        """Gives each step's place in the calendar year, counted from 0 at 1 January whatever `year_start` is.

        The 29th of February shares the place of the 28th.
        """
        if self.name != "day":
            return {"week": week_of_year, "dekad": dekad_of_year, "month": month_of_year}[self.name](self.starts)
        day = day_of_year(self.starts)
        return np.asarray(day - ((day > 58) & (days_in("year", self.starts) == 366)))

    @property
    def years(self) -> Ints:
        """Gives the year in which each step starts, named after the calendar year in which that year ends.

        Weeks count from 1 January, so a year that begins in another month may have 51 or 53 of them.
        """
        return year_of(self.starts, self.year_start)

    @property
    def whole_years(self) -> range:
        """Gives the years of which no step is missing. There may be none."""
        earlier = np.asarray(np.arange(self.first_day - _LONGEST_STEP, self.first_day), "datetime64[D]")
        neighbours = np.append(earlier[starts_a_step(earlier, self.name)][-1], self.edges[-1])
        before, after = year_of(neighbours, self.year_start).tolist()
        return range(before + 1, after)

    @property
    def lengths(self) -> Ints:
        """Gives the number of days in each step."""
        return np.diff(self.edges).astype(np.int64)

    @property
    def days(self) -> Days:
        """Gives every day that the steps cover, in order."""
        return np.arange(self.edges[0], self.edges[-1])

    def total(self, by_day: Floats) -> Floats:
        """Gives the sum over each step of values that are given for each of `days`."""
        return np.add.reduceat(by_day, (self.starts - self.edges[0]).astype(np.int64))

    def mean(self, by_day: Floats) -> Floats:
        """Gives the mean over each step of values that are given for each of `days`. A constant stays exact."""
        # Averaging the differences from the step's first day keeps a constant exact, so that equal weights stay equal.
        first = by_day[(self.starts - self.edges[0]).astype(np.int64)]
        return np.asarray(first + self.total(by_day - np.repeat(first, self.lengths)) / self.lengths)
