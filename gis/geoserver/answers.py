"""Passes GeoServer's answer on. Of a refusal it passes only the reason, and not the SQL and stack traces around it."""

import re
from collections.abc import Iterator
from itertools import chain

import requests
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse
from lxml import etree

from gis.wfs.protocol import OgcError
from timeseries.errors import sentence

_HEAD_BYTES = 2048
_LONGEST_REASON = 4000
# WFS 1.0.0 reports a failed transaction in its ordinary answer.
_REPORT = re.compile(rb"\s*(?:<[?!][^>]*>\s*)*<(?:\w+:)?(?:(?:Service)?ExceptionReport|WFS_TransactionResponse)\b")
# The database's driver puts each further part of an error on an indented line, and GeoServer puts it all in brackets.
_OF_THE_DATABASE = re.compile(r"\b(?:ERROR|FATAL): (.*?)(?:\s{2,}(?:Detail|Hint|Position|Where): |\)?\s*\Z)", re.DOTALL)
_STACK_TRACE = re.compile(r"^[ \t]*(?:Details:\s*$|at [\w.$/]+\().*", re.DOTALL | re.MULTILINE)
_JAVA_CLASS = re.compile(r"\b(?:[a-z]\w*\.)+\w*(?:Exception|Error)\b:? ?")


def relayed(answer: requests.Response, *, of_an_edit: bool) -> HttpResponseBase:
    """Gives the answer for the client, as a stream unless it is a report. Raises OgcError for any other failure."""
    pieces, head = _pieces(answer), b""
    while len(head) < _HEAD_BYTES and (piece := next(pieces, b"")):
        head += piece
    kind = answer.headers.get("Content-Type", "text/xml")
    # GeoServer can answer with an HTML page, whose scripts must not run with Headpond's origin.
    headers = {"Content-Security-Policy": "sandbox"}
    if _REPORT.match(head):
        # With any status but 200, QGIS and GDAL discard the reason.
        report = _with_reasons_alone(head + b"".join(pieces), of_an_edit)
        return HttpResponse(report, f"{kind.partition(';')[0]}; charset=UTF-8", headers=headers)
    if answer.status_code != 200:
        answer.close()
        words = (
            f"GeoServer failed with status {answer.status_code}. Ask whoever runs this server to run headpond doctor."
        )
        raise OgcError(words, "NoApplicableCode")
    return StreamingHttpResponse(chain([head], pieces), kind, headers=headers)


def _pieces(answer: requests.Response) -> Iterator[bytes]:
    with answer:
        yield from answer.iter_content(2**16)


def _with_reasons_alone(report: bytes, of_an_edit: bool) -> bytes:
    root = etree.fromstring(report.lstrip(), etree.XMLParser(resolve_entities=False, no_network=True, recover=True))
    for exception in root.iterfind(".//{*}Exception"):
        texts = exception.findall("{*}ExceptionText")
        for further in texts[1:]:
            texts[0].text = f"{texts[0].text or ''}\n{further.text or ''}"
            exception.remove(further)
    for holder in root.iter("{*}ServiceException", "{*}ExceptionText", "{*}Message"):
        holder.text = _reason_in(holder.text or "", of_an_edit)
    return etree.tostring(root.getroottree(), encoding="UTF-8", xml_declaration=True)


def _reason_in(text: str, of_an_edit: bool) -> str:
    text = _STACK_TRACE.sub("", text[:_LONGEST_REASON])
    if found := _OF_THE_DATABASE.search(text):
        return sentence(found[1].rstrip(".") + ".") + " Nothing in this transaction was saved." * of_an_edit
    # Each cause in a chain repeats the words of the next.
    lines = dict.fromkeys(filter(None, (_JAVA_CLASS.sub("", line).strip() for line in text.splitlines())))
    return " ".join(lines) or "GeoServer met a fault of its own. Its log has the details."
