"""Defines the names, versions and exception reports of the WFS."""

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
# Version 2.0.0 is not offered, because with it QGIS writes with its axes swapped.
VERSIONS: tuple[Version, ...] = ("1.1.0", "1.0.0")
PREFIX, NAMESPACE = "headpond", "urn:headpond:layers"
GEOMETRY = "geometry"
XML = "text/xml; charset=UTF-8"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_REPORT = 1000


class OgcError(InputError):
    """A refusal with its own OGC exception code. Any other InputError is reported as InvalidParameterValue."""

    def __init__(self, words: str, code: str, locator: str = "") -> None:
        super().__init__(words)
        self.code, self.locator = code, locator


def missing(parameter: str, advice: str) -> OgcError:
    """Gives the error for a parameter that is missing. `advice` is a sentence that says what to send."""
    return OgcError(f"{parameter} is missing. {advice}", "MissingParameterValue", parameter.lower())


def legal_in_xml(text: str) -> str:
    """Gives the text with each character that XML forbids replaced by U+FFFD, the replacement character."""
    return _NOT_IN_XML.sub("\ufffd", text)


def xml_answer(template: str, status: int = 200, **context: Any) -> HttpResponse:
    """Renders one of the templates in wfs/ as an XML response, with no characters that XML forbids."""
    text = render_to_string(f"wfs/{template}", {"prefix": PREFIX, "namespace": NAMESPACE, **context})
    return HttpResponse(legal_in_xml(text), content_type=XML, status=status)


def report(error: Exception | str, version: Version, status: int = 200) -> HttpResponse:
    """Gives an OGC exception report of the error, with a very long message shortened in the middle.

    The status is 200 by default, because with any other status QGIS and GDAL discard the reason.
    """
    words = sentence(error)
    if len(words) > _LONGEST_REPORT:
        words = f"{words[: _LONGEST_REPORT // 2]} … {words[-_LONGEST_REPORT // 2 :]}"
    code = getattr(error, "code", "InvalidParameterValue" if isinstance(error, InputError) else "NoApplicableCode")
    locator = getattr(error, "locator", "")
    # Quotes stay as they are, since GDAL shows a report unparsed.
    return xml_answer("report.xml", status, version=version, words=mark_safe(escape(words)), code=code, locator=locator)


def bare(name: str) -> str:
    """Gives a name without its prefix or path.

    Clients put any prefix or none in front, and some the layer's name too.
    """
    return name.strip().rpartition("/")[2].rpartition(":")[2]


def layer_named(name: str) -> type[Feature]:
    """Gives the model of the layer that a client names. Raises OgcError, with a suggestion, if there is none."""
    if bare(name) not in LAYERS:
        known = [f"{PREFIX}:{layer}" for layer in LAYERS]
        words = f'there is no layer "{name}". {suggest(f"{PREFIX}:{bare(name)[:100]}", known)}'
        raise OgcError(words, "InvalidParameterValue", "typename")
    return LAYERS[bare(name)]


def column_named(model: type[Feature], name: str) -> Column:
    """Gives the column that a client names. Raises InputError if there is none, or if it is the geometry."""
    columns = columns_of(model)
    if bare(name) == GEOMETRY:
        raise InputError("the geometry cannot be compared or sorted. Use a spatial operator, such as BBOX.")
    if bare(name) not in columns:
        raise InputError(
            f'{model.layer} have no field "{bare(name)}". {suggest(bare(name)[:100], [*columns, GEOMETRY])}'
        )
    return columns[bare(name)]
