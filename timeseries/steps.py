"""Defines the calendar of time steps: days, the 52 weeks of a year, and months."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias, get_args

import numpy as np

from timeseries.arrays import Bools, Days, Floats, Ints
from timeseries.errors import InputError

StepName: TypeAlias = Literal["day", "week", "month"]
STEP_NAMES: tuple[StepName, ...] = get_args(StepName)
SEASONS: dict[StepName, int] = {"day": 365, "week": 52, "month": 12}
DAY = np.timedelta64(1, "D")


def day_of_year(days: Days) -> Ints:
    """Gives each day's place in its year, counted from 0 like the week and the month."""
    return np.asarray(days - days.astype("datetime64[Y]"), np.int64)


def week_of_year(days: Days) -> Ints:
    """Gives each day's week, from 0 to 51. Weeks count from 1 January, and the last one has 8 or 9 days."""
    return np.minimum(day_of_year(days) // 7, 51)


def month_of_year(days: Days) -> Ints:
    """Gives each day's month, from 0 for January to 11 for December."""
    return days.astype("datetime64[M]").astype(np.int64) % 12


def year_of(days: Days) -> Ints:
    """Gives each day's calendar year as an integer, such as 1990."""
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


def starts_a_step(days: Days, step: StepName) -> Bools:
    """Says for each day whether it is the first day of a step of this kind."""
    if step == "week":
        return np.asarray(day_of_year(days) == 7 * week_of_year(days))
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
    """Consecutive periods of whole days. `edges` holds the first day of each, and then the day after the last."""

    name: StepName
    edges: Days

    @classmethod
    def within(cls, name: StepName, first: date | np.datetime64, last: date | np.datetime64) -> "Steps":
        """Gives the whole steps from the first day to the last, both included. Raises InputError if there is none."""
        begin, end = np.array([first, last], "datetime64[D]")
        days = np.asarray(np.arange(begin, end + 2 * DAY), "datetime64[D]")
        edges = days[starts_a_step(days, name)]
        if len(edges) < 2:
            raise InputError(f"there is no whole {name} from {first} to {last}. Give a longer period.")
        return cls(name, edges)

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
        """Gives each step's place in its year, counted from 0. The 29th of February shares the place of the 28th."""
        if self.name != "day":
            return week_of_year(self.starts) if self.name == "week" else month_of_year(self.starts)
        day = day_of_year(self.starts)
        return np.asarray(day - ((day > 58) & (days_in("year", self.starts) == 366)))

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
