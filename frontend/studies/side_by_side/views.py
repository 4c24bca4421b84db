"""Shows the page that lists a project's results, and the chosen ones side by side."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse

from accounts.models import Membership
from frontend.common.project_pages import in_project, page
from frontend.studies.side_by_side import page as beside
from frontend.studies.side_by_side.entries import MOST_RUNS, runs_named
from optimization.engine.api.results import overall_supply
from optimization.models import State
from optimization.stale_runs import CurrentModel
from timeseries.errors import InputError, sentence

_RUNS_A_PAGE = 30


@in_project()
def side_by_side(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the `runs` in the query side by side, or else the list of results from which to choose them."""
    project, ticked = member.project, request.GET.getlist("runs")
    refusal = "Tick at least one run." if "show" in request.GET else ""
    if ticked and "page" not in request.GET:
        try:
            if runs := runs_named(project, ticked):
                return page(request, member, "side_by_side.html", **beside.side_by_side(runs))
        except InputError as error:
            refusal = sentence(error)
    done = project.runs.filter(state=State.DONE).ordinary()
    listed = Paginator(done.with_inputs().select_related("study"), _RUNS_A_PAGE).get_page(request.GET.get("page"))
    present = CurrentModel(project)
    rows = [
        (run, summary, overall_supply(summary["users"]) if summary["users"] else None, present.changes_since(run))
        for run in listed
        if (summary := run.summary)
    ]
    elsewhere = [] if refusal else sorted(set(ticked) - {str(run.pk) for run in listed})
    studies = project.studies.prefetch_related("runs")[:10]
    return page(
        request,
        member,
        "results.html",
        runs=listed,
        rows=rows,
        ticked=ticked,
        ticked_elsewhere=elsewhere,
        most=MOST_RUNS,
        refusal=refusal,
        studies=studies,
    )
