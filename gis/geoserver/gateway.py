"""Forwards OGC requests to a project's workspace in GeoServer.

Headpond's own sign-in and roles decide who has access, so a right that is revoked ends at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from urllib.parse import urlencode

import requests
from django.conf import settings
from django.db import connection, transaction
from django.http import Http404, HttpResponseBase, StreamingHttpResponse

from accounts.models import Membership
from gis.models import Publication
from gis.wfs.authentication import Call, ogc_request
from gis.wfs.protocol import OgcError
from gis.wfs.transactions import check_may_edit
from gis.wfs.views import check_version, negotiated
from timeseries.errors import InputError

# These would have GeoServer fetch an address of the caller's choice.
_FETCHING = ("sld", "sld_body", "remote_ows_url")
# Each operation has two flags: whether it may come as parameters, and as XML. A link must not be able to write.
_OFFERED = {
    "WMS": dict.fromkeys(("getcapabilities", "getmap", "getfeatureinfo", "getlegendgraphic"), (True, False)),
    "WFS": dict.fromkeys(("getcapabilities", "describefeaturetype", "getfeature"), (True, True))
    | {"transaction": (False, True)},
}


@ogc_request
def geoserver(call: Call, member: Membership, service: str) -> HttpResponseBase:
    """Forwards a member's WMS or WFS request to GeoServer, and streams the answer back.

    Only a Transaction uses the account that may write, and only after the member's role has been checked.
    """
    if not settings.GEOSERVER or service not in ("wms", "wfs", "ows"):
        raise Http404("this installation has no such service.")
    own_wfs = f"Headpond's own WFS, at /wfs/{member.project.slug}, works meanwhile."
    publication = Publication.objects.filter(project=member.project).exclude(edition="").first()
    if not publication:
        raise OgcError(f"this project is not yet published in GeoServer. {own_wfs}", "NoApplicableCode")
    writes = call.operation == "transaction"
    if writes:
        check_may_edit(member)
    account, (query, body) = publication.writer if writes else publication.reader, _forwarded(call, service)
    try:
        with _turn_of(member) if writes else nullcontext():
            answer = requests.request(
                "POST" if body else "GET",
                f"{settings.GEOSERVER.server.url}/{publication.workspace}/{service}?{query}",
                data=body,
                auth=(account.name, account.password),
                headers={"Content-Type": "text/xml"} if body else {},
                stream=True,
                **settings.GEOSERVER.request_options,
            )
    except requests.RequestException:
        unsure = " Look in the history to see whether your edit was saved." * writes
        raise OgcError(f"GeoServer does not answer.{unsure} {own_wfs}", "NoApplicableCode") from None
    if answer.status_code == 401:
        answer.close()
        Publication.objects.filter(pk=publication.pk).update(edition="")
        raise OgcError(f"GeoServer has lost this project, which will be published again. {own_wfs}", "NoApplicableCode")
    # GeoServer can answer with an HTML page, whose scripts must not run with Headpond's origin.
    headers = {"Content-Type": answer.headers.get("Content-Type", "text/xml"), "Content-Security-Policy": "sandbox"}
    return StreamingHttpResponse(_content(answer), status=answer.status_code, headers=headers)


def _forwarded(call: Call, service: str) -> tuple[str, bytes | None]:
    """Gives the query and the body to send. GeoServer sees the request as it was read here, with no parameter twice."""
    given = call.parameters
    named = given.get("service", service).upper()
    if not _OFFERED.get(named, {}).get(call.operation, (False, False))[call.document is not None]:
        words = "Only the usual requests of WMS and WFS are passed on. Begin with REQUEST=GetCapabilities."
        raise OgcError(words, "OperationNotSupported", "request")
    if any(name in given for name in _FETCHING):
        raise InputError("a style or a layer cannot be brought along. Leave out SLD, SLD_BODY and REMOTE_OWS_URL.")
    if named == "WFS" and call.operation == "getcapabilities":
        return urlencode({"service": "WFS", "request": "GetCapabilities", "version": negotiated(call)}), None
    if named == "WFS":
        check_version(call)
    if call.document is not None:
        return "", call.request.body
    return urlencode({"styles": ""} | given if named == "WMS" else given), None


@contextmanager
def _turn_of(member: Membership) -> Iterator[None]:
    """Lets one editor of a project write at a time.

    GeoServer uses one database role for everyone, so the trigger learns who the author is from the locks taken here.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        for holder in (0, member.user_id):
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [member.project_id, holder])
        yield


def _content(answer: requests.Response) -> Iterator[bytes]:
    with answer:
        yield from answer.iter_content(2**16)
