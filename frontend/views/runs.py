"""Watch a run, and read its result."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Min, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from accounts.models import Membership, Project
from frontend.charts import chart_data
from frontend.forms.launch import ApplyForm
from frontend.forms.rendering import refusals_into
from frontend.narrative import narrative
from frontend.network_figures import policy_figures
from frontend.portrait import portrait_data
from frontend.views.common import compact_json, in_project, page, posted, remove_and_return, why_waiting
from optimization.engine.methods import METHODS
from optimization.launching import launch
from optimization.models import Run, State

_RUNS_A_PAGE = 10


def recent_runs(project: Project, number: str | None = None) -> dict[str, Any]:
    """A study is one entry, in the place of its first run."""
    firsts = project.studies.annotate(first=Min("runs")).values("first")
    listed = project.runs.filter(Q(study=None) | Q(pk__in=firsts)).prefetch_related("study__runs")
    runs = Paginator(listed, _RUNS_A_PAGE).get_page(number)
    entries = [run.study or run for run in runs]
    return {"runs": runs, "entries": entries, "runs_are_live": any(entry.is_unfinished for entry in entries)}


@in_project()
def runs(request: HttpRequest, member: Membership) -> HttpResponse:
    return page(request, member, "parts/runs.html", **recent_runs(member.project, request.GET.get("page")))


@in_project()
def run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    found: Run = get_object_or_404(member.project.runs, pk=pk)
    context: dict[str, Any] = {"run": found, "why_waiting": why_waiting(found)}
    if "HX-Request" in request.headers:
        if not found.is_unfinished:
            return HttpResponseClientRefresh()
        return page(request, member, "parts/progress.html", **context)
    if (summary := found.summary) is None:
        return page(request, member, "run.html", **context)
    form = ApplyForm(posted(request))
    if found.policy_id and form.is_valid():
        with refusals_into(form):
            options = {"test": form.cleaned_data["test"], "weights": found.options.get("weights")}
            return redirect(launch(member.project, member.user, None, options, found.policy))
    if (
        found.policy_id
        and METHODS[found.method].made_for == "network"
        and "policy" in (result := found.results()["result"]).tables
    ):
        context["policy_figures"] = policy_figures(result)
    return page(
        request, member, "result.html", **context, **narrative(summary, found.baseline), summary=summary, form=form
    )


@gzip_page
@in_project()
def charts(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    results = get_object_or_404(member.project.runs, pk=pk, state=State.DONE).results()
    return compact_json(chart_data(results["result"], results.get("baseline")))


@gzip_page
@in_project()
def portrait(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    result = get_object_or_404(member.project.runs, pk=pk, state=State.DONE).results()["result"]
    if "classes" not in result.tables:
        raise Http404
    return compact_json(portrait_data(result))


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
