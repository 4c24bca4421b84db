"""Shows the page that tells an operator what to release now."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from accounts.access import id_in
from accounts.models import Membership, Role
from frontend.common.form_rendering import refusals_of_reading_into
from frontend.common.project_pages import page, posted, refusals_as_messages, why_waiting, with_a_model
from frontend.operations.advice_figures import advice_report
from frontend.operations.advice_form import AdviceForm
from optimization.engine.api.cases import Basin
from optimization.engine.api.runs import policy_for
from optimization.launching import launch
from optimization.models import State
from optimization.project_advice import advice_for, policy_runs
from optimization.stale_runs import CurrentModel


@with_a_model(Role.VIEWER)
def advice(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the advice form and, on a POST, the advice. While a policy is being fitted, it shows the progress."""
    runs, present, shown = policy_runs(member.project), CurrentModel(member.project), {}
    if wanted := id_in(request.POST.get("policy") or request.GET.get("policy", "")):
        named = member.project.runs.filter(pk=wanted, state=State.DONE, policy__isnull=False)
        runs = list(dict.fromkeys([*named, *runs]))
    form = AdviceForm(
        posted(request), request.FILES or None, basin, runs, [run for run in runs if present.changes_since(run)]
    )
    if form.is_valid():
        with refusals_of_reading_into(form):
            found = advice_for(
                member.project, form.runs.get(form.cleaned_data["policy"]), member.user, **form.question()
            )
            shown = advice_report(found, form.cleaned_data["unit"])
    newest = member.project.runs.filter(method=policy_for(basin).name, study=None).first()
    if newest and not shown and (newest.is_unfinished or (newest.error and not runs)):
        shown = {"run": newest, "why_waiting": why_waiting(newest)}
    return page(request, member, "advice.html", form=form, method=policy_for(basin), **shown)


@require_POST
@with_a_model()
def fit(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Launches a run that fits the default policy on all years, since it is for real use and not for a test."""
    with refusals_as_messages(request):
        launch(member.project, member.user, policy_for(basin).name, {})
    return redirect("advice", member.project.slug)
