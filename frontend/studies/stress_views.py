"""Shows the pages for a planner's first questions: the yield, and how much change the system can take."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from accounts.models import Membership
from frontend.common.form_rendering import refusals_into, refusals_of_reading_into
from frontend.common.project_pages import earlier_studies, page, posted, with_a_model
from frontend.studies.stress_forms import StressForm, YieldForm
from frontend.studies.yield_figures import yield_report
from optimization.api.runs import download_table
from optimization.case_export import export_project
from optimization.engine.api.cases import Basin
from optimization.engine.api.studies import storage_yield
from optimization.launching import launch_stress_test
from optimization.models import Study


@with_a_model()
def stress(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows the form of a stress test and the earlier tests. A POST launches one."""
    form = StressForm(posted(request), member.project, basin)
    if form.is_valid():
        with refusals_into(form):
            return redirect(launch_stress_test(member.project, member.user, **form.launch_arguments()))
    earlier = earlier_studies(member.project, Study.Kind.STRESS)
    return page(
        request, member, "stress.html", form=form, span=basin.span, earlier=earlier, has_users=bool(basin.users)
    )


@with_a_model()
def yield_(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows a reservoir's storage-yield-reliability curves or, with `download` in the query, gives them as CSV."""
    form, shown = YieldForm(request.GET, member.project, basin), {}
    if form.is_valid():
        with refusals_of_reading_into(form):
            case = export_project(member.project, form.cleaned_data.get("scenario")).case()
            found = storage_yield(case, **form.cleaned_data)
            if "download" in request.GET:
                return download_table(found.curves, f"{member.project.slug}-yields")
            shown = yield_report(found)
    return page(request, member, "yield.html", form=form, **shown)
