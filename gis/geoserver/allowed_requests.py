"""Writes a client's request anew from the parts that are known to be harmless, so that GeoServer sees nothing else.

A part that is not listed is left out if the answer is right without it, and is refused if it is not.
"""

import re
from functools import cache
from typing import NamedTuple
from urllib.parse import urlencode

from lxml import etree

from gis.flat_columns import columns_of
from gis.models import LAYERS
from gis.wfs.authentication import Call
from gis.wfs.documents import Element, parse, tag_of
from gis.wfs.protocol import GEOMETRY, OgcError
from gis.wfs.views import check_version, negotiated
from timeseries.errors import InputError, quoted

MOST_PIXELS = 4096 * 4096
_MOST_LAYERS = 50


class Form(NamedTuple):
    """The values that a parameter, an attribute or an element may have, and how a refusal describes them."""

    pattern: str
    words: str

    def check(self, place: str, value: str) -> str:
        """Gives the value. Raises InputError unless it has this form."""
        if not re.fullmatch(self.pattern, value, re.ASCII):
            raise InputError(f"{place} cannot be {quoted(value)}. Give {self.words}.")
        return value


_CRS = r"(?i:[a-z][a-z0-9]*:[\w.,-]+|urn:[\w:.-]+|https?://www\.opengis\.net/(?:def/crs|gml/srs)/[\w/.#-]+)"
_FIGURE = r" *[+-]?[\d.]{1,40}(?:[eE][+-]?\d{1,3})? *"
_WHOLE = Form(r"\d{1,10}", "a whole number")
_NUMBER = Form(_FIGURE, "a number")
_WORD = Form(r"\w{1,40}", "one word")
_MARK = Form(r"[\s\S]{1,2}", "one character")
_SYSTEM = Form(_CRS, "a coordinate system, such as EPSG:4326")
_FORMAT = Form(r'[\w /.+;="-]{1,100}', "one of the formats in the capabilities")
# GeoServer takes a name for an XPath expression, in which brackets would call a function.
_NAMES = Form(r"[\w\s:/@.,*+-]*|(?:\([\w\s:/@.,*+-]*\))+", "plain names")
_FORMS = {
    **dict.fromkeys(("layers", "layer", "query_layers", "styles", "style", "rule", "featureid", "fid", "id"), _NAMES),
    **dict.fromkeys(("typename", "typenames", "propertyname", "sortby", "units"), _NAMES),
    **dict.fromkeys(("width", "height", "buffer", "feature_count", "maxfeatures", "count", "startindex"), _WHOLE),
    **dict.fromkeys(("srsdimension", "dimension"), _WHOLE),
    **dict.fromkeys(("x", "y", "i", "j", "scale", "angle"), _NUMBER),
    **dict.fromkeys(("transparent", "resulttype", "idgen", "releaseaction", "nil", "matchcase"), _WORD),
    **dict.fromkeys(("wildcard", "singlechar", "escape", "escapechar", "cs", "ts", "decimal"), _MARK),
    **dict.fromkeys(("srs", "crs", "srsname"), _SYSTEM),
    **dict.fromkeys(("format", "info_format", "outputformat", "inputformat"), _FORMAT),
    "bbox": Form(rf"{_FIGURE}(?:,{_FIGURE}){{3}}(?:,{_CRS})?", "the 4 numbers of its corners"),
    "bgcolor": Form(r"(?:0[xX]|#)?[0-9a-fA-F]{6}", "a colour, such as 0xFFFFFF"),
    "namespace": Form(r"(?:xmlns\([\w=,:/.#-]+\),?)+", "a list such as xmlns(prefix=address)"),
    # GeoServer copies a handle into its answer without escaping it.
    "handle": Form(r'[^<>&"]{0,200}', "a short name, with no quotes or brackets"),
}

_CHOICE = "filter featureid maxfeatures startindex sortby"
_MAP = f"layers styles srs crs bbox width height format transparent bgcolor angle buffer format_options {_CHOICE}"
_TYPES = "typename typenames namespace outputformat"
_PARAMETERS = {
    "WMS": {
        "GetCapabilities": "",
        "GetMap": _MAP,
        "GetFeatureInfo": f"{_MAP} query_layers info_format feature_count x y i j propertyname",
        "GetLegendGraphic": "layer style rule scale width height format transparent legend_options",
    },
    "WFS": {
        "GetCapabilities": "",
        "DescribeFeatureType": _TYPES,
        "GetFeature": f"{_TYPES} {_CHOICE} bbox srsname propertyname resulttype count",
        "Transaction": "",
    },
}
_WMS_VERSIONS = ("1.3.0", "1.1.1", "1.1.0", "1.0.0")
_OPTION = re.compile(
    r"dpi:\d{2,3}|fontSize:\d\d?|(?:antialias|fontAntiAliasing|forceLabels|forceTitles|fontColor|bgColor):\w{1,8}",
    re.ASCII | re.IGNORECASE,
)
# Left out in silence, each of these would give an answer that looks right and is not.
_REFUSED = {
    **dict.fromkeys(("cql_filter", "storedquery_id", "resourceid", "clip", "viewparams"), "Use FILTER, or BBOX."),
    **dict.fromkeys(
        ("sld", "sld_body", "style_url", "style_body", "remote_ows_url", "env"),
        "A style or a layer cannot be brought along. Add the layer as a WFS, and style it in your own program.",
    ),
}

_ELEMENTS = """
    GetFeature Query DescribeFeatureType TypeName Transaction Insert Update Delete Property Name Value
    FeatureCollection featureMember featureMembers boundedBy description null Null SortBy SortProperty SortOrder

    Filter FeatureId GmlObjectId And Or Not PropertyName Literal Function Add Sub Mul Div PropertyIsEqualTo
    PropertyIsNotEqualTo PropertyIsLessThan PropertyIsGreaterThan PropertyIsLessThanOrEqualTo PropertyIsLike
    PropertyIsGreaterThanOrEqualTo PropertyIsNull PropertyIsBetween LowerBoundary UpperBoundary BBOX Intersects
    Intersect Disjoint Within Contains Touches Crosses Overlaps Equals DWithin Beyond Distance

    Point LineString Curve segments LineStringSegment LinearRing Ring Polygon Surface patches PolygonPatch exterior
    interior outerBoundaryIs innerBoundaryIs MultiPoint MultiLineString MultiCurve MultiPolygon MultiSurface
    pointMember pointMembers lineStringMember curveMember curveMembers polygonMember surfaceMember surfaceMembers
    Box Envelope lowerCorner upperCorner pos posList coordinates coord X Y Z
"""
_FUNCTIONS = ("strToLowerCase", "strToUpperCase", "strTrim", "strLength", "abs", "round", "floor", "ceil")


class Allowed(NamedTuple):
    """A request as GeoServer gets it: either a query or a body."""

    query: str
    body: bytes | None = None


def allowed_request(call: Call, path: str) -> Allowed:
    """Gives what may be sent for a call to the `path` wms, wfs or ows. It always names its service and its version.

    Raises InputError if the call asks for something that is not passed on.
    """
    given, root = call.parameters, call.document
    service = given.get("service", path).upper()
    operation = next((name for name in _PARAMETERS.get(service, ()) if name.lower() == call.operation), None)
    # A link must not be able to write, and a request of WMS in XML brings its own style.
    if not operation or (operation == "Transaction" if root is None else service == "WMS"):
        words = "Only the usual requests of WMS and WFS are passed on. Begin with REQUEST=GetCapabilities."
        raise OgcError(words, "OperationNotSupported", "request")
    if refused := next((name for name in _REFUSED if name in given), None):
        raise OgcError(f"{refused.upper()} is not passed on. {_REFUSED[refused]}", "InvalidParameterValue", refused)
    version = _wms_version(call) if service == "WMS" else _wfs_version(call)
    if root is not None and operation != "GetCapabilities":
        # GeoServer chooses its reader by the namespace, whatever the version says.
        if etree.QName(root).namespace not in (None, "http://www.opengis.net/wfs"):
            raise InputError(f"{operation} is not that of WFS {version}. Use the namespace http://www.opengis.net/wfs.")
        _sift(root)
        root.attrib.update({"service": service, "version": version})
        return Allowed("", etree.tostring(root, encoding="UTF-8", xml_declaration=True))
    names = _PARAMETERS[service][operation].split()
    passed = {name: _parameter(name, given[name]) for name in names if name in given}
    _check_size(passed)
    needed = {"styles": ""} if "styles" in names else {}
    return Allowed(urlencode({"service": service, "request": operation, "version": version} | needed | passed))


def _wfs_version(call: Call) -> str:
    if call.operation == "getcapabilities":
        return negotiated(call)
    check_version(call)
    return call.version


def _wms_version(call: Call) -> str:
    given = call.parameters
    # The two versions put the axes in different orders, and only the later one calls the coordinate system CRS.
    asked = given.get("version") or given.get("wmtver") or ("1.1.1" if "srs" in given else "1.3.0")
    if asked not in _WMS_VERSIONS and call.operation != "getcapabilities":
        raise OgcError(f"WMS {asked} is not offered. Use 1.3.0 or 1.1.1.", "InvalidParameterValue", "version")
    return next((version for version in _WMS_VERSIONS if version <= asked), "1.1.1")


def _parameter(name: str, value: str) -> str:
    if name.endswith("_options"):
        return ";".join(filter(_OPTION.fullmatch, value.split(";")))
    if name != "filter":
        return _FORMS[name].check(name.upper(), value)
    if not value.lstrip().startswith("("):
        return _filter_text(parse(value))
    # Several layers have a filter each, in brackets. Empty brackets stand for a layer that has none.
    filters = parse(f"<filters>{value}</filters>")
    brackets = Form(r"[()\s]*", "each layer's filter in brackets")
    between = [brackets.check("FILTER", text or "") for text in (filters.text, *(each.tail for each in filters))]
    return "".join(text + each for text, each in zip(between, [*map(_filter_text, filters), ""], strict=True))


def _filter_text(element: Element) -> str:
    if tag_of(element) != "Filter":
        raise InputError(f"a filter must be a Filter element, and this is {tag_of(element)}. Wrap it in one.")
    _sift(element)
    return etree.tostring(element, encoding="unicode", with_tail=False)


def _check_size(passed: dict[str, str]) -> None:
    width, height = (int(passed.get(side, 1)) for side in ("width", "height"))
    if width * height > MOST_PIXELS:
        raise InputError(
            f"a picture may have {MOST_PIXELS:,} pixels, and {width:,} by {height:,} is more. Ask for it in tiles."
        )
    if any(passed.get(name, "").count(",") >= _MOST_LAYERS for name in ("layers", "query_layers", "typename")):
        raise InputError(f"a request may name {_MOST_LAYERS} layers, and this names more. Ask in several parts.")


def _sift(root: Element) -> None:
    """Takes the attributes that are not listed out of the XML. Raises InputError for an element that is not listed."""
    known = _known_elements()
    for element in root.iter():
        if (tag := tag_of(element)) not in known:
            raise InputError(f"the element {quoted(tag)} is not passed on. Check its spelling, or leave it out.")
        if tag in ("PropertyName", "Name", "TypeName"):
            _NAMES.check(tag, "".join(element.itertext()))
        if tag == "Function" and element.get("name") not in _FUNCTIONS:
            raise InputError(
                f"the function {quoted(element.get('name', ''))} is not passed on. Use one of: {', '.join(_FUNCTIONS)}."
            )
        for attribute, value in element.items():
            name = attribute.rpartition("}")[2]
            if form := _FORMS.get(name.lower()):
                form.check(name, value)
            elif (tag, attribute) != ("Function", "name"):
                del element.attrib[attribute]


@cache
def _known_elements() -> frozenset[str]:
    fields = (name for model in LAYERS.values() for name in columns_of(model))
    return frozenset([*_ELEMENTS.split(), *LAYERS, GEOMETRY, *fields])
