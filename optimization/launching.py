"""Checks a run or a study, and either queues it or refuses it at once."""

import hashlib
import json
import logging
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from django.db import transaction
from kombu.exceptions import OperationalError

from accounts.models import Project, User
from accounts.quotas import COMPUTING, check_quota, check_room
from gis.pooled.survey import PooledSurvey
from optimization.case_export import Export, export_project
from optimization.engine.api.cases import OF_THE_MODEL, Case, Options, build_basin, inputs_of, unpack_case, varied
from optimization.engine.api.runs import METHODS, Policy, hindsight_for, method_named, open_policy, plan_run
from optimization.engine.api.studies import (
    Member,
    Weights,
    comparison_members,
    stress_members,
    sweep_members,
    tuning_members,
    usually_compared,
)
from optimization.models import Run, Snapshot, StoredPolicy, Study, WeightSets
from optimization.tasks import solve_next
from timeseries.errors import InputError, place


def launch(
    project: Project,
    user: User,
    method: str | None,
    given: Mapping[str, Any],
    policy: StoredPolicy | None = None,
    study: Study | None = None,
) -> Run:
    """Queues one run on the project as it is now, and gives it.

    `given` holds the run's options. `policy` is a policy to apply without fitting; it may be new and not yet saved.
    Raises InputError if the run is not valid, and QuotaError if a quota is used up.
    """
    export, options = _prepared(project, given)
    with export.naming_records():
        chosen = plan_run(
            export.case(), method_named(method) if method else None, options, policy=_opened(policy)
        ).method
    with transaction.atomic():
        snapshot = _snapshot(project, export)
        if policy and not project.policies.filter(pk=policy.pk).exists():
            policy.save()
        return _queue(
            snapshot, user, [Member(chosen, options)], policy=policy, applies_policy=policy is not None, study=study
        )[0]


@transaction.atomic
def launch_again(run: Run, user: User, changes: Mapping[str, Any]) -> Run:
    """Queues a run with the method and the case of an earlier one, and with these changes to its options."""
    member = Member(METHODS[run.method], Options.parse(run.options | changes))
    run.project.lock()
    return _queue(run.snapshot, user, [member])[0]


def launch_comparison(project: Project, user: User, methods: Sequence[str] | None, given: Mapping[str, Any]) -> Study:
    """Queues a study that scores methods on the same test years, beside perfect foresight and the baseline."""
    export, options = _prepared(project, given)
    with export.naming_records():
        members = comparison_members(build_basin(case := export.case()), methods, options)
        _check(case, members)
    with transaction.atomic():
        return _queue_study(Study.Kind.COMPARISON, _snapshot(project, export), user, members)


def launch_tuning(project: Project, user: User, given: Mapping[str, Any]) -> Study:
    """Queues a study with one run of the published AD-RL for each pair of learning rate and final exploration."""
    export, options = _prepared(project, given)
    members = tuning_members(options)
    with export.naming_records():
        _check(export.case(), members[:1])
    with transaction.atomic():
        return _queue_study(Study.Kind.TUNING, _snapshot(project, export), user, members)


def launch_sweep(
    project: Project,
    user: User,
    method: str | None,
    given: Mapping[str, Any],
    sets: Sequence[Weights] | None,
    sample: int | None,
) -> Study:
    """Queues a study with one run for each set of weights.

    The sets are given in `sets`, or `sample` of them are drawn. Given sets are saved for the project's next sweep.
    """
    export, options = _prepared(project, given)
    with export.naming_records():
        basin = varied(build_basin(case := export.case()), case.tables.scenario, options)
        members = sweep_members(basin, method_named(method) if method else hindsight_for(basin), options, sets, sample)
        _check(case, members[:1])
    with transaction.atomic():
        study = _queue_study(Study.Kind.SWEEP, _snapshot(project, export), user, members)
        if sets:
            WeightSets.objects.update_or_create(project=project, defaults={"sets": sets})
        return study


def rerun_sets(
    sweep: Study, user: User, numbers: Collection[int], method: str | None, given: Mapping[str, Any]
) -> Study:
    """Queues a new sweep of the sets with these numbers, on the same case as `sweep`.

    Each set is also run with perfect foresight on the same years, so that the method can be measured against it.
    """
    weights = {run.set_number: run.options["weights"] for run in sweep.members}
    if not numbers or not set(numbers) <= set(weights):
        raise InputError(f"sets: choose at least one, from {', '.join(map(str, weights))}.")
    first = sweep.members[0]
    snapshot, options = (
        first.snapshot,
        replace(Options.parse(given), **{name: first.options.get(name) for name in OF_THE_MODEL}),
    )
    basin = build_basin(case := unpack_case(bytes(snapshot.archive)))
    chosen = method_named(method or usually_compared(basin)[0])
    both = {hindsight_for(basin).name: options.only(("train", "test")), chosen.name: options}
    members = [
        Member(METHODS[name], replace(settings, weights=weights[number]), number)
        for number in sorted(set(numbers))
        for name, settings in both.items()
    ]
    _check(case, members[:2])
    with transaction.atomic():
        sweep.project.lock()
        return _queue_study(Study.Kind.SWEEP, snapshot, user, members)


def launch_stress_test(
    project: Project, user: User, method: str | None, given: Mapping[str, Any], policy: StoredPolicy | None = None
) -> Study:
    """Queues a study with one run for each pair of the `inflow_factors` and `demand_factors` in `given`."""
    wish = dict(given)
    factors = wish.pop("inflow_factors", None), wish.pop("demand_factors", None)
    (export, options), opened = _prepared(project, wish), _opened(policy)
    with export.naming_records():
        members = stress_members(build_basin(case := export.case()), method, opened, options, *factors)
        _check(case, [members[0], members[-1]], opened)
    with transaction.atomic():
        applying = {"policy": policy, "applies_policy": policy is not None}
        return _queue_study(Study.Kind.STRESS, _snapshot(project, export), user, members, **applying)


@transaction.atomic
def launch_scenarios(
    project: Project, user: User, names: Sequence[str], method: str, given: Mapping[str, Any]
) -> Study:
    """Queues a study with one run of the model as it is, and then one under each named scenario."""
    study = project.studies.create(kind=Study.Kind.SCENARIOS, launched_by=user)
    for name in (None, *names):
        launch(project, user, method, {**given, "scenario": name}, study=study)
    return study


def _prepared(project: Project, given: Mapping[str, Any]) -> tuple[Export, Options]:
    options = Options.parse(given)
    return export_project(project, options.scenario), options


def _opened(policy: StoredPolicy | None) -> Policy | None:
    with place("policy"):
        return open_policy(bytes(policy.content)) if policy else None


def _check(case: Case, members: Sequence[Member], policy: Policy | None = None) -> None:
    basin = build_basin(case)
    for member in members:
        plan_run(case, member.method, member.options, basin, policy=policy)


def _snapshot(project: Project, export: Export) -> Snapshot:
    archive, case = export.archive(), export.case()
    inputs, reaches = inputs_of(case, export.keys), json.dumps(export.survey.reach_flows(), separators=(",", ":"))
    facts: dict[str, Any] = {"archive": archive, "keys": export.keys, "inputs": json.dumps(inputs), "reaches": reaches}
    facts["is_pooled"] = isinstance(export.survey, PooledSurvey)
    project.lock()
    return project.snapshots.update_or_create(digest=hashlib.sha256(archive).hexdigest(), defaults=facts)[0]


def _queue_study(kind: Study.Kind, snapshot: Snapshot, user: User, members: Sequence[Member], **more: Any) -> Study:
    study = snapshot.project.studies.create(kind=kind, launched_by=user)
    _queue(snapshot, user, members, study=study, **more)
    return study


def _queue(snapshot: Snapshot, user: User, members: Sequence[Member], **more: Any) -> list[Run]:
    check_quota(user, COMPUTING)
    check_room(snapshot.project)
    transaction.on_commit(partial(nudge, len(members)))
    return [
        snapshot.project.runs.create(
            snapshot=snapshot,
            launched_by=user,
            method=member.method.name,
            options=member.options.chosen(),
            set_number=member.set_number,
            **more,
        )
        for member in members
    ]


def nudge(count: int) -> None:
    """Tells the workers that `count` runs are waiting. If the broker is down, it only logs a warning.

    Which run goes next is decided when a worker is free.
    """
    try:
        for _ in range(count):
            solve_next.delay()
    except OperationalError as error:
        logging.getLogger(__name__).warning("Runs are accepted, and wait until the broker is back: %s", error)
