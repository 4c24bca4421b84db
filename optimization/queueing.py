"""Chooses the run that goes next, and explains why a run is still waiting."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from threading import Condition
from typing import Any

import redis
from django.conf import settings
from django.db.models import Count, Max, Min, Q, QuerySet
from django.db.models.functions import Now

from optimization.models import Run, State, Worker


def next_run() -> Run | None:
    """Gives the queued run that should start next, or None if none is queued.

    People take turns, and so do the studies of one person. Next is the one with the fewest runs running, and among
    those the one that has waited longest for a turn.
    """
    queued = Run.objects.filter(state=State.QUEUED)
    if not (waiting := list(queued.order_by().values_list("launched_by", "study").annotate(first=Min("id")))):
        return None
    lately = Run.objects.filter(Q(state=State.RUNNING) | Q(started__gt=Now() - timedelta(hours=1))).order_by()

    def turns(*by: str) -> dict[tuple[Any, ...], tuple[int, float]]:
        served = lately.values_list(*by).annotate(running=Count("id", Q(state=State.RUNNING)), last=Max("started"))
        return {tuple(key): (running, last.timestamp() if last else 0) for *key, running, last in served}

    users, studies = turns("launched_by"), turns("launched_by", "study")
    *_, first = min(waiting, key=lambda each: (users.get(each[:1], (0, 0)), studies.get(each[:2], (0, 0)), each[2]))
    # A run that another thread has just claimed has one attempt, and would seem to be one that must go alone.
    return queued.only("attempts").filter(pk=first).first() or next_run()


class RunGate:
    """A lock that lets a worker's runs go side by side, or lets one run go alone.

    The runs share one process. A run that may have crashed a worker goes alone, so that a second crash stops no other.
    """

    def __init__(self) -> None:
        self._change, self._inside, self._is_claimed = Condition(), 0, False

    @contextmanager
    def taken(self, *, alone: bool) -> Iterator[None]:
        """Waits until the run may start, and holds its place. With `alone`, no other run goes on meanwhile."""
        with self._change:
            self._change.wait_for(lambda: not self._is_claimed)
            self._is_claimed = alone
            self._change.wait_for(lambda: not (alone and self._inside))
            self._inside += 1
        try:
            yield
        finally:
            with self._change:
                self._inside -= 1
                self._is_claimed &= not alone
                self._change.notify_all()


def live_workers() -> QuerySet[Worker]:
    """Gives the workers that have reported within `settings.SILENCE`, in order of name."""
    return Worker.objects.filter(seen__gt=Now() - settings.SILENCE).order_by("name")


def reason_for_waiting() -> str:
    """Gives the likely reason why queued runs have not started, in words for the person who waits."""
    workers = list(live_workers())
    if not workers:
        return "No worker is running. This starts when one is back: tell whoever runs this server."
    if not any(worker.hears_the_queue for worker in workers):
        return "The queue (Redis) does not answer. This starts when it is back."
    if running := Run.objects.filter(state=State.RUNNING).count():
        return f"The workers are busy with {running} other run{'s' * (running > 1)}. Users take turns."
    return "The queue may have lost its messages. They are sent again shortly."


def broker_fault() -> str:
    """Gives a message that says why Redis cannot be used. It is empty if Redis answers or is not needed."""
    if settings.OWN_WORKER:
        return ""
    url = settings.CELERY_BROKER_URL.replace("redis+socket:", "unix:")
    try:
        with redis.Redis.from_url(url, socket_timeout=2, retry=None) as client:
            client.ping()
    except redis.AuthenticationError:
        return "Redis refuses the password in HEADPOND_BROKER_URL."
    except redis.RedisError:
        return "Redis does not answer. Runs are accepted, and start when it is back."
    return ""
