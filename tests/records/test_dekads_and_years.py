"""Dekads and water years in the calendar, checked against dates that are worked out one at a time."""

from datetime import date

import numpy as np
import pytest

from timeseries.aligning import align
from timeseries.combining import Measured, difference, extended, volumes_of
from timeseries.errors import InputError
from timeseries.quantity import Quantity
from timeseries.record import Record
from timeseries.steps import DAY, SEASONS, Steps
from timeseries.units import Kind

WINTER = Steps.within("dekad", date(2024, 1, 1), date(2024, 2, 29))
WINTER_DAYS = [10, 10, 11, 10, 10, 9]


def flow(step, values, unit="hm3"):
    rows = Steps.within(step, date(2024, 1, 1), date(2024, 12, 31)).cut(0, len(values))
    return Measured(Record(rows, np.array(values, float)), Kind.FLOW, unit)


def test_dekads_begin_on_the_1st_the_11th_and_the_21st():
    steps = Steps.within("dekad", date(2023, 1, 1), date(2024, 12, 31))
    assert steps.starts.tolist() == [date(y, m, d) for y in (2023, 2024) for m in range(1, 13) for d in (1, 11, 21)]
    assert steps.seasons.tolist() == [*range(SEASONS["dekad"])] * 2
    assert steps.lengths[[2, 5, 11, 41]].tolist() == [11, 8, 10, 9]


def test_only_whole_dekads_count():
    steps = Steps.within("dekad", date(2023, 1, 2), date(2023, 3, 30))
    assert (str(steps.first_day), str(steps.last_day)) == ("2023-01-11", "2023-03-20")
    with pytest.raises(InputError, match="no whole dekad from 2023-01-21 to 2023-01-30"):
        Steps.within("dekad", date(2023, 1, 21), date(2023, 1, 30))


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        ({"value": 2}, [2] * 6),
        ({"value": 1, "unit": "hm3/day"}, WINTER_DAYS),
        ({"monthly": [31, 58] + [0] * 10, "unit": "hm3"}, [10, 10, 11, 20, 20, 18]),
        ({"weekly": [7, 14] + [0] * 50, "unit": "hm3"}, [13, 8, 0, 0, 0, 0]),
    ],
)
def test_quantities_are_gathered_into_dekads(quantity, expected):
    assert align(Quantity(**quantity), Kind.FLOW, WINTER, 1e6).values == pytest.approx(expected)


def test_records_are_gathered_into_dekads():
    assert volumes_of(flow("day", [1] * 60).record, "hm3", WINTER, "hm3") == pytest.approx(WINTER_DAYS)
    assert volumes_of(flow("month", [31, 29]).record, "hm3", WINTER, "hm3") == pytest.approx(WINTER_DAYS)


def test_a_dekad_lies_between_a_week_and_a_month_when_records_are_combined():
    dekads = flow("dekad", WINTER_DAYS)
    assert difference(flow("week", [21] * 9), dekads).values == pytest.approx(2 * np.array(WINTER_DAYS))
    assert difference(dekads, flow("month", [1, 2])).values == pytest.approx([30, 27])
    assert extended(dekads, flow("day", [1] * 75), overwrite=False)[0].values == pytest.approx([*WINTER_DAYS, 10])
    with pytest.raises(InputError, match="for each dekad, and the file only for each month"):
        extended(dekads, flow("month", [1, 2]), overwrite=False)


def test_a_record_can_be_made_of_dekads():
    record = Record.from_dates(np.array(["2024-01-01", "2024-01-31"], "datetime64[D]"), np.ones(2), "dekad")
    assert (record.rows.edges.tolist(), record.gaps) == (WINTER.edges[:4].tolist(), 1)


@pytest.mark.parametrize("year_start", range(1, 13))
@pytest.mark.parametrize("name", SEASONS)
def test_a_step_belongs_to_the_year_in_which_it_starts(name, year_start):
    steps, plain = (Steps.within(name, date(1966, 1, 1), date(1975, 12, 31), month) for month in (year_start, 1))
    assert steps.years.tolist() == [day.year + (1 < year_start <= day.month) for day in steps.starts.tolist()]
    assert np.array_equal(steps.edges, plain.edges)
    assert np.array_equal(steps.seasons, plain.seasons)

    # Both a leap year and another lie at each end, since they differ in the week that begins a year.
    for first, last in ((1968, 1972), (1969, 1973)):
        whole = Steps.of_years(name, first, last, year_start)
        assert np.array_equal(whole.starts, steps.starts[(first <= steps.years) & (steps.years <= last)])
        assert whole.whole_years == range(first, last + 1)
        assert whole.cut(1, len(whole)).whole_years == range(first + 1, last + 1)
        assert whole.cut(0, len(whole) - 1).whole_years == range(first, last)


def test_a_water_year_is_named_after_its_end():
    steps = Steps.of_years("month", 1990, 1990, 10)
    assert (steps.first_day, steps.edges[-1] - DAY) == (np.datetime64("1989-10-01"), np.datetime64("1990-09-30"))
    assert steps.seasons.tolist() == [9, 10, 11, *range(9)]
    assert (steps.cut(2, 5).year_start, len(steps.cut(2, 5))) == (10, 3)
    assert not steps.cut(2, 5).whole_years


def test_a_leap_day_moves_a_week_into_the_year_before():
    assert [len(Steps.of_years("week", year, year, 10)) for year in (2003, 2004, 2005)] == [52, 53, 51]


@pytest.mark.parametrize("month", [0, 13, 1.5])
def test_a_year_begins_in_a_month(month):
    with pytest.raises(InputError, match="Give a month from 1 to 12"):
        Steps.within("month", date(2001, 1, 1), date(2001, 12, 31), month)
