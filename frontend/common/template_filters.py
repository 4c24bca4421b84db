"""Registers the filters that every template can use without loading them."""

from django import template
from django.http import HttpRequest
from django.urls import reverse

from accounts.models import Project
from optimization.engine.api.results import Summary, broken_words, without_noise
from optimization.engine.api.runs import BASELINES, METHODS
from optimization.engine.api.studies import interval_words
from optimization.readiness import readiness
from timeseries import formatting, units

_SECTIONS = {
    "project": "Map",
    "schematic": "Schematic",
    "advice": "Advice",
    "rule": "Today's rule",
    "scenarios": "Scenarios",
    "stress": "Stress test",
    "yield": "Yield",
    "side-by-side": "Results",
}

register = template.Library()
register.filter("figure", formatting.figure)
register.filter("percent", formatting.percent)
register.filter("signed_percent", formatting.signed_percent)
register.filter("unit", units.unit_label)
register.filter("broken_limits", broken_words)
register.filter("interval", interval_words)
register.filter("check", readiness)


@register.filter
def duration(seconds: float | None) -> str:
    """Gives a number of seconds as text, such as "45 s", "2 min 5 s" or "1 h 30 min"."""
    minutes, seconds = divmod(round(seconds or 0), 60)
    if minutes >= 60:
        return f"{minutes // 60:,} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


@register.filter
def sections(request: HttpRequest, project: Project) -> list[tuple[str, str, bool]]:
    """Gives each link of a project's navigation as its label, its address, and whether it is the current page."""
    addresses = {words: reverse(name, args=[project.slug]) for name, words in _SECTIONS.items()}
    return [(words, address, address == request.path) for words, address in addresses.items()]


@register.filter
def cost(summary: Summary) -> str:
    """Gives a run's cost as text, with no rounding error in place of zero."""
    return formatting.figure(without_noise(summary)["cost"])


@register.filter
def method_label(summary: Summary) -> str:
    """Gives the full name of the method that produced a summary."""
    return METHODS[summary["method"]].label


@register.filter
def baseline_words(summary: Summary) -> str:
    """Gives the name of a baseline for use in a sentence: "today's rule" or "the standard rule"."""
    return BASELINES[summary["method"]]
