"""Holds what the views of a project share: the check of access, rendering, and ways to show a refusal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from accounts.access import membership_for
from accounts.models import Membership, Project, ProjectPart, Role
from frontend.common.form_rendering import refusals_into
from gis.editing import ConflictError
from optimization.case_export import export_project
from optimization.engine.api.cases import build_basin
from optimization.models import Run, State, Study
from optimization.queueing import reason_for_waiting
from timeseries.errors import InputError, sentence

View = Callable[..., HttpResponse]
_LONG_WAIT_SECONDS = 3


def in_project(to_write: Role = Role.EDITOR) -> Callable[[View], View]:
    """Gives a decorator that checks access, and passes a view the visitor's membership in place of the slug.

    Any member may use GET and HEAD. Other requests need the role `to_write`.
    """

    def decorate(view: View) -> View:
        @wraps(view)
        def checked(request: HttpRequest, slug: str, **arguments: Any) -> HttpResponse:
            needed = Role.VIEWER if request.method in ("GET", "HEAD") else to_write
            return view(request, membership_for(request.user, slug, needed), **arguments)

        return checked

    return decorate


def with_a_model(to_write: Role = Role.EDITOR) -> Callable[[View], View]:
    """Gives a decorator like `in_project` that also passes the view the project's basin.

    If the model cannot be run, the visitor is sent back to the map with a message.
    """

    def decorate(view: View) -> View:
        @in_project(to_write)
        def checked(request: HttpRequest, member: Membership, **arguments: Any) -> HttpResponse:
            try:
                basin = build_basin(export_project(member.project).case())
            except InputError:
                messages.error(request, "That page needs a model that can be run. The check says what it lacks.")
                return redirect(member.project)
            return view(request, member, basin, **arguments)

        return checked

    return decorate


def page(request: HttpRequest, member: Membership, template: str, **context: Any) -> HttpResponse:
    """Renders a template with `member` and `project` added to its context."""
    return render(request, template, {"member": member, "project": member.project, **context})


def compact_json(data: dict[str, Any]) -> HttpResponse:
    """Gives a JSON response with no spaces between its items, to keep large data small."""
    return JsonResponse(data, json_dumps_params={"separators": (",", ":")})


def json_refusals(view: View) -> View:
    """Makes a view answer a refusal as JSON, with the reason in `words`.

    The status is 409 if someone else changed the same thing first, and otherwise 422.
    """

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
    """Gives the reason why a run or a study is still queued. It is empty unless it has waited a few seconds."""
    if launched.state != State.QUEUED or (timezone.now() - launched.created).total_seconds() < _LONG_WAIT_SECONDS:
        return ""
    return reason_for_waiting()


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """Works like `refusals_into`, but shows the reason as a message. It is for a button that has no form."""
    with refusals_into(form := forms.Form({})):
        yield
    for words in form.non_field_errors():
        messages.error(request, str(words))


def posted(request: HttpRequest) -> Any:
    """Gives the data of a POST, or None for any other request, so that a form made from it is unbound."""
    return request.POST if request.method == "POST" else None


def remove_and_return(request: HttpRequest, part: ProjectPart, to: str | None = None) -> HttpResponse:
    """Removes a part of a project, or shows why it cannot, and redirects to `to` or else to the project's map."""
    words = f'Removed "{part}".'
    try:
        part.remove()
        messages.success(request, words)
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(to or part.project)


def earlier_studies(project: Project, kind: Study.Kind) -> list[Study]:
    """Gives the project's five newest studies of this kind, with their runs loaded."""
    return list(project.studies.filter(kind=kind).prefetch_related("runs")[:5])
