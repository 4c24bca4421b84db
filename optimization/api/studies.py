"""Serves the API routes for studies: comparisons, sweeps, stress tests and tunings."""

from typing import Any, cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import IdField, PartViewSet
from accounts.models import User
from optimization.api.options import METHOD_NAMES, USUAL_METHOD, OptionsSerializer
from optimization.api.runs import download_table, run_with_a_policy
from optimization.case_export import export_project
from optimization.engine.api.cases import build_basin
from optimization.engine.api.studies import read_weights, study_table
from optimization.launching import launch_comparison, launch_stress_test, launch_sweep, launch_tuning, rerun_sets
from optimization.models import State, Study
from timeseries.decoding import decode
from timeseries.errors import InputError, place
from timeseries.uploads import content_of


class StudySerializer(serializers.ModelSerializer):
    """A study: runs that were launched together, with their joint state and summary."""

    launched_by: Any = serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)
    runs = serializers.SerializerMethodField()
    state = serializers.ChoiceField(State.choices)
    progress = serializers.FloatField()
    summary = serializers.DictField(help_text="As the command prints it with --json, of the runs that have ended.")

    class Meta:
        model = Study
        fields = ["id", "state", "progress", "launched_by", "created", "runs", "summary"]

    def get_runs(self, study: Study) -> list[int]:
        """Gives the ids of the study's runs, in the order in which they were launched."""
        return [run.pk for run in study.members]


class CompareSerializer(OptionsSerializer):
    """A request to compare methods, with the options of their runs."""

    methods = serializers.ListField(
        child=serializers.ChoiceField(METHOD_NAMES),
        default=None,
        help_text="By default each policy but fitted-rule. The yardsticks always run.",
    )


class SweepSerializer(OptionsSerializer):
    """A request to solve the model once for each of several sets of weights."""

    method = serializers.ChoiceField(METHOD_NAMES, default=None, help_text=USUAL_METHOD)
    weights = serializers.ListField(
        child=serializers.DictField(child=serializers.FloatField(min_value=0)),
        required=False,
        help_text="Sets of weights, each by the names of objectives. One that is left out keeps its own.",
    )
    file = serializers.FileField(required=False, help_text="Or a CSV file of them.")
    sample = serializers.IntegerField(required=False, help_text="Or how many to draw about the case's own.")


class RerunSerializer(OptionsSerializer):
    """A request to run some of a sweep's sets of weights again with another method."""

    sets = serializers.ListField(child=serializers.IntegerField(), help_text="Their numbers in this sweep.")
    method = serializers.ChoiceField(METHOD_NAMES, default=None, help_text="By default nsdp, or for a network ad-rl.")

    def get_fields(self) -> dict[str, serializers.Field]:
        return {name: field for name, field in super().get_fields().items() if name != "weights"}


class StressSerializer(OptionsSerializer):
    """A request to test one way of operating over a grid of inflow factors and demand factors."""

    method = serializers.ChoiceField(METHOD_NAMES, default=None, help_text="By default rule, or else standard.")
    policy_of = IdField(default=None, help_text="Or a run whose policy to apply unchanged.")
    inflow_factors = serializers.ListField(child=serializers.FloatField(), required=False)
    demand_factors = serializers.ListField(child=serializers.FloatField(), required=False)


class _StudyViewSet(PartViewSet):
    serializer_class = StudySerializer
    http_method_names = ["get", "post", "delete", "head", "options"]

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, **_: Any) -> Response:
        """Cancels the study's runs that have not ended. The others are kept."""
        self.get_object().cancel()
        return Response(StudySerializer(self.get_object()).data)

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True)
    def table(self, request: Request, **_: Any) -> HttpResponse:
        """Gives a CSV file with a row for each run that has ended, as the command's `--out` writes it."""
        study = self.get_object()
        return download_table(study_table(study.summary), study.file_stem)


def _created(study: Study) -> Response:
    return Response(StudySerializer(study).data, status.HTTP_201_CREATED)


class ComparisonViewSet(_StudyViewSet):
    """A comparison scores several methods on the same test years."""

    queryset = Study.objects.filter(kind=Study.Kind.COMPARISON).prefetch_related("runs", "launched_by")

    @extend_schema(request=CompareSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launches a comparison. The request must give `folds` for a cross-validation, or `train` and `test`."""
        wish = CompareSerializer.read(request)
        return _created(launch_comparison(self.project, cast(User, request.user), wish.pop("methods"), wish))


class SweepViewSet(_StudyViewSet):
    """A sweep has one run for each set of weights. Its state is `done` even if some of its runs failed."""

    queryset = Study.objects.filter(kind=Study.Kind.SWEEP).prefetch_related("runs", "launched_by")

    @extend_schema(request=SweepSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launches a sweep. The request must give one of `weights`, `file` and `sample`."""
        wish = SweepSerializer.read(request)
        method, sets, sample = wish.pop("method"), wish.pop("weights", None), wish.pop("sample", None)
        if upload := wish.pop("file", None):
            if sets:
                raise InputError("give either weights or a file of them, and not both.")
            basin, content = build_basin(export_project(self.project).case()), content_of(upload)
            with place(f'the file "{upload.name}"'):
                sets = read_weights(decode(content), basin)
        return _created(launch_sweep(self.project, cast(User, request.user), method, wish, sets, sample))

    @extend_schema(request=RerunSerializer, responses={201: StudySerializer})
    @action(detail=True, methods=["post"])
    def rerun(self, request: Request, **_: Any) -> Response:
        """Launches a new sweep of the chosen sets of weights, on the same case as this sweep.

        Each set is run twice: with the given method, and with perfect foresight (hindsight).
        """
        sweep, wish = self.get_object(), RerunSerializer.read(request)
        return _created(rerun_sets(sweep, cast(User, request.user), wish.pop("sets"), wish.pop("method"), wish))


class TuningViewSet(_StudyViewSet):
    """A tuning tries the published AD-RL with 25 pairs of learning rate and final exploration, in one run each."""

    queryset = Study.objects.filter(kind=Study.Kind.TUNING).prefetch_related("runs", "launched_by")

    @extend_schema(request=OptionsSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launches a tuning. The request must give `train`, the training years."""
        return _created(launch_tuning(self.project, cast(User, request.user), OptionsSerializer.read(request)))


class StressViewSet(_StudyViewSet):
    """A stress test has one run for each pair of an inflow factor and a demand factor."""

    queryset = Study.objects.filter(kind=Study.Kind.STRESS).prefetch_related("runs", "launched_by")

    @extend_schema(request=StressSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launches a stress test of a method, or of the policy of an earlier run."""
        wish = StressSerializer.read(request)
        method, number = wish.pop("method"), wish.pop("policy_of")
        policy = run_with_a_policy(self.project, number).policy if number else None
        return _created(launch_stress_test(self.project, cast(User, request.user), method, wish, policy))
