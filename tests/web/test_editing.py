"""Editing together: merging, conflicts, the live map, and the history."""

import html
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
import shapely
from django.core.cache import cache
from django.db import connection
from django.test.utils import CaptureQueriesContext

from gis.models import LAYERS, Area, Change, Plant, Reservoir, WaterUser, features_of, journal_of
from tests.web.conftest import api_for
from tests.web.test_access import signed_in

HOME = "/projects/valley/"
POINT = {"type": "Point", "coordinates": [1.0, 2.0]}


@pytest.fixture
def ann(project):
    return signed_in("ann", project, "editor")


@pytest.fixture
def town(project):
    return WaterUser.of(project).get()


def opened(client, town):
    """A function that saves the town's form as it is now, with some changes."""
    since, address = Change.latest_in(town.project), f"{HOME}layers/users/{town.pk}/"
    place = {"geometry-longitude": repr(town.geometry.x), "geometry-latitude": repr(town.geometry.y)}
    shown = {
        "name": "Town",
        "returns": "0",
        "demand-mode": "value",
        "demand-value": "10",
        "weight-mode": "value",
        "weight-value": "1",
    }
    return lambda **typed: client.post(address, {"since": since, **place, **shown, **typed})


def edit(client, token=None, **body):
    return client.post(HOME + "map/edit/", {"token": token or uuid4().hex, **body}, content_type="application/json")


def test_two_people_who_change_different_fields_both_win(pages, ann, town):
    mine, hers = opened(pages, town), opened(ann, town)
    assert hers(name="City").status_code == mine(**{"demand-value": "12"}).status_code == 200
    town.refresh_from_db()
    assert (town.name, town.demand) == ("City", {"value": 12})


def test_on_the_same_field_the_second_sees_both_values_and_loses_nothing(pages, ann, town, project):
    mine, hers = opened(pages, town), opened(ann, town)
    hers(name="City", **{"demand-value": "11"})
    refused = mine(group="Towns", **{"demand-value": "12,5"})
    assert refused.status_code == 409
    for words in ("Keep yours: <b>12.5 hm³", "Take ann's: <b>11 hm³", 'value="12,5"', 'value="Towns"', 'value="City"'):
        assert words in html.unescape(refused.text)
    again = {"since": Change.latest_in(project), "name": "City", "group": "Towns", "demand-value": "12,5"}
    assert mine(**again, **{"keep-demand": "theirs"}).status_code == 200
    town.refresh_from_db()
    assert (town.name, town.group, town.demand) == ("City", "Towns", {"value": 11})


def test_a_form_that_is_saved_again_does_not_conflict_with_itself(pages, town):
    mine = opened(pages, town)
    assert [mine(name="City", token="a" * 32).status_code for _ in range(2)] == [200, 200]
    assert mine(name="Town", token=["a" * 32, "b" * 32]).status_code == 200
    assert WaterUser.of(town.project).get().name == "Town"


def test_a_deletion_does_not_beat_a_change_that_it_had_not_seen(pages, ann, town, project):
    opened(ann, town)(name="City")
    assert [edit(pages, remove=[town.key], since=since).status_code for since in (1, 2)] == [409, 200]


def test_the_same_value_twice_is_no_conflict(pages, ann, town, project):
    mine, hers = opened(pages, town), opened(ann, town)
    assert hers(name="City").status_code == mine(name="City").status_code == 200
    assert Change.latest_in(project) == 2


def test_patches_of_different_fields_at_the_same_moment_are_all_kept(owner, town):
    def patch(change):
        try:
            return api_for(owner).patch(f"/api/v1/projects/valley/users/{town.pk}/", change, format="json").status_code
        finally:
            connection.close()

    changes = [
        {"name": "City"},
        {"group": "Towns"},
        {"returns": 0.5},
        {"demand": {"value": 3}},
        {"weight": {"value": 4}},
    ]
    with ThreadPoolExecutor(5) as pool:
        assert set(pool.map(patch, changes)) == {200}
    town.refresh_from_db()
    assert all(getattr(town, name) == value for change in changes for name, value in change.items())


def test_an_edit_that_is_sent_twice_counts_once(pages, project):
    first, second = (edit(pages, "a" * 32, layer="inflows", geometry=POINT).json() for _ in range(2))
    assert first == second
    assert [each.name for each in LAYERS["inflows"].of(project)] == ["Inflow 1"]


def test_a_move_from_where_it_no_longer_is_conflicts(pages, ann, town):
    before, elsewhere = town.values()["geometry"], {"type": "Point", "coordinates": [3, 4]}
    assert edit(ann, reshape=[[town.key, before, POINT]]).status_code == 200
    refused = edit(pages, reshape=[[town.key, before, elsewhere]])
    assert (refused.status_code, refused.json()["words"]) == (
        409,
        'The location of "Town" has since been changed by ann.',
    )
    edit(ann, remove=[town.key])
    assert '"Town" was deleted by ann' in edit(pages, reshape=[[town.key, POINT, elsewhere]]).json()["words"]


@pytest.mark.parametrize(
    "body",
    [
        {"layer": "dams"},
        {"layer": "rivers", "geometry": POINT},
        {"layer": "users", "geometry": {"type": "Point", "coordinates": []}},
        {"layer": "rivers", "geometry": {"type": "LineString", "coordinates": [[0, 0], [0, 0]]}},
        {"layer": "rivers", "geometry": {"type": "LineString", "coordinates": [[0, 0]]}},
        {"reshape": [[1, 2, 3]]},
        {"remove": ["system"]},
        {"remove": 5},
    ],
)
def test_a_bad_edit_is_refused_in_words(pages, project, body):
    refused = edit(pages, **body)
    assert (refused.status_code, refused.json()["words"][-1], Change.latest_in(project)) == (422, ".", 1)


def test_the_live_map_gets_what_changed_and_who_is_here(pages, ann, town, api):
    whole = pages.get(HOME + "map/live/").json()
    key = edit(ann, layer="plants", geometry=POINT).json()["key"]
    api.delete(f"/api/v1/projects/valley/users/{town.pk}/")
    ann.get(HOME + "map/live/", {"selected": key})
    cache.clear()
    news = pages.get(HOME + "map/live/", {"since": whole["number"]}).json()
    assert (whole["whole"], len(whole["objects"]), news["whole"]) == (True, 4, False)
    assert (news["objects"], news["removed"]) == ([{"key": key, "name": "Plant 1", "geometry": POINT}], [town.key])
    assert news["people"] == [{"name": "ann", "selected": key}]


def test_undo_goes_back_through_ones_own_changes_and_can_be_undone(pages, ann, town, project):
    original = town.values()
    opened(pages, town)(name="City")
    edit(pages, reshape=[[town.key, original["geometry"], POINT]])
    edit(ann, layer="plants", geometry=POINT)
    edit(pages, remove=[town.key])
    assert [pages.post(HOME + "history/undo/").status_code for _ in range(4)] == [200, 200, 200, 422]
    assert (WaterUser.of(project).get(pk=town.pk).values(), Plant.of(project).count()) == (original, 1)
    assert pages.post(f"{HOME}history/{Change.latest_in(project)}/undo/").status_code == 200
    assert WaterUser.of(project).get().name == "City"
    assert "Name: Town → City" in pages.get(HOME + "history/").text
    pages.post(f"{HOME}history/{Change.latest_in(project)}/undo/")
    assert (WaterUser.of(project).get().name, pages.post(HOME + "history/undo/").status_code) == ("Town", 422)


def test_undo_does_not_wipe_out_a_later_change(pages, ann, town, project):
    opened(pages, town)(name="City")
    opened(ann, town)(name="Capital")
    assert 'name of "Capital" has since been changed by ann' in pages.post(HOME + "history/undo/").json()["words"]


def test_a_deleted_object_is_restored_with_its_connections(pages, api, project, town):
    Plant(project=project, name="Plant", add=[town.key], max_flow=1, head=1).store()
    edit(pages, remove=[town.key])
    assert "connected by hand to a deleted object" in api.post("/api/v1/projects/valley/runs/").text
    assert f"history/{town.key}/restore/" in pages.get(HOME + "history/?deleted").text
    assert [pages.post(f"{HOME}history/{town.key}/restore/").status_code for _ in range(2)] == [200, 409]
    assert api.post("/api/v1/projects/valley/runs/").status_code == 201


def test_it_is_restored_even_if_its_name_is_taken_and_its_record_gone(pages, project):
    dam = Reservoir.of(project).get()
    edit(pages, remove=[dam.key])
    project.series.get().remove()
    Area(project=project, name="Dam").store()
    words = pages.post(f"{HOME}history/{dam.key}/restore/").json()["words"]
    assert 'it is now "Dam (2)". "Dam (2)" came back without its "inflow"' in words
    assert Reservoir.of(project).get().capacity == 100


def test_an_areas_size_is_measured_on_the_ellipsoid(project):
    # A degree of longitude at the equator is 111.319 km, and one of latitude 110.574 km.
    area = Area(
        project=project, name="Farms", geometry=shapely.box(0, 0, 0.02, 0.01) - shapely.box(0.001, 0.001, 0.011, 0.006)
    )
    area.store()
    assert area.hectares == pytest.approx(1.5 * 111.319 * 110.574 / 100, rel=1e-4)


def test_the_number_of_queries_does_not_grow_with_the_objects(pages, project, town, owner, finished_run):
    def counts(more):
        shapes = {
            "Point": shapely.Point(5, 5),
            "LineString": shapely.LineString([(6, 6), (7, 7)]),
            "MultiPolygon": shapely.MultiPolygon([shapely.box(8, 8, 9, 9)]),
        }
        with journal_of(project, owner) as journal:
            journal.add(
                [
                    model(project=project, name=f"{layer} {more} {number}", geometry=shapes[model.geometry.field.shape])
                    for layer, model in LAYERS.items()
                    for number in range(more)
                ]
            )
        found = []
        for path in (
            "",
            "map/live/",
            "map/check/",
            f"layers/users/{town.pk}/",
            "history/",
            "tables/",
            "/api/v1/projects/valley/case/",
            "/api/v1/projects/valley/layers/",
            "/api/v1/projects/valley/users/",
        ):
            project.presences.all().delete()
            cache.clear()
            with CaptureQueriesContext(connection) as queries:
                assert pages.get(path if path.startswith("/") else HOME + path).status_code == 200
            found.append(len(queries))
        with CaptureQueriesContext(connection) as queries:
            edit(pages, layer="users", geometry=POINT)
        return [*found, len(queries)]

    assert counts(2) == counts(100)
    assert len(features_of(project)) > 700


def test_a_run_is_shown_on_its_objects_even_after_they_are_renamed(pages, finished_run, town, project):
    opened(pages, town)(name="City")
    shares = pages.get(f"{HOME}runs/{finished_run.pk}/map/").json()["shares"]
    assert shares[town.key] == pytest.approx([800] * 11, abs=3)
    assert shares[Reservoir.of(project).get().key][1:4] == pytest.approx([420, 340, 560], abs=1)
    assert "80.0%" in pages.get(f"{HOME}layers/users/{town.pk}/").text
