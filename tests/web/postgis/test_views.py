"""The database's side, written to as GeoServer's role does it."""

import json
from concurrent.futures import ThreadPoolExecutor
from xml.sax.saxutils import escape

import psycopg
import pytest
import shapely
from django.db import connection, transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from psycopg.rows import dict_row

from accounts.models import Project
from gis.attributes import Cells
from gis.editing import undo
from gis.flat_columns import columns_of
from gis.models import LAYERS, Area, Change, Plant, Reservoir, WaterUser, features_of, journal_of
from tests.searches import share_of
from tests.system.processes import wait_for
from tests.web.ogc import Wfs, update

SQUARE = "SRID=4326;MULTIPOLYGON(((22.123456789012345 1e-13, 23 0.1, 23 1, 22.123456789012345 1e-13)))"


@pytest.fixture
def model(project):
    """An object in every layer, with every kind of field filled."""
    dam = Reservoir.objects.get()
    dam.take({"capacity": 100, "dead_storage": 10, "initial_storage": "50%", "grid": [20, 90], "min_level": 3})
    dam.take({"curve": {"storage": [5, 110], "level": [1, 9]}, "max_release": {"monthly": [2] * 12, "unit": "m3/s"}})
    dam.geometry = None
    dam.store()
    for layer, layer_model in LAYERS.items():
        if layer != "reservoirs":
            layer_model(project=project, name=layer, flows_into=f"{dam.key}.below").store()
    plant = Plant.objects.get()
    plant.take({"add": [dam.key, WaterUser.objects.last().key], "head": 5, "max_flow": {"value": 0.1, "unit": "m3/s"}})
    plant.store()
    return {item.layer: item for item in features_of(project)}


def state_of(project):
    return {item.key: item.values() for item in features_of(project)}


def test_the_role_reaches_its_views_and_nothing_else(as_geoserver, project, owner):
    (other := Project(name="Other")).found(owner)
    WaterUser(project=other, name="Theirs").store()
    assert "Theirs" not in str(as_geoserver.execute("SELECT * FROM users").fetchall())
    assert as_geoserver.execute("DELETE FROM users WHERE name = 'Theirs'").rowcount == 0
    tables = [*connection.introspection.django_table_names(only_existing=True), "headpond_rules.objects"]
    for statement in (
        *(f"{verb} FROM {table}" for table in tables for verb in ("SELECT", "DELETE")),
        "SELECT headpond_rules.change_of(1)",
        "DELETE FROM gt_pk_metadata",
        "CREATE TABLE own ()",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            as_geoserver.execute(statement)
    with pytest.raises(psycopg.errors.CheckViolation, match="cannot choose its own"):
        as_geoserver.execute("INSERT INTO users (id, name) VALUES (%s, 'Mine')", [WaterUser.objects.last().pk])


def test_the_views_show_what_our_own_wfs_shows(as_geoserver, project, model):
    def parsed(cell):
        return json.loads(cell) if str(cell).startswith(("{", "[")) else cell

    for layer, item in model.items():
        row = (
            as_geoserver.cursor(row_factory=dict_row)
            .execute(f"SELECT * FROM {layer} WHERE id = %s", [item.pk])
            .fetchone()
        )
        cells = {name: parsed(column.cell(item, Cells(project))) for name, column in columns_of(type(item)).items()}
        assert {name: parsed(cell) for name, cell in row.items()} == {"id": item.pk, "geometry": None, **cells}
    shapes = as_geoserver.execute("SELECT f_table_name, upper(type), srid FROM geometry_columns").fetchall()
    assert sorted(shapes) == sorted(
        (name, each._meta.get_field("geometry").shape.upper(), 4326) for name, each in LAYERS.items()
    )


def test_its_edits_are_in_the_history_and_on_the_live_map_and_can_be_undone(as_geoserver, project, model, pages, owner):
    before, number = state_of(project), Change.latest_in(project)
    with as_geoserver.transaction():
        (sequence,) = as_geoserver.execute(
            "SELECT pk_sequence FROM gt_pk_metadata WHERE table_name = 'areas'"
        ).fetchone()
        (new,) = as_geoserver.execute(f"SELECT nextval('{sequence}')").fetchone()
        as_geoserver.execute(
            "INSERT INTO areas (id, geometry, name, demand, demand_unit) VALUES (%s, %s, 'Rice', 2, 'l/s')",
            [new, SQUARE],
        )
        assert as_geoserver.execute("UPDATE reservoirs SET geometry = 'SRID=4326;POINT(22.3 42.1)'").rowcount == 1
        assert as_geoserver.execute("DELETE FROM plants").rowcount == 1
    rice, change = Area.objects.get(pk=new), project.changes.first()
    derived = (rice.hectares, rice.west, rice.south, rice.east, rice.north)
    assert (rice.geometry, rice.demand) == (shapely.from_wkt(SQUARE.partition(";")[2]), {"value": 2, "unit": "l/s"})
    rice.store()
    rice.refresh_from_db()
    assert derived == pytest.approx((rice.hectares, *rice.geometry.bounds))
    assert (change.number, change.size, features_of(project)[-1]) == (number + 1, 3, rice)
    assert change.edits.first().after == rice.values()
    news = pages.get("/projects/valley/map/live/", {"since": number}).json()
    assert ({each["key"] for each in news["objects"]}, news["removed"]) == (
        {rice.key, model["reservoirs"].key},
        [model["plants"].key],
    )
    history = pages.get("/projects/valley/history/").text
    assert all(words in history for words in ("GeoServer", "Moved", "Deleted the plant"))
    undo(change, owner)
    assert (state_of(project), list(state_of(project))) == (before, list(before))


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("INSERT INTO users (name) VALUES ('rivers')", 'another object is called "rivers"'),
        ("INSERT INTO users (returns) VALUES (0)", "Give it a name"),
        ("UPDATE users SET geometry = 'SRID=4326;POINT(47 -117)'", "a latitude from -90 to 90"),
        ("UPDATE users SET geometry = 'SRID=4326;POINT EMPTY'", "Redraw it"),
        ("UPDATE areas SET geometry = 'SRID=4326;MULTIPOLYGON(((0 0, 1 1, 1 0, 0 1, 0 0)))'", "Self-intersection"),
        ("UPDATE users SET returns = 'NaN'", "is not a number"),
        ("UPDATE reservoirs SET capacity = 9", "10 is not below the capacity"),
        ("UPDATE reservoirs SET curve = NULL", "a level goal needs"),
        ("UPDATE reservoirs SET inflow_varying = '{\"series\": 1}'", "Use the browser"),
        ("UPDATE rivers SET flows_into = name", "cannot flow into itself"),
    ],
)
def test_a_broken_rule_is_refused_in_words(as_geoserver, project, model, statement, words):
    before = state_of(project), Change.latest_in(project)
    with pytest.raises(psycopg.errors.CheckViolation, match=words):
        as_geoserver.execute(statement)
    assert (state_of(project), Change.latest_in(project)) == before


def test_a_cleared_number_gets_its_unit_back_and_a_deleted_source_shows(as_geoserver, model):
    for number in (None, 3):
        as_geoserver.execute("UPDATE plants SET max_flow = %s", [number])
    assert Plant.objects.get().max_flow == {"value": 3, "unit": "m3/s"}
    model["reservoirs"].remove()
    assert as_geoserver.execute("SELECT flows_into FROM plants").fetchall() == [("(deleted)",)]


def test_an_edit_waits_for_a_colleagues_and_keeps_it(as_geoserver, project, model, owner):
    def is_waiting():
        with connection.cursor() as cursor:
            return cursor.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount

    user = model["users"]
    with ThreadPoolExecutor() as pool, journal_of(project, owner) as journal:
        edit = pool.submit(as_geoserver.execute, "UPDATE users SET returns = 0.5 WHERE id = %s", [user.pk])
        wait_for(is_waiting, 20)
        user.group = "towns"
        journal.store(user)
    edit.result()
    user.refresh_from_db()
    assert (user.group, user.returns) == ("towns", 0.5)


TEXTS = [
    *("0", "7", "15.5", "-1", "95", "105", "1e31", "60%", "5 %", "120%", "Free", "cycle", "l/s", "m3/s", "m3"),
    *(
        "1000 m3/day",
        "m",
        "hm3",
        "mm/day",
        "rivers",
        "users",
        "plants",
        "below users",
        "below Lake",
        " a\u00a0",
    ),
    *('["users", "inflows"]', '["canals"]', "[]", "a\tb", "x" * 101, "é'\"", " ", None),
]
CELLS = {
    "string": TEXTS,
    "double": [None, -1.0, 0.0, 0.5, 1.5, 15.0, 60.0, 95.0, 115.0, 1e31],
    "boolean": [True, False, None],
}


def test_the_trigger_agrees_with_headponds_own_rules(as_geoserver, project, model, owner):
    model["reservoirs"].name = "Lake"
    model["reservoirs"].store()
    wfs, before, outcomes = Wfs(owner), state_of(project), set()

    @settings(max_examples=share_of(500), suppress_health_check=list(HealthCheck))
    @given(
        st.sampled_from([(layer, column) for layer in LAYERS for column in columns_of(LAYERS[layer]).values()]),
        st.data(),
    )
    def agree(place, data):
        (layer, column), item = place, model[place[0]]
        cell = data.draw(st.sampled_from(CELLS[column.type]))
        with transaction.atomic():
            refusal = wfs.transact(
                update(item.key, **{column.name: None if cell is None else escape(str(cell))})
            ).refusal
            by_python = None if refusal else state_of(project)
            transaction.set_rollback(True)
        try:
            as_geoserver.execute(f'UPDATE {layer} SET "{column.name}" = %s WHERE id = %s', [cell, item.pk])
            by_trigger = state_of(project)
            if by_trigger != before:
                undo(project.changes.first(), owner)
        except psycopg.errors.CheckViolation as error:
            if "cannot be written through GeoServer" in str(error):
                return
            by_trigger = None
        assert by_trigger == by_python, refusal
        outcomes.add(refusal is None)

    agree()
    assert outcomes == {True, False}
