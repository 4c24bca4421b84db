"""Real clients against a real server. What they write is checked in the database, where a swap of axes would show."""

import json
import sqlite3
import subprocess
from contextlib import closing

import psycopg
import pytest
import shapely
from lxml import etree
from owslib.wfs import WebFeatureService
from playwright.sync_api import expect
from shapely.affinity import translate

from gis.models import LAYERS
from tests.system.browsing import link, press, tab
from tests.system.desktop import RefusedError, bare_environment, desktop_gis
from tests.system.processes import PASSWORD, program, run_command, serving

NAMES = [f"headpond:{layer}" for layer in LAYERS]
# West of 90 degrees, a longitude cannot pass for a latitude.
SHAPES = {
    "users": shapely.Point(-117.5, 47.25),
    "rivers": shapely.LineString([(-117.5, 47.25), (-117.375, 47.3125)]),
    "areas": shapely.MultiPolygon(
        [shapely.box(-117.5, 47.25, -117.25, 47.5) - shapely.box(-117.45, 47.3, -117.4, 47.35)]
    ),
}


@pytest.fixture(scope="module", params=["qgis", "gdal"])
def gis(request, tmp_path_factory):
    with desktop_gis(request.param, tmp_path_factory.mktemp("home")) as client:
        yield client


@pytest.fixture(scope="module", params=["sqlite", "postgis"])
def site(request, tmp_path_factory):
    """A server, and a way to read a row straight from its database."""
    if request.param == "sqlite":
        server = request.getfixturevalue("server")
        with closing(sqlite3.connect(server.log.parent / "data/headpond.sqlite3")) as database:
            yield server, database
    else:
        url = request.getfixturevalue("postgis_url")
        with (
            serving(tmp_path_factory.mktemp("postgis"), HEADPOND_DATABASE_URL=url) as server,
            psycopg.connect(url, autocommit=True) as database,
        ):
            yield server, database


def stored(database, layer, name):
    rows = database.execute(f"SELECT name, geometry, flows_into FROM {LAYERS[layer]._meta.db_table}").fetchall()
    return [(shapely.from_wkb(shape), flows_into) for each, shape, flows_into in rows if each == name]


def address_of(server):
    return f"{server.url}wfs/zletovica"


@pytest.mark.parametrize("version", ["1.0.0", "1.1.0", "auto"])
def test_a_client_lists_reads_filters_inserts_updates_clears_and_deletes(gis, site, version):
    server, database = site
    gis.connect(address_of(server), version, "admin", PASSWORD)
    assert sorted(gis.list()) == sorted(NAMES)
    (dam,), (known,) = gis.read("headpond:reservoirs"), server.call("GET", "projects/zletovica/reservoirs/")
    assert (dam["name"], dam["capacity"], dam["spillway"] in (True, "true")) == (known["name"], known["capacity"], True)
    assert shapely.from_wkt(dam["wkt"]).equals_exact(shapely.geometry.shape(known["geometry"]), 1e-9)

    for layer, shape in SHAPES.items():
        typename, renamed, moved = f"headpond:{layer}", "Штип é<&>", translate(shape, 0.5, -0.5)
        gis.edit(typename, None, {"name": "New", "flows_into": "HEC2", "wkt": shape.wkt})
        ((found, target),) = stored(database, layer, "New")
        assert (found.equals_exact(shape, 1e-9), target.partition(".")[0]) == (True, "plants")
        for asked in ({"where": "\"name\" = 'New'"}, {"where": "\"name\" LIKE 'N_w%'"}, {"box": (-118, 47, -117, 48)}):
            (row,) = gis.read(typename, **asked)
            assert (row["flows_into"], shapely.from_wkt(row["wkt"]).equals_exact(shape, 1e-9)) == ("HEC2", True)
        gis.edit(typename, "New", {"name": renamed, "wkt": moved.wkt})
        gis.edit(typename, renamed, {"flows_into": None})
        ((found, target),) = stored(database, layer, renamed)
        assert (found.equals_exact(moved, 1e-9), target) == (True, "")
        gis.edit(typename, renamed, None)
        assert stored(database, layer, renamed) == []


@pytest.mark.parametrize("version", ["1.0.0", "1.1.0"])
def test_the_reason_for_a_refusal_reaches_the_user(gis, server, version):
    gis.connect(address_of(server), version, "admin", PASSWORD)
    with pytest.raises(RefusedError, match=r"dead_storage: 1e\+09 is not below the capacity|1000000000 is not below"):
        gis.edit("headpond:reservoirs", "Knezevo", {"dead_storage": 1e9})


def test_saving_one_field_leaves_the_others_as_they_were(gis, server):
    gis.connect(address_of(server), "auto", "admin", PASSWORD)
    (before,) = server.call("GET", "projects/zletovica/reservoirs/")
    gis.edit("headpond:reservoirs", before["name"], {"spillway": False})
    assert server.call("GET", "projects/zletovica/reservoirs/") == [before | {"spillway": False}]
    gis.edit("headpond:reservoirs", before["name"], {"spillway": True})


def test_the_next_run_follows_what_a_client_does_to_the_network(gis, site, request):
    server, _ = site
    slug = server.call("POST", "projects/", json={"name": request.node.name[-40:]})["slug"]
    api = f"projects/{slug}/"
    settings = {
        "network": "drawn",
        "step": "month",
        "start": "2001-01-01",
        "end": "2001-01-31",
        "weighting": "absolute",
    }
    server.call("PATCH", api + "system/", json=settings)
    gis.connect(f"{server.url}wfs/{slug}", "auto", "admin", PASSWORD)

    def add(layer, name, shape, **fields):
        gis.edit(f"headpond:{layer}", None, {"name": name, "wkt": shape, **fields})

    def cost():
        number = server.call("POST", api + "runs/", json={"method": "optimum"})["id"]
        return pytest.approx(server.ended(f"{api}runs/{number}/")["summary"]["cost"], abs=1e-5)

    empty = {"capacity": 9, "initial_storage": "0", "final_storage": "free"}
    add("reservoirs", "Dam", "POINT (20.123456 41)", inflow=8, max_release=2, **empty)
    add("rivers", "River", "LINESTRING (20.123456 41, 20.123456 40)")
    add("users", "Town", "POINT (21 41)", demand=7)
    add("canals", "Canal", "LINESTRING (20.123456 41, 21 41)", max_flow=4)
    assert cost() == (7 - 2) ** 2
    gis.edit("headpond:canals", "Canal", {"intake": "lake"})
    assert cost() == (7 - 4) ** 2
    add("supplies", "Well", "POINT (21 41)", max_flow=1, cost=0.5)
    assert cost() == (7 - 5) ** 2 + 0.5
    add("junctions", "Gauge", "POINT (20.123456 40)", min_flow=3, min_flow_weight=2)
    assert cost() == 4.5 + 2 * (3 - 2) ** 2
    gis.edit("headpond:rivers", "River", {"loss": 0.5})
    assert cost() == 4.5 + 2 * (3 - 1) ** 2


def test_a_viewer_cannot_begin_to_edit(gis, server):
    password = run_command("user", "viewer", "--data", server.log.parent / "data").stdout.split()[-1]
    server.session.post(f"{server.url}api/v1/projects/zletovica/members/", {"user": "viewer", "role": "viewer"})
    gis.connect(address_of(server), "auto", "viewer", password)
    assert (len(gis.read("headpond:reservoirs")), gis.may_edit("headpond:reservoirs")) == (1, False)


def test_ogr2ogr_appends_a_file_in_another_system(site, tmp_path):
    server, database = site
    shapes = {f"Reach {number}": [[500_000 + number, 0], [600_000, 4_600_000]] for number in range(300)}
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "other": 1},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for name, line in shapes.items()
    ]
    (file := tmp_path / "canals.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    command = [program("gdal-bin", "ogr2ogr"), "-append", "-s_srs", "EPSG:32634", "-t_srs", "EPSG:4326"]
    command += ["-nln", "headpond:canals", f"WFS:{address_of(server)}", file]
    subprocess.run(command, env=bare_environment(tmp_path) | {"GDAL_HTTP_USERPWD": f"admin:{PASSWORD}"}, check=True)
    assert stored(database, "canals", "Reach 0")[0][0].coords[0] == pytest.approx((21, 0))
    assert database.execute("SELECT count(*) FROM gis_canal WHERE substr(name, 1, 6) = 'Reach '").fetchone() == (300,)


@pytest.mark.parametrize("version", ["1.0.0", "1.1.0"])
def test_owslib_reads_every_layer(server, version, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    service = WebFeatureService(address_of(server), version, username="admin", password=PASSWORD)
    assert list(service.contents) == NAMES
    for layer in LAYERS:
        found = etree.fromstring(service.getfeature(typename=[f"headpond:{layer}"]).read()).iter("{*}name")
        assert [each.text for each in found] == [
            each["name"] for each in server.call("GET", f"projects/zletovica/{layer}/")
        ]
        assert service.get_schema(f"headpond:{layer}")["properties"]["name"] == "string"


def test_from_the_connect_page_to_an_edit_in_qgis_that_shows_on_the_open_map(page, server, tmp_path):
    page.goto("/projects/zletovica/")
    link(page, "Connect a desktop GIS")
    with page.expect_download() as download:
        link(page, "Download the connections file")
    connection = etree.parse(download.value.path()).find("wfs").attrib
    assert connection["url"] == page.get_by_label("WFS address").input_value()
    link(page, "personal token")
    page.get_by_label("What it is for").fill("QGIS")
    press(page, "Make a token")
    token = page.get_by_label("Your new token").input_value()
    page.goto("/projects/zletovica/")
    tab(page, "History")
    with desktop_gis("qgis", tmp_path) as qgis:
        qgis.connect(connection["url"], connection["version"], connection["username"], token, crs="EPSG:3857")
        qgis.edit(
            "headpond:inflows",
            None,
            {"name": "Spring", "flow": 20, "flow_unit": "l/s", "wkt": "POINT (2482424.6 5175968.6)"},
        )
    expect(page.locator("#history")).to_contain_text("Added the inflow Spring")
    spring = server.call("GET", "projects/zletovica/inflows/")[-1]
    assert (spring["geometry"]["coordinates"], spring["flow"]) == (
        pytest.approx([22.3, 42.1]),
        {"value": 20, "unit": "l/s"},
    )
