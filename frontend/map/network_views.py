"""Shows the network that the solver sees, corrects the drawing, and switches between solving it as drawn and pooled."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.common.project_pages import in_project, json_refusals, page, posted, refusals_as_messages
from frontend.map.schematic import MOST_NODES, schematic_of
from gis.models import System, journal_of
from optimization.case_export import Export
from optimization.readiness import check_of, readiness, repair


@in_project()
def schematic(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows the network that the solver sees, with its faults and doubts. A POST makes the repair that it names."""
    if (sent := posted(request)) is not None:
        with refusals_as_messages(request):
            messages.success(request, repair(member.project, member.user, sent.get("repair", "")))
        return redirect(request.path)
    found = readiness(member.project)
    return page(request, member, "schematic.html", ready=found, schematic=schematic_of(found), most=MOST_NODES)


@require_POST
@in_project()
@json_refusals
def repair_drawing(request: HttpRequest, member: Membership, mark: str) -> HttpResponse:
    """Makes a repair that the map's check has offered, and says in JSON what was done."""
    return JsonResponse({"words": repair(member.project, member.user, mark)})


@in_project()
def network(request: HttpRequest, member: Membership) -> HttpResponse:
    """Shows what would change if the project were solved the other way. A POST switches to the way that it names."""
    project = member.project
    if (wish := request.POST.get("network")) in System.Network.values:
        with journal_of(project, member.user) as journal:
            system = System.of(project)
            system.network = wish
            journal.store(system)
        words = system.get_network_display().lower()
        messages.success(request, f"The project is now solved {words}. The history can undo this.")
        return redirect(project)
    now = readiness(project)
    other = System.Network.DRAWN if now.is_pooled else System.Network.POOLED
    then = check_of(Export(project, network=other))
    context = {"ready": now, "then": then, "other": other, "differences": now.differences or then.differences}
    return page(request, member, "network.html", **context, has_runs=project.runs.exists())
