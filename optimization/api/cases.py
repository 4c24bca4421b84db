"""Serves the API routes that download a project as a case, and that create a project from a case."""

from typing import cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.generics import GenericAPIView
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api import ProjectSerializer
from accounts.api_base import InProject, StrictSerializer
from accounts.models import User
from optimization.case_export import project_archive
from optimization.model_import import import_zip
from timeseries.errors import place
from timeseries.uploads import content_of, download

ZIP = {(200, "application/zip"): bytes}


class CaseView(InProject):
    """A project can be downloaded as a zipped case."""

    @extend_schema(responses=ZIP)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """Gives the project as it is now, as a zip of a case file, its records and its map."""
        return download(project_archive(self.project), f"{slug}.zip", "application/zip")


class ImportSerializer(StrictSerializer):
    """A request to create a project from a zipped case."""

    file = serializers.FileField(help_text="A zip of one case file and its CSV files, or of a Pywr model and its data.")
    volume_unit = serializers.CharField(required=False, help_text="For a Pywr model: the unit of its volumes.")


class ImportView(GenericAPIView):
    """A zipped case can be imported as a new project."""

    serializer_class = ImportSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(responses={201: ProjectSerializer})
    def post(self, request: Request) -> Response:
        """Creates a project from a zipped case, with you as its owner. If the case is refused, nothing is kept."""
        wish = self.get_serializer(data=request.data)
        wish.is_valid(raise_exception=True)
        upload = wish.validated_data["file"]
        content = content_of(upload)
        with place(f'the file "{upload.name}"'):
            project = import_zip(content, cast(User, request.user), wish.validated_data.get("volume_unit", ""))
        return Response(ProjectSerializer(project).data, status.HTTP_201_CREATED)
