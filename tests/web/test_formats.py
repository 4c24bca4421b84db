"""Projects hold format 1. What needs format 2 is refused in plain words, and never dropped."""

import pytest

from accounts.models import Project
from gis.models import Reservoir, WaterUser
from optimization.case_import import import_case
from tests.cases import small_document, zipped
from timeseries.errors import InputError

API, PAGE = "/api/v1/projects/basin/", "/projects/basin/"
TOWN = {"name": "Town", "demand": 10}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"junction": [{"name": "Weir"}]}, "junction"),
        ({"supply": [{"name": "Wells", "into": "Town"}]}, "supply"),
        ({"users": [TOWN | {"priority": 1}]}, "Town.*priority"),
        ({"users": [TOWN | {"source": "Dam.lake"}]}, "Town.*source"),
        ({"link": [{"name": "Canal", "from": "Dam", "to": "Town"}]}, "Canal"),
        ({"dam": {"flood_curve": {"target": 60}}}, "flood_curve"),
        ({"dam": {"curve": {"level": [0, 10], "area": [10, 10]}}}, "curve"),
        ({"weighting": "proportional"}, "proportional"),
        ({"year_start": 10}, "year_start"),
        ({"scenario": [{"name": "If", "change": [{"of": "storage_value", "at": "Dam", "to": 1}]}]}, "storage_value"),
    ],
)
def test_a_case_that_needs_format_2_is_not_imported(owner, tables, words):
    with pytest.raises(InputError, match=f"{words}.*command line.*Python"):
        import_case(zipped(small_document(format=2, **tables), q=[1, 2, 3]), owner)
    assert not Project.objects.exists()


def test_a_case_that_only_says_format_2_is_imported(owner, solved):
    project = import_case(zipped(small_document(format=2), q=[1, 2, 3]), owner)
    assert solved(project, "standard").summary["cost"] == 0


def test_scenarios_and_rules_keep_to_format_1(basin, api, pages):
    dam, town = Reservoir.of(basin).get().key, WaterUser.of(basin).first().key
    change = {"of": "shortage_cost", "at": town, "to": 1}
    for path, sent in (
        ("scenarios/", {"name": "If", "change": [change]}),
        ("rules/", {"reservoir": dam, "stage": [{"below": {"value": 20}}]}),
    ):
        answer = api.post(API + path, sent, format="json")
        assert (answer.status_code, "command line" in answer.text) == (400, True)
    assert "shortage_cost" not in pages.get(PAGE + "scenarios/new/").text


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
