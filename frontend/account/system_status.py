"""Checks whether each part of the installation works."""

from typing import Any

import requests
from django.conf import settings
from django.db import connection
from django.db.models import Count, Min, Q

from gis.geoserver.addresses import GeoServerAddresses
from gis.models import Publication
from optimization.models import UNFINISHED, Run, State
from optimization.queueing import broker_fault, live_workers

_PATIENCE_SECONDS = 2


def _geoserver_fault(addresses: GeoServerAddresses) -> str:
    server, options = addresses.server, addresses.request_options
    options["timeout"] = _PATIENCE_SECONDS
    try:
        answer = requests.get(f"{server.url}/rest/about/version.json", auth=(server.user, server.password), **options)
    except requests.RequestException:
        return "GeoServer does not answer. Headpond's own WFS works meanwhile."
    if not answer.ok:
        return f"GeoServer answers {answer.status_code}. Check the user and password in HEADPOND_GEOSERVER_URL."
    faults = list(Publication.objects.exclude(error="").values_list("error", flat=True))
    return f"{len(faults)} of the projects could not be published. {faults[0]}" if faults else ""


def status() -> dict[str, Any]:
    """Gives the context of the status page: the `parts`, the live `workers`, and the `queue` of each person.

    Each part is a tuple of its name, its description, and its fault, which is empty if it works.
    """
    workers = list(live_workers())
    jobs = sum(worker.jobs for worker in workers)
    parts = [
        ("Database", connection.display_name, ""),
        ("Queue", "In the server's process" if settings.OWN_WORKER else "Redis", broker_fault()),
        ("Workers", f"{jobs} runs at a time", "" if workers else "None is running. Start one: headpond worker."),
        ("GeoServer", "Every project is published", _geoserver_fault(settings.GEOSERVER))
        if settings.GEOSERVER
        else ("GeoServer", None, ""),
    ]
    counts = {state: Count("id", Q(state=state)) for state in (State.QUEUED.value, State.RUNNING.value)}
    queue = Run.objects.filter(state__in=UNFINISHED).values("launched_by__username")
    return {
        "parts": parts,
        "workers": workers,
        "queue": queue.annotate(**counts, oldest=Min("created")).order_by("oldest"),
    }
