"""Projects as cases, in the API."""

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
from optimization.case_import import import_case
from timeseries.errors import place
from timeseries.uploads import content_of, download

ZIP = {(200, "application/zip"): bytes}


class CaseView(InProject):
    @extend_schema(responses=ZIP)
    def get(self, request: Request, slug: str) -> HttpResponse:
        """The project as it is now: a case file and its records, zipped."""
        return download(project_archive(self.project), f"{slug}.zip", "application/zip")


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
