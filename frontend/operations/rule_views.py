"""Shows the page on which today's rule is entered, and lets a fitted rule become today's rule."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.models import Membership, Project
from frontend.charts.rule_charts import HOW_IT_WORKS, rule_figure
from frontend.common.form_rendering import refusals_into
from frontend.common.project_pages import (
    in_project,
    page,
    posted,
    refusals_as_messages,
    remove_and_return,
    with_a_model,
)
from frontend.operations.rule_form import RuleForm, scales_of
from frontend.runs.forms import usual_split
from gis.models import System, names_in
from optimization.engine.api.cases import Basin
from optimization.models import OperatingRule, State
from timeseries.errors import InputError
from timeseries.units import unit_label


def _rule_of(project: Project, key: str) -> OperatingRule:
    return project.rules.filter(reservoir=key).first() or OperatingRule(project=project, reservoir=key)


@with_a_model()
def rule(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows and saves one reservoir's rule. In the query, `of` is the reservoir's key and `as` is the scale."""
    keys = names_in(member.project)
    sites = {keys[site.reservoir.name]: site for site in basin.pooled.sites}
    if (key := request.GET.get("of", next(iter(sites)))) not in sites:
        raise Http404
    site, stored, scales = sites[key], _rule_of(member.project, key), scales_of(sites[key])
    scale = request.GET["as"] if request.GET.get("as") in scales else "storage"
    # In a pool, a reservoir's stages can cut only the users that it serves.
    others = basin.users if System.of(member.project).is_as_drawn else ()
    users = {keys[user.name]: user.name for user in (*site.users, *others)}
    form, is_stored = RuleForm(posted(request), stored, site, users, str(scale)), bool(stored.pk)
    if form.is_valid():
        with refusals_into(form):
            stored.guide, stored.stage = form.cleaned_data["guide"], form.cleaned_data["stage"]
            stored.store()
            messages.success(request, "Saved. New runs are measured against this rule.")
            return redirect(request.get_full_path())
    dam, shown = site.reservoir, {}
    if dam.rule:
        curves, limits = [dam.rule.guide, *dam.rule.triggers], (dam.dead_storage, dam.capacity)
        shown["figures"] = [rule_figure("As it is saved", unit_label(basin.volume_unit), curves, limits)]
    context: dict[str, Any] = {
        "rule": stored if is_stored else None,
        "of": key,
        "dams": {key: site.reservoir.name for key, site in sites.items()},
        "scale": scale,
        "scales": {name: each[0] for name, each in scales.items()},
        "split": usual_split(basin.span),
    }
    return page(request, member, "rule.html", form=form, how_it_works=HOW_IT_WORKS, **context, **shown)


@require_POST
@in_project()
def remove_rule(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Deletes one reservoir's rule, and returns to the page of today's rule."""
    found = get_object_or_404(member.project.rules, pk=pk)
    return remove_and_return(request, found, reverse("rule", args=[member.project.slug]))


@require_POST
@with_a_model()
def adopt(request: HttpRequest, member: Membership, basin: Basin, pk: int) -> HttpResponse:
    """Saves a run's rule curves as today's rule, in place of any earlier one. Other kinds of policy are refused."""
    run = get_object_or_404(member.project.runs, pk=pk, state=State.DONE, policy__isnull=False)
    policy = run.opened_policy(keys := names_in(member.project))
    with refusals_as_messages(request):
        policy.check_suits(basin)
        if not (ruled := policy.rule.as_todays_rule(basin)):
            raise InputError("this policy is not made of rule curves. Fit those first.")
        with transaction.atomic():
            for site in ruled.pooled.sites:
                stored, curves = _rule_of(member.project, keys[site.reservoir.name]), site.reservoir.rule
                assert curves
                stored.guide, users = curves.guide.tolist(), [keys[user.name] for user in site.users]
                stored.stage = [
                    {"below": below.tolist(), "cuts": dict(zip(users, cuts.tolist(), strict=True))}
                    for below, cuts in zip(curves.triggers, curves.cuts, strict=True)
                ]
                stored.store()
        messages.success(request, "These curves are now today's rule.")
        return redirect("rule", member.project.slug)
    return redirect(run)
