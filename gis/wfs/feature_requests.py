"""Reads a GetFeature request, from parameters or from XML, into one form."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from gis.flat_columns import Column
from gis.models import Feature
from gis.wfs.axes import axes_named
from gis.wfs.documents import Element, all_in, check_holds_only, one_in, parse, text_of
from gis.wfs.filters import EVERYTHING, joined, read_filter, spatial, with_keys
from gis.wfs.gml_reading import read_box
from gis.wfs.protocol import Version, bare, column_named, layer_named, missing
from gis.wfs.queries import Query
from timeseries.errors import InputError

MAX_QUERIES = 20
_FALLS = {"": False, "A": False, "ASC": False, "D": True, "DESC": True}


class FeatureRequest(NamedTuple):
    """What a GetFeature asks for: its queries, the format, and how many objects to skip and to give at most.

    With `hits`, it asks only for the number of objects.
    """

    queries: list[Query]
    version: Version
    format: str  # gml2, gml3 or json
    hits: bool
    skipped: int
    most: int | None


def from_parameters(given: Mapping[str, str], version: Version) -> FeatureRequest:
    """Reads a GetFeature from the parameters of a URL or a form. The keys of `given` must be in lower case."""
    if "cql_filter" in given:
        raise InputError("CQL_FILTER is GeoServer's own, and is not read here. Use FILTER.")
    keys = listed(given.get("featureid", ""))
    names = listed(given.get("typename", "")) or list(dict.fromkeys(bare(key).partition(".")[0] for key in keys))
    _check_count(len(names))
    axes, queries = axes_named(given.get("srsname"), version), []
    filters, properties = (_each_layers(given, name, len(names)) for name in ("filter", "propertyname"))
    for model, filter_text, property_text in zip(map(layer_named, names), filters, properties, strict=True):
        parts = [with_keys(keys, model)] if keys else []
        if box := listed(given.get("bbox", "")):
            if len(box) not in (4, 5):
                raise InputError("BBOX takes the 4 numbers of its corners, and then any coordinate system.")
            box_axes = axes.or_named("".join(box[4:]))
            parts.append(spatial("BBOX", read_box(box[:4], box_axes), box_axes))
        if filter_text:
            parts.append(read_filter(parse(filter_text), model, axes))
        order = [_sorting(model, *key.partition(" ")[::2]) for key in listed(given.get("sortby", "").strip("()"))]
        queries.append(Query(model, axes, joined(parts) if parts else EVERYTHING, listed(property_text), order))
    return _request(queries, given, version)


def from_document(root: Element, version: Version) -> FeatureRequest:
    """Reads a GetFeature from its XML, with one query for each Query element."""
    check_holds_only(root, "Query")
    _check_count(len(root))
    queries = []
    for asked in root:
        check_holds_only(asked, "PropertyName", "Filter", "SortBy")
        model, axes = layer_named(asked.get("typeName", "")), axes_named(asked.get("srsName"), version)
        wanted = read_filter(one_in(asked, "Filter"), model, axes) if all_in(asked, "Filter") else EVERYTHING
        order = [
            _sorting(model, text_of(one_in(key, "PropertyName")), "".join(map(text_of, all_in(key, "SortOrder"))))
            for keys in all_in(asked, "SortBy")
            for key in keys
        ]
        queries.append(Query(model, axes, wanted, list(map(text_of, all_in(asked, "PropertyName"))), order))
    return _request(queries, {name.lower(): value for name, value in root.items()}, version)


def listed(text: str) -> list[str]:
    """Splits text at its commas, and leaves out surrounding spaces and empty items."""
    return [word for piece in text.split(",") if (word := piece.strip())]


def _check_count(layers: int) -> None:
    if not layers:
        raise missing("TYPENAME", "Name a layer, such as headpond:rivers.")
    if layers > MAX_QUERIES:
        raise InputError(f"a request may have {MAX_QUERIES} queries, and this has more. Ask in several parts.")


def _each_layers(given: Mapping[str, str], name: str, count: int) -> list[str]:
    """Gives a parameter's value for each layer. The client gives one for all, or one for each in brackets."""
    text = given.get(name, "").strip()
    between = r"(?:(?<=>)|^)\)\s*\((?=<|\)|$)" if name == "filter" else r"\)\s*\("
    parts = re.split(between, text[1:].removesuffix(")")) if text.startswith("(") else [text]
    if len(parts) not in (1, count):
        raise InputError(f"{name.upper()} has {len(parts)} lists for {count} layers. Give one, or one for each.")
    return parts * count if len(parts) == 1 else parts


def _sorting(model: type[Feature], name: str, direction: str) -> tuple[Column, bool]:
    if (word := direction.strip().upper()) not in _FALLS:
        raise InputError(f'"{direction}" is no order to sort in. Use ASC or DESC.')
    return column_named(model, name), _FALLS[word]


def _request(queries: list[Query], given: Mapping[str, str], version: Version) -> FeatureRequest:
    if (result := given.get("resulttype", "results").lower()) not in ("results", "hits"):
        raise InputError(f'"{result}" is no RESULTTYPE. Use results or hits.')
    skipped, most = (_whole_number(given, name) for name in ("startindex", "maxfeatures"))
    form = format_named(given.get("outputformat", ""), version)
    return FeatureRequest(queries, version, form, result == "hits", skipped or 0, most)


def format_named(name: str, version: Version) -> str:
    """Gives "gml2", "gml3" or "json" for an OUTPUTFORMAT. A name that leaves it open gives the version's GML.

    Raises InputError for a format that is not offered.
    """
    if "json" in (word := name.lower()):
        return "json"
    if edition := re.search(r"gml/?([23])(?!\.?2)", word):
        return f"gml{edition[1]}"
    if word in ("", "gml", "xmlschema", "text/xml", "application/xml", "application/gml+xml"):
        return "gml2" if version == "1.0.0" else "gml3"
    raise InputError(f'"{name}" is not an OUTPUTFORMAT here. Use GML2, GML3 or application/json.')


def _whole_number(given: Mapping[str, str], name: str) -> int | None:
    if name not in given:
        return None
    if not re.fullmatch("[0-9]{1,18}", text := given[name].strip()):
        raise InputError(f'{name.upper()} must be a whole number, and is "{text}".')
    return int(text)
