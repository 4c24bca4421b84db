"""Runs, and projects as cases, in the API."""

from typing import Any, cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api import ProjectSerializer
from accounts.api_base import InProject, PartViewSet, StrictSerializer
from accounts.models import User
from optimization.engine.methods import DEFAULT_METHOD, METHODS
from optimization.engine.options import OPTIONS, Option
from optimization.engine.result import steps_csv
from optimization.exporting import export_project
from optimization.importing import import_case
from optimization.launching import launch
from optimization.models import Run, State
from timeseries.errors import place
from timeseries.uploads import content_of, download

_ZIP = {(200, "application/zip"): bytes}


def _option_field(option: Option) -> serializers.Field:
    common: dict[str, Any] = {"required": False, "allow_null": True, "help_text": option.help}
    if option.kind == "count":
        return serializers.IntegerField(min_value=option.lowest, max_value=option.highest, **common)
    return serializers.BooleanField(**common) if option.kind == "switch" else serializers.CharField(**common)


class LaunchSerializer(StrictSerializer):
    method = serializers.ChoiceField(list(METHODS), default=DEFAULT_METHOD)

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {name: _option_field(option) for name, option in OPTIONS.items()}


class RunSerializer(serializers.ModelSerializer):
    launched_by: Any = serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)
    summary = serializers.DictField(allow_null=True, help_text="As `headpond solve --json` prints it, once it is done.")
    baseline = serializers.DictField(allow_null=True, help_text="The summary of the standard rule on the same case.")

    class Meta:
        model = Run
        fields = [
            *("id", "method", "options", "state", "progress", "error"),
            *("launched_by", "created", "finished", "version", "summary", "baseline"),
        ]


class NotDone(exceptions.APIException):
    status_code = status.HTTP_409_CONFLICT


class RunViewSet(PartViewSet):
    """A run is `queued`, then `running`, and ends as `done`, `failed` or `cancelled`."""

    queryset = Run.objects.select_related("launched_by")
    serializer_class = RunSerializer
    http_method_names = ["get", "post", "delete", "head", "options"]

    @extend_schema(request=LaunchSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launch a run on the project as it is now. Later edits never change it."""
        wish = LaunchSerializer(data=request.data)
        wish.is_valid(raise_exception=True)
        options = dict(wish.validated_data)
        run = launch(self.project, cast(User, request.user), options.pop("method"), options)
        return Response(RunSerializer(run).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, **_: Any) -> Response:
        """Stop it, unless it has ended."""
        run = self.get_object()
        run.cancel()
        return Response(RunSerializer(run).data)

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True)
    def steps(self, request: Request, **_: Any) -> HttpResponse:
        """A row for each step, as `headpond solve --out` writes it."""
        run = self.get_object()
        if run.state != State.DONE:
            raise NotDone(f"The run is {run.state}. Only one that is done has steps.")
        return download(steps_csv(run.results()["result"].steps), f"{run.file_stem}.csv", "text/csv; charset=utf-8")

    @extend_schema(responses=_ZIP)
    @action(detail=True)
    def case(self, request: Request, **_: Any) -> HttpResponse:
        """The case that it was given, with the command that repeats it."""
        run = self.get_object()
        return download(run.case_archive(), f"{run.file_stem}.zip", "application/zip")


class CaseView(InProject):
    @extend_schema(responses=_ZIP)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The project as it is now: a case file and its records, zipped."""
        return download(export_project(self.project).archive(), f"{slug}.zip", "application/zip")


class ImportSerializer(StrictSerializer):
    file = serializers.FileField(help_text="A zip of one case file and its CSV files.")


class ImportView(GenericAPIView):
    serializer_class = ImportSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(responses={201: ProjectSerializer})
    def post(self, request: Request) -> Response:
        """Make a project from a case."""
        wish = self.get_serializer(data=request.data)
        wish.is_valid(raise_exception=True)
        upload = wish.validated_data["file"]
        content = content_of(upload)
        with place(f'the file "{upload.name}"'):
            project = import_case(content, cast(User, request.user))
        return Response(ProjectSerializer(project).data, status.HTTP_201_CREATED)
