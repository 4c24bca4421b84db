"""The REST calls, against a recording server; and the gateway in front of it."""

from copy import deepcopy
from datetime import timedelta
from xml.etree import ElementTree

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test import Client
from django.utils import timezone

from accounts.models import Project, Role, User
from gis.colours import LAYER_COLOURS
from gis.geoserver.catalogue import style_of
from gis.geoserver.publishing import before_migrating, catch_up, publish, retry_what_is_due
from gis.models import LAYERS, Publication
from tests.web.conftest import PASSWORD
from tests.web.ogc import Wfs, insert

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
    assert workspace["shows name in"] == ["V_10", "V_11", "V_20"]
    store = workspace["datastores"]["layers"]
    assert (store["user"], store["passwd"], [store["schema"]]) == ("geo server", "p<&'é", schemas())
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
    assert (geoserver.state(), geoserver.was_open) == (({}, [], {}, {"*.*.r": "*", "*.*.w": "*"}), False)
    assert (schemas(), Publication.objects.count()) == ([], 0)


def test_publishing_may_be_repeated_or_cut_off_at_any_call(geoserver, project, settings):
    call_command("publish")
    whole, count = deepcopy(geoserver.state()), len(geoserver.calls)
    call_command("publish")
    assert geoserver.state() == whole
    # The calls for the second layer and on are like those for the first.
    for cut in [*range(26), count - 1]:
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
    server, database = settings.GEOSERVER
    ((_, error),) = catch_up(settings.GEOSERVER._replace(server=server._replace(password="wrong")))
    assert "refuses the user and password in HEADPOND_GEOSERVER_URL" in error
    ((_, error),) = catch_up(
        settings.GEOSERVER._replace(database=database._replace(user=connection.settings_dict["USER"]))
    )
    assert "can reach Headpond's own tables" in error


def test_the_views_make_way_for_a_migration_and_come_back(as_geoserver):
    before_migrating(plan=["a migration"])
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE gis_river ALTER COLUMN name TYPE varchar(100)")
    publish()
    assert as_geoserver.execute("SELECT count(*) FROM reservoirs").fetchone() == (1,)


def test_the_gateway_lets_each_do_what_they_may_in_headpond(geoserver, project, owner):
    publish()
    viewer = User.objects.create_user("viewer", password=PASSWORD)
    membership = project.memberships.create(user=viewer, role=Role.VIEWER)
    theirs, own = (Wfs(user, f"{GATEWAY}ows") for user in (viewer, owner))
    for each in (theirs, own):
        assert each.get(typename="rivers").json() == {"as": f"headpond_{project.pk}_reader"}
    assert own.transact(insert("users")).json() == {"as": f"headpond_{project.pk}_writer"}
    assert own.get("GetMap", service="WMS", version="1.3.0").response["Content-Security-Policy"] == "sandbox"
    own.get("GetCapabilities", version="", acceptversions="2.0.0,1.1.0")
    assert geoserver.calls[-1][1:3] == ("headpond-valley/ows", "service=WFS&request=GetCapabilities&version=1.1.0")

    geoserver.calls.clear()
    assert "You are a viewer" in theirs.transact(insert("users")).refusal
    for asked in ({"version": "2.0.0"}, {"service": "WPS"}, {"request": "Transaction"}, {"SLD": "style.sld"}):
        assert own.get(**asked).refusal
    membership.delete()
    assert (theirs.get(typename="rivers").status, Client().get(f"{GATEWAY}wms").status_code) == (404, 401)
    assert geoserver.calls == []


def test_an_edit_through_the_gateway_bears_its_authors_name(geoserver, as_geoserver, project, owner):
    geoserver.on_service = lambda: as_geoserver.execute("INSERT INTO users (name) VALUES ('Through')")
    Wfs(owner, f"{GATEWAY}wfs").transact(insert("users", name="Through"))
    as_geoserver.execute("SELECT pg_advisory_lock(%s, %s)", [project.pk, owner.pk])
    as_geoserver.execute("INSERT INTO users (name) VALUES ('Past')")
    assert [(change.author, change.author_name) for change in project.changes.all()[:2]] == [
        (None, "GeoServer"),
        (owner, "owner"),
    ]


def test_a_geoserver_that_has_lost_its_data_is_filled_again(geoserver, project, owner):
    publish()
    geoserver.__init__()
    assert "published again" in Wfs(owner, f"{GATEWAY}wfs").get(typename="rivers").refusal
    publish()
    assert Wfs(owner, f"{GATEWAY}wfs").get(typename="rivers").json()


def test_the_styles_have_the_maps_colours():
    for layer in LAYERS:
        symbol = ElementTree.fromstring(style_of(layer)).find(".//{*}Rule")[0]
        assert symbol.findtext(".//{*}CssParameter") == LAYER_COLOURS[layer]
