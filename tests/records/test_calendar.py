"""Faults with the calendar that other water tools have had. Each is followed from a file to a result."""

import calendar
from datetime import timedelta

import pytest

from headpond import solve
from optimization.engine.case.loading import assemble_case
from tests.cases import small_document
from tests.records.files import days, months


def steps_of(rows, unit, step="month", demand=0.0, head="date,q\n"):
    text = head + "".join(f"{day},{value!r}\n" for day, value in rows)
    dam = {"inflow": {"file": "q.csv", "unit": unit}}
    document = small_document(dam, [{"name": "Town", "demand": demand}], step=step)
    return solve(assemble_case(document, lambda name: text.encode(), "case.toml"), "standard").steps.set_index("date")


def length_of(month):
    return calendar.monthrange(month.year, month.month)[1]


@pytest.mark.parametrize("dates", [days("2023-01-01", 731), months(2023, 24)])
def test_february_has_its_own_length(dates):
    inflow = steps_of([(day, 1) for day in dates], "m3/s")["Dam.inflow"]
    assert [inflow["2023-02-01"], inflow["2024-02-01"]] == pytest.approx([2.4192, 2.5056], rel=1e-12)


@pytest.mark.parametrize(("step", "starts"), [("day", "03-01"), ("month", "03-01"), ("week", "02-26")])
def test_a_spike_on_1_march_stays_there(step, starts):
    rows = [(day, int(f"{day:%m%d}" == "0301")) for day in days("2023-01-01", 731)]
    inflow = steps_of(rows, "hm3", step)["Dam.inflow"]
    assert {f"{day:%Y-%m-%d}": value for day, value in inflow.items() if value} == {
        f"2023-{starts}": 1,
        f"2024-{starts}": 1,
    }


@pytest.mark.parametrize("stamp", [lambda month: month, lambda month: month.replace(day=length_of(month))])
def test_a_monthly_total_is_spread_over_its_own_month_and_the_last_is_whole(stamp):
    inflow = steps_of([(stamp(month), month.month * length_of(month)) for month in months(2024, 12)], "hm3", "day")
    assert inflow["Dam.inflow"].tolist() == pytest.approx([day.month for day in days("2024-01-01", 366)])


@pytest.mark.parametrize(
    ("head", "spelling"), [("date,q\n", "%Y-%m-%d"), ("week,q\n", "%G-W%V"), ("year,week,q\n", "%G,%V")]
)
def test_iso_week_53_loses_no_volume(head, spelling):
    mondays = days("2020-11-30", 13, apart=7)
    rows = [(f"{monday:{spelling}}", 7 * 2**number) for number, monday in enumerate(mondays)]
    inflow = steps_of(rows, "hm3", "day", head=head)["Dam.inflow"]
    assert (inflow.sum(), inflow.index[-1].date()) == (7 * (2**13 - 1), mondays[-1] + timedelta(6))
    assert inflow["2020-12-28":"2021-01-03"].tolist() == [16] * 7
    assert steps_of(rows, "hm3", head=head)["Dam.inflow"].sum() == inflow["2020-12-01":].sum()


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_daily_inflow_goes_with_monthly_demand(step):
    demand = {"monthly": list(range(1, 13)), "unit": "hm3/month"}
    steps = steps_of([(day, 0.25) for day in days("2024-01-01", 366)], "hm3/day", step, demand)
    assert [steps["Dam.inflow"].sum(), steps["Town.delivered"].sum()] == pytest.approx([91.5, 78])


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_rates_and_totals_give_one_result(step):
    rates = [(month, 1.0 + month.month % 5) for month in months(2023, 24)]
    totals = [(month, rate * 86_400 * length_of(month) / 1e6) for month, rate in rates]
    demand = {"value": 4.5, "unit": "m3/s"}
    one, other = (steps_of(*given, step, demand).fillna(0) for given in ((rates, "m3/s"), (totals, "hm3")))
    assert (one["Town.delivered"] < one["Town.demand"]).any()
    assert one.to_numpy() == pytest.approx(other.to_numpy(), abs=1e-9)
