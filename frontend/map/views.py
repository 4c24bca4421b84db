"""Answers the requests of an open map. The map polls the database, and so sees what any web process has done."""

import json
import re
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.common.project_pages import compact_json, in_project, json_refusals
from frontend.map.live_updates import live_update_for
from frontend.map.object_connections import connections
from frontend.map.object_results import map_results
from frontend.map.reach_charts import reach_charts
from frontend.runs.forms import usual_split
from gis.editing import Wish, change_number, check_untouched, draw, grant
from gis.models import LAYERS, Canal, journal_of
from gis.survey import Survey
from optimization.models import State
from optimization.readiness import readiness
from timeseries.errors import InputError

_MOST_FAULTS_SHOWN, _MOST_DOUBTS_SHOWN = 20, 5


def _selected_in(request: HttpRequest) -> str:
    key = request.GET.get("selected", "")
    return key if re.fullmatch(r"[a-z]{1,20}\.[0-9]{1,18}", key) else ""


@never_cache
@gzip_page
@in_project()
def live(request: HttpRequest, member: Membership) -> HttpResponse:
    """Gives as JSON the objects that changed after the change `since`, with the runs, records and people present."""
    since = change_number(request.GET.get("since", ""))
    return HttpResponse(live_update_for(member, since, _selected_in(request)), "application/json")


@require_POST
@in_project()
@json_refusals
def edit(request: HttpRequest, member: Membership) -> HttpResponse:
    """Draws one object, or reshapes or deletes several. A request with a known `token` is not applied again."""
    try:
        sent = json.loads(request.body)
        token, layer = UUID(sent["token"]), sent.get("layer") and LAYERS[sent["layer"]].layer
        wishes = [
            Wish(key, {"geometry": before}, {"geometry": after}) for key, before, after in sent.get("reshape", ())
        ]
        wishes += [Wish(key, {}, None) for key in sent.get("remove", ())]
        since = int(sent.get("since", 2**31 - 1))
        if not all(wish.key.partition(".")[0] in LAYERS for wish in wishes):
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError("the edit did not arrive whole. Reload the page.") from None
    with journal_of(member.project, member.user, token=token) as journal:
        if earlier := member.project.changes.filter(token=token).first():
            return JsonResponse({"key": earlier.edits.values_list("key", flat=True).first()})
        if layer:
            return JsonResponse({"key": draw(journal, layer, sent.get("geometry")).key})
        check_untouched(journal, sent.get("remove", ()), since)
        grant(journal, wishes)
    return JsonResponse({})


@never_cache
@gzip_page
@in_project()
def check(request: HttpRequest, member: Membership) -> HttpResponse:
    """Gives as JSON the check of the model, and the connections of the selected object.

    With `lenient` in the query, the check may be a moment old. Its `number` is that of the last change that it saw.
    """
    found, key = readiness(member.project, lenient="lenient" in request.GET), _selected_in(request)
    page = {"member": member, "project": member.project}
    context = {
        "ready": found,
        "faults": found.faults[:_MOST_FAULTS_SHOWN],
        "unshown": found.faults[_MOST_FAULTS_SHOWN:],
        "doubts": found.doubts[:_MOST_DOUBTS_SHOWN],
        "more_doubts": len(found.doubts[_MOST_DOUBTS_SHOWN:]),
    }
    own = connections(found.survey, key) | {
        "faults": [fault for fault in found.faults if fault.key == key],
        "doubts": [doubt for doubt in found.doubts if key in doubt.keys],
    }
    return compact_json(
        {
            "number": found.number,
            "check": render_to_string("map/check.html", context | page),
            "connections": render_to_string("map/connections.html", own | page) if key else "",
            "faulty": [fault.key for fault in found.faults],
            "doubtful": [doubt.keys[0] for doubt in found.doubts],
            "intakes": _intakes(found.survey),
            "split": usual_split(found.span),
            "isNetwork": len(found.survey.dams) > 1,
            "unsuited": found.unsuited,
            "omissions": found.omissions,
        }
    )


def _intakes(survey: Survey) -> dict[str, str]:
    """Gives "lake" or "below" for each canal that starts at a reservoir, by its key."""
    canals = (each.key for each in survey.features if isinstance(each, Canal))
    return {key: side[1].removeprefix(".") for key in canals if (side := survey.dam_side_of(key))}


@gzip_page
@in_project()
def results(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Gives as JSON what the map shows of each step of a run: storages, supplies, flows, goals and limits."""
    return compact_json(map_results(get_object_or_404(member.project.runs, pk=pk, state=State.DONE)))


@gzip_page
@in_project()
def reach(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    """Gives as JSON the charts of a run's flow at the `selected` control point, or `at` a share of that line."""
    run, at = get_object_or_404(member.project.runs, pk=pk, state=State.DONE), request.GET.get("at", "")
    found = reach_charts(run, _selected_in(request), float(at) if re.fullmatch(r"[01](\.[0-9]+)?", at) else 0.0)
    return compact_json(found or {"figures": [], "reaches": []})
