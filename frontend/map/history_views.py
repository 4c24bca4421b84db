"""Shows a project's history, undoes a change, and restores a deleted object."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.common.project_pages import in_project, json_refusals, page
from frontend.map.history_entries import told
from gis import editing
from timeseries.errors import InputError

_A_PAGE = 25


@in_project()
def history(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows one page of the project's changes or, with `deleted` in the query, of its deleted objects."""
    project, of_deleted = member.project, "deleted" in request.GET
    rows = editing.deleted_objects(project).defer("before") if of_deleted else project.changes.all()
    shown: Any = Paginator(rows, _A_PAGE).get_page(request.GET.get("page"))
    entries = [] if of_deleted else told(project, list(shown))
    return page(request, member, "map/history.html", shown=shown, history=entries, of_deleted=of_deleted)


@require_POST
@in_project()
@json_refusals
def undo(request: HttpRequest, member: Membership, number: int | None = None) -> HttpResponse:
    """Undoes the change of this number, or else the visitor's own last change, and says in JSON what was done."""
    if number is not None:
        change = get_object_or_404(member.project.changes, number=number)
    elif last := editing.last_undoable(member.project, member.user):
        change = last
    else:
        raise InputError("you have no change to undo.")
    remarks, names = editing.undo(change, member.user), list(change.edits.values_list("name", flat=True)[:1])
    what = f'"{names[0]}"' if change.size == 1 else f'"{names[0]}" and others'
    return JsonResponse({"words": " ".join([f"Undid the change to {what}.", *remarks[:5]])})


@require_POST
@in_project()
@json_refusals
def restore(request: HttpRequest, member: Membership, key: str) -> HttpResponse:
    """Restores the deleted object of this key, and answers in JSON with any remarks."""
    remarks = editing.restore(member.project, key, member.user)
    return JsonResponse({"words": " ".join(["Restored.", *remarks])})
