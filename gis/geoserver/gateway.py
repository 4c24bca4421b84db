"""Forwards OGC requests to a project's workspace in GeoServer.

Headpond's own sign-in and roles decide who has access, so a right that is revoked ends at once.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import requests
from django.conf import settings
from django.db import connection, transaction
from django.http import Http404, HttpResponseBase

from accounts.models import Membership
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.allowed_requests import allowed_request
from gis.geoserver.answers import relayed
from gis.geoserver.publishing import publish_again
from gis.models import Publication
from gis.wfs.authentication import Call, ogc_request
from gis.wfs.protocol import OgcError
from gis.wfs.transactions import check_may_edit

# GeoServer does not know the account, or the workspace. It has then done nothing, so even an edit may be sent again.
_LOST = (401, 404)


@ogc_request
def geoserver(call: Call, member: Membership, service: str) -> HttpResponseBase:
    """Answers a member's request at the address of the project's WMS or WFS in GeoServer."""
    if not settings.GEOSERVER or service not in ("wms", "wfs", "ows"):
        raise Http404("this installation has no such service.")
    return forward(call, member, service, settings.GEOSERVER)


def forward(call: Call, member: Membership, service: str, addresses: GeoServerAddresses) -> HttpResponseBase:
    """Sends GeoServer what is allowed of a member's request, and streams the answer back.

    Only a Transaction uses the account that may write, and only after the member's role has been checked.
    """
    own_wfs = f"Headpond's own WFS, at /wfs/{member.project.slug}, works meanwhile."
    publication = Publication.objects.filter(project=member.project).exclude(edition="").first()
    if not publication:
        raise OgcError(f"this project is not yet published in GeoServer. {own_wfs}", "NoApplicableCode")
    writes = call.operation == "transaction"
    if writes:
        check_may_edit(member)
    account, (query, body) = publication.writer if writes else publication.reader, allowed_request(call, service)

    def send() -> requests.Response:
        with _turn_of(member) if writes else nullcontext():
            return requests.request(
                "POST" if body else "GET",
                f"{addresses.server.url}/{publication.workspace}/{service}?{query}",
                data=body,
                auth=(account.name, account.password),
                headers={"Content-Type": "text/xml; charset=UTF-8"} if body else {},
                stream=True,
                **addresses.request_options,
            )

    try:
        if (answer := send()).status_code in _LOST:
            answer.close()
            answer = send() if publish_again(publication, addresses) else answer
        if answer.status_code not in _LOST:
            return relayed(answer, of_an_edit=writes)
    except requests.RequestException:
        unsure = " Look in the history to see whether your edit was saved." * writes
        raise OgcError(f"GeoServer does not answer.{unsure} {own_wfs}", "NoApplicableCode") from None
    answer.close()
    Publication.objects.filter(pk=publication.pk).update(edition="")
    raise OgcError(f"GeoServer has lost this project, which will be published again. {own_wfs}", "NoApplicableCode")


@contextmanager
def _turn_of(member: Membership) -> Iterator[None]:
    """Lets one editor of a project write at a time.

    All editors of a project share one database role, so the trigger learns who the author is from the locks taken here.
    """
    with transaction.atomic(), connection.cursor() as cursor:
        for holder in (0, member.user_id):
            cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [member.project_id, holder])
        yield
