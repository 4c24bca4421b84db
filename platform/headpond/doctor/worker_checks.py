"""Checks the queue and the workers, and has one of them solve a run whose answer is known."""

import math
import time
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from accounts.models import Membership
from headpond.build_name import build_name
from headpond.doctor.findings import Finding, Findings, fault, ok, warning
from headpond.doctor.scratch_project import LEAST_COST
from optimization.launching import launch
from optimization.models import UNFINISHED, Run, State
from optimization.queueing import broker_fault, live_workers

_SECONDS_TO_START = 15
# A worker's first run waits for the solver to be compiled.
_SECONDS_TO_END = 300
_LOG = "Read the worker's log. With Docker, that is docker compose logs worker."


def check_workers(member: Membership) -> Findings:
    """Checks Redis and each worker. If they are in order, it launches a run in the member's project."""
    found = [*_queue(), *_workers()]
    yield from found
    if all(each.level != "fault" for each in found):
        yield _trial_run(member)


def _queue() -> Findings:
    if words := broker_fault():
        yield fault(words, "Check that Redis is running, and its address and password in HEADPOND_BROKER_URL.")
    else:
        yield ok("The queue is in the server's process." if settings.OWN_WORKER else "Redis answers.")


def _workers() -> Findings:
    if not (workers := list(live_workers())):
        command = "serve" if settings.OWN_WORKER else "worker"
        yield fault(
            "No worker is running, so no run can start.",
            f"Start headpond {command}, or read in its log why it stopped.",
        )
    for worker in workers:
        if worker.version != build_name():
            yield fault(
                f"The worker on {worker} runs Headpond {worker.version}, and this is {build_name()}.",
                "Install the same version on every machine, and start the server and the workers again.",
            )
        elif not worker.hears_the_queue:
            yield fault(
                f"The worker on {worker} cannot reach Redis.", "Check Redis, and that worker's HEADPOND_BROKER_URL."
            )
        else:
            yield ok(f"The worker on {worker} has the same version, and takes {worker.jobs} at a time.")


def _trial_run(member: Membership) -> Finding:
    # Workers look for runs that have long been silent. That is the only way to reach the server's own worker from
    # here. With Redis it must not happen, since it would hide that the message was lost.
    heartbeat = timezone.now() + timedelta(days=-1 if settings.OWN_WORKER else 1)
    with transaction.atomic():
        run = launch(member.project, member.user, "ndp", {"levels": 101})
        Run.objects.filter(pk=run.pk).update(heartbeat=heartbeat)
    patience = _SECONDS_TO_START + settings.OWN_WORKER * settings.SILENCE.total_seconds() / 6
    if not _comes_to(run, lambda: run.state != State.QUEUED, patience):
        if others := Run.objects.filter(state=State.RUNNING).count():
            return warning(f"No trial run was made, because the workers are busy with {others}.", "Try again later.")
        if settings.OWN_WORKER:
            return fault("The server's worker did not take a trial run.", "Start headpond serve again.")
        return fault(
            "A trial run was queued, and no worker took it.",
            "Give the server and the workers the same Redis, with the same number at the end of HEADPOND_BROKER_URL.",
        )
    if not _comes_to(run, lambda: run.state not in UNFINISHED, _SECONDS_TO_END):
        return fault(f"A trial run of three months did not end in {_SECONDS_TO_END} seconds.", _LOG)
    if not run.summary:
        return fault(f"A trial run failed. {run.error}", _LOG)
    if not math.isclose(cost := run.summary["cost"], LEAST_COST, rel_tol=1e-6):
        return fault(
            f"A trial run gave a cost of {cost:g}, and the right one is {LEAST_COST}.",
            "Install Headpond again on the workers, with the versions in constraints.txt.",
        )
    return ok("A worker took a trial run from the queue, and found the right answer.")


def _comes_to(run: Run, condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.2)
        run.refresh_from_db()
    return condition()
