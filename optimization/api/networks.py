"""Serves the API route that checks a project's drawing, and corrects it."""

from typing import Any, cast

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import InProject, StrictSerializer
from accounts.models import User
from gis.fields import key_of
from gis.models import System
from optimization.case_export import Export
from optimization.readiness import Readiness, check_of, readiness, repair


class CheckQuerySerializer(StrictSerializer):
    """Which way of solving the drawing is to be checked."""

    network = serializers.ChoiceField(System.Network.choices, required=False, help_text="By default, the project's.")


class RepairSerializer(StrictSerializer):
    """A request to make a correction that the check has offered."""

    repair = serializers.CharField(max_length=100, help_text="The `repair` of one of the check's doubts.")


class CheckSerializer(serializers.Serializer):
    """What the drawing would be solved as, and what in it stops a run or may not be meant."""

    network = serializers.ChoiceField(System.Network.choices)
    faults = serializers.ListField(
        child=serializers.DictField(), help_text="Each has its `words`, and an object's `key`."
    )
    doubts = serializers.ListField(
        child=serializers.DictField(), help_text="Each has `words`, `keys` and any `repair`."
    )
    differences = serializers.ListField(
        child=serializers.CharField(), help_text="Of a pooled project from its drawing."
    )
    warnings = serializers.ListField(child=serializers.CharField())
    tables = serializers.ListField(
        child=serializers.DictField(), help_text="Each `table` of the case, with its `name`, `key` and connections."
    )


def _told(check: Readiness) -> dict[str, Any]:
    return {
        "network": System.Network.POOLED if check.is_pooled else System.Network.DRAWN,
        "faults": [fault._asdict() for fault in check.faults],
        "doubts": [{"keys": e.keys, "words": e.words, "repair": e.repair and e.repair.mark} for e in check.doubts],
        "differences": check.differences,
        "warnings": check.warnings,
        "tables": [
            {"table": e.table, "name": e.name, "key": key_of(e.key)} | e.entries | e.implied for e in check.survey.parts
        ],
    }


class CheckView(InProject):
    """The check that the map shows, and the network that the solver sees."""

    @extend_schema(parameters=[CheckQuerySerializer], responses=CheckSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """Gives the check. With `network`, it shows what a switch would change, and changes nothing."""
        query = CheckQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        network = query.validated_data.get("network")
        return Response(_told(check_of(Export(self.project, network=network)) if network else readiness(self.project)))

    @extend_schema(request=RepairSerializer, responses=CheckSerializer)
    def post(self, request: Request, slug: str) -> Response:
        """Makes one of the corrections that the check offers, and gives the check after it."""
        wish = RepairSerializer(data=request.data)
        wish.is_valid(raise_exception=True)
        repair(self.project, cast(User, request.user), wish.validated_data["repair"])
        return Response(_told(readiness(self.project)))
