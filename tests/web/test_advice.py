"""Advice, on its page and in the API."""

import pytest

from accounts.models import Role
from gis.models import WaterUser
from headpond import advise
from optimization.case_export import export_project
from optimization.case_import import import_case
from tests.cases import two_dams, zipped
from tests.web.conftest import signed_in, upload

PAGE, API = "/projects/basin/advice/", "/api/v1/projects/basin/advice/"
STATE = {"date": "2040-07-15", "storage": 20, "inflow": 2}


def typed(run, **more):
    return {
        "policy": run.pk,
        "date": "2040-07-15",
        "unit": "hm3",
        "way-0": "storage",
        "state-0": "20",
        "inflow-0": "2,0",
    } | more


def test_the_page_the_api_and_python_give_the_same(basin, api, pages, work):
    assert "no policy yet" in api.post(API, STATE, format="json").json()["detail"]
    assert "Fitting a policy" in pages.post(PAGE + "fit/", follow=True).text
    work()
    release = advise(export_project(basin).case(), **STATE).summary["release"]
    answer = api.post(API, STATE, format="json").json()
    assert (answer["release"], len(answer["outlook"]["steps"])) == (pytest.approx(release), 12)
    viewer, run = signed_in("operator", basin, Role.VIEWER), basin.runs.get()
    assert viewer.post(PAGE, typed(run)).context["dams"][0]["flow"] == pytest.approx(release)
    as_a_rate = viewer.post(PAGE, typed(run, unit="m3/s", **{"inflow-0": repr(2e6 / 31 / 86400)}))
    assert as_a_rate.context["dams"][0]["flow"] == pytest.approx(release * 1e6 / 31 / 86400)


def test_the_policy_offered_is_up_to_date_and_has_seen_all_years(basin, api, solved):
    old = solved(basin, "nsdp")
    solved(basin, "nsdp", test="2021:2030")
    assert api.post(API, STATE, format="json").json()["run"] == old.pk
    town = WaterUser.of(basin).get(name="Town")
    town.demand = 6
    town.store()
    tested = solved(basin, "nsdp", test="2021:2030")
    assert api.post(API, STATE, format="json").json()["run"] == tested.pk
    warnings = api.post(API, STATE | {"policy_of": old.pk}, format="json").json()["warnings"]
    assert f"The model has changed since run {old.pk}" in " ".join(warnings)


def test_a_refusal_keeps_what_was_typed(basin, pages, solved):
    run = solved(basin, "nsdp")
    page = pages.post(PAGE, typed(run, **{"state-0": "2000"})).text
    assert ("lies outside" in page, 'value="2000"' in page) == (True, True)
    assert (
        "forecast.csv"
        in pages.post(PAGE, typed(run, ensemble=upload("date,a\n2040-08,1\n2040-09,1\n", "forecast.csv"))).text
    )


def test_a_forecast_stays_until_it_is_unticked(basin, pages, solved):
    run, forecast = solved(basin, "nsdp"), upload("date,a,b\n2040-08,1,2\n2040-09,1,2\n", "f.csv")
    _, kept = pages.post(PAGE, typed(run, ensemble=forecast)).context["form"].forecast
    answers = (pages.post(PAGE, typed(run, kept=kept, **more)).context["advice"] for more in ({"keeps": "on"}, {}))
    assert [each["outlook"]["traces"] for each in answers] == [2, 29]


def test_a_network_is_advised_reservoir_by_reservoir(owner, pages, solved):
    document, columns = two_dams(12)
    run = solved(import_case(zipped(document | {"name": "Basin"}, **columns), owner), "mam-dp")
    lower = {"way-1": "storage", "state-1": "50", "inflow-1": "1"}
    dams = pages.post(PAGE, typed(run, **lower)).context["dams"]
    assert [(dam["name"], dam["initial_storage"]) for dam in dams] == [("Upper", 20), ("Lower", 50)]
