"""A pooled project keeps to format 1 for as long as that can describe it."""

import pytest

from gis.models import Reservoir, System, WaterUser
from optimization.case_export import export_project, project_archive
from optimization.case_import import import_case

API, PAGE = "/api/v1/projects/basin/", "/projects/basin/"


def test_a_field_of_format_2_counts_in_a_pooled_project_too(basin, api, solved):
    assert export_project(basin).document["format"] == 1
    path = f"{API}reservoirs/{Reservoir.of(basin).get().pk}/"
    assert api.patch(path, {"flood_curve": 60, "flood_curve_weight": 1000}, format="json").status_code == 200
    assert export_project(basin).document["format"] == 2
    assert solved(basin, "myopic").results()["result"].steps["Dam.storage"].max() == pytest.approx(60, abs=0.01)
    again = import_case(project_archive(basin), basin.memberships.get().user)
    assert (System.of(again).network, Reservoir.of(again).get().flood_curve) == ("pooled", {"value": 60})


def test_a_scenario_may_change_a_field_of_format_2(basin, api, pages, solved):
    change = {"of": "shortage_cost", "at": WaterUser.of(basin).first().key, "to": 1}
    assert api.post(API + "scenarios/", {"name": "If", "change": [change]}, format="json").status_code == 201
    assert "Town.shortage_cost" in solved(basin, "standard", scenario="If").summary["objectives"]
    assert "shortage_cost" in pages.get(PAGE + "scenarios/new/").text


def test_myopic_runs_in_the_browser_and_in_the_api(basin, api, pages, work):
    assert 'value="myopic"' in pages.get(PAGE).text
    assert 'value="myopic"' in pages.get(PAGE + "compare/").text
    number = api.post(API + "runs/", {"method": "myopic"}, format="json").json()["id"]
    work()
    assert api.get(f"{API}runs/{number}/").json()["state"] == "done"
    for path in (f"{PAGE}runs/{number}/", f"{PAGE}runs/{number}/charts/", f"{API}report/?runs={number}"):
        assert pages.get(path).status_code == 200, path


def test_the_yield_of_the_whole_system_is_the_same_on_its_page_and_in_the_api(basin, api, pages):
    found, page = api.get(API + "yield/", {"network": "true"}).json(), pages.get(PAGE + "yield/", {"network": "on"})
    assert (found["network"], found["yields"]) == (True, page.context["summary"]["yields"])
    assert "demand-met" in page.text
    assert "network" not in api.get(API + "yield/").json()
