"""Shows what SDDP has learned, and lets an editor stop it early, train it with more caution, or draw rule curves."""

from math import isnan
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.charts.water_value_charts import caution_figures, water_value_data
from frontend.common.project_pages import in_project, refusals_as_messages
from optimization.caution_runs import has_caution, launch_with_caution, levels_of
from optimization.engine.api.cases import OF_THE_MODEL
from optimization.engine.api.results import Result, bounds_words
from optimization.engine.api.studies import price_of_caution
from optimization.launching import launch
from optimization.models import Run, State

_SLIDER_END, _FIRST_TRY = 0.3, 0.1


def training_context(run: Run, result: Result) -> dict[str, Any]:
    """Gives what a result's page shows of SDDP: its water values, its bounds, and the levels of caution so far."""
    context: dict[str, Any] = {}
    if bounds := result.summary.get("bounds"):
        table = result.tables.get("bounds")
        rows = [] if table is None else table.to_dict("records")
        points = [{key: value for key, value in row.items() if not isnan(value)} for row in rows]
        for last in points[-1:]:
            last["interval"] = bounds["interval"]
        context |= {"bounds_words": bounds_words(bounds), "bounds_points": points}
        context["water_values"] = water_value_data(result) if "policy" in result.tables else None
    if has_caution(run):
        levels, own = levels_of(run), run.options.get("risk_weight", 0.0)
        shown = next(each for each in levels if each["run"] == run.pk) if own > levels[0]["risk_weight"] else levels[-1]
        context["caution"] = {
            "own": own,
            "offered": own or _FIRST_TRY,
            "most": max(own, _SLIDER_END),
            "levels": levels if len(levels) > 1 else [],
            "figures": caution_figures(levels),
            "price": price_of_caution(shown, levels[0]),
        }
    return context


@require_POST
@in_project()
def stop_run(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Asks a run to end its training after this iteration, and returns to its page."""
    run = get_object_or_404(member.project.runs, pk=pk)
    with refusals_as_messages(request):
        run.stop_early()
    return redirect(run)


@require_POST
@in_project()
def train_with_caution(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Launches the same training with the risk weight of the slider, and goes to the new run."""
    run = get_object_or_404(member.project.runs, pk=pk, state=State.DONE)
    with refusals_as_messages(request):
        run = launch_with_caution(run, member.user, forms.FloatField().clean(request.POST.get("risk_weight")))
    return redirect(run)


@require_POST
@in_project()
def draw_curves(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Launches a run that draws rule curves from this run's policy and scores them on the same years."""
    run = get_object_or_404(member.project.runs, pk=pk, state=State.DONE, policy__isnull=False)
    with refusals_as_messages(request):
        options = {name: run.options.get(name) for name in ("train", "test", *OF_THE_MODEL)}
        run = launch(member.project, member.user, "fitted-rule", options, run.policy)
    return redirect(run)
