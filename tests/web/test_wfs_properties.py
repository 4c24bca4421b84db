"""Whatever a client sends, the answer is a result or an OGC report."""

from xml.sax.saxutils import escape

import pytest
import shapely
from django.db import transaction
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from gis.flat_columns import columns_of
from gis.models import LAYERS, Area, River, WaterUser
from gis.wfs.axes import axes_named
from gis.wfs.gml_reading import read_gml
from gis.wfs.gml_writing import write_gml
from tests.searches import share_of
from tests.web.ogc import NAMESPACES, URN, VERSIONS, Wfs, compare, insert, point, update

many = settings(max_examples=share_of(300), suppress_health_check=list(HealthCheck))
ODD = [
    "",
    " ",
    "nan",
    "inf",
    "1e999",
    "-0",
    "1e30",
    "٣",
    "1_0",
    "9" * 5000,
    "1 2",
    "1,2",
    "1 2 3",
    "[",
    "{}",
    "\ufffe",
    "%",
]
CRSS = [
    URN,
    "EPSG:4326",
    "EPSG:3857",
    "EPSG:32634",
    "EPSG:4979",
    "EPSG:4978",
    "EPSG:5703",
    "EPSG:7405",
    "EPSG:2218",
    "CRS84",
]
WORDS = st.sampled_from(
    [*ODD, *CRSS, "name", "geometry", "returns", "spillway", "users.1", "true", "2", "3"]
) | st.text(st.characters(exclude_categories=["Cs", "Cc"]), max_size=6)
RING = "<LinearRing><posList>0 0 0 1 1 1 0 0</posList></LinearRing>"
POLYGON = (
    f'<Polygon srsName="{URN}"><exterior>{RING}</exterior><interior>{RING.replace("1", "0.5")}</interior></Polygon>'
)
SHAPES = [
    point(1, 2),
    "<MultiPoint><pointMember><Point><coord><X>1</X><Y>2</Y></coord></Point></pointMember></MultiPoint>",
    '<LineString><coordinates cs="," ts=" " decimal=".">1,2 3,4</coordinates></LineString>',
    '<Curve><segments><LineStringSegment><posList srsDimension="2">1 2 3 4</posList>'
    "</LineStringSegment></segments></Curve>",
    f"<MultiSurface><surfaceMember>{POLYGON}</surfaceMember></MultiSurface>",
    f"<Surface><patches><PolygonPatch><exterior>{RING}</exterior></PolygonPatch></patches></Surface>",
    f'<Envelope srsName="{URN}"><lowerCorner>0 0</lowerCorner><upperCorner>50 50</upperCorner></Envelope>',
]
CONDITIONS = [
    *(
        f"<{name}><PropertyName>geometry</PropertyName>{shape}</{name}>"
        for name in ("BBOX", "Crosses")
        for shape in SHAPES
    ),
    f'<And>{compare("EqualTo", "name", "a")}<Not><FeatureId fid="users.1"/></Not></And>',
    compare("Like", "name", "*a?", 'wildCard="*" singleChar="?" escapeChar="!" matchCase="true"'),
    "<Or><PropertyIsNull><PropertyName>name</PropertyName></PropertyIsNull><GmlObjectId id='users.2'/></Or>",
    "<PropertyIsBetween><Div><PropertyName>returns</PropertyName><Literal>0</Literal></Div><LowerBoundary><Literal>1"
    "</Literal></LowerBoundary><UpperBoundary>"
    "<PropertyName>demand</PropertyName></UpperBoundary></PropertyIsBetween>",
]
TAGS = sorted({each.tag for text in CONDITIONS for each in etree.fromstring(f'<a xmlns:gml="g">{text}</a>').iter()})


@st.composite
def damaged(draw, sound):
    """A sound piece of XML with up to three of its parts changed, which gets further into a parser than noise does."""
    root = etree.fromstring(f'<a xmlns:gml="g" xmlns:h="h" xmlns:ogc="o">{draw(st.sampled_from(sound))}</a>')
    for _ in range(draw(st.integers(0, 3))):
        if not len(root):
            break
        element, word = (
            draw(st.sampled_from(list(root.iter())[1:])),
            draw(WORDS).replace("\ufffe", "").replace("\uffff", ""),
        )
        match draw(st.sampled_from(["tag", "text", "attribute", "remove", "double", "graft"])):
            case "tag":
                element.tag = draw(st.sampled_from(TAGS))
            case "text":
                element.text = word
            case "attribute":
                element.set(draw(st.sampled_from([*element.keys(), "srsName"])), word)
            case "remove":
                element.getparent().remove(element)
            case "double":
                element.addnext(etree.fromstring(etree.tostring(element, with_tail=False)))
            case "graft":
                element.append(etree.fromstring(draw(st.sampled_from(SHAPES[1:]))))
    return "".join(etree.tostring(child, encoding="unicode") for child in root)


@pytest.fixture
def wfs(owner, project):
    for item in (
        WaterUser(name="Spot", geometry=shapely.Point(2, 1)),
        River(name="Line", geometry=shapely.LineString([(0, 0), (179, 89)])),
        Area(name="Plot", geometry=shapely.box(0, 0, 120, 90)),
    ):
        item.project = project
        item.store()
    return Wfs(owner)


def check(send):
    with transaction.atomic():
        answer = send()
        transaction.set_rollback(True)
    assert answer.status == 200
    assert answer.content.startswith(b"{") or answer.root.tag.endswith(("Report", "Collection", "Response", "schema"))


@many
@given(damaged(CONDITIONS), st.sampled_from(["users", "rivers", "areas"]), st.sampled_from(VERSIONS))
def test_any_filter(wfs, condition, layer, version):
    check(lambda: wfs.where(condition, layer, version=version))


@many
@given(damaged(SHAPES), st.sampled_from(["users", "rivers", "areas"]))
def test_any_geometry(wfs, shape, layer):
    check(lambda: wfs.transact(insert(layer, geometry=shape)))


@many
@given(
    damaged(
        [insert("users", name="a", demand=1, demand_unit="l/s") + update("users.1", group="b", geometry=point(1, 2))]
    )
)
def test_any_transaction(wfs, actions):
    check(lambda: wfs.transact(actions))


@many
@given(st.sampled_from([(name, column) for name, model in LAYERS.items() for column in columns_of(model)]), st.data())
def test_any_cell(wfs, place, data):
    texts = [
        '{"record": []}',
        '{"value": {}}',
        '[["a"]]',
        '["\\ud800"]',
        '{"monthly": 1}',
        "[NaN]",
        "below ",
        "null",
        "5",
    ]
    cell = data.draw(WORDS | st.sampled_from(texts))
    check(lambda: wfs.transact(insert(place[0], **{place[1]: escape(cell)})))


@many
@given(
    st.dictionaries(
        st.sampled_from(
            ["typename", "featureid", "bbox", "filter", "sortby", "srsname", "propertyname", "maxfeatures"]
        ),
        st.lists(WORDS | st.sampled_from(["\0", "(", ")", "1", "50", "users"]), max_size=5).map(",".join),
        max_size=3,
    )
)
def test_any_parameters(wfs, parameters):
    check(lambda: wfs.get(**{"typename": "areas"} | parameters))


@given(st.binary(max_size=30), st.sampled_from([b"", b"<", b"\xff\xfe", b'<?xml version="1.0" encoding="']))
@many
def test_any_bytes(wfs, noise, start):
    answer = wfs.send(start + noise)
    assert answer.refusal or answer.root.tag.endswith("Capabilities")


@given(
    st.lists(st.tuples(st.floats(-180, 180), st.floats(-90, 90)), min_size=3, max_size=6),
    st.sampled_from(
        [
            lambda spots: shapely.Point(spots[0]),
            shapely.LineString,
            lambda spots: shapely.MultiPolygon([(spots, [spots])] * 2),
        ]
    ),
    st.sampled_from(VERSIONS),
)
def test_what_is_written_is_read_back_exactly(spots, make, version):
    shape, axes = make(spots), axes_named(None, version)
    root = etree.fromstring(f"<a {NAMESPACES}>{write_gml(shape, axes, version == '1.1.0')}</a>")
    assert read_gml(root[0], axes)[0].wkb == shape.wkb
