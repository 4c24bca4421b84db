"""Serves the API route that downloads a report."""

from typing import cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request

from accounts.api_base import InProject, StrictSerializer
from accounts.metering import metered
from accounts.models import User
from frontend.studies.side_by_side.entries import MOST_RUNS, runs_named
from optimization.models import State
from timeseries.errors import InputError, place
from timeseries.uploads import download

_TYPES = {"html": "text/html", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


class ReportSerializer(StrictSerializer):
    """The runs that a report should cover, and its file format."""

    runs = serializers.CharField(
        required=False, help_text=f"Up to {MOST_RUNS} runs, with commas between. By default the newest that is done."
    )

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"as": serializers.ChoiceField(list(_TYPES), default="html")}


class ReportView(InProject):
    """A report on a project's runs can be downloaded as one HTML file or as an Excel workbook."""

    @extend_schema(parameters=[ReportSerializer], responses={(200, kind): bytes for kind in _TYPES.values()})
    def get(self, request: Request, slug: str) -> HttpResponse:
        """Gives a report of the runs side by side, with what is needed to repeat them.

        A single run is shown beside its baseline.
        """
        # Matplotlib takes a second to load, and few requests need it.
        from frontend.report.document import report_html
        from frontend.report.workbook import report_workbook

        wish = ReportSerializer(data=request.query_params)
        wish.is_valid(raise_exception=True)
        with place("runs"):
            runs = runs_named(self.project, request.query_params.getlist("runs"))
        if not (runs := runs or list(self.project.runs.ordinary().filter(state=State.DONE)[:1])):
            raise InputError("no run is done yet. Launch one first.")
        ending = wish.validated_data["as"]
        with metered(cast(User, request.user)):
            content = report_html(runs) if ending == "html" else report_workbook(runs)
        return download(content, f"{slug}-report-{'-'.join(str(run.pk) for run in runs)}.{ending}", _TYPES[ending])
