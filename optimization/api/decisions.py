"""Serves the API routes for operating rules, scenarios, release advice and yields."""

from typing import Any, cast

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import IdField, InProject, PartSerializer, PartViewSet, StrictSerializer
from accounts.models import Role, User
from optimization.api.runs import run_with_a_policy
from optimization.case_export import Export, export_project
from optimization.engine.api.cases import build_basin, with_changes
from optimization.engine.api.studies import storage_yield
from optimization.models import OperatingRule, Scenario
from optimization.project_advice import advice_for, policy_runs
from timeseries.errors import InputError

_BY_NAME = "A number; or in a network, one for each reservoir by its name."


class RuleSerializer(PartSerializer):
    """The rule by which one reservoir is operated today, as a guide curve and drought stages."""

    class Meta:
        model = OperatingRule
        fields = ["id", "reservoir", "guide", "stage"]


class RuleViewSet(PartViewSet):
    """Each reservoir may have one operating rule, "today's rule".

    It runs as the method `rule`, and is the baseline against which every other method is measured.
    """

    queryset = OperatingRule.objects.all()
    serializer_class = RuleSerializer


class ScenarioSerializer(PartSerializer):
    """A named list of changes to the model, such as less inflow or more demand."""

    class Meta:
        model = Scenario
        fields = ["id", "name", "change"]

    @transaction.atomic
    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        stored: Any = super().update(instance, validated_data)
        try:
            basin = build_basin(Export(stored.project).case())
        except InputError:
            return stored  # it is checked when the model is complete, at its first launch
        if "change" in validated_data:
            with_changes(basin, stored.table().change)
        return stored


class ScenarioViewSet(PartViewSet):
    """A scenario is a named list of changes to the model. To use one, launch any run with its name as `scenario`."""

    queryset = Scenario.objects.all()
    serializer_class = ScenarioSerializer


class QuestionSerializer(StrictSerializer):
    """A request for release advice, with what is known today of the storages and the inflows."""

    policy_of = IdField(
        required=False,
        help_text="A run with a policy. By default the one that the page offers.",
    )
    date = serializers.DateField(required=False, help_text="By default today.")
    storage = serializers.JSONField(required=False, help_text=f"At the start of the step. {_BY_NAME}")
    level = serializers.JSONField(required=False, help_text="In place of the storage.")
    inflow = serializers.JSONField(required=False, help_text=f"In this step. {_BY_NAME}")
    side_inflows = serializers.JSONField(required=False, help_text="In this step, by name.")
    recent = serializers.JSONField(
        required=False, help_text="A list of the inflows before this step, the oldest first."
    )
    unit = serializers.CharField(required=False, help_text="Of those flows. By default the volume unit, for a step.")
    ensemble = serializers.FileField(required=False, help_text="A forecast: dates, and a column for each member.")


class AdviceView(InProject):
    """Any member of a project, also a viewer, may ask what to release now."""

    serializer_class = QuestionSerializer
    role_to_write = Role.VIEWER

    @extend_schema(responses=dict)
    def post(self, request: Request, slug: str) -> Response:
        """Gives the release for the current step, and the outlook for a year. Nothing is stored.

        The answer is what `headpond advise --json` prints, with the outlook's `steps` added.
        """
        wish = self.get_serializer(data=request.data)
        wish.is_valid(raise_exception=True)
        state: dict[str, Any] = dict(wish.validated_data)
        number = state.pop("policy_of", None)
        if not (runs := [run_with_a_policy(self.project, number)] if number else policy_runs(self.project)):
            raise InputError('the project has no policy yet. Launch a run that fits one, such as {"method": "nsdp"}.')
        advice = advice_for(self.project, runs[0], cast(User, request.user), **state)
        steps = advice.outlook.assign(date=advice.outlook["date"].dt.strftime("%Y-%m-%d")).to_dict("records")
        return Response(advice.summary | {"outlook": advice.summary["outlook"] | {"steps": steps}})


class YieldSerializer(StrictSerializer):
    """The reservoir and the scenario for which the yield is wanted."""

    reservoir = serializers.CharField(required=False, help_text="Its name. By default the lowest.")
    scenario = serializers.CharField(required=False)
    network = serializers.BooleanField(
        required=False, help_text="Simulate evaporation, limits, links and other users too. It is slower."
    )


class YieldView(InProject):
    """The storage-yield-reliability analysis of one of the project's reservoirs."""

    @extend_schema(parameters=[YieldSerializer], responses=dict)
    def get(self, request: Request, slug: str) -> Response:
        """Gives storage, yield and reliability as `headpond yield --json` prints them, with the `curves` added."""
        wish = YieldSerializer(data=request.query_params)
        wish.is_valid(raise_exception=True)
        export = export_project(self.project, wish.validated_data.get("scenario"))
        with export.naming_records():
            found = storage_yield(export.case(), **wish.validated_data)
        return Response(found.summary | {"curves": found.curves.to_dict("records")})
