"""The whole job through the REST API."""

import io

import pandas as pd
import pytest
from django.core.management import call_command

import headpond
from optimization.engine.case.loading import unpack_case
from optimization.tasks import solve_run
from tests.cases import monthly_csv, small_document, zipped
from tests.web.conftest import upload

VALLEY = "/api/v1/projects/valley/"
BOW_TIE = {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1], [0, 0]]]}


def created(api, address, body, **options):
    response = api.post(address, body, **({"format": "json"} | options))
    assert response.status_code == 201, response.text
    return response.json()


def test_from_an_empty_project_to_a_result_and_its_downloads(api):
    assert created(api, "/api/v1/projects/", {"name": "Valley"})["slug"] == "valley"
    assert api.patch(VALLEY + "system/", {"step": "month"}).json()["weighting"] == "relative"
    file = upload(monthly_csv({"a": [9] * 4, "q": [0, 0, 24, 0]}))
    series = created(api, VALLEY + "series/", {"file": file, "column": "q", "unit": "hm3"}, format="multipart")
    assert (series["step"], series["first_day"], series["last_day"]) == ("month", "2001-01-01", "2001-04-30")
    place = {"type": "Point", "coordinates": [22.25, 42.125]}
    dam = created(
        api,
        VALLEY + "reservoirs/",
        {"name": "Dam", "capacity": 100, "inflow": {"series": series["id"]}, "geometry": place},
    )
    created(api, VALLEY + "users/", {"name": "Town", "demand": 10})
    created(api, VALLEY + "plants/", {"name": "Plant", "add": [dam["key"]], "max_flow": 20, "head": 30})
    assert api.get(VALLEY + "reservoirs/").json()[0]["geometry"] == place

    launched = created(api, VALLEY + "runs/", {"method": "ndp"})
    address = f"{VALLEY}runs/{launched['id']}/"
    assert (launched["state"], launched["summary"]) == ("queued", None)
    assert api.get(address + "steps/").status_code == 409
    solve_run(launched["id"])

    run = api.get(address).json()
    assert (run["state"], run["version"]) == ("done", headpond.__version__)
    assert run["summary"]["cost"] == pytest.approx(4 * 0.4**2, rel=1e-5)
    assert run["baseline"]["cost"] == pytest.approx(0.6**2 + 1)
    repeated = headpond.solve(unpack_case(api.get(address + "case/", HTTP_ACCEPT="application/zip").content))
    steps = pd.read_csv(io.BytesIO(api.get(address + "steps/").content))
    assert steps["Dam.storage"].tolist() == repeated.steps["Dam.storage"].tolist()


@pytest.mark.parametrize(
    ("layer", "body", "field", "words"),
    [
        ("users", {"name": "Dam"}, "name", 'reservoirs is called "Dam"'),
        ("users", {"name": "A\nB"}, "name", "one line"),
        ("users", {"name": "A", "demnad": 5}, "demnad", "Unknown key"),
        ("users", {"name": "A", "demand": -5}, "demand", "-5 is negative"),
        ("users", {"name": "A", "demand": {"value": 5, "unit": "gallons"}}, "demand", "not a unit of flow"),
        ("users", {"name": "A", "demand": {"file": "flows.csv"}}, "demand", 'Unknown key "file"'),
        ("users", {"name": "A", "demand": {"series": 10**30}}, "demand", "will not do"),
        ("users", {"name": "A", "returns": "nan"}, "returns", "number"),
        ("users", {"name": "A", "geometry": {"type": "Point", "coordinates": [500000, 46]}}, "geometry", "degrees"),
        (
            "users",
            {"name": "A", "geometry": {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}},
            "geometry",
            "Point",
        ),
        ("users", {"name": "A", "geometry": [1, 2]}, "geometry", "GeoJSON"),
        ("plants", {"name": "A", "add": ["Dam"]}, "add", "by their keys"),
        ("plants", {"name": "A", "add": 5}, "add", "by their keys"),
        ("plants", {"name": "A", "head": 5, "tailwater": 3}, "tailwater", "not both"),
        ("inflows", {"name": "A", "flows_into": "rivers.99999"}, "flows_into", "not in this project"),
        ("areas", {"name": "A", "geometry": BOW_TIE}, "geometry", "self-intersection at 0.50000°E, 0.50000°N"),
        ("runs", {"method": "best"}, "method", "not a valid choice"),
        ("runs", {"test": "1990:1991"}, "detail", "covers 2001 to 2001"),
    ],
)
def test_a_bad_object_is_refused_by_its_field(api, project, layer, body, field, words):
    response = api.post(f"{VALLEY}{layer}/", body, format="json")
    assert response.status_code == 400
    assert words in str(response.json()[field])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"initial_storage": 120}, "120 is above the capacity"),
        ({"initial_storage": "half"}, "will not do"),
        ({"capacity": 0}, "above zero"),
        ({"curve": {"storage": [0, 100], "level": [5, 4]}}, "must rise"),
        ({"min_level": 5}, "needs the reservoir's curve"),
        ({"grid": ["a"]}, "not a number"),
    ],
)
def test_a_bad_change_to_a_reservoir_is_refused_and_changes_nothing(api, project, change, words):
    before = api.get(VALLEY + "reservoirs/").json()
    response = api.patch(f"{VALLEY}reservoirs/{before[0]['id']}/", change, format="json")
    assert words in response.json()[next(iter(change))][0]
    assert api.get(VALLEY + "reservoirs/").json() == before


def test_a_record_in_use_cannot_be_removed_or_changed_in_kind(api, project):
    (series,) = api.get(VALLEY + "series/").json()
    assert '"Dam: inflow"' in api.delete(f"{VALLEY}series/{series['id']}/").json()["detail"]
    assert "Detach it first" in api.patch(f"{VALLEY}series/{series['id']}/", {"kind": "level", "unit": "m"}).text


def test_plants_may_be_made_in_any_order_but_not_in_a_loop(api, project):
    dam, shared = api.get(VALLEY + "reservoirs/").json()[0], {"max_flow": 5, "head": 10}
    lower = created(api, VALLEY + "plants/", {"name": "Lower", **shared})
    upper = created(api, VALLEY + "plants/", {"name": "Upper", "add": [dam["key"]], **shared})
    assert api.patch(f"{VALLEY}plants/{lower['id']}/", {"add": [upper["key"]]}, format="json").status_code == 200
    assert [plant.name for plant in unpack_case(api.get(VALLEY + "case/").content).tables.plant] == ["Upper", "Lower"]
    api.patch(f"{VALLEY}plants/{upper['id']}/", {"add": [lower["key"]]}, format="json")
    assert "depend on itself" in api.post(VALLEY + "runs/").json()["detail"]


def test_a_refused_upload_leaves_nothing_behind(api, project):
    for body in ({"file": upload("no dates here"), "unit": "m3/s"}, {"file": upload(monthly_csv({"q": [1, 2]}))}):
        assert api.post(VALLEY + "series/", body).status_code == 400
    assert project.files.count() == 1


def test_a_case_is_imported_whole_or_not_at_all(api):
    def send(**dam):
        return api.post(
            "/api/v1/imports/", {"file": upload(zipped(small_document(dam, name="Валеј"), q=[1, 2]), "dam.zip")}
        )

    assert 'The file "dam.zip": reservoir "Dam": initial_storage' in send(initial_storage=500).json()["detail"]
    assert api.get("/api/v1/projects/").json() == []
    assert [send().json()["slug"] for _ in range(2)] == ["project", "project-2"]


def test_a_project_is_deleted_with_its_runs_and_records(api, finished_run):
    assert api.delete(VALLEY).status_code == 204
    assert not type(finished_run).objects.exists()


def test_the_schema_is_valid_and_describes_the_options(client, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    schema = client.get("/api/v1/schema/?format=json").json()
    assert "/api/v1/projects/{slug}/runs/{id}/cancel/" in schema["paths"]
    assert {"method", "published", "levels", "test"} <= set(
        schema["components"]["schemas"]["LaunchRequest"]["properties"]
    )


def test_the_migrations_match_the_models():
    output = io.StringIO()
    call_command("makemigrations", "--check", "--dry-run", stdout=output)
    assert "No changes" in output.getvalue()
