"""Units and keywords as people write them, in cases and in the headings of records alike."""

import pytest

from headpond import InputError, solve
from tests.cases import column, small_case
from timeseries.reading.stated_units import stated_unit
from timeseries.units import Kind, parse_unit

DAYS = {"s": 1 / 86400, "day": 1}


@pytest.mark.parametrize(
    ("written", "cubic_metres"),
    [
        ("Mm3", 1e6),
        ("Mm³", 1e6),
        ("million m3", 1e6),
        ("10^6 m3", 1e6),
        ("GL", 1e6),
        ("km3", 1e9),
        ("BCM", 1e9),
        ("MAF", 1_233_481_837.5),
        ("TMC", 28_316_846.6),
        ("ac-ft", 1233.48),
        ("Acre-Feet", 1233.48),
        ("1000 ac-ft", 1_233_481.8),
    ],
)
def test_a_volume_has_its_size_in_a_case_and_in_a_heading(written, cubic_metres):
    case = small_case([1e6], {"inflow": column("q", "m3"), "capacity": 1e7}, volume_unit=written)
    assert solve(case, "standard").summary["reservoirs"]["Dam"]["inflow"] == pytest.approx(1e6 / cubic_metres, rel=1e-5)
    stated = stated_unit(f"Storage ({written})", "", "", is_alone=True)
    assert parse_unit(stated.unit, stated.kind).size == pytest.approx(cubic_metres, rel=1e-5)


@pytest.mark.parametrize(
    ("written", "in_a_day"),
    [
        ("cumecs", 86_400),
        ("Cusecs", 2446.576),
        ("m3/d", 1),
        ("Ml/d", 1000),
        ("MLD", 1000),
        ("MGD (US)", 3785.412),
        ("imperial MGD", 4546.09),
    ],
)
def test_a_rate_has_its_size_in_a_case_and_in_a_heading(written, in_a_day):
    case = small_case([0], users=[{"name": "Town", "demand": {"value": 1, "unit": written}}])
    assert solve(case, "standard").summary["users"]["Town"]["demand"] == pytest.approx(31 * in_a_day / 1e6)
    unit = parse_unit(stated_unit(f"Flow, {written}", "", "", is_alone=True).unit, Kind.FLOW)
    assert unit.size / DAYS[unit.per] == pytest.approx(in_a_day)


def test_a_gallon_is_asked_for():
    with pytest.raises(InputError, match=r'which gallon.*"MGD \(US\)" or "MGD \(UK\)"'):
        parse_unit("mgd", Kind.FLOW)


@pytest.mark.parametrize(
    "setting", [{"volume_unit": "mm3"}, {"volume_unit": "cm3"}, {"area_unit": "m2"}, {"level_unit": "mm"}]
)
def test_no_unit_of_another_size_is_suggested(setting):
    with pytest.raises(InputError, match=r"not a known unit here\. Use one of"):
        small_case([0], **setting)


def test_keywords_may_have_any_letter_case():
    dam = {"initial_storage": "Cycle", "final_storage": "Free", "inflow": column("q") | {"fill": "Linear"}}
    changes = [{"name": "Dry", "change": [{"of": "Inflow", "times": 0.5}]}]
    case = small_case([8] * 12, dam, step="Month", allocation="LINEAR", area_unit="Acres", scenario=changes)
    summary = solve(case, "nDP", scenario="Dry").summary
    assert (summary["method"], summary["step"], summary["reservoirs"]["Dam"]["end"]) == ("ndp", "month", "cycle")
    assert (summary["cost"], case.tables.area_unit) == (pytest.approx(12 * 6**2), "acre")
