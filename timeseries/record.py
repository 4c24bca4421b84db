"""A column of dated values, each covering one day, week or month."""

from dataclasses import dataclass

import numpy as np

from timeseries.arrays import Days, Floats
from timeseries.errors import InputError
from timeseries.steps import DAY, Steps, starts_a_step


@dataclass(frozen=True)
class Record:
    """One value for each of `rows`, NaN where there is a gap. At least one value is known."""

    rows: Steps
    values: Floats

    @classmethod
    def from_dates(cls, dates: Days, values: Floats) -> "Record":
        """Lay values with rising, distinct dates out on the spacing that the dates show."""
        rows = _rows_for(dates)
        laid_out = np.full(len(rows), np.nan)
        laid_out[np.searchsorted(rows.edges, dates, side="right") - 1] = values
        return cls(rows, laid_out)

    @property
    def first_day(self) -> np.datetime64:
        """The first day with a value."""
        return np.datetime64(self.rows.edges[np.flatnonzero(~np.isnan(self.values))[0]])

    @property
    def last_day(self) -> np.datetime64:
        """The last day with a value."""
        return np.datetime64(self.rows.edges[np.flatnonzero(~np.isnan(self.values))[-1] + 1] - DAY)

    @property
    def gaps(self) -> int:
        """How many values are missing between the first and the last."""
        known = np.flatnonzero(~np.isnan(self.values))
        return int(known[-1] - known[0] + 1 - len(known))

    def to_csv(self) -> str:
        """`date,value` rows that read back as exactly this record."""
        dates = np.datetime_as_string(self.rows.starts, unit="M" if self.rows.name == "month" else "D")
        cells = ("" if value != value else repr(value) for value in self.values.tolist())
        return "date,value\n" + "".join(f"{day},{cell}\n" for day, cell in zip(dates, cells, strict=True))


def _rows_for(dates: Days) -> Steps:
    if len(dates) < 2:
        raise InputError("one row does not show whether it is a day, a week or a month. Give at least two rows.")
    distances = np.diff(dates).astype(np.int64)
    usual = int(np.bincount(distances).argmax())
    months = dates.astype("datetime64[M]")
    if usual == 1:
        return Steps.within("day", dates[0], dates[-1])
    month_by_month = np.bincount(np.diff(months).astype(np.int64)).argmax() == 1
    if usual > 9 and month_by_month and len(np.unique(months)) == len(dates):
        return Steps("month", np.arange(months[0], months[-1] + 2).astype("datetime64[D]"))
    if usual in (7, 8, 9) and starts_a_step(dates, "week").all():
        weeks = Steps.within("week", dates[0], dates[-1] + 8 * DAY)
        return Steps("week", weeks.edges[: np.searchsorted(weeks.edges, dates[-1]) + 2])
    if usual == 7 and not (distances % 7).any():
        return Steps("week", np.arange(dates[0], dates[-1] + 8 * DAY, 7 * DAY))
    odd = int(np.argmax(distances != usual))
    raise InputError(
        f"the rows are not daily, weekly or monthly: {dates[odd]} is followed by {dates[odd + 1]}. "
        "Give one row for each day, week or month."
    )
