"""Makes sure that every accepted run ends, even if its worker or its message is lost."""

import logging

from django.conf import settings
from django.db.models.functions import Now

from optimization.launching import nudge
from optimization.models import UNFINISHED, Run, State

MOST_ATTEMPTS = 3


def recover_runs(*, all_are_lost: bool = False) -> None:
    """Queues again each unfinished run that has had no heartbeat within `settings.SILENCE`.

    A run that has lost its worker `MOST_ATTEMPTS` times fails instead. `all_are_lost` takes every unfinished run at
    once, which is right when the only worker starts.
    """
    silent = Run.objects.filter(state__in=UNFINISHED)
    if not all_are_lost:
        silent = silent.filter(heartbeat__lt=Now() - settings.SILENCE)
    words = (
        f"Its worker stopped {MOST_ATTEMPTS} times before it was done. It may need more memory than the machine has."
    )
    silent.filter(state=State.RUNNING, attempts__gte=MOST_ATTEMPTS).update(
        state=State.FAILED, error=words, finished=Now()
    )
    for run_id in silent.filter(state=State.RUNNING).values_list("id", flat=True):
        logging.getLogger(__name__).info("A run lost its worker, and is queued again", extra={"run": run_id})
    nudge(silent.update(state=State.QUEUED, progress=0, heartbeat=Now()))
