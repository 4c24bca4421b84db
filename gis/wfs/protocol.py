"""The names, versions and refusals of WFS."""

import re
from typing import Any, Literal, TypeAlias
from xml.sax.saxutils import escape

from django.http import HttpResponse
from django.template.loader import render_to_string
from django.utils.safestring import mark_safe

from gis.flat_columns import Column, columns_of
from gis.models import LAYERS, Feature
from timeseries.errors import InputError, sentence, suggest

Version: TypeAlias = Literal["1.0.0", "1.1.0"]
# Offered 2.0.0, QGIS writes with its axes swapped.
VERSIONS: tuple[Version, ...] = ("1.1.0", "1.0.0")
PREFIX, NAMESPACE = "headpond", "urn:headpond:layers"
GEOMETRY = "geometry"
XML = "text/xml; charset=UTF-8"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_REPORT = 1000


class OgcError(InputError):
    """A refusal with a code of its own. Any other InputError is reported as InvalidParameterValue."""

    def __init__(self, words: str, code: str, locator: str = "") -> None:
        super().__init__(words)
        self.code, self.locator = code, locator


def missing(parameter: str, mend: str) -> OgcError:
    return OgcError(f"{parameter} is missing. {mend}", "MissingParameterValue", parameter.lower())


def legal_in_xml(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def xml_answer(template: str, status: int = 200, **context: Any) -> HttpResponse:
    text = render_to_string(f"wfs/{template}", {"prefix": PREFIX, "namespace": NAMESPACE, **context})
    return HttpResponse(legal_in_xml(text), content_type=XML, status=status)


def report(error: Exception | str, version: Version, status: int = 200) -> HttpResponse:
    """With status 200 as a rule: after any other, QGIS and GDAL throw the reason away."""
    words = sentence(error)
    if len(words) > _LONGEST_REPORT:
        words = f"{words[: _LONGEST_REPORT // 2]} … {words[-_LONGEST_REPORT // 2 :]}"
    code = getattr(error, "code", "InvalidParameterValue" if isinstance(error, InputError) else "NoApplicableCode")
    locator = getattr(error, "locator", "")
    # Quotes stay as they are, since GDAL shows a report unparsed.
    return xml_answer("report.xml", status, version=version, words=mark_safe(escape(words)), code=code, locator=locator)


def bare(name: str) -> str:
    """Clients put any prefix or none before a name, and some the layer's name too."""
    return name.strip().rpartition("/")[2].rpartition(":")[2]


def layer_named(name: str) -> type[Feature]:
    if bare(name) not in LAYERS:
        known = [f"{PREFIX}:{layer}" for layer in LAYERS]
        words = f'there is no layer "{name}". {suggest(f"{PREFIX}:{bare(name)[:100]}", known)}'
        raise OgcError(words, "InvalidParameterValue", "typename")
    return LAYERS[bare(name)]


def column_named(model: type[Feature], name: str) -> Column:
    columns = columns_of(model)
    if bare(name) == GEOMETRY:
        raise InputError("the geometry cannot be compared or sorted. Use a spatial operator, such as BBOX.")
    if bare(name) not in columns:
        raise InputError(
            f'{model.layer} have no field "{bare(name)}". {suggest(bare(name)[:100], [*columns, GEOMETRY])}'
        )
    return columns[bare(name)]
