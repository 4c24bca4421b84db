"""SDDP in a project: stopping it early, its caution, and rule curves from its policy."""

import pytest

from optimization import tasks
from optimization.case_import import import_case
from optimization.launching import launch
from tests.cases import two_dams, zipped

API, PAGE = "/api/v1/projects/dams/", "/projects/dams/"
QUICK = {"test": "2021:2030", "iterations": 4, "cores": 1}


@pytest.fixture
def dams(owner):
    document, flows = two_dams()
    document["reservoir"][1]["name"] = document["reservoir"][0]["to"] = document["user"][1]["source"] = "<b>Low"
    return import_case(zipped(document | {"name": "Dams"}, **flows), owner)


def test_a_training_that_is_asked_to_stop_ends_with_a_policy(dams, owner, api, work, monkeypatch):
    monkeypatch.setattr(tasks, "_HEARTBEAT_SECONDS", 0.01)
    run = launch(dams, owner, "sddp", QUICK | {"iterations": 500})
    assert api.post(f"{API}runs/{run.pk}/stop/").status_code == 200
    work()
    found = api.get(f"{API}runs/{run.pk}/").json()
    count = found["summary"]["bounds"]["iterations"]
    assert (found["state"], count < 100, len(found["learning"])) == ("done", True, count)
    assert any(f"stopped after {count} of 500" in words for words in found["summary"]["warnings"])
    assert api.get(f"{API}runs/{run.pk}/policy/").status_code == 200
    again = api.post(f"{API}runs/{run.pk}/caution/", {"risk_weight": 0.2}, format="json").json()
    assert again["options"] == QUICK | {"iterations": count, "risk_weight": 0.2}


@pytest.mark.parametrize(("method", "options"), [("ad-rl", {}), ("sddp", {"folds": 3})])
def test_no_other_run_can_be_stopped_early(dams, owner, api, pages, method, options):
    run = launch(dams, owner, method, options)
    answer = api.post(f"{API}runs/{run.pk}/stop/")
    assert (answer.status_code, "Cancel this one" in answer.text) == (400, True)
    assert "Stop and keep" not in pages.get(run.get_absolute_url()).text


def test_the_slider_trains_again_and_the_page_sets_like_runs_side_by_side(dams, solved, api, pages, work):
    first, _ = solved(dams, "sddp", **QUICK), solved(dams, "sddp", **QUICK, risk_weight=0.1, seed=5)
    path = f"{PAGE}runs/{first.pk}/caution/"
    assert "from 0 to 1" in pages.post(path, {"risk_weight": "7"}, follow=True).text
    second = pages.post(path, {"risk_weight": "0.3"})["Location"]
    work()
    levels = api.get(f"{API}runs/{first.pk}/caution/").json()["levels"]
    assert [(each["risk_weight"], each["run"]) for each in levels] == [(0, first.pk), (0.3, first.pk + 2)]
    page = pages.get(second)
    assert "With a caution of 0.3 in place of 0, a usual year costs" in page.text
    assert page.context["caution"]["figures"][1]["data"][0]["y"] == pytest.approx(
        [each["worst_year_cost"] for each in levels], rel=1e-4
    )
    assert "<b>Low" not in page.text


def test_curves_from_a_policy_become_todays_rule_at_the_same_cost(dams, solved, pages, work):
    source = solved(dams, "sddp", **QUICK | {"iterations": 12})
    address = pages.post(f"{PAGE}runs/{source.pk}/curves/")["Location"]
    work()
    curves, page = dams.runs.first(), pages.get(address).text
    assert curves.summary["full_policy_cost"] == source.summary["cost"]
    assert "the full policy (SDDP)" in page
    assert "The rule of Upper" in page
    both = f"?runs={source.pk},{curves.pk}"
    for path in (f"{API}report/{both}", f"{API}report/{both}&as=xlsx", f"{PAGE}side-by-side/{both}"):
        assert pages.get(path).status_code == 200, path
    pages.post(f"{address}adopt/")
    assert dams.rules.count() == 2
    assert solved(dams, "rule", test=QUICK["test"]).summary["cost"] == pytest.approx(curves.summary["cost"])
