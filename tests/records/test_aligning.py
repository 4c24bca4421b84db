"""Every quantity is laid out by day, and then gathered into steps."""

from datetime import date

import pytest

from timeseries.aligning import align
from timeseries.quantity import Quantity
from timeseries.reading import DataFile
from timeseries.steps import Steps
from timeseries.units import Kind


def steps(name, first="2000-01-01", last="2000-12-31"):
    return Steps.within(name, date.fromisoformat(first), date.fromisoformat(last))


def aligned(step, kind=Kind.FLOW, rows=None, **keys):
    record = rows and DataFile(rows.encode()).read().record
    return align(Quantity.model_construct(**keys), kind, step, 1.0, record).values.tolist()


def test_a_year_has_52_weeks_and_the_last_takes_the_days_left():
    assert steps("week").lengths.tolist() == [7] * 51 + [9]
    assert steps("week", "2001-01-01", "2001-12-31").lengths[-1] == 8


@pytest.mark.parametrize(
    ("unit", "in_january"),
    [
        ("m3/s", 31 * 86400),
        ("m³/s", 31 * 86400),
        ("l/s", 31 * 86.4),
        ("cfs", 31 * 86400 * 0.028316846592),
        ("ML/day", 31e3),
        ("1000 m3/week", 31e3 / 7),
        ("af/month", 1233.48183754752),
        ("TAF/year", 1_233_481.83754752 * 31 / 366),
        ("MCM/month", 1e6),
    ],
)
def test_a_rate_is_summed_over_the_steps_days(unit, in_january):
    assert aligned(steps("month"), value=1, unit=unit)[0] == pytest.approx(in_january)


def test_an_amount_with_no_unit_is_so_much_a_step():
    assert set(aligned(steps("week"), value=115)) == {115}


def test_a_monthly_amount_is_spread_over_the_months_days():
    assert aligned(steps("week"), monthly=[31, 58] + [0] * 10, unit="m3/month")[4] == pytest.approx(3 + 4 * 2)


def test_a_level_is_averaged():
    assert aligned(steps("week"), Kind.LEVEL, monthly=[0, 70] + [0] * 10, unit="ft")[4] == pytest.approx(40 * 0.3048)


def test_weekly_totals_keep_their_sum_in_the_long_last_week():
    assert sum(aligned(steps("month"), weekly=[1] * 52, unit="m3")) == pytest.approx(52)


def test_a_bare_amount_in_a_file_is_its_rows_total():
    rows = "date,q\n2000-01-01,31\n2000-02-01,58\n"
    assert aligned(steps("day", "2000-01-31", "2000-02-01"), rows=rows, unit="m3") == pytest.approx([1, 2])


@pytest.mark.parametrize(("fill", "value"), [("zero", 0), ("linear", 14), ("seasonal", 2)])
def test_each_fill_gives_its_own_value(fill, value):
    rows = "date,q\n" + "".join(f"{2000 + n // 12}-{n % 12 + 1:02},{'' if n == 13 else n + 1}\n" for n in range(24))
    assert aligned(steps("month", "2001-02-01", "2001-02-28"), rows=rows, unit="m3/month", fill=fill) == pytest.approx(
        [value]
    )
