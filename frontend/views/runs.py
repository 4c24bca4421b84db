"""Watch a run, and read its result."""

from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from accounts.models import Membership, Project
from frontend.charts import chart_data
from frontend.narrative import narrative
from frontend.views.common import in_project, page, remove_and_return
from optimization.models import Run, State

_RUNS_A_PAGE = 10
_LONG_WAIT_SECONDS = 15


def recent_runs(project: Project, number: str | None = None) -> dict[str, Any]:
    runs = Paginator(project.runs.all(), _RUNS_A_PAGE).get_page(number)
    return {"runs": runs, "runs_are_live": any(run.is_unfinished for run in runs)}


@in_project()
def runs(request: HttpRequest, member: Membership) -> HttpResponse:
    return page(request, member, "parts/runs.html", **recent_runs(member.project, request.GET.get("page")))


@in_project()
def run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    found: Run = get_object_or_404(member.project.runs, pk=pk)
    waited_long = (timezone.now() - found.created).total_seconds() > _LONG_WAIT_SECONDS
    if "HX-Request" in request.headers:
        if not found.is_unfinished:
            return HttpResponseClientRefresh()
        return page(request, member, "parts/progress.html", run=found, waited_long=waited_long)
    if (summary := found.summary) is None:
        return page(request, member, "run.html", run=found, waited_long=waited_long)
    return page(request, member, "result.html", run=found, summary=summary, **narrative(summary, found.baseline))


@gzip_page
@in_project()
def charts(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    results = get_object_or_404(member.project.runs, pk=pk, state=State.DONE).results()
    return JsonResponse(
        chart_data(results["result"], results.get("baseline")), json_dumps_params={"separators": (",", ":")}
    )


@require_POST
@in_project()
def cancel_run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    found = get_object_or_404(member.project.runs, pk=pk)
    found.cancel()
    return redirect(found)


@require_POST
@in_project()
def remove_run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    return remove_and_return(request, get_object_or_404(member.project.runs, pk=pk))
