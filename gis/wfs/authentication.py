"""What every OGC request passes: the sign-in, the project's roles, and the reading of what is asked."""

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
    """A request by GET, or by POST as a form or as XML."""

    request: HttpRequest
    parameters: dict[str, str] = field(default_factory=dict)  # with their keys in lower case
    document: Element | None = None

    def read(self) -> None:
        """In this order, so that a refusal of the body is still reported in the address's version."""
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
        return self.parameters.get("request", "").lower()

    @property
    def version(self) -> Version:
        """The nearest that is offered."""
        return "1.0.0" if self.parameters.get("version", VERSIONS[0]) < "1.1" else "1.1.0"


def ogc_door(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Hand the view the call and the caller's membership. Whatever goes wrong becomes an OGC report."""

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
        # Or QGIS would show features from its cache.
        answer["Cache-Control"] = "no-store"
        return answer

    return guarded


def _member(request: HttpRequest, slug: str) -> Membership:
    """A browser sends its cookie and a remembered password with any site's form, so neither may write from there."""
    origin = request.headers.get("Origin")
    if request.method == "POST" and origin and origin.partition("://")[2] != request.get_host():
        raise InputError("a page of another site cannot send this. Use a desktop GIS, or a program.")
    user = user_of(request) or (request.user if request.method != "POST" and request.user.is_authenticated else None)
    if user is None:
        raise AuthenticationFailed("sign in with your Headpond user name, and your password or a personal token.")
    return membership_for(user, slug)
