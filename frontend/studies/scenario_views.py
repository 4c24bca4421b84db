"""Shows the pages that list, edit and run a project's scenarios."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import earlier_studies, in_project, page, posted, remove_and_return, with_a_model
from frontend.studies.scenario_forms import RunScenariosForm, ScenarioForm, starting_points
from gis.models import names_in
from optimization.engine.api.cases import Basin, change_in_words, with_changes
from optimization.launching import launch_scenarios
from optimization.models import Scenario, Study
from timeseries.errors import InputError, sentence


def _listed(scenario: Scenario, basin: Basin) -> dict[str, Any]:
    is_broken = False
    try:
        remarks = [each for each in with_changes(basin, scenario.table().change).warnings if each not in basin.warnings]
    except InputError as error:
        is_broken, remarks = True, [f"It cannot be run. {sentence(error)}"]
    return {
        "scenario": scenario,
        "changes": list(map(change_in_words, scenario.table(lenient=True).change)),
        "remarks": remarks,
        "is_broken": is_broken,
    }


@with_a_model()
def scenarios(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the project's scenarios. A POST launches a study of the ticked ones beside the model as it is."""
    project, stored = member.project, list(member.project.scenarios.all())
    listed = [_listed(each, basin) for each in stored]
    broken = [each["scenario"].name for each in listed if each["is_broken"]]
    form = RunScenariosForm(posted(request), basin, [each.name for each in stored], broken)
    if form.is_valid():
        with refusals_into(form):
            names, method = form.cleaned_data["scenarios"], form.cleaned_data["method"]
            return redirect(launch_scenarios(project, member.user, names, method, form.options()))
    context = {
        "listed": listed,
        "starts": [
            name for name in starting_points(basin, names_in(project)) if name not in {each.name for each in stored}
        ],
        "earlier": earlier_studies(project, Study.Kind.SCENARIOS),
    }
    return page(request, member, "scenarios.html", form=form, **context)


@with_a_model()
def scenario(request: HttpRequest, member: Membership, basin: Basin, pk: int | None = None) -> HttpResponse:
    """Shows and saves the form of one scenario. A new one may begin as the usual scenario that `start` names."""
    project, keys = member.project, names_in(member.project)
    found = Scenario(project=project) if pk is None else get_object_or_404(project.scenarios, pk=pk)
    if pk is None and (changes := starting_points(basin, keys).get(start := request.GET.get("start", ""))):
        found.name, found.change = start, changes
    form, title = ScenarioForm(posted(request), found, basin, keys), "New scenario" if pk is None else found.name
    if form.is_valid():
        with refusals_into(form):
            found.name, found.change = form.cleaned_data["name"], form.cleaned_data["change"]
            with_changes(basin, found.table().change)
            found.store()
            return redirect("scenarios", project.slug)
    return page(request, member, "scenario.html", form=form, title=title, number=pk)


@require_POST
@in_project()
def remove_scenario(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Deletes a scenario, and returns to the list of scenarios."""
    found = get_object_or_404(member.project.scenarios, pk=pk)
    return remove_and_return(request, found, reverse("scenarios", args=[member.project.slug]))
