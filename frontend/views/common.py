"""What the pages of a project share."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from accounts.access import membership_for
from accounts.models import Membership, ProjectPart, Role
from gis.editing import ConflictError
from optimization.engine.basin import Basin
from optimization.engine.building import build_basin
from optimization.exporting import export_project
from optimization.models import Run, State, Study
from optimization.queueing import reason_for_waiting
from timeseries.errors import InputError, sentence

View = Callable[..., HttpResponse]
_LONG_WAIT_SECONDS = 3


def in_project(to_write: Role = Role.EDITOR) -> Callable[[View], View]:
    """Hand the view the visitor's membership in place of the slug. Any member may look."""

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponse:
            needed = Role.VIEWER if request.method in ("GET", "HEAD") else to_write
            return view(request, membership_for(request.user, slug, needed), **arguments)

        return checked

    return decorate


def with_a_model(view: Callable[[HttpRequest, Membership, Basin], HttpResponse]) -> View:
    @in_project()
    def checked(request: HttpRequest, member: Membership) -> HttpResponse:
        try:
            basin = build_basin(export_project(member.project).case())
        except InputError:
            messages.error(request, "The model cannot be run yet. Complete it first.")
            return redirect(member.project)
        return view(request, member, basin)

    return checked


def page(request: HttpRequest, member: Membership, template: str, **context: Any) -> HttpResponse:
    return render(request, template, {"member": member, "project": member.project, **context})


def compact_json(data: dict[str, Any]) -> HttpResponse:
    return JsonResponse(data, json_dumps_params={"separators": (",", ":")})


def json_refusals(view: View) -> View:
    """Answer a refusal with its `words`: as 409 where someone else came first, and otherwise as 422."""

    @wraps(view)
    def explained(*arguments: Any, **named: Any) -> HttpResponse:
        try:
            return view(*arguments, **named)
        except InputError as error:
            return JsonResponse({"words": sentence(error)}, status=409 if isinstance(error, ConflictError) else 422)
        except ValidationError as error:
            return JsonResponse({"words": error.messages[0]}, status=422)

    return explained


def why_waiting(launched: Run | Study) -> str:
    if launched.state != State.QUEUED or (timezone.now() - launched.created).total_seconds() < _LONG_WAIT_SECONDS:
        return ""
    return reason_for_waiting()


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def remove_and_return(request: HttpRequest, part: ProjectPart, to: str | None = None) -> HttpResponse:
    words = f'Removed "{part}".'
    try:
        part.remove()
        messages.success(request, words)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(to or part.project)
