"""What the gateway passes to GeoServer, and what it passes back."""

from urllib.parse import parse_qsl

import numpy as np
import pytest
import shapely
from django.test import Client
from lxml import etree

from accounts.models import Role, User
from gis.geoserver.publishing import publish
from gis.models import Publication, River
from tests.web.conftest import PASSWORD
from tests.web.ogc import NAMESPACES, VERSIONS, Wfs, by_id, compare, insert, point, update
from tests.web.postgis.stand_in_services import STACK_TRACE, Services

OWS = "/geoserver/headpond-valley/ows"
PICTURE = {"service": "WMS", "version": "1.1.1", "layers": "rivers", "srs": "EPSG:4326", "format": "image/png"}
PICTURE |= {"bbox": "22,42,23,43", "width": "256", "height": "256"}


@pytest.fixture
def wfs(geoserver, project, owner):
    publish()
    geoserver.restart()
    geoserver.calls.clear()
    return Wfs(owner, OWS)


def passed(geoserver):
    return dict(parse_qsl(geoserver.calls[-1][2], keep_blank_values=True))


def within_filter(condition):
    return f"<Filter {NAMESPACES}>{condition}</Filter>"


def test_the_gateway_lets_each_do_what_they_may_in_headpond(geoserver, project, wfs):
    viewer = User.objects.create_user("viewer", password=PASSWORD)
    membership, theirs = project.memberships.create(user=viewer, role=Role.VIEWER), Wfs(viewer, OWS)
    assert theirs.get(typename="reservoirs").names == wfs.get(typename="reservoirs").names != []
    wfs.save(insert("users", name="New"))
    assert geoserver.served == [f"headpond_{project.pk}_{purpose}" for purpose in ("reader", "reader", "writer")]
    assert wfs.get("GetMap", **PICTURE).response["Content-Security-Policy"] == "sandbox"
    wfs.get("GetCapabilities", version="", acceptversions="2.0.0,1.1.0")
    assert geoserver.calls[-1][1:3] == ("headpond-valley/ows", "service=WFS&request=GetCapabilities&version=1.1.0")

    geoserver.calls.clear()
    assert "You are a viewer" in theirs.transact(insert("users")).refusal
    membership.delete()
    assert (theirs.get(typename="rivers").status, Client().get(OWS).status_code) == (404, 401)
    assert geoserver.calls == []


def test_what_is_not_allowed_is_refused_in_words_and_never_reaches_geoserver(geoserver, wfs):
    function = '<PropertyIsNull><Function name="env"><Literal>a</Literal></Function></PropertyIsNull>'
    for words, asked in [
        ("WFS 2.0.0 is not offered", {"version": "2.0.0"}),
        ("Only the usual requests", {"service": "WPS"}),
        ("Only the usual requests", {"service": "x/WFS"}),
        ("Only the usual requests", {"request": "Transaction"}),
        ("Only the usual requests", {"request": "GetPropertyValue"}),
        ("CQL_FILTER is not passed on. Use FILTER", {"CQL_FILTER": "name = 'a'"}),
        ("STOREDQUERY_ID is not passed on", {"version": "", "StoredQuery_Id": "ById"}),
        ("VIEWPARAMS is not passed on", {"viewparams": "a:b"}),
        ("PROPERTYNAME cannot be", {"propertyname": "count(name)"}),
        ("SORTBY cannot be", {"sortby": "name[1]"}),
        ("FEATUREID cannot be", {"featureid": "users.1'"}),
        ("SRSNAME cannot be", {"srsname": "http://example.org/4326"}),
        ("BBOX cannot be", {"bbox": "1,2,3"}),
        ("PropertyName cannot be", {"filter": within_filter(compare("EqualTo", "count(name)", 1))}),
        ('The function "env"', {"filter": within_filter(function)}),
        ('The function "env"', {"filter": f"()({within_filter(function)})"}),
        ("each layer's filter in brackets", {"filter": f"({within_filter('')})(name = 1)"}),
        ("not well-formed", {"filter": "name = 1"}),
        ("DOCTYPE", {"filter": "<!DOCTYPE Filter><Filter/>"}),
        ("SLD is not passed on", PICTURE | {"request": "GetMap", "SLD": "style.sld"}),
        ("WMS 9 is not offered", PICTURE | {"request": "GetMap", "version": "9"}),
        ("30,000 by 30,000 is more", PICTURE | {"request": "GetMap", "width": 30000, "height": 30000}),
        ("4,097 by 4,096 is more", PICTURE | {"request": "GetFeatureInfo", "width": 4097, "height": 4096}),
        ("9,999 by 9,999 is more", PICTURE | {"request": "GetLegendGraphic", "width": 9999, "height": 9999}),
        ("WIDTH cannot be", PICTURE | {"request": "GetMap", "width": -30000, "height": -30000}),
        ("may name 50 layers", PICTURE | {"request": "GetMap", "layers": ",".join(["rivers"] * 51)}),
    ]:
        assert words in wfs.get(**{"typename": "users"} | asked).refusal
    for words, request, inner in [
        ('"StoredQuery" is not passed on', "GetFeature", '<StoredQuery id="ById"/>'),
        ('"include" is not passed on', "GetFeature", '<include xmlns="http://www.w3.org/2001/XInclude"/>'),
        ('"Native" is not passed on', "Transaction", "<Native/>"),
        ('"demnd" is not passed on', "Transaction", insert("users", demnd=1)),
        ("Name cannot be", "Transaction", update("users.1", **{"f(name)": 1})),
        ("Fid cannot be", "Transaction", update("users.1'", name="a")),
        ("Handle cannot be", "Transaction", '<Insert handle="&lt;b>"/>'),
    ]:
        assert words in wfs.post(request, inner).refusal
    assert (
        "not that of WFS 1.1.0"
        in wfs.send('<GetFeature service="WFS" xmlns="http://www.opengis.net/wfs/2.0"/>').refusal
    )
    assert "Only the usual requests" in wfs.send('<GetMap service="WMS"/>').refusal
    assert geoserver.calls == []


def test_a_request_is_written_anew_with_a_version_and_without_what_is_not_listed(geoserver, wfs):
    wfs.get("getfeature", version="", typename="users", strict="true", exceptions="application/json", unheard_of=1)
    assert passed(geoserver) == {"service": "WFS", "request": "GetFeature", "version": "1.1.0", "typename": "users"}
    wfs.get("GetMap", **PICTURE | {"version": "", "DPI": 96, "format_options": "dpi:96;layout:a;dpi:99999"})
    assert passed(geoserver) == PICTURE | {"request": "GetMap", "styles": "", "format_options": "dpi:96"}
    wfs.get(typename="users", propertyname="*")
    assert passed(geoserver)["propertyname"] == "*"
    wfs.get("GetCapabilities", service="WMS", version="")
    assert passed(geoserver)["version"] == "1.3.0"

    located = 'xsi:schemaLocation="urn:a elsewhere.xsd"'
    wanted = within_filter(compare("EqualTo", "h:name", "(é) &amp; &lt;b&gt;"))
    wfs.get(typename="users", filter=f"({wanted.replace('<Filter', f'<Filter {located}')})()")
    assert passed(geoserver)["filter"] == f"({wanted})()".replace(" >", ">")
    query = f'<Query typeName="h:users" {located}>{by_id("users.1")}</Query>'
    wfs.send(
        f'<GetFeature service="WFS" traverseXlinkDepth="1" {NAMESPACES} {located}>{query}</GetFeature>'.encode("utf-16")
    )
    root = etree.fromstring(geoserver.calls[-1][3])
    assert [dict(each.attrib) for each in root.iter()] == [
        {"service": "WFS", "version": "1.1.0"},
        {"typeName": "h:users"},
        {},
        {"fid": "users.1"},
    ]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_line_that_is_saved_as_it_was_read_stays_where_it_was(wfs, project, owner, version):
    drawn = shapely.LineString(np.random.default_rng(0).uniform([-180, -90], [180, 90], (50, 2)))
    (river := River(project=project, name="Off the grid", geometry=drawn)).store()
    wfs = Wfs(owner, OWS, version)
    line = wfs.get(typename="rivers").all("LineString")[-1]
    wfs.save(update(river.key, geometry=etree.tostring(line, encoding="unicode")))
    river.refresh_from_db()
    assert shapely.equals_exact(river.geometry, drawn, 1e-12)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_refused_edit_gives_the_triggers_reason_alone(wfs, owner, version):
    wfs = Wfs(owner, OWS, version)
    wfs.save(insert("users", name="A &lt;b&gt; (é)"))
    for action, reason in [
        (insert("users", name="A &lt;b&gt; (é)"), 'Name: another object is called "A <b> (é)". Choose another name.'),
        (insert("users", name="B", returns="some"), 'Invalid input syntax for type double precision: "some".'),
        (
            insert("users", name="B", geometry=point(99, 99)),
            "Geometry: give degrees: a longitude from -180 to 180, and a latitude from -90 to 90.",
        ),
    ]:
        answer = wfs.transact(action)
        assert "".join(answer.root.itertext()).strip() == f"{reason} Nothing in this transaction was saved."
        assert (answer.status, bool(answer.all("FAILED"))) == (200, version == "1.0.0")


def test_no_report_brings_a_stack_trace(wfs, monkeypatch):
    assert wfs.get("GetMap", **PICTURE | {"layers": "lakes"}).refusal == "Could not find layer lakes"
    texts = ("java.io.IOException: No layer\nNo layer", "Details:", STACK_TRACE)
    inner = "".join(f"<ExceptionText>{text}</ExceptionText>" for text in texts)
    report = f"<ExceptionReport><Exception>{inner}</Exception></ExceptionReport>"
    monkeypatch.setattr(Services, "answer", lambda *_: (400, report.encode()))
    assert ((answer := wfs.get(typename="users")).status, answer.refusal) == (200, "No layer")
    monkeypatch.setattr(Services, "answer", lambda *_: (500, f"<html>{STACK_TRACE}</html>".encode()))
    assert wfs.get(typename="users").refusal.startswith("GeoServer failed with status 500. Ask")


def test_an_edit_through_the_gateway_bears_its_authors_name(as_geoserver, project, owner):
    Wfs(owner, OWS).save(insert("users", name="Through"))
    as_geoserver.execute("SELECT pg_advisory_lock(%s, %s)", [project.pk, owner.pk])
    as_geoserver.execute("INSERT INTO users (name) VALUES ('Past')")
    assert [(change.author, change.author_name) for change in project.changes.all()[:2]] == [
        (None, "GeoServer"),
        (owner, "owner"),
    ]


@pytest.mark.parametrize("loss", ["accounts", "workspaces", "everything"])
def test_no_request_fails_after_geoserver_has_lost_something(geoserver, project, wfs, loss):
    {
        "accounts": lambda: geoserver.restart(keeps_accounts=False),
        "workspaces": geoserver.workspaces.clear,
        "everything": geoserver.__init__,
    }[loss]()
    wfs.save(insert("users", name="Once"))
    assert wfs.get(typename="users").names.count("Once") == 1
    assert not geoserver.was_open


def test_a_loss_that_cannot_be_mended_is_tried_once_and_left_to_the_workers(geoserver, wfs):
    geoserver.__init__(admin=("admin", "another"))
    assert "will be published again" in wfs.get(typename="users").refusal
    geoserver.calls.clear()
    assert "not yet published" in wfs.get(typename="users").refusal
    assert (geoserver.calls, "refuses the user" in Publication.objects.get().error) == ([], True)
