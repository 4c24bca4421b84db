"""See that every accepted run ends, even if its worker or its message is lost."""

from datetime import timedelta

from django.utils import timezone

from optimization.launching import nudge
from optimization.models import UNFINISHED, Run, State

SILENCE = timedelta(seconds=60)
MOST_ATTEMPTS = 3


def recover_runs(*, all_are_lost: bool = False) -> None:
    """Queue again the runs of which nothing has been heard. `all_are_lost` is for the start of the only worker."""
    now = timezone.now()
    silent = Run.objects.filter(state__in=UNFINISHED)
    if not all_are_lost:
        silent = silent.filter(heartbeat__lt=now - SILENCE)
    words = (
        f"Its worker stopped {MOST_ATTEMPTS} times before it was done. It may need more memory than the machine has."
    )
    silent.filter(state=State.RUNNING, attempts__gte=MOST_ATTEMPTS).update(
        state=State.FAILED, error=words, finished=now
    )
    for run_id in list(silent.order_by("id").values_list("id", flat=True)):
        if silent.filter(pk=run_id).update(state=State.QUEUED, progress=0, heartbeat=now):
            nudge(run_id)
