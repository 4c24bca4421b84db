"""Solves queued runs on a worker, and stores their progress and their results."""

import json
import logging
import time
from importlib.metadata import version
from threading import Event, Thread, get_ident
from typing import Any, NamedTuple

from celery import shared_task
from django.db import Error, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from accounts.metering import add_computing
from accounts.quotas import COMPUTING, QuotaError, check_quota
from optimization.engine.api.cases import Options, unpack_case
from optimization.engine.api.results import Result
from optimization.engine.api.runs import (
    BoundsPoint,
    CurvePoint,
    Stopwatch,
    is_compiling,
    method_named,
    open_policy,
    part_of,
    plan_run,
    with_ends_valued,
)
from optimization.models import UNFINISHED, Run, State, StoredPolicy
from optimization.queueing import RunGate, next_run
from optimization.stored_results import pack_result
from timeseries.errors import InputError, sentence

logger = logging.getLogger(__name__)
_HEARTBEAT_SECONDS = 0.3
_TRIES_TO_SAVE, _SECONDS_BETWEEN_TRIES = 600, 1
_OWN_FAULT = "Headpond met a fault of its own. The worker's log has the details: please report them, with the case."
_gate = RunGate()


@shared_task(name="headpond.solve_next")
def solve_next() -> None:
    """Solves the queued run whose turn it is, if there is one.

    The task's message names no run, so a message that is lost, late or delivered twice does no harm.
    """
    try:
        while run := next_run():
            with _gate.taken(alone=run.attempts > 0):
                if solve_run(run.pk):
                    return
    except Error as error:
        logger.warning("A run waits until the database is back: %s", error)


def solve_run(run_id: int) -> bool:
    """Claims a queued run, solves it and stores how it ended. Says whether this call claimed it.

    Only one call can claim a run. Any other gives False and does nothing.
    """
    with transaction.atomic():
        queued = Run.objects.filter(pk=run_id, state=State.QUEUED)
        if not queued.update(state=State.RUNNING, attempts=F("attempts") + 1, started=Now(), heartbeat=Now()):
            return False
        run = Run.objects.select_related("snapshot", "policy", "launched_by").get(pk=run_id)
    heartbeat, stopwatch = _Heartbeat(_still_mine(run)), Stopwatch()
    heartbeat.start()
    try:
        if run.launched_by:
            check_quota(run.launched_by, COMPUTING)
        ending = _done(run, _solve(run, heartbeat), heartbeat.curve)
    except _StoppedError:
        ending = _Ending({"state": State.CANCELLED})
    except (InputError, QuotaError) as error:
        ending = _Ending({"state": State.FAILED, "error": sentence(error)})
    except Error:
        heartbeat.stop()
        raise
    except Exception:
        logger.exception("A run failed", extra={"run": run_id})
        ending = _Ending({"state": State.FAILED, "error": _OWN_FAULT})
    try:
        _save_patiently(run, ending, stopwatch.seconds())
    finally:
        heartbeat.stop()
    return True


def _still_mine(run: Run) -> QuerySet[Run]:
    """Gives a query that matches the run until it is cancelled, deleted or given to another worker."""
    return Run.objects.filter(pk=run.pk, state=State.RUNNING, attempts=run.attempts)


class _Ending(NamedTuple):
    fields: dict[str, Any]
    tables: dict[str, bytes] = {}
    policy: bytes | None = None


def _done(run: Run, results: dict[str, Result], curve: list[dict[str, float]]) -> _Ending:
    summaries = json.dumps({role: result.summary for role, result in results.items()})
    # Curves that were drawn from a policy take its place.
    is_new = not run.applies_policy or "full_policy" in results["result"].summary
    fitted = results["result"].policy if is_new else None
    return _Ending(
        {"state": State.DONE, "progress": 1, "learning": curve, "summaries": summaries, "version": version("headpond")},
        {role: pack_result(result) for role, result in results.items()},
        fitted.to_bytes() if fitted else None,
    )


def _save_patiently(run: Run, ending: _Ending, seconds: float) -> None:
    """Stores how a run ended. It keeps trying while the database restarts, so that the result is not lost."""
    for _ in range(_TRIES_TO_SAVE):
        try:
            return _save(run, ending, seconds)
        except (InterfaceError, OperationalError) as error:
            logger.warning("A run's result waits for the database: %s", error, extra={"run": run.pk})
            connection.close()
            time.sleep(_SECONDS_BETWEEN_TRIES)
    return None


@transaction.atomic
def _save(run: Run, ending: _Ending, seconds: float) -> None:
    row = Run.objects.filter(pk=run.pk)
    if _still_mine(run).update(finished=Now(), **ending.fields):
        for role, content in ending.tables.items():
            run.tables.create(role=role, tables=content)
        if ending.policy:
            row.update(policy=StoredPolicy.objects.create(project_id=run.project_id, content=ending.policy))
    # The user is charged for an attempt that they cancelled or deleted, but not for one that another worker took over.
    unmetered = row.filter(attempts=run.attempts, compute_seconds=None).exclude(state__in=UNFINISHED)
    if unmetered.update(compute_seconds=seconds) or not row.exists():
        add_computing(run.launched_by_id, seconds)
        logger.info("A run ended", extra={"run": run.pk, "state": ending.fields["state"], "seconds": round(seconds, 3)})


def _solve(run: Run, heartbeat: "_Heartbeat") -> dict[str, Result]:
    policy = open_policy(bytes(run.policy.content)) if run.policy else None
    case = unpack_case(bytes(run.snapshot.archive))
    plan = plan_run(case, method_named(run.method), Options.parse(run.options), policy=policy)
    result = plan.carry_out(part_of(heartbeat.report, 0, 0.95), heartbeat.add_point)
    results = {"result": result}
    if baseline := plan.baseline():
        results["baseline"] = baseline.carry_out(part_of(heartbeat.report, 0.95, 1))
    # The numbered runs of a sweep, a stress test or a tuning are not judged by their costs.
    if run.set_number:
        return results
    return dict(zip(results, with_ends_valued(plan.whole, [*results.values()]), strict=True))


class _StoppedError(Exception):
    pass


class _Heartbeat(Thread):
    """Stores a run's progress, and notices when it is cancelled. As a thread, it also works while kernels compile."""

    def __init__(self, still_mine: QuerySet[Run]) -> None:
        super().__init__(daemon=True)
        self.still_mine, self.share, self.ended = still_mine, 0.0, Event()
        self.solver, self.is_stopping = get_ident(), False
        self.curve: list[dict[str, float]] = []

    def report(self, share: float) -> None:
        """Notes the share of the work that is done. Raises _StoppedError if the run must stop."""
        if self.ended.is_set():
            raise _StoppedError
        self.share = share

    def add_point(self, point: CurvePoint | BoundsPoint) -> bool:
        """Adds a point to the learning curve, which the next heartbeat stores, and says whether to stop training."""
        self.curve = [*self.curve, {key: value for key, value in point._asdict().items() if value is not None}]
        return self.is_stopping

    def run(self) -> None:
        while not self.ended.wait(_HEARTBEAT_SECONDS):
            try:
                facts = {"progress": self.share, "learning": self.curve, "is_compiling": is_compiling(self.solver)}
                if not self.still_mine.update(heartbeat=Now(), **facts):
                    self.ended.set()
                self.is_stopping = self.still_mine.filter(is_stopping=True).exists()
            except Error as error:
                logger.warning("Could not record a run's progress: %s", error)
                connection.close()
        connection.close()

    def stop(self) -> None:
        """Ends the heartbeats, and waits until the thread has finished."""
        self.ended.set()
        self.join()
