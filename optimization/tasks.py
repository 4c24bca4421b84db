"""Solve a run on a worker."""

import json
import logging
from importlib.metadata import version
from threading import Event, Thread

from celery import shared_task
from django.db import DatabaseError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from optimization.engine.case import unpack_case
from optimization.engine.methods import method_named
from optimization.engine.operation import part_of
from optimization.engine.options import Options
from optimization.engine.planning import plan_run
from optimization.engine.policies.fitting import CurvePoint
from optimization.engine.policies.policy import Policy
from optimization.engine.result import Result
from optimization.models import Run, State, StoredPolicy
from optimization.packing import pack_result
from timeseries.errors import InputError, sentence

logger = logging.getLogger(__name__)
_HEARTBEAT_SECONDS = 0.3


@shared_task(name="headpond.solve_run")
def solve_run(run_id: int) -> None:
    """Safe to deliver twice: only the one that claims the run solves it."""
    with transaction.atomic():
        queued = Run.objects.filter(pk=run_id, state=State.QUEUED)
        if not queued.update(state=State.RUNNING, attempts=F("attempts") + 1, heartbeat=timezone.now()):
            return
        run = Run.objects.select_related("snapshot").get(pk=run_id)
    # Matches nothing once the run is cancelled, deleted, or given to another worker.
    still_mine = Run.objects.filter(pk=run_id, state=State.RUNNING, attempts=run.attempts)
    heartbeat = _Heartbeat(still_mine)
    heartbeat.start()
    try:
        results = _solve(run, heartbeat)
        tables = {role: pack_result(result) for role, result in results.items()}
        summaries = json.dumps({role: result.summary for role, result in results.items()})
        fitted = None if run.applies_policy else results["result"].policy
        policy = fitted.to_bytes() if fitted else None
        with transaction.atomic():
            ending = {"finished": timezone.now(), "summaries": summaries, "version": version("headpond")}
            if still_mine.update(state=State.DONE, progress=1, learning=heartbeat.curve, **ending):
                for role, content in tables.items():
                    run.tables.create(role=role, tables=content)
                if policy:
                    kept = StoredPolicy.objects.create(project_id=run.project_id, content=policy)
                    Run.objects.filter(pk=run_id).update(policy=kept)
    except _StoppedError:
        pass
    except InputError as error:
        still_mine.update(state=State.FAILED, error=sentence(error), finished=timezone.now())
    except DatabaseError:
        logger.exception("Run %s lost its database, and will be tried again", run_id)
    except Exception:
        logger.exception("Run %s failed", run_id)
        words = "Headpond met a fault of its own. The worker's log has the details: please report them, with the case."
        still_mine.update(state=State.FAILED, error=words, finished=timezone.now())
    finally:
        heartbeat.stop()


def _solve(run: Run, heartbeat: "_Heartbeat") -> dict[str, Result]:
    policy = Policy.from_bytes(bytes(run.policy.content)) if run.policy else None
    case = unpack_case(bytes(run.snapshot.archive))
    plan = plan_run(case, method_named(run.method), Options.parse(run.options), policy=policy)
    result = plan.carry_out(part_of(heartbeat.report, 0, 0.95), heartbeat.add_point)
    if run.method == "standard":
        return {"result": result}
    return {"result": result, "baseline": plan.baseline().carry_out(part_of(heartbeat.report, 0.95, 1))}


class _StoppedError(Exception):
    pass


class _Heartbeat(Thread):
    """Writes progress and notices a cancel. It is a thread, so that it beats while the kernels compile too."""

    def __init__(self, still_mine: QuerySet[Run]) -> None:
        super().__init__(daemon=True)
        self.still_mine, self.share, self.ended = still_mine, 0.0, Event()
        self.curve: list[dict[str, float]] = []

    def report(self, share: float) -> None:
        if self.ended.is_set():
            raise _StoppedError
        self.share = share

    def add_point(self, point: CurvePoint) -> None:
        self.curve = [*self.curve, point._asdict()]

    def run(self) -> None:
        while not self.ended.wait(_HEARTBEAT_SECONDS):
            try:
                if not self.still_mine.update(progress=self.share, learning=self.curve, heartbeat=timezone.now()):
                    self.ended.set()
            except DatabaseError as error:
                logger.warning("Could not record a run's progress: %s", error)
                connection.close()
        connection.close()

    def stop(self) -> None:
        self.ended.set()
        self.join()
