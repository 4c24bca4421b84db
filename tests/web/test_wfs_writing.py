"""Transactions."""

import json

import pytest
import shapely
from pyproj import Transformer

from gis.editing import undo
from gis.models import Area, Canal, Change, Plant, Reservoir, River, WaterUser, features_of
from gis.wfs import transactions
from tests.web.ogc import NAMESPACES, URN, VERSIONS, Wfs, by_id, compare, delete, insert, point, update


@pytest.fixture
def wfs(owner, project):
    return Wfs(owner)


@pytest.fixture
def town(project):
    town = WaterUser(project=project, name="City", demand={"value": 5, "unit": "l/s"}, group="towns", returns=0.1 + 0.2)
    town.geometry = shapely.Point(22.123456789012345, 42.1)
    town.store()
    return town


def state_of(project):
    return Change.latest_in(project), [item.values() for item in features_of(project)]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_transaction_is_one_change_that_the_map_hears_and_undo_takes_back(wfs, project, town, pages, owner, version):
    wfs.version, (number, before) = version, state_of(project)
    river = River.of(project).first()
    answer = wfs.save(insert("plants", name="Mill"), update(town.key, group="cities"), delete(river.key))
    mill = Plant.objects.get()
    assert [each.get("fid") for each in answer.all("FeatureId")] == [mill.key]
    news = pages.get("/projects/valley/map/live/", {"since": number}).json()
    assert ({each["key"] for each in news["objects"]}, news["removed"]) == ({mill.key, town.key}, [river.key])
    change = project.changes.first()
    assert (change.number, change.author, change.size) == (number + 1, owner, 3)
    undo(change, owner)
    assert state_of(project)[1] == before


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (insert("users", name="City"), 'called "City". Choose another name.'),
        (insert("users", name="New"), 'called "New"'),
        (insert("reservoirs", name="B", capacity=5, dead_storage=6), 'reservoir "B": dead_storage: 6 is not below'),
        (insert("users", name="B", demand=5, demand_unit="furlongs"), 'demand: "furlongs" is not a unit of flow'),
        (insert("users", name="B", returns="NaN"), 'returns: "NaN" is not a number'),
        (insert("users", name="B", demnad=1), 'Did you mean "demand"?'),
        (insert("users", name="B", source="Nile"), 'there is no object "Nile"'),
        (insert("users", name="B", demand_unit="l/s"), "Give its number in demand"),
        (insert("users", name="B", geometry=point(-117, 47)), "a latitude from -90 to 90"),
        (insert("rivers", name="B", geometry=point(47, -117)), "this layer holds a line"),
        (insert("lakes"), 'no layer "lakes"'),
        ('<Delete typeName="users"/>', "Delete has no Filter"),
        ('<Delete typeName="users"><Filter/></Delete>', "Filter must hold one element"),
        ('<Update typeName="users"><Fitler/></Update>', "Update cannot hold Fitler"),
        ('<Update typeName="users"><Property><Name>name</Name></Property></Update>', "cannot be blank"),
    ],
)
def test_one_fault_undoes_the_whole_transaction(wfs, project, town, action, words):
    before = state_of(project)
    answer = wfs.transact(insert("inflows", name="New"), update(town.key, group="cities"), action)
    assert (answer.status, words in answer.refusal, state_of(project)) == (200, True, before), answer.refusal


def ring(tag, inner):
    return f"<gml:{tag}><gml:LinearRing>{inner}</gml:LinearRing></gml:{tag}>"


UTM = Transformer.from_crs(4326, 32611).transform(47.25, -117.5)
OUTER = ring("exterior", "<gml:posList>47 -118 47 -117 48 -117 47 -118</gml:posList>")
TRIANGLE = "MULTIPOLYGON (((-118 47, -117 47, -117 48, -118 47)))"


@pytest.mark.parametrize(
    ("version", "gml", "wkt"),
    [
        ("1.1.0", point(47.25, -117.5), "POINT (-117.5 47.25)"),
        ("1.1.0", "<gml:Point><gml:pos>47.25 -117.5 600</gml:pos></gml:Point>", "POINT (-117.5 47.25)"),
        ("1.1.0", point(-117.5, 47.25, "EPSG:4326"), "POINT (-117.5 47.25)"),
        ("1.1.0", point(*UTM, "urn:ogc:def:crs:EPSG::32611"), "POINT (-117.5 47.25)"),
        # As QGIS writes to a server that offered it 2.0.0.
        (
            "1.0.0",
            f'<gml:Point srsName="{URN}"><gml:coordinates>7.5,47</gml:coordinates></gml:Point>',
            "POINT (7.5 47)",
        ),
        ("1.0.0", "<Point><coord><X>7.5</X><Y>47</Y></coord></Point>", "POINT (7.5 47)"),
        (
            "1.0.0",
            '<LineString><coordinates decimal="," cs=";" ts="|">1,5;2|3;4</coordinates></LineString>',
            "LINESTRING (1.5 2, 3 4)",
        ),
        ("1.0.0", "<LineString><coordinates>\n1, 2,9\n 3 ,4,9 </coordinates></LineString>", "LINESTRING (1 2, 3 4)"),
        (
            "1.1.0",
            '<MultiCurve srsDimension="3"><curveMember><Curve><segments>'
            "<LineStringSegment><posList>2 1 9 4 3 9</posList></LineStringSegment>"
            "<LineStringSegment><posList>4 3 9 6 5 9</posList></LineStringSegment>"
            "</segments></Curve></curveMember></MultiCurve>",
            "LINESTRING (1 2, 3 4, 5 6)",
        ),
        ("1.1.0", f"<gml:Polygon>{OUTER}</gml:Polygon>", TRIANGLE),
        (
            "1.1.0",
            f"<MultiSurface><surfaceMembers><Surface><patches><PolygonPatch>{OUTER}</PolygonPatch></patches>"
            "</Surface></surfaceMembers></MultiSurface>",
            TRIANGLE,
        ),
    ],
)
def test_each_way_of_writing_a_shape_lands_in_the_right_place(wfs, version, gml, wkt):
    wfs.version, shape = version, shapely.from_wkt(wkt)
    model = {"Point": WaterUser, "LineString": River, "MultiPolygon": Area}[shape.geom_type]
    wfs.save(insert(model.layer, name="New", geometry=gml))
    assert model.objects.get(name="New").geometry.equals_exact(shape, 1e-9)


@pytest.mark.parametrize("value", ["", "<Value/>", '<Value xsi:nil="true"/>', "<Value> </Value>"])
def test_each_way_of_writing_null_clears_a_field(wfs, town, value):
    names = ("h:group", "returns", "demand", "geometry")
    properties = "".join(f"<Property><Name>{name}</Name>{value}</Property>" for name in names)
    wfs.save(f'<Update typeName="users">{properties}{by_id(town.key)}</Update>')
    town.refresh_from_db()
    assert (town.group, town.returns, town.demand, town.geometry, town.west) == ("", 0, None, None, None)


def test_fields_that_are_sent_again_unchanged_change_nothing_and_still_count(wfs, project, town):
    before, dam = state_of(project), Reservoir.objects.get()
    (feature,) = wfs.get(typename="reservoirs", outputformat="json").json()["features"]
    rounded = {"returns": 0.3, "geometry": point(42.1, 22.1234567890123), "demand": 5, "demand_unit": "l/s"}
    answer = wfs.save(update(dam.key, **feature["properties"]), update(town.key, **rounded))
    assert (answer.texts("totalUpdated"), state_of(project)) == (["2"], before)


def test_a_constants_number_can_be_changed_alone_and_keeps_its_unit(wfs, town):
    wfs.save(update(town.key, demand=5.5, weight=3))
    town.refresh_from_db()
    assert (town.demand, town.weight) == ({"value": 5.5, "unit": "l/s"}, {"value": 3})
    assert "varies in time" in wfs.transact(update(Reservoir.objects.get().key, inflow=1)).refusal


def test_a_quantity_is_what_its_cells_show_after_each_save(wfs, town):
    profile = json.dumps({"monthly": [1] * 12, "unit": "m3/s"})
    for cells, stored in (
        ({"demand": 0.1, "demand_unit": "m3/s"}, {"value": 0.1, "unit": "m3/s"}),
        ({"demand": 0.11}, {"value": 0.11, "unit": "m3/s"}),
        ({"demand": None}, None),
        ({"demand": 2}, {"value": 2, "unit": "m3/s"}),
        ({"demand_unit": None}, {"value": 2}),
        ({"demand": None, "demand_varying": profile}, json.loads(profile)),
    ):
        wfs.save(update(town.key, **cells))
        town.refresh_from_db()
        assert town.demand == stored


def test_names_may_be_swapped_or_passed_on_in_one_save_and_that_can_be_undone(wfs, project, owner):
    wfs.save(*(insert("canals", name=name) for name in "ABC"))
    a, b, c = (canal.key for canal in Canal.objects.filter(name__in="ABC"))
    before = state_of(project)
    for actions in (
        [update(a, name="B"), update(b, name="A")],
        [update(a, name="B"), update(b, name="C"), update(c, name="D")],
        [update(a, name="B"), delete(b)],
        [update(a, name="Old"), insert("canals", name="A")],
        [update(a, name="D"), insert("canals", name="A"), delete(f"canals.{int(c[7:]) + 2}")],
    ):
        wfs.save(*actions)
        assert Canal.objects.get(pk=a[7:]).name != "A"
        undo(project.changes.first(), owner)
        assert state_of(project)[1] == before[1]
    assert 'canals is called "B"' in wfs.transact(update(a, name="B")).refusal
    assert state_of(project)[1] == before[1]


def test_a_connection_to_a_deleted_object_shows_and_can_be_cleared(wfs, town):
    wfs.save(insert("canals", name="Cut"), update(town.key, source="Cut"))
    wfs.save(delete(Canal.objects.get(name="Cut").key))
    (feature,) = wfs.get(featureid=town.key, outputformat="json").json()["features"]
    assert feature["properties"]["source"] == "(deleted)"
    wfs.save(update(town.key, source=None))
    town.refresh_from_db()
    assert town.source == ""


def test_a_bare_object_gets_a_name_and_may_name_one_that_follows(wfs):
    wfs.save(insert("users", source="Cut"), insert("canals", name="Cut"), insert("users", name="User 1"))
    assert WaterUser.objects.get(name="User 2").source.startswith("canals.")


def test_an_update_by_filter_counts_what_it_matched(wfs, town):
    grouping = "<Property><Name>group</Name><Value>all</Value></Property>"
    nobody = f"<Filter>{compare('EqualTo', 'name', 'Nobody')}</Filter>"
    answer = wfs.save(f'<Update typeName="users">{grouping}</Update><Delete typeName="users">{nobody}</Delete>')
    assert answer.texts("totalUpdated") + answer.texts("totalDeleted") == [str(WaterUser.objects.count()), "0"]
    assert set(WaterUser.objects.values_list("group", flat=True)) == {"all"}


def test_an_edit_of_what_a_colleague_has_deleted_is_not_taken_for_saved(wfs, town, owner):
    key = town.key
    town.remove(owner)
    assert '"City" was deleted by owner' in wfs.transact(update(key, group="a")).refusal


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "windows-1251"])
def test_any_encoding_is_read_and_no_entity_is_resolved(wfs, tmp_path, encoding):
    (secret := tmp_path / "secret").write_text("Hidden")

    def send(doctype, name):
        body = f"<Transaction {NAMESPACES}>{insert('users', name=name)}</Transaction>"
        return wfs.send(f'<?xml version="1.0" encoding="{encoding}"?>{doctype}{body}'.encode(encoding))

    for entity in (f'SYSTEM "{secret.as_uri()}"', '"Hidden"'):
        assert "DOCTYPE" in send(f"<!DOCTYPE a [<!ENTITY e {entity}>]>", "&e;").refusal
    assert send("", "Штип").refusal is None
    assert WaterUser.objects.last().name == "Штип"


def test_the_limits_are_named(wfs, settings, monkeypatch, town):
    assert "nested more than 100 deep" in wfs.where("<Not>" * 101 + "</Not>" * 101).refusal
    assert "nested more than 100 deep" in wfs.transact("<a>" * 9000 + "</a>" * 9000).refusal
    assert "2,000 operators" in wfs.where(f"<Or>{compare('EqualTo', 'name', 'a') * 2001}</Or>").refusal
    assert "2,000,000 tags" in wfs.transact("<a/>" * 2_000_001).refusal
    assert "may have 20 MB" in wfs.transact(" " * settings.DATA_UPLOAD_MAX_MEMORY_SIZE).refusal
    monkeypatch.setattr(transactions, "MAX_CHANGED", 1)
    assert "Save in smaller parts" in wfs.transact('<Update typeName="users"/>').refusal
