"""Shows the list of runs, the progress of a run, and its result."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Min, Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from accounts.models import Membership, Project
from frontend.charts.network_charts import policy_figures
from frontend.charts.policy_charts import policy_chart_data
from frontend.charts.result_charts import chart_data
from frontend.charts.rule_charts import rules_of
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import compact_json, in_project, page, posted, remove_and_return, why_waiting
from frontend.runs.forms import ApplyForm
from frontend.runs.narrative import narrative
from frontend.runs.network_grids import network_grids
from frontend.runs.observed_figures import observed_grids
from frontend.runs.training_views import training_context
from optimization.engine.api.cases import OF_THE_MODEL
from optimization.engine.api.runs import METHODS
from optimization.launching import launch
from optimization.models import Run, State
from optimization.observed_results import observed_results
from optimization.stale_runs import CurrentModel

_RUNS_A_PAGE = 10


def recent_runs(project: Project, number: str | None = None) -> dict[str, Any]:
    """Gives the context for page `number` of a project's runs, each with whether it is out of date.

    A study is one entry, in the place of its first run.
    """
    firsts = project.studies.annotate(first=Min("runs")).values("first")
    listed = project.runs.filter(Q(study=None) | Q(pk__in=firsts)).with_inputs().prefetch_related("study__runs")
    runs = Paginator(listed, _RUNS_A_PAGE).get_page(number)
    present = CurrentModel(project)
    entries = [(run.study or run, bool(present.changes_since(run))) for run in runs]
    return {"runs": runs, "entries": entries, "runs_are_live": any(entry.is_unfinished for entry, _ in entries)}


@in_project()
def runs(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows one page of the list of runs, as a fragment for the project's page."""
    return page(request, member, "parts/runs.html", **recent_runs(member.project, request.GET.get("page")))


@in_project()
def run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Shows a run's progress or failure, or its result once it is done. A POST applies its policy to other years."""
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
            options = {"test": form.cleaned_data["test"]} | {name: found.options.get(name) for name in OF_THE_MODEL}
            return redirect(launch(member.project, member.user, None, options, found.policy))
    context |= {"summary": summary, "changes": CurrentModel(member.project).changes_since(found), "itself": [found]}
    context |= narrative(summary, found.baseline) | _from_its_tables(found)
    return page(request, member, "result.html", **context, form=form)


def _from_its_tables(found: Run) -> dict[str, Any]:
    results = observed_results(found)
    result, is_of_a_network = results["result"], METHODS[found.method].made_for == "network"
    named = {"This run" if each is result else METHODS[each.summary["method"]].label: each for each in results.values()}
    return {
        "policy_figures": policy_figures(result) if is_of_a_network and "policy" in result.tables else [],
        "has_policy_charts": "classes" in result.tables,
        "rules": list(rules_of(result)),
        "observed": observed_grids(named),
        **training_context(found, result),
        "network_grids": network_grids(result.summary),
    }


@gzip_page
@in_project()
def charts(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Gives as JSON the data of the charts of a run that is done, with its baseline and any observations."""
    results = observed_results(get_object_or_404(member.project.runs, pk=pk, state=State.DONE))
    return compact_json(chart_data(results["result"], results.get("baseline")))


@gzip_page
@in_project()
def policy_charts(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Gives as JSON the data of the charts of a run's policy. It answers 404 if the run has no inflow classes."""
    result = get_object_or_404(member.project.runs, pk=pk, state=State.DONE).results()["result"]
    if "classes" not in result.tables:
        raise Http404
    return compact_json(policy_chart_data(result))


@require_POST
@in_project()
def cancel_run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Cancels a run unless it has ended, and returns to its page."""
    found = get_object_or_404(member.project.runs, pk=pk)
    found.cancel()
    return redirect(found)


@require_POST
@in_project()
def remove_run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Deletes a run unless it is part of a study, and returns to the map."""
    return remove_and_return(request, get_object_or_404(member.project.runs, pk=pk))
