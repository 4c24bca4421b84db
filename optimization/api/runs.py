"""Serves the API routes that launch, list and cancel runs, and that download their results."""

from functools import cached_property
from typing import Any, cast

import pandas as pd
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import IdField, PartViewSet, StrictSerializer
from accounts.models import Project, User
from optimization.api.cases import ZIP
from optimization.api.options import METHOD_NAMES, USUAL_METHOD, OptionsSerializer
from optimization.caution_runs import launch_with_caution, levels_of
from optimization.engine.api.results import table_csv, table_to_export, with_units
from optimization.launching import launch
from optimization.models import Run, State, StoredPolicy
from optimization.observed_results import observed_results
from optimization.reach_results import ReachResults
from optimization.readiness import readiness
from optimization.stale_runs import CurrentModel
from timeseries.errors import InputError, suggest
from timeseries.uploads import content_of, download

_UNITS = "Whether each heading has its unit, as in Dam.storage (hm3)."
_A_LINE = "A line's key, such as rivers.3, to get the flows of its reaches in each step."


def download_table(table: pd.DataFrame, stem: str) -> HttpResponse:
    """Gives a response that a browser saves as the CSV file `<stem>.csv`."""
    return download(table_csv(table), f"{stem}.csv", "text/csv; charset=utf-8")


def run_with_a_policy(project: Project, number: int) -> Run:
    """Gives the project's run of this id. Raises InputError if there is none, or if it has no policy."""
    if not (run := project.runs.filter(pk=number, policy__isnull=False).first()):
        raise InputError(f"policy_of: this project has no run {number} with a policy. Name one that fitted one.")
    return run


class LaunchSerializer(OptionsSerializer):
    """A request to launch a run: its options, and either a method or a policy to apply."""

    method = serializers.ChoiceField(METHOD_NAMES, required=False, help_text=USUAL_METHOD)
    policy_of = IdField(required=False, help_text="A run whose policy to apply, without fitting.")
    policy = serializers.FileField(required=False, help_text="Or a saved policy to apply.")


class CautionSerializer(StrictSerializer):
    """A request to train a run's policy again, with another weight on the worst inflows."""

    risk_weight = serializers.FloatField(min_value=0, max_value=1)


class RunSerializer(serializers.ModelSerializer):
    """One run of a method on the project, with its state and, once it is done, its summary."""

    launched_by: Any = serializers.SlugRelatedField(slug_field="username", read_only=True, allow_null=True)
    summary = serializers.DictField(allow_null=True, help_text="As `headpond solve --json` prints it, once it is done.")
    baseline = serializers.DictField(
        allow_null=True, help_text="The summary of today's rule, or else the standard one."
    )
    outdated = serializers.SerializerMethodField(help_text="Whether its inputs have changed since its launch.")
    differences = serializers.SerializerMethodField(help_text="While the project is pooled: from its drawing.")
    compiling = serializers.BooleanField(
        source="waits_for_compiler", help_text="Whether it waits for its solver to be compiled."
    )

    class Meta:
        model = Run
        fields = [
            *(
                "id",
                "method",
                "options",
                "study",
                "applies_policy",
                "state",
                "progress",
                "compiling",
                "learning",
                "error",
            ),
            *("launched_by", "created", "finished", "compute_seconds", "version", "summary", "baseline", "outdated"),
            "differences",
        ]

    @cached_property
    def _current_models(self) -> dict[int, CurrentModel]:
        return {}

    @cached_property
    def _differences(self) -> dict[int, list[str]]:
        return {}

    def get_differences(self, run: Run) -> list[str]:
        """Gives the ways in which a pooled project is not solved as it is drawn."""
        if not run.snapshot.is_pooled:
            return []
        if run.project_id not in self._differences:
            self._differences[run.project_id] = readiness(run.project).differences
        return self._differences[run.project_id]

    def get_outdated(self, run: Run) -> bool:
        """Says whether the run's inputs have changed since it was launched."""
        if run.project_id not in self._current_models:
            self._current_models[run.project_id] = CurrentModel(run.project)
        return bool(self._current_models[run.project_id].changes_since(run))


class NotDone(exceptions.APIException):
    """The answer 409, given when results are asked of a run that is not done."""

    status_code = status.HTTP_409_CONFLICT


class RunViewSet(PartViewSet):
    """A run is `queued`, then `running`, and ends as `done`, `failed` or `cancelled`."""

    queryset = Run.objects.with_inputs().select_related("launched_by")
    serializer_class = RunSerializer
    http_method_names = ["get", "post", "delete", "head", "options"]

    @extend_schema(request=LaunchSerializer)
    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Launches a run on the project as it is now. Later edits of the project never change the run."""
        wish = LaunchSerializer.read(request)
        method, policy = wish.pop("method", None), self._policy(wish.pop("policy_of", None), wish.pop("policy", None))
        run = launch(self.project, cast(User, request.user), method, wish, policy)
        return Response(RunSerializer(run).data, status.HTTP_201_CREATED)

    def _policy(self, run_id: int | None, upload: Any) -> StoredPolicy | None:
        if run_id is None:
            return StoredPolicy(project=self.project, content=content_of(upload)) if upload else None
        if upload:
            raise InputError("give either policy_of or policy, and not both.")
        return run_with_a_policy(self.project, run_id).policy

    def _done(self) -> Run:
        run: Run = self.get_object()
        if run.state != State.DONE:
            raise NotDone(f"The run is {run.state}. Only one that is done has results.")
        return run

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, **_: Any) -> Response:
        """Cancels the run. A run that has already ended stays as it is."""
        run = self.get_object()
        run.cancel()
        return Response(RunSerializer(run).data)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, **_: Any) -> Response:
        """Ends the training of `sddp` after its present iteration. The run is then done with the policy so far."""
        run = self.get_object()
        run.stop_early()
        return Response(RunSerializer(run).data)

    @extend_schema(methods=["get"], responses=dict)
    @extend_schema(methods=["post"], request=CautionSerializer, responses={201: RunSerializer})
    @action(detail=True, methods=["get", "post"])
    def caution(self, request: Request, **_: Any) -> Response:
        """Gives the `levels` of the runs of `sddp` that differ from this only in `risk_weight`. A POST launches one."""
        run = self._done()
        if request.method != "POST":
            return Response({"levels": levels_of(run)})
        (wish := CautionSerializer(data=request.data)).is_valid(raise_exception=True)
        run = launch_with_caution(run, cast(User, request.user), wish.validated_data["risk_weight"])
        return Response(RunSerializer(run).data, status.HTTP_201_CREATED)

    @extend_schema(parameters=[OpenApiParameter("units", bool, description=_UNITS)], responses={(200, "text/csv"): str})
    @action(detail=True)
    def steps(self, request: Request, **_: Any) -> HttpResponse:
        """Gives the result as CSV, with a row for each time step, as `headpond solve --out` writes it."""
        run = self._done()
        result, has_units = observed_results(run)["result"], request.query_params.get("units") in ("true", "True", "1")
        return download_table(with_units(result.steps, result.summary) if has_units else result.steps, run.file_stem)

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True, url_path="tables/<slug:table>")
    def table(self, request: Request, table: str, **_: Any) -> HttpResponse:
        """Gives one of the run's tables as CSV.

        Depending on its method, a run may have `policy`, `classes`, `learning`, `clustering`, `trials`, `rule`,
        `stages`, `bounds` or `water_values`.
        """
        run = self._done()
        if table not in (tables := (result := run.results()["result"]).tables):
            raise exceptions.NotFound(f'This run has no table "{table}". {suggest(table, tables)}')
        return download_table(table_to_export(table, tables, result.summary), f"{run.file_stem}-{table}")

    @extend_schema(parameters=[OpenApiParameter("line", str, description=_A_LINE)], responses={(200, "text/csv"): str})
    @action(detail=True)
    def reaches(self, request: Request, **_: Any) -> HttpResponse:
        """Gives as CSV the volume that entered each reach of each line, and the volume that arrived at its end."""
        run, line = self._done(), request.query_params.get("line")
        found = ReachResults(run, run.results()["result"])
        return download_table(found.by_step(line) if line else found.totals(), f"{run.file_stem}-reaches")

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True)
    def policy(self, request: Request, **_: Any) -> HttpResponse:
        """Gives the file of the run's policy, which `headpond solve --policy` can apply."""
        run = self._done()
        if not run.policy:
            raise exceptions.NotFound(f"A run of {run.method} has no policy.")
        return download(bytes(run.policy.content), f"{run.file_stem}.npz", "application/octet-stream")

    @extend_schema(responses=ZIP)
    @action(detail=True)
    def case(self, request: Request, **_: Any) -> HttpResponse:
        """Gives the case that the run was launched on, as a zip that includes the command to repeat the run."""
        run = self.get_object()
        return download(run.case_archive(), f"{run.file_stem}.zip", "application/zip")
