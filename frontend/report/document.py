"""Writes the report as one HTML file, which runs no script and fetches nothing."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.metadata import version

from django.template.loader import render_to_string
from django.utils import timezone

from frontend.report.chart_picture import chart_picture
from frontend.report.contents import contents_of
from frontend.report.map_picture import map_picture
from gis.outlines import outlines_of
from optimization.models import Run


def _address(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def report_html(runs: Sequence[Run]) -> bytes:
    """Gives the report as HTML in UTF-8, with the map, the charts and each run's zipped case embedded in it."""
    contents, svg = contents_of(runs), "image/svg+xml"
    the_map = map_picture(outlines_of(contents["project"]))
    archives = [(run, run.case_archive()) for run in runs]
    pictures = {
        "map": the_map and _address(the_map, svg),
        "charts": [(figure, _address(chart_picture(figure), svg)) for figure in contents["figures"]],
        "rules": [(name, rule, _address(chart_picture(rule.figures[0]), svg)) for name, rule in contents["rules"]],
        "cases": [(run, _address(each, "application/zip"), hashlib.sha256(each).hexdigest()) for run, each in archives],
    }
    made = {"made": timezone.now(), "version": version("headpond")}
    return render_to_string("report/report.html", contents | pictures | made).encode()
