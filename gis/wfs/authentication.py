"""Authenticates every OGC request, checks that its user is a member of the project, and reads what it asks for."""

import codecs
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from typing import Any

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.db import OperationalError
from django.http import Http404, HttpRequest, HttpResponseBase, QueryDict
from django.views.decorators.csrf import csrf_exempt
from rest_framework.exceptions import AuthenticationFailed, Throttled

from accounts.access import membership_for
from accounts.credentials import CHALLENGE, user_of
from accounts.models import Membership
from accounts.quotas import QuotaError
from gis.wfs.documents import Element, parse, tag_of
from gis.wfs.protocol import VERSIONS, Version, report
from timeseries.errors import InputError

_XML_BEGINS = (b"<", b"\0<", codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass
class Call:
    """An OGC request, which may come by GET, or by POST as a form or as XML."""

    request: HttpRequest
    parameters: dict[str, str] = field(default_factory=dict)  # with their keys in lower case
    document: Element | None = None

    def read(self) -> None:
        """Fills `parameters` and `document` from the request. Raises InputError if it is too large or is bad XML.

        The URL is read first, so that an error in the body is still reported in the version that the URL names.
        """
        try:
            self._take(self.request.GET)
            if self.request.method == "POST" and (body := self.request.body.lstrip()):
                if body.startswith(_XML_BEGINS):
                    self.document = parse(self.request.body)
                    self._take({**self.document.attrib, "request": tag_of(self.document)})
                else:
                    self._take(QueryDict(body))
        except RequestDataTooBig:
            limit = settings.DATA_UPLOAD_MAX_MEMORY_SIZE >> 20
            raise InputError(
                f"a request may have {limit} MB, and this has more. Save fewer objects at a time."
            ) from None
        except TooManyFieldsSent:
            raise InputError("the request has too many parameters. Send it as XML.") from None

    def _take(self, given: Any) -> None:
        self.parameters |= {name.lower(): value for name, value in given.items() if value}

    @property
    def operation(self) -> str:
        """Gives the name of the requested operation in lower case, or an empty string if there is none."""
        return self.parameters.get("request", "").lower()

    @property
    def version(self) -> Version:
        """Gives the offered version of WFS that is nearest to the requested one, or 1.1.0 if none was requested."""
        return "1.0.0" if self.parameters.get("version", VERSIONS[0]) < "1.1" else "1.1.0"


def ogc_request(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Wraps a view so that it runs only for a member of the project, and receives the call and the membership.

    Refusals, bad input and an unavailable database are answered with an OGC exception report.
    """

    @csrf_exempt
    @login_not_required
    @wraps(view)
    def guarded(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponseBase:
        call = Call(request)
        try:
            member = _member(request, slug)
            if request.method in ("GET", "HEAD", "POST"):
                call.read()
                answer = view(call, member, **arguments)
            else:
                answer = report("use GET or POST.", call.version, 405)
                answer["Allow"] = "GET, HEAD, POST"
        except AuthenticationFailed as error:
            answer = report(str(error), call.version, 401)
            answer["WWW-Authenticate"] = CHALLENGE
        except Throttled as error:
            answer = report(str(error), call.version, 429)
            answer["Retry-After"] = error.wait  # type: ignore[attr-defined]
        except Http404 as error:
            answer = report(error, call.version, 404)
        except (InputError, QuotaError) as error:
            answer = report(error, call.version)
        except OperationalError as error:
            logging.getLogger(__name__).warning("An OGC request found no database: %s", error)
            answer = report("the database is busy or does not answer. Try again in a moment.", call.version)
        # Without this header, QGIS would show features from its cache.
        answer["Cache-Control"] = "no-store"
        return answer

    return guarded


def _member(request: HttpRequest, slug: str) -> Membership:
    """Gives the caller's membership. A POST is refused if it comes from another site, or has only a cookie.

    A browser sends its cookie and a remembered password with any site's form, so neither may allow a write from there.
    """
    origin = request.headers.get("Origin")
    if request.method == "POST" and origin and origin.partition("://")[2] != request.get_host():
        raise InputError("a page of another site cannot send this. Use a desktop GIS, or a program.")
    user = user_of(request) or (request.user if request.method != "POST" and request.user.is_authenticated else None)
    if user is None:
        raise AuthenticationFailed("sign in with your Headpond user name, and your password or a personal token.")
    return membership_for(user, slug)
