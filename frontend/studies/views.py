"""Shows the pages that launch a comparison, a sweep or a tuning, and the progress and result of any study."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from accounts.models import Membership
from frontend.charts.network_charts import tuning_figures
from frontend.charts.result_charts import comparison_chart_data
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import (
    compact_json,
    in_project,
    page,
    posted,
    remove_and_return,
    why_waiting,
    with_a_model,
)
from frontend.runs.forms import ApplyForm
from frontend.studies.comparison_report import comparison_report
from frontend.studies.forms import CompareForm, RerunForm, SweepForm, TuningForm
from frontend.studies.side_by_side.page import side_by_side
from frontend.studies.stress_map import stress_map
from frontend.studies.tradeoffs import tradeoffs
from optimization.engine.api.cases import Basin, build_basin, unpack_case
from optimization.engine.api.results import Result
from optimization.launching import launch, launch_comparison, launch_sweep, launch_tuning, rerun_sets
from optimization.models import State, Study, WeightSets
from optimization.observed_results import observed_results
from optimization.stale_runs import CurrentModel


@with_a_model()
def compare(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the form that compares methods on the same test years. A POST launches the comparison."""
    form = CompareForm(posted(request), basin).with_scenarios_of(member.project)
    if form.is_valid():
        with refusals_into(form):
            return redirect(launch_comparison(member.project, member.user, form.chosen_methods(), form.options()))
    return page(request, member, "compare.html", form=form, span=basin.span, is_network=basin.has_several_dams)


@with_a_model()
def sweep(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the form of a sweep, filled in with the project's saved sets of weights. A POST launches the sweep."""
    saved = WeightSets.objects.filter(project=member.project).first()
    form = SweepForm(posted(request), request.FILES or None, basin, saved.sets if saved else [])
    form.with_scenarios_of(member.project)
    if form.is_valid():
        with refusals_into(form):
            method, sets, sample = (form.cleaned_data[name] for name in ("method", "sets", "sample"))
            return redirect(launch_sweep(member.project, member.user, method, form.options(), sets, sample))
    return page(request, member, "sweep.html", form=form, span=basin.span)


@with_a_model()
def tune(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the form that tunes the published AD-RL. A POST launches the tuning."""
    form = TuningForm(posted(request), basin)
    if form.is_valid():
        with refusals_into(form):
            return redirect(launch_tuning(member.project, member.user, form.cleaned_data))
    return page(request, member, "tune.html", form=form, span=basin.span)


@in_project()
def study(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Shows a study's progress or, once it has ended, the result page for its kind.

    A POST runs chosen sets of a sweep again, or launches AD-RL with the best settings of a tuning.
    """
    found: Study = get_object_or_404(member.project.studies, pk=pk)
    context: dict[str, Any] = {"study": found, "why_waiting": why_waiting(found)}
    if "HX-Request" in request.headers and not request.GET:
        if not found.is_unfinished:
            return HttpResponseClientRefresh()
        return page(request, member, "parts/study_progress.html", **context)
    context["lost"] = [run for run in found.members if run.state != State.DONE]
    if found.is_unfinished or not found.done:
        return page(request, member, "study.html", **context)
    if found.kind == Study.Kind.SCENARIOS:
        return page(request, member, "side_by_side.html", **context, **side_by_side(found.done))
    context["changes"] = CurrentModel(member.project).changes_since(found.members[0])
    if found.kind == Study.Kind.STRESS:
        return page(request, member, "stress_result.html", **context, **stress_map(found, request.GET))
    if found.kind == Study.Kind.COMPARISON:
        return page(request, member, "comparison.html", **context, **comparison_report(found, _results(found)))
    if found.kind == Study.Kind.TUNING:
        return _tuning(request, member, found, context)

    basin = build_basin(unpack_case(bytes(found.members[0].snapshot.archive)))
    form = RerunForm(posted(request), basin, sorted({run.set_number or 0 for run in found.members}))
    if "test" in (swept := found.members[0].options):
        form.initial.update({name: swept[name] for name in ("train", "test") if name in swept} | {"scoring": "split"})
    if form.is_valid():
        with refusals_into(form):
            numbers, method = form.cleaned_data["sets"], form.cleaned_data["method"]
            return redirect(rerun_sets(found, member.user, numbers, method, form.options()))
    ticked = request.POST.getlist("sets")
    return page(
        request, member, "tradeoffs.html", **context, **tradeoffs(found), form=form, span=basin.span, ticked=ticked
    )


def _tuning(request: HttpRequest, member: Membership, found: Study, context: dict[str, Any]) -> HttpResponse:
    form, ranked, tuned = ApplyForm(posted(request)), found.summary["ranked"], found.members[0].options
    if ranked and form.is_valid():
        with refusals_into(form):
            best = {name: ranked[0][name] for name in ("learning_rate", "final_epsilon")}
            return redirect(launch(member.project, member.user, "ad-rl", tuned | best | form.cleaned_data))
    figures = tuning_figures(found.summary)
    return page(request, member, "tuning.html", **context, form=form, ranked=ranked[:5], options=tuned, figures=figures)


def _results(study: Study) -> dict[str, Result]:
    return {run.method: observed_results(run)["result"] for run in study.done}


@gzip_page
@in_project()
def charts(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Gives as JSON the data of a comparison's charts, from those of its runs that are done."""
    comparisons = member.project.studies.filter(kind=Study.Kind.COMPARISON, runs__state=State.DONE).distinct()
    return compact_json(comparison_chart_data(_results(get_object_or_404(comparisons, pk=pk))))


@require_POST
@in_project()
def cancel_study(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Cancels the study's runs that have not ended, and returns to its page."""
    found = get_object_or_404(member.project.studies, pk=pk)
    found.cancel()
    return redirect(found)


@require_POST
@in_project()
def remove_study(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Deletes a study with all its runs, and returns to the map."""
    return remove_and_return(request, get_object_or_404(member.project.studies, pk=pk))
