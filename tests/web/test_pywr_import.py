"""A zipped Pywr model becomes a project that is solved as the command line solves it."""

import pytest

import headpond
from accounts.models import Project
from gis.models import Reservoir, WaterUser
from optimization.case_export import project_archive
from optimization.case_import import import_case
from optimization.model_import import omissions_of
from tests.imports import models
from tests.imports.test_left_out import zipped
from tests.web.conftest import upload


def imported(api, made):
    answer = api.post("/api/v1/imports/", {"file": upload(zipped(*made), "model.zip"), "volume_unit": "Ml"})
    assert answer.status_code == 201, answer.text
    return Project.objects.get(slug=answer.json()["slug"])


@pytest.mark.parametrize(
    "made",
    [models.valley(1), models.valley("M"), models.with_no_storage(), models.on_the_curve(), models.random_basin(3)],
    ids=range(5),
)
def test_the_project_gives_the_storages_and_deliveries_of_the_case(api, solved, tmp_path, made):
    project = imported(api, made)
    headpond.import_pywr(models.write(tmp_path, *made), tmp_path / "case", volume_unit="ML")
    case = headpond.solve(headpond.load_case(tmp_path / "case"), method="myopic")
    steps = solved(project, "myopic").results()["result"].steps
    names = [f"{name}.storage" for name in case.summary["reservoirs"]]
    for name in names + [f"{name}.delivered" for name in case.summary["users"]]:
        assert steps[name].tolist() == pytest.approx(case.steps[name].tolist(), abs=1e-6), name
    for node in (node for node in made[0]["nodes"] if node["name"] == "High"):
        spot = Reservoir.objects.get(project=project, name="High").geometry
        assert [spot.x, spot.y] == node["position"]["geographic"]


def test_a_model_needs_its_unit(api):
    assert "unit of its volumes" in api.post("/api/v1/imports/", {"file": upload(zipped(*models.valley("M")))}).text


def test_no_run_starts_until_what_was_left_out_is_settled(api, pages, owner, solved):
    project = imported(api, models.with_custom_python())
    home = f"/api/v1/projects/{project.slug}/"
    assert "not whole" in api.post(home + "runs/", {"method": "myopic"}).text
    assert "<b>Forecast" not in pages.get(f"/projects/{project.slug}/left-out/").text
    turbine, _, farms = api.get(home + "left-out/").json()
    town = WaterUser.objects.get(project=project, name="Town")
    town.name, town.demand = "City", {"value": 1, "unit": "ML/day"}
    town.store(owner)
    api.post(home + "left-out/", {"id": turbine["id"], "dismissed": True})
    assert "Farms" in api.get(home + "check/").json()["faults"][0]["words"]
    listed = api.post(home + "left-out/", {"id": farms["id"], "dismissed": True}).json()
    states = [("Turbine", "dismissed"), ("City", "filled"), ("Farms", "dismissed")]
    assert [(each["node"], each["state"]) for each in listed] == states
    assert api.get(home + "check/").json()["faults"] == []
    assert sum("imported model" in each for each in solved(project, "myopic").summary["warnings"]) == 2
    again = import_case(project_archive(project), owner)
    assert [(each["node"], each["state"]) for each in omissions_of(again)] == states
