"""Prepares the update that an open map fetches each second.

Many maps ask the same, so each process caches its answers for a moment.
"""

import json
from datetime import timedelta
from typing import Any

import shapely
from django.core.cache import cache
from django.utils import timezone

from accounts.models import Membership, Project
from gis.editing import changed_keys
from gis.models import Change, Presence
from gis.outlines import outlines_of
from optimization.engine.api.runs import METHODS

_PRESENT_FOR, _NOTED_EVERY = timedelta(seconds=15), timedelta(seconds=6)
_SHARED_SECONDS = 0.4
_RUNS_TOLD = 40


def live_update_for(member: Membership, since: int | None, selected: str) -> str:
    """Gives a map's update as JSON text, and notes that the member is present and has `selected` this object.

    The update has the objects that changed after the change `since`, or all objects if that is None or unknown. It also
    has the runs, the records and the other people who are present.
    """
    project, number = member.project, Change.latest_in(member.project)
    own = f"{project.pk}/{project.created.timestamp()}"
    if since is None or since > number:
        since, objects = None, _objects(project, None)
    elif since == number:
        objects = '"objects":[],"removed":[]'
    else:
        objects = cache.get_or_set(f"objects/{own}/{since}/{number}", lambda: _objects(project, since), 5) or ""
    around: Any = cache.get_or_set(f"around/{own}", lambda: _around(project), _SHARED_SECONDS)
    _note_presence(member, selected, around["people"])
    people = [{"name": name, "selected": key} for user, name, key, _ in around["people"] if user != member.user_id]
    return json.dumps(around | {"number": number, "whole": since is None, "people": people})[:-1] + f",{objects}}}"


def records_of(project: Project) -> tuple[Any, ...]:
    """Gives the id, the name, the kind and the revision of each of the project's records."""
    return tuple(project.series.values_list("pk", "name", "kind", "revision"))


def _objects(project: Project, since: int | None) -> str:
    """Gives the JSON members `objects` and `removed`, joined as text because GEOS writes geometries much faster."""
    keys = None if since is None else changed_keys(project, since)
    outlines = outlines_of(project, keys)
    shapes: Any = shapely.to_geojson([each.geometry for each in outlines]) if outlines else []
    objects = [
        json.dumps({name: value for name, value in each._asdict().items() if name != "geometry" and value})[:-1]
        + f',"geometry":{shape or "null"}}}'
        for each, shape in zip(outlines, shapes, strict=True)
    ]
    removed = sorted(set(keys or ()) - {each.key for each in outlines})
    return f'"objects":[{",".join(objects)}],"removed":{json.dumps(removed)}'


def _around(project: Project) -> dict[str, Any]:
    runs = project.runs.ordinary().values_list("pk", "method", "state")[:_RUNS_TOLD]
    here = project.presences.filter(seen__gt=timezone.now() - _PRESENT_FOR).order_by("user_id")
    return {
        "runs": [[pk, f"Run {pk}, {METHODS[method].short_name}", state] for pk, method, state in runs],
        "records": records_of(project),
        "people": list(here.values_list("user_id", "user__username", "selected", "seen")),
    }


def _note_presence(member: Membership, selected: str, people: list[Any]) -> None:
    now = timezone.now()
    if not any(
        (user, key) == (member.user_id, selected) and seen > now - _NOTED_EVERY for user, _, key, seen in people
    ):
        Presence.objects.bulk_create(
            [Presence(project=member.project, user_id=member.user_id, seen=now, selected=selected)],
            update_conflicts=True,
            unique_fields=["project", "user"],
            update_fields=["seen", "selected"],
        )
