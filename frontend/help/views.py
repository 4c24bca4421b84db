"""Shows the help page, whose list of methods comes from the engine."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from optimization.engine.api.runs import METHODS

_GROUPS = {"one": "For one reservoir", "network": "For several reservoirs", "both": "Baselines, for either"}


def help_page(request: HttpRequest) -> HttpResponse:
    """Shows the help, with the methods grouped by whether they are for one reservoir, for several, or for either."""
    groups = {
        title: [method for method in METHODS.values() if method.made_for == kind] for kind, title in _GROUPS.items()
    }
    return render(request, "help.html", {"groups": groups})
