"""Shows the page that generates synthetic years for a project's inflows."""

from django.http import HttpRequest, HttpResponse

from accounts.models import Membership
from frontend.common.form_rendering import refusals_of_reading_into
from frontend.common.project_pages import page, with_a_model
from frontend.studies.forms import SyntheticForm
from optimization.api.runs import download_table
from optimization.engine.api.cases import Basin
from optimization.engine.api.studies import USUAL_YEARS, draw_years, statistics_figures


@with_a_model()
def synthetic(request: HttpRequest, member: Membership, basin: Basin) -> HttpResponse:
    """Shows statistics of synthetic inflows beside those of the record. With `download`, gives the flows as CSV."""
    form, figures = SyntheticForm({"years": USUAL_YEARS, "seed": 0} | request.GET.dict()), []
    if form.is_valid():
        with refusals_of_reading_into(form):
            drawn = draw_years(basin, **{name: value for name, value in form.cleaned_data.items() if value})
            if "download" in request.GET:
                return download_table(drawn.flows, f"{member.project.slug}-synthetic")
            figures = statistics_figures(drawn.statistics, drawn.step, drawn.volume_unit)
    return page(request, member, "synthetic.html", form=form, figures=figures)
