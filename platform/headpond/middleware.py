"""Logs and meters requests, and answers them when they are forbidden or the database is down."""

import logging
import sys
import time
from collections.abc import Callable
from typing import ClassVar

from django.db import InterfaceError, OperationalError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views import defaults

from accounts.metering import note_activity

Handler = Callable[[HttpRequest], HttpResponse]
_REST_SECONDS = 2


def logging_requests(handle: Handler) -> Handler:
    """Gives middleware that logs each request that is not a GET or that is refused, except reports of activity.

    It logs the route's pattern and not the path, because a path can hold the secret of an invitation.
    """

    def logged(request: HttpRequest) -> HttpResponse:
        began, response = time.perf_counter(), handle(request)
        match = request.resolver_match
        if match and match.url_name != "activity" and (request.method != "GET" or response.status_code >= 400):
            facts = {
                "method": request.method,
                "route": match.route,
                "project": match.kwargs.get("slug"),
                "status": response.status_code,
                "user": str(request.user) if response.status_code < 500 else None,
                "address": request.META.get("REMOTE_ADDR"),
                "ms": round(1000 * (time.perf_counter() - began)),
            }
            logging.getLogger("headpond.requests").info("Request", extra=facts)
        return response

    return logged


def metering_clicks(handle: Handler) -> Handler:
    """Gives middleware that counts a page as active time only if a person asked for it.

    A browser marks such a request with `Sec-Fetch-User`. It does not mark a page that polls or reloads itself.
    """

    def metered(request: HttpRequest) -> HttpResponse:
        if request.headers.get("Sec-Fetch-User") == "?1" and request.user.is_authenticated:
            note_activity(request.user, request.session.session_key or "")
        return handle(request)

    return metered


class Outage:
    """Middleware that answers 503 at once for a short time after the database could not be reached.

    If each request waited for the database, the server would run out of threads.
    """

    until: ClassVar[float] = 0.0

    def __init__(self, handle: Handler) -> None:
        self.handle = handle

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return _unavailable(request) if time.monotonic() < self.until else self.handle(request)


def server_error(request: HttpRequest) -> HttpResponse:
    """Answers an unhandled error with 503 if the database failed, and otherwise with the usual page for 500.

    If there is no connection to the database at all, it also switches `Outage` on.
    """
    if not isinstance(sys.exception(), OperationalError | InterfaceError):
        return defaults.server_error(request)
    if connection.connection is None:
        Outage.until = time.monotonic() + _REST_SECONDS
    return _unavailable(request)


def _unavailable(request: HttpRequest) -> HttpResponse:
    headers = {"Retry-After": "5", "Cache-Control": "no-store"}
    if request.path.startswith(("/api/", "/healthz")):
        return JsonResponse({"detail": "The database does not answer. Try again shortly."}, status=503, headers=headers)
    return HttpResponse(render_to_string("503.html"), status=503, headers=headers)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    """Answers 403, with the reason as JSON to a page's script and with the usual page to anyone else."""
    if "X-CSRFToken" in request.headers:
        return JsonResponse({"words": str(exception)}, status=403)
    return defaults.permission_denied(request, exception)
