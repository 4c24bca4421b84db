"""What the open map asks of the server. It polls the database, and so hears of what any web process has done."""

import json
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.template.loader import render_to_string
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST

from accounts.models import Membership
from frontend.forms.launch import usual_split
from frontend.outcomes import map_results
from frontend.readiness import connections, readiness, records_of
from frontend.views.common import compact_json, in_project, json_refusals
from gis.editing import Wish, changed_keys, draw, grant
from gis.models import LAYERS, Change, Feature, Presence, features_of, journal_of
from gis.shapes import to_geojson
from optimization.engine.methods import METHODS
from optimization.models import State
from timeseries.errors import InputError

_PRESENT_FOR, _NOTED_EVERY = timedelta(seconds=12), timedelta(seconds=4)
_MOST_FAULTS_SHOWN = 50


def _drawn(item: Feature) -> dict[str, Any]:
    links = {name: key for name in ("flows_into", "source") if (key := getattr(item, name, ""))}
    return {"key": item.key, "name": item.name, "geometry": to_geojson(item.geometry), **links}


@never_cache
@gzip_page
@in_project()
def live(request: HttpRequest, member: Membership) -> HttpResponse:
    """The objects that changed after the change `since`; without that, all of them."""
    project, since = member.project, request.GET.get("since", "")
    number, keys = Change.latest_in(project), None
    if since.isdecimal() and len(since) < 10 and int(since) <= number:
        keys = changed_keys(project, int(since)) if int(since) < number else ()
    objects = features_of(project, keys, fields=("name", "geometry", "flows_into", "source"))
    runs = project.runs.values_list("pk", "method", "state")[:40]
    return compact_json(
        {
            "number": number,
            "whole": keys is None,
            "objects": list(map(_drawn, objects)),
            "removed": list(set(keys or ()) - {item.key for item in objects}),
            "people": _others_here(member, request.GET.get("selected", "")[:50]),
            "runs": [[pk, f"Run {pk}, {METHODS[method].short_name}", state] for pk, method, state in runs],
            "records": records_of(project),
        }
    )


def _others_here(member: Membership, selected: str) -> list[dict[str, str]]:
    now, selected = timezone.now(), selected if selected.isprintable() else ""
    here = list(member.project.presences.filter(seen__gt=now - _PRESENT_FOR).select_related("user").order_by("user_id"))
    if not any(
        each.user_id == member.user_id and each.selected == selected and each.seen > now - _NOTED_EVERY for each in here
    ):
        Presence.objects.bulk_create(
            [Presence(project=member.project, user_id=member.user_id, seen=now, selected=selected)],
            update_conflicts=True,
            unique_fields=["project", "user"],
            update_fields=["seen", "selected"],
        )
    return [{"name": each.user.username, "selected": each.selected} for each in here if each.user_id != member.user_id]


@require_POST
@in_project()
@json_refusals
def edit(request: HttpRequest, member: Membership) -> HttpResponse:
    """Draw one object, or reshape or delete several. `token` makes it safe to send again."""
    try:
        sent = json.loads(request.body)
        token, layer = UUID(sent["token"]), sent.get("layer") and LAYERS[sent["layer"]].layer
        wishes = [
            Wish(key, {"geometry": before}, {"geometry": after}) for key, before, after in sent.get("reshape", ())
        ]
        wishes += [Wish(key, {}, None) for key in sent.get("remove", ())]
        if not all(wish.key.partition(".")[0] in LAYERS for wish in wishes):
            raise ValueError
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError("the edit did not arrive whole. Reload the page.") from None
    with journal_of(member.project, member.user, token=token) as journal:
        if earlier := member.project.changes.filter(token=token).first():
            return JsonResponse({"key": earlier.edits.values_list("key", flat=True).first()})
        if layer:
            return JsonResponse({"key": draw(journal, layer, sent.get("geometry")).key})
        grant(journal, wishes)
    return JsonResponse({})


@never_cache
@gzip_page
@in_project()
def check(request: HttpRequest, member: Membership) -> HttpResponse:
    found, key = readiness(member.project), request.GET.get("selected", "")
    context = {"member": member, "project": member.project, "ready": found, "faults": found.faults[:_MOST_FAULTS_SHOWN]}
    own = connections(found.survey, key) | {"faults": [fault for fault in found.faults if key and fault.key == key]}
    return compact_json(
        {
            "check": render_to_string("map/check.html", context | {"unshown": found.faults[_MOST_FAULTS_SHOWN:]}),
            "connections": render_to_string("map/connections.html", own),
            "faulty": [fault.key for fault in found.faults],
            "split": usual_split(found.span),
        }
    )


@gzip_page
@in_project()
def results(request: HttpRequest, member: Membership, pk: int) -> HttpResponse:
    return compact_json(map_results(get_object_or_404(member.project.runs, pk=pk, state=State.DONE)))
