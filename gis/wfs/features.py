"""Answers GetFeature, as a stream."""

import json
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import urlencode
from xml.sax.saxutils import escape, quoteattr

import numpy as np
from django.http import HttpResponse, HttpResponseBase, JsonResponse, StreamingHttpResponse
from django.utils import timezone

from accounts.models import Project
from gis.models import Feature
from gis.shapes import to_geojson
from gis.wfs.feature_requests import FeatureRequest
from gis.wfs.gml_writing import write_gml
from gis.wfs.protocol import GEOMETRY, NAMESPACE, PREFIX, XML, legal_in_xml
from gis.wfs.queries import Query, matches
from timeseries.errors import InputError

_GEOJSON = "application/geo+json"
_IN_A_PIECE = 200


class _Member(NamedTuple):
    query: Query
    key: str
    cells: dict[str, Any]
    shape: Any


def collection(project: Project, asked: FeatureRequest, address: str) -> HttpResponseBase:
    """Streams the requested objects as GML or GeoJSON, or gives only their number if the request is for hits."""
    if asked.hits:
        count = max(sum(query.count(project) for query in asked.queries) - asked.skipped, 0)
        count = count if asked.most is None else min(count, asked.most)
        if asked.format == "json":
            return JsonResponse({"type": "FeatureCollection", "numberMatched": count, "features": []})
        return HttpResponse("".join(_gml([], asked, address, f' numberOfFeatures="{count}"')), content_type=XML)
    for query in asked.queries:
        _check_projectable(project, query)
    members = islice(_members(project, asked.queries), asked.skipped, None)
    members = members if asked.most is None else islice(members, asked.most)
    if asked.format == "json":
        return StreamingHttpResponse(_gathered(_geojson(members, asked)), content_type=_GEOJSON)
    return StreamingHttpResponse(_gathered(_gml(members, asked, address)), content_type=XML)


def _check_projectable(project: Project, query: Query) -> None:
    """Raises InputError if an object lies outside the query's coordinate system.

    This is checked first, since an answer that has begun to stream cannot become an exception report.
    """
    if query.has_geometry and not query.axes.is_degrees:
        for items, _ in matches(project, query.model, query.filter):
            if _shapes(items, query) is None:
                raise InputError(f"some of the {query.model.layer} lie outside {query.axes.crs.name}. Use EPSG:4326.")


def _shapes(items: list[Feature], query: Query) -> Any:
    return query.axes.project(np.array([item.geometry if query.has_geometry else None for item in items], object))


def _members(project: Project, queries: list[Query]) -> Iterator[_Member]:
    for query in queries:
        for items, cells in query.batches(project):
            for item, shape in zip(items, _shapes(items, query), strict=True):
                yield _Member(query, item.key, {each.name: each.cell(item, cells) for each in query.columns}, shape)


def _gathered(pieces: Iterator[str]) -> Iterator[bytes]:
    while some := "".join(islice(pieces, _IN_A_PIECE)):
        yield some.encode()


def _gml(members: Iterable[_Member], asked: FeatureRequest, address: str, count: str = "") -> Iterator[str]:
    # Each edition of GML has its own envelope, so the format decides this and the version does not.
    is_gml3 = asked.format == "gml3"
    version, schema = ("1.1.0", "wfs.xsd") if is_gml3 else ("1.0.0", "WFS-basic.xsd")
    layers = ",".join(dict.fromkeys(f"{PREFIX}:{query.model.layer}" for query in asked.queries))
    describing = urlencode({"service": "WFS", "version": version, "request": "DescribeFeatureType", "typeName": layers})
    schemas = f"{NAMESPACE} {address}?{describing} http://www.opengis.net/wfs http://schemas.opengis.net/wfs/{version}/"
    stamp = f' timeStamp="{timezone.now().isoformat(timespec="seconds")}"' * is_gml3
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n<wfs:FeatureCollection xmlns:wfs="http://www.opengis.net/wfs" '
        f'xmlns:gml="http://www.opengis.net/gml" xmlns:{PREFIX}="{NAMESPACE}" '
        f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation={quoteattr(schemas + schema)}'
        f"{stamp}{count}>\n" + "<gml:boundedBy><gml:null>unknown</gml:null></gml:boundedBy>\n" * (not is_gml3)
    )
    for query, key, cells, shape in members:
        texts = {} if shape is None else {GEOMETRY: write_gml(shape, query.axes, is_gml3)}
        texts |= {name: _text(cell) for name, cell in cells.items() if cell is not None}
        inner = "".join(f"<{PREFIX}:{name}>{text}</{PREFIX}:{name}>" for name, text in texts.items())
        tag, identity = f"{PREFIX}:{query.model.layer}", "gml:id" if is_gml3 else "fid"
        yield f'<gml:featureMember><{tag} {identity}="{key}">{inner}</{tag}></gml:featureMember>\n'
    yield "</wfs:FeatureCollection>\n"


def _text(cell: Any) -> str:
    return escape(legal_in_xml(cell)) if isinstance(cell, str) else repr(cell).lower()


def _geojson(members: Iterable[_Member], asked: FeatureRequest) -> Iterator[str]:
    """Yields the GeoJSON in pieces. It always has x before y, whatever the order of the axes."""
    head: dict[str, Any] = {"type": "FeatureCollection"}
    if not (axes := asked.queries[0].axes).is_degrees:
        head["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{axes.crs.to_epsg()}"}}
    yield json.dumps(head).removesuffix("}") + ', "features": ['
    count = 0
    for count, (_, key, cells, shape) in enumerate(members, 1):
        feature = {"type": "Feature", "id": key, "geometry": to_geojson(shape), "properties": cells}
        yield "," * (count > 1) + "\n" + json.dumps(feature, ensure_ascii=False)
    yield f'\n], "numberReturned": {count}}}\n'
