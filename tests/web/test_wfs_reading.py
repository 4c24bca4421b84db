"""Capabilities, schemas and GetFeature."""

import pytest
import shapely
from django.test import Client
from pyproj import Transformer

from accounts.models import Project, Role, User
from gis.models import LAYERS, Area, Reservoir, River, WaterUser, journal_of
from tests.web.conftest import PASSWORD
from tests.web.ogc import URN, VERSIONS, Answer, Wfs, compare, delete, insert, point, schema, update

RING = [(-118, 47), (-117, 47), (-117, 48), (-118, 48), (-118, 47)]
HOLE = [(-117.6, 47.4), (-117.4, 47.4), (-117.5, 47.6), (-117.6, 47.4)]


@pytest.fixture
def project(owner):
    project = Project(name="Valley", description='<b>&"\x0b')
    project.found(owner)
    for item in (
        dam := Reservoir(name="Dam", capacity=100.5, spillway=False, geometry=shapely.Point(-117.5, 47.9)),
        WaterUser(name="Town", demand={"value": 5, "unit": "l/s"}, returns=0.5, geometry=shapely.Point(-117.5, 47.25)),
        WaterUser(name="Farm é<&>", demand=20, group="farms", geometry=shapely.Point(-116, 46)),
        WaterUser(name="mill_1%", demand={"monthly": [1] * 12}, group="Farms"),
        River(name="Main", geometry=shapely.LineString([(-118, 47), (-116, 45)])),
        Area(name="Fields", geometry=shapely.Polygon(RING, [HOLE])),
    ):
        item.project, item.source = project, f"reservoirs.{dam.pk}.below" if item.name == "Town" else ""
        item.store()
    return project


@pytest.fixture
def wfs(owner, project):
    return Wfs(owner)


TOWN, FARM, MILL = "Town", "Farm é<&>", "mill_1%"


@pytest.mark.parametrize("version", VERSIONS)
def test_every_answer_validates_against_the_ogc_schemas(wfs, version):
    wfs.version, is_old = version, version == "1.0.0"
    capabilities, features, transactions = (
        f"wfs/1.0.0/WFS-{part}.xsd" if is_old else "wfs/1.1.0/wfs.xsd"
        for part in ("capabilities", "basic", "transaction")
    )
    schema(capabilities).assertValid(wfs.get("GetCapabilities").root)
    collection = schema(features, layers=wfs.get("DescribeFeatureType").content)
    for more in ({}, {"propertyname": "name"}, {"srsname": "EPSG:3857"}, {"maxfeatures": 0}):
        collection.assertValid(wfs.get(typename=",".join(LAYERS), **more).root)
    key = WaterUser.objects.first().key
    for actions in ([insert("plants"), insert("users")], [update(key, group="a")], [delete(key)]):
        schema(transactions).assertValid(wfs.save(*actions).root)
    if not is_old:
        collection.assertValid(wfs.get(typename="users", resulttype="hits").root)
        schema(features).assertValid(wfs.get(typename="nothing").root)


@pytest.mark.parametrize(
    ("asked", "offered"),
    [
        ({"version": ""}, "1.1.0"),
        ({"version": "2.0.0"}, "1.1.0"),
        ({"version": "0.9.0"}, "1.0.0"),
        ({"version": "", "acceptversions": "2.0.0,1.1.0,1.0.0"}, "1.1.0"),
        ({"version": "", "acceptversions": "1.0.0,1.1.0"}, "1.0.0"),
    ],
)
def test_the_version_is_negotiated_and_never_2(wfs, asked, offered):
    answer = wfs.get("GetCapabilities", **asked)
    assert (answer.root.get("version"), answer.response["Cache-Control"]) == (offered, "no-store")
    assert answer.texts("Name")[-len(LAYERS) :] == [f"headpond:{layer}" for layer in LAYERS]


def test_an_extent_is_the_layers_own_or_else_the_projects(wfs):
    corners = dict(zip(LAYERS, wfs.get("GetCapabilities").texts("LowerCorner"), strict=True))
    assert (corners["users"], corners["plants"]) == ("-117.505000 45.995000", "-118.005000 44.995000")


def test_attributes_are_typed(wfs):
    types = {
        each.get("name"): each.get("type")
        for each in wfs.get("DescribeFeatureType", typename="a:reservoirs").all("element")
    }
    wanted = {"capacity": "xsd:double", "spillway": "xsd:boolean", "inflow_unit": "xsd:string", "inflow": "xsd:double"}
    assert wanted.items() <= types.items()
    town, _, mill = (each["properties"] for each in wfs.get(typename="users", outputformat="json").json()["features"])
    assert (town["demand_unit"], town["demand"], town["source"], town["returns"]) == ("l/s", 5, "below Dam", 0.5)
    assert (mill["demand_varying"][:16], mill["demand"]) == ('{"monthly": [1.0', None)


@pytest.mark.parametrize(
    ("version", "crs", "position"),
    [
        ("1.0.0", "", "-117.5,47.9"),
        ("1.0.0", URN, "-117.5,47.9"),
        ("1.1.0", "", "47.9 -117.5"),
        ("1.1.0", "urn:x-ogc:def:crs:EPSG:6.9:4326", "47.9 -117.5"),
        ("1.1.0", "http://www.opengis.net/def/crs/EPSG/0/4326", "47.9 -117.5"),
        ("1.1.0", "EPSG:4326", "-117.5 47.9"),
        ("1.1.0", "http://www.opengis.net/gml/srs/epsg.xml#4326", "-117.5 47.9"),
        ("1.1.0", "urn:ogc:def:crs:OGC:1.3:CRS84", "-117.5 47.9"),
    ],
)
def test_the_name_of_the_system_decides_the_order_of_axes(wfs, version, crs, position):
    answer = wfs.get(typename="reservoirs", version=version, srsname=crs)
    assert answer.all("Point")[0][0].text == position


@pytest.mark.parametrize("code", [3857, 32611, 3035, 4269, 3413])
def test_other_systems_keep_their_own_order_under_a_urn(wfs, code):
    found = wfs.get(typename="reservoirs", srsname=f"urn:ogc:def:crs:EPSG::{code}").texts("pos")[0]
    assert list(map(float, found.split())) == pytest.approx(Transformer.from_crs(4326, code).transform(47.9, -117.5))


def test_geojson_has_longitude_first_and_keeps_holes(wfs):
    (feature,) = wfs.get(typename="areas", outputformat="application/json").json()["features"]
    assert shapely.geometry.shape(feature["geometry"]) == Area.objects.get().geometry
    assert (feature["id"], feature["properties"]["hectares"]) == (Area.objects.get().key, Area.objects.get().hectares)


def spatial(operator, shape):
    return f"<{operator}><PropertyName>geometry</PropertyName>{shape}</{operator}>"


BOX = "<gml:Box><gml:coordinates>47,-118 48,-117</gml:coordinates></gml:Box>"
IS_FARM = compare("EqualTo", "group", "farms")


@pytest.mark.parametrize(
    ("condition", "names"),
    [
        (compare("EqualTo", "h:name", "Farm é&lt;&amp;&gt;"), [FARM]),
        (compare("EqualTo", "headpond:users/group", "FARMS", 'matchCase="false"'), [FARM, MILL]),
        (compare("NotEqualTo", "group", "farms"), [MILL]),
        (compare("GreaterThan", "demand", "9"), [FARM]),
        (compare("LessThanOrEqualTo", "demand", "5"), [TOWN]),
        (compare("Like", "name", "%!_1!%", 'wildCard="%" singleChar="_" escapeChar="!"'), [MILL]),
        (compare("Like", "name", "t.wn", 'wildCard="*" singleChar="." escape="!" matchCase="false"'), [TOWN]),
        (compare("Like", "demand_varying", "*[*"), [MILL]),
        ("<PropertyIsNull><PropertyName>group</PropertyName></PropertyIsNull>", [TOWN]),
        ("<PropertyIsNull><PropertyName>geometry</PropertyName></PropertyIsNull>", [MILL]),
        (
            "<PropertyIsBetween><PropertyName>demand</PropertyName><LowerBoundary><Literal>5</Literal>"
            "</LowerBoundary><UpperBoundary><Literal>19</Literal></UpperBoundary></PropertyIsBetween>",
            [TOWN],
        ),
        (
            "<PropertyIsEqualTo><Literal>2.5</Literal><Mul><PropertyName>demand</PropertyName>"
            "<PropertyName>returns</PropertyName></Mul></PropertyIsEqualTo>",
            [TOWN],
        ),
        (f"<Not>{IS_FARM}</Not>", [MILL]),
        (f"<Or>{IS_FARM}{spatial('BBOX', BOX)}</Or>", [TOWN, FARM]),
        (f"<Or>{compare('EqualTo', 'name', MILL)}{spatial('BBOX', BOX)}</Or>", [TOWN, MILL]),
        (f"<And>{IS_FARM}{spatial('BBOX', BOX)}</And>", []),
        (f"<Not>{spatial('BBOX', BOX)}</Not>", [FARM]),
        (spatial("Disjoint", BOX), [FARM]),
        (spatial("Within", BOX), [TOWN]),
        (spatial("Intersects", point(-116, 46, "EPSG:4326")), [FARM]),
    ],
)
def test_a_filter_finds_the_same_by_get_and_by_post(wfs, condition, names):
    assert wfs.where(condition).names == names
    assert wfs.post("GetFeature", f'<Query typeName="h:users"><Filter>{condition}</Filter></Query>').names == names
    assert wfs.where(condition, resulttype="hits").root.get("numberOfFeatures") == str(len(names))


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        ({"bbox": "47,-118,48,-117"}, [TOWN]),
        ({"bbox": "-118,47,-117,48,EPSG:4326"}, [TOWN]),
        ({"bbox": "-118,47,-117,48", "version": "1.0.0"}, [TOWN]),
        ({"bbox": "47.25,-117.5,47.25,-117.5"}, [TOWN]),
        ({"bbox": "400000,5200000,500000,5300000,EPSG:32611"}, [TOWN]),
        ({"bbox": "-9e7,-9e7,9e7,9e7,EPSG:32611"}, [TOWN, FARM]),
        ({"bbox": "-3e7,-3e7,3e7,3e7,EPSG:3857"}, [TOWN, FARM]),
        ({"sortby": "demand D"}, [FARM, TOWN, MILL]),
        ({"sortby": "returns,name DESC"}, [MILL, FARM, TOWN]),
        ({"sortby": "name", "startindex": 1, "maxfeatures": 1}, [TOWN]),
        (
            {"typename": "users,rivers", "maxfeatures": 4, "propertyname": "(name)(name,geometry)"},
            [TOWN, FARM, MILL, "Main"],
        ),
        ({"typename": "rivers", "bbox": "45,-118,45.5,-117.5"}, []),
        ({"typename": "areas", "bbox": "47.45,-117.51,47.46,-117.49"}, []),
    ],
)
def test_boxes_sorting_and_paging(wfs, asked, names):
    assert wfs.get(**{"typename": "users"} | asked).names == names


def test_ids_need_no_layer_and_reach_no_other_project(wfs, owner):
    other = Project(name="Other")
    other.found(owner)
    (theirs := WaterUser(project=other, name="Theirs")).store()
    town, river = WaterUser.objects.get(name=TOWN).key, River.objects.get().key
    assert wfs.get(featureid=f"{town},{river},{theirs.key},users.99999999999999999999").names == [TOWN, "Main"]
    assert wfs.where(f'<GmlObjectId gml:id="{town}"/><FeatureId fid="{river}"/>').names == [TOWN]


def test_a_large_layer_comes_whole_and_once_while_others_edit(wfs, project, owner):
    with journal_of(project, owner) as journal:
        journal.add([River(project=project, name=f"r{number:04}") for number in range(1600)])
    pieces = iter(wfs.client.get("/wfs/valley", {"request": "GetFeature", "typename": "rivers"}).streaming_content)
    content = next(pieces)
    River.objects.get(name="r0003").remove()
    content += b"".join(pieces)
    assert [content.count(b">r%04d<" % number) for number in range(1600)] == [1] * 1600
    falling = wfs.get(typename="rivers", sortby="name D").names
    assert falling == sorted(River.objects.values_list("name", flat=True), reverse=True)


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"typename": "headpond:river"}, 'Did you mean "headpond:rivers"?'),
        ({"typename": ""}, "TYPENAME is missing"),
        ({"sortby": "nmae"}, 'Did you mean "name"?'),
        ({"version": "2.0.0"}, "Set the connection's version to 1.1.0"),
        ({"srsname": "EPSG:99999"}, "not a known coordinate system"),
        ({"srsname": "EPSG:2000", "typename": "rivers", "bbox": "1,2,3"}, "the 4 numbers"),
        ({"outputformat": "shape-zip"}, "Use GML2, GML3 or application/json"),
        ({"maxfeatures": "-1"}, "must be a whole number"),
        ({"cql_filter": "name='a'"}, "Use FILTER"),
        ({"filter": "<Filter>"}, "not well-formed"),
        (
            {"filter": f"<Filter>{compare('LessThan', 'returns', 'many')}</Filter>"},
            '"many" in the filter is not a number',
        ),
        ({"request": "Transaction"}, "a Transaction sent as XML"),
        ({"service": "WMS"}, "This is a WFS"),
    ],
)
def test_a_refusal_says_what_to_do(wfs, asked, words):
    answer = wfs.get(**{"typename": "users"} | asked)
    assert (answer.status, words in answer.refusal) == (200, True), answer.refusal


def test_shapes_that_a_system_cannot_hold_are_refused_before_the_answer_begins(wfs, project):
    WaterUser(project=project, name="Far", geometry=shapely.Point(-27, 0)).store()
    assert "lie outside WGS 84 / UTM zone 11N" in wfs.get(typename="users", srsname="EPSG:32611").refusal


def test_a_visitor_is_challenged_and_an_outsider_learns_nothing(project):
    outsider = User.objects.create_user("outsider", password=PASSWORD, is_superuser=True)
    for ask in (lambda wfs: wfs.get("GetCapabilities"), lambda wfs: wfs.transact(insert("users"))):
        there, absent = ask(Wfs(outsider)), ask(Wfs(outsider, "/wfs/nowhere"))
        assert (there.status, there.content) == (404, absent.content)
    for address in ("/wfs/valley", "/wfs/valley/", "/wfs/nowhere"):
        answer = Answer(Client().get(address))
        assert (answer.status, answer.response["WWW-Authenticate"][:5], bool(answer.refusal)) == (401, "Basic", True)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_viewers_layers_are_read_only(project, version):
    viewer = User.objects.create_user("viewer", password=PASSWORD)
    project.memberships.create(user=viewer, role=Role.VIEWER)
    wfs = Wfs(viewer, version=version)
    capabilities = wfs.get("GetCapabilities").content
    assert not any(word in capabilities for word in (b"Transaction", b"Insert", b"Update", b"Delete"))
    assert "You are a viewer" in wfs.transact(insert("users")).refusal
    assert len(wfs.get(typename="users").names) == 3


def test_a_cookie_reads_but_no_other_site_can_write(wfs, pages):
    assert Answer(pages.get("/wfs/valley")).root.get("version") == "1.1.0"
    assert pages.post("/wfs/valley", "<Transaction/>", "text/plain").status_code == 401
    wfs.client.defaults["HTTP_ORIGIN"] = "https://elsewhere.example"
    assert "another site" in wfs.transact(insert("users")).refusal
    assert WaterUser.objects.count() == 3
