"""Policies, comparisons and sweeps on the platform."""

import io
import json
import shlex
import zipfile

import pandas as pd
import pytest

from gis.models import Reservoir, WaterUser
from headpond import compare, solve
from optimization import tasks
from optimization.case_export import export_project
from optimization.case_import import import_case
from optimization.engine.case.loading import unpack_case
from optimization.models import Run
from tests.web.conftest import upload

API, PAGES = "/api/v1/projects/basin/", "/projects/basin/"
YEARS = {"train": "2001:2020", "test": "2021:2025"}


@pytest.fixture
def post(api, basin):
    return lambda path, **wish: api.post(API + path, wish, format="json")


def test_a_comparison_is_that_of_python(api, post, work, basin):
    study = post("comparisons/", **YEARS).json()
    assert (study["state"], len(study["runs"])) == ("queued", 4)
    work()
    study = api.get(f"{API}comparisons/{study['id']}/").json()
    expected = [each["gap_closed"] for each in compare(export_project(basin).case(), **YEARS).summary["methods"]]
    assert (study["state"], [each["gap_closed"] for each in study["summary"]["methods"]]) == ("done", expected)
    table = pd.read_csv(io.BytesIO(api.get(f"{API}comparisons/{study['id']}/table/").content))
    assert table["gap_closed"].tolist() == pytest.approx(expected)
    assert api.get(f"{API}sweeps/{study['id']}/").status_code == 404


@pytest.mark.parametrize(
    ("path", "wish", "words"),
    [
        ("comparisons/", {"test": "2021:2025"}, "needs both training and test years"),
        ("comparisons/", {"train": "2001:2003", "test": "2021:2025"}, "at least 5 whole calendar years"),
        ("runs/", {"method": "nrl", "train": "2001:2021", "test": "2021:2025"}, "overlap"),
        ("runs/", {"policy_of": 10**30}, "policy_of"),
        ("runs/", {"weights": {"Twon": 1}}, "Did you mean"),
        ("sweeps/", {}, "either sets of weights"),
        ("sweeps/", {"sample": 201}, "from 1 to 200"),
        ("sweeps/", {"weights": [{"Town": 1}, {"Twon": 1}]}, "et 2"),
    ],
)
def test_what_cannot_run_is_refused_before_it_is_queued(post, path, wish, words):
    answer = post(path, **wish)
    assert (answer.status_code, words in answer.text, Run.objects.count()) == (400, True, 0), answer.text


def test_a_policy_outlives_its_run_for_those_that_apply_it(api, post, work, basin):
    fitted = post("runs/", method="nsdp", **YEARS).json()["id"]
    work()
    content = api.get(f"{API}runs/{fitted}/policy/").content
    by_id = post("runs/", policy_of=fitted, test="2026:2030").json()["id"]
    by_file = api.post(API + "runs/", {"policy": upload(content, "p.npz"), "test": "2026:2030"}).json()["id"]
    assert api.delete(f"{API}runs/{fitted}/").status_code == 204
    work()
    cost = solve(export_project(basin).case(), "nsdp", train=YEARS["train"], test="2026:2030").summary["cost"]
    assert [Run.objects.get(pk=run).summary["cost"] for run in (by_id, by_file)] == [cost, cost]
    archive = zipfile.ZipFile(io.BytesIO(api.get(f"{API}runs/{by_id}/case/").content))
    assert archive.read(shlex.split(Run.objects.get(pk=by_id).command)[4]) == content

    Reservoir.of(basin).update(capacity=120)
    assert "fitted with a capacity of 100" in post("runs/", policy_of=by_id).text
    for run in (by_id, by_file):
        api.delete(f"{API}runs/{run}/")
    assert not basin.policies.exists()


def test_one_failed_member_does_not_lose_the_sweep(api, post, pages, work, monkeypatch):
    study = post("sweeps/", weights=[{"Town": 1}, {"Town": 2}, {"Town": 3}]).json()
    with monkeypatch.context() as broken:
        broken.setattr(tasks, "pack_result", lambda result: 1 / 0)
        tasks.solve_run(Run.objects.get(set_number=2).pk)
    work()
    study = api.get(f"{API}sweeps/{study['id']}/").json()
    assert (study["state"], ["cost" in run for run in study["summary"]["runs"]]) == ("done", [True, False, True])
    page = pages.get(f"{PAGES}studies/{study['id']}/")
    assert [row["set"] for row in page.context["drawing"]["runs"]] == [1, 3]
    assert "met a fault of its own" in page.text
    assert api.get(f"{API}sweeps/{study['id']}/table/").text.count("\n") == 4


@pytest.mark.parametrize("solved", [0, 1, 2])
@pytest.mark.parametrize(("path", "wish"), [("comparisons/", YEARS), ("sweeps/", {"sample": 3})])
def test_a_cancelled_study_shows_what_had_ended(api, post, pages, work, path, wish, solved):
    study = post(path, **wish).json()["id"]
    for _ in range(solved):
        tasks.solve_next()
    assert "Cancel the rest" in pages.get(f"{PAGES}studies/{study}/").text
    assert api.get(f"{API}{path}{study}/table/").status_code == 200
    assert post(f"{path}{study}/cancel/").json()["state"] == "cancelled"
    work()
    assert Run.objects.filter(state="done").count() == solved
    assert "cancelled." in pages.get(f"{PAGES}studies/{study}/").text


def test_a_rerun_keeps_the_sweeps_case_and_weights(api, post, work, basin):
    study = post("sweeps/", sample=3).json()
    WaterUser.of(basin).update(demand={"value": 1})
    assert post(f"sweeps/{study['id']}/rerun/", sets=[4], **YEARS).status_code == 400
    again = post(f"sweeps/{study['id']}/rerun/", sets=[2], method="nrl", **YEARS).json()
    work()
    original, (best, policy) = Run.objects.get(pk=study["runs"][1]), (Run.objects.get(pk=run) for run in again["runs"])
    direct = solve(unpack_case(original.case_archive()), "nrl", weights=original.options["weights"], **YEARS)
    assert best.summary["cost"] < policy.summary["cost"] == direct.summary["cost"]
    assert policy.learning == direct.tables["learning"].to_dict("records")


def test_a_study_is_listed_once_and_deleted_whole(api, post, pages, work, basin):
    study, alone = post("comparisons/", methods=["nsdp"], **YEARS).json(), post("runs/").json()
    work()
    assert [str(entry) for entry, _ in pages.get(PAGES).context["entries"]] == [
        f"Run {alone['id']}",
        f"Comparison {study['id']}",
    ]
    assert "part of comparison" in api.delete(f"{API}runs/{study['runs'][0]}/").text
    pages.post(f"{PAGES}studies/{study['id']}/remove/")
    assert (Run.objects.get().pk, basin.policies.count()) == (alone["id"], 0)


def test_uploaded_sets_are_offered_next_time_and_travel_with_the_case(api, pages, basin, owner):
    wish = {"source": "file", "method": "ndp"}
    refused = pages.post(PAGES + "sweep/", wish | {"file": upload("Town;Farms\n1;x\n")})
    assert "line 2" in refused.text
    assert pages.post(PAGES + "sweep/", wish | {"file": upload("Town;Farms\n2,5;1\n3;7\n")}).status_code == 302
    copy = import_case(api.get(API + "case/").content, owner)
    for slug in ("basin", copy.slug):
        offered = pages.get(f"/projects/{slug}/sweep/").context["form"].initial["typed"]
        assert json.loads(offered) == [{"Town": "2.5", "Farms": "1"}, {"Town": "3", "Farms": "7"}]


@pytest.mark.parametrize("options", [{"method": "nsdp"}, {"method": "nrl", "episodes": 20}])
@pytest.mark.parametrize("published", [False, True])
def test_every_form_of_policy_has_its_picture(post, pages, work, options, published):
    run = post("runs/", published=published, **options, **YEARS).json()["id"]
    work()
    answer = pages.get(f"{PAGES}runs/{run}/policy-charts/")
    assert "NaN" not in answer.text
    assert len(answer.json()["release"]) == (5 if published else 7)
    assert (answer.json()["clustering"] is not None) == published
    assert ("had not converged" in pages.get(f"{PAGES}runs/{run}/").text) == ("episodes" in options)
