"""Serves the API route that lists what an import left out, and dismisses it."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import IdField, InProject, StrictSerializer
from optimization.model_import import omissions_of
from timeseries.errors import InputError


class OmissionSerializer(serializers.Serializer):
    """One thing that the import of a model left out. While any is open, no run starts."""

    id = serializers.IntegerField()
    node = serializers.CharField(allow_blank=True)
    object = serializers.CharField(allow_blank=True, help_text="The key of the node's object, if it has one.")
    what = serializers.CharField()
    state = serializers.CharField(help_text="open, filled or dismissed.")


class DismissalSerializer(StrictSerializer):
    """A request to run without one thing that was left out, or to take that back."""

    id = IdField()
    dismissed = serializers.BooleanField()


class OmissionsView(InProject):
    """What the import of another program's model left out of the project."""

    pagination_class = None

    @extend_schema(responses=OmissionSerializer(many=True))
    def get(self, request: Request, slug: str) -> Response:
        """Lists each thing that was left out, with its state."""
        return Response(omissions_of(self.project))

    @extend_schema(request=DismissalSerializer, responses=OmissionSerializer(many=True))
    def post(self, request: Request, slug: str) -> Response:
        """Dismisses one thing, or opens it again, and gives the list after that."""
        wish = DismissalSerializer(data=request.data)
        wish.is_valid(raise_exception=True)
        number, dismissed = wish.validated_data["id"], wish.validated_data["dismissed"]
        if not self.project.omissions.filter(pk=number).update(dismissed=dismissed):
            raise InputError(f"id: nothing that was left out has the id {number}. Take one from the list.")
        return Response(omissions_of(self.project))
