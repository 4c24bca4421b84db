"""The REST calls, against a recording server."""

from copy import deepcopy
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.template.loader import render_to_string
from django.utils import timezone

from accounts.models import Project
from gis.colours import LAYER_COLOURS
from gis.geoserver import catalogue, database, roles
from gis.geoserver.catalogue import style_of
from gis.geoserver.dangers import known_danger
from gis.geoserver.database import ask
from gis.geoserver.publishing import before_migrating, catch_up, edition_of, publish, retry_what_is_due
from gis.models import LAYERS, Publication
from tests.web.ogc import Wfs, insert
from tests.web.postgis.recording_server import ADMIN

GATEWAY = "/geoserver/headpond-valley/"


def schemas():
    with connection.cursor() as cursor:
        cursor.execute("SELECT nspname FROM pg_namespace WHERE nspname ~ '^headpond_project'")
        return [name for (name,) in cursor.fetchall()]


def test_a_new_project_is_published_closed_and_styled_and_withdrawn_when_deleted(geoserver, project, nudges):
    assert nudges
    publish()
    workspace, reader, writer = (
        geoserver.workspaces["headpond-valley"],
        *(f"HEADPOND_{project.pk}_{purpose}" for purpose in ("READER", "WRITER")),
    )
    assert {name: each["style"] for name, each in workspace["featuretypes"].items()} == {
        layer: f"headpond-valley:{layer}" for layer in LAYERS
    }
    assert workspace["styles"]["rivers"]["symbolizers"] == ["LineSymbolizer", "TextSymbolizer"]
    assert workspace["wfs"]["shows name in"] == ["V_10", "V_11", "V_20"]
    store = workspace["datastores"]["layers"]
    assert (store["user"], [store["schema"]]) == (f"geo server_{store['database']}_{project.pk}", schemas())
    assert not any(b">None<" in body for *_, body in geoserver.calls)
    assert (geoserver.rules["headpond-valley.*.r"], geoserver.rules["headpond-valley.*.w"]) == (
        f"{reader},{writer}",
        writer,
    )
    assert geoserver.roles == {role: {role.lower()} for role in (reader, writer)}

    nudges.clear()
    project.delete()
    assert nudges
    publish()
    assert (geoserver.state()[:4], geoserver.was_open) == (({}, [], {}, {"*.*.r": "*", "*.*.w": "*"}), False)
    assert (schemas(), Publication.objects.count()) == ([], 0)
    assert ask("SELECT FROM pg_roles WHERE rolname = %s", store["user"]) == []


def test_publishing_may_be_repeated_or_cut_off_at_any_call(geoserver, project, settings):
    call_command("publish")
    whole, count = deepcopy(geoserver.state()), len(geoserver.calls)
    call_command("publish")
    assert geoserver.state() == whole
    # The calls for the second layer and on are like those for the first.
    for cut in [*range(30), count - 1]:
        geoserver.__init__()
        geoserver.fails_at = cut
        with pytest.raises(CommandError):
            call_command("publish")
        geoserver.fails_at = None
        call_command("publish")
        assert (geoserver.state(), geoserver.was_open) == (whole, False)
    assert catch_up(settings.GEOSERVER) == []


def test_the_platform_works_while_geoserver_is_down_and_tries_again(geoserver, project, owner, pages, nudges):
    geoserver.fails_at = 0
    publish()
    assert "does not answer" in Publication.objects.get().error
    assert "not yet published" in pages.get("/projects/valley/desktop/").text
    assert "/wfs/valley, works meanwhile" in Wfs(owner, f"{GATEWAY}wfs").get("GetCapabilities").refusal
    Wfs(owner).save(insert("users"))
    nudges.clear()
    retry_what_is_due()
    assert not nudges
    Publication.objects.update(tried=timezone.now() - timedelta(minutes=1))
    retry_what_is_due()
    assert nudges
    geoserver.fails_at = None
    publish()
    assert f"{GATEWAY}wms" in pages.get("/projects/valley/desktop/").text


def test_a_project_that_takes_a_deleted_ones_slug_gets_its_own_views(geoserver, project, owner):
    publish()
    project.delete()
    (second := Project(name="Valley")).found(owner)
    publish()
    assert [geoserver.workspaces["headpond-valley"]["datastores"]["layers"]["schema"]] == schemas()
    assert schemas() == [f"headpond_project_{second.pk}"]


def test_wrong_settings_are_explained(geoserver, project, settings):
    server, role = settings.GEOSERVER
    ((_, error),) = catch_up(settings.GEOSERVER._replace(server=server._replace(password="wrong")))
    assert "refuses the user and password in HEADPOND_GEOSERVER_URL" in error
    ((_, error),) = catch_up(settings.GEOSERVER._replace(database=role._replace(user=connection.settings_dict["USER"])))
    assert "can reach Headpond's own tables" in error


def test_the_views_make_way_for_a_migration_and_come_back(as_geoserver):
    before_migrating(plan=["a migration"])
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE gis_river ALTER COLUMN name TYPE varchar(100)")
    publish()
    assert as_geoserver.execute("SELECT count(*) FROM reservoirs").fetchone() == (1,)


def test_publishing_turns_reasons_on_and_keeps_the_other_global_settings(geoserver, project):
    geoserver.settings["proxyBaseUrl"] = "https://example.org/a"
    before = dict(geoserver.settings)
    publish()
    assert geoserver.settings == before | {"verboseExceptions": "true"}


def test_wms_gets_limits_on_memory_and_time(geoserver, project):
    publish()
    wms = geoserver.workspaces["headpond-valley"]["wms"]
    assert (wms["maxRequestMemory"], wms["maxRenderingTime"], wms["dynamicStylingDisabled"]) == ("131072", "60", "true")


@pytest.mark.parametrize(
    ("target", "name", "value"),
    [
        (catalogue, "_FEATURE_TYPE", {"numDecimals": 4}),
        (catalogue, "_STORE_OPTIONS", {"description": "", "primary_key_metadata_table": "keys"}),
        (catalogue, "_GLOBAL_SETTINGS", {}),
        (catalogue, "MOST_PIXELS", 1024),
        (catalogue, "render_to_string", lambda name, context: render_to_string(name, context) + " " * ("wfs" in name)),
        (catalogue, "LAYER_COLOURS", dict.fromkeys(LAYERS, "#000000")),
        (roles, "_TIMEOUTS", {}),
        (database, "_cell", lambda column: "NULL::text"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_a_version_that_sends_anything_else_publishes_again(geoserver, project, settings, target, name, value):
    with pytest.MonkeyPatch.context() as earlier_version:
        earlier_version.setattr(target, name, value)
        edition_of.cache_clear()
        assert catch_up(settings.GEOSERVER) == [("headpond-valley", "")]
        assert catch_up(settings.GEOSERVER) == []
    edition_of.cache_clear()
    assert catch_up(settings.GEOSERVER) == [("headpond-valley", "")]


def test_two_machines_that_call_geoserver_by_different_names_agree_on_what_is_published(geoserver, project, settings):
    publish()
    assert catch_up(settings.GEOSERVER._replace(server=settings.GEOSERVER.server._replace(host="localhost"))) == []


@pytest.mark.parametrize(
    ("version", "update"),
    [
        *[(version, "2.28.6") for version in ("2.28.1", "2.28.5", "2.28-RC", "2.26.9", "2.9.0", "2.25-SNAPSHOT")],
        *[("2.27.6", "2.27.7"), ("3.0.1", "3.0.2")],
        *[(version, None) for version in ("2.27.7", "2.28.6", "2.28.10", "3.0.2", "3.1.0", "2.28-SNAPSHOT")],
    ],
)
def test_which_versions_are_known_to_be_unsafe(version, update):
    danger = known_danger(version, "our own")
    assert f"Update it to {update} " in danger if update else not danger


def test_an_unsafe_geoserver_gets_nothing_and_loses_what_it_had(geoserver, project, owner, settings):
    publish()
    geoserver.version = "2.28.1"
    geoserver.calls.clear()
    with pytest.raises(CommandError):
        call_command("publish")
    assert "GeoServer 2.28.1 has published flaws" in Publication.objects.get().error
    assert "not yet published" in Wfs(owner, f"{GATEWAY}wfs").get(typename="rivers").refusal
    assert ([path for _, path, *_ in geoserver.calls], schemas()) == (["rest/about/version.json"], [])

    geoserver.version, geoserver.admin = "2.28.6", ("admin", "geoserver")
    ((_, error),) = catch_up(
        settings.GEOSERVER._replace(server=settings.GEOSERVER.server._replace(password="geoserver"))
    )
    assert "the password that every GeoServer starts with" in error
    geoserver.admin = ADMIN
    publish()
    assert Wfs(owner, f"{GATEWAY}wfs").get(typename="rivers").refusal is None


def test_the_styles_have_the_maps_colours():
    for layer in LAYERS:
        symbol = ElementTree.fromstring(style_of(layer)).find(".//{*}Rule")[0]
        assert symbol.findtext(".//{*}CssParameter") == LAYER_COLOURS[layer]
