"""Accept a run, or refuse it at once."""

import hashlib
import logging
from collections.abc import Mapping
from functools import partial
from typing import Any

from django.db import transaction
from kombu.exceptions import OperationalError

from accounts.models import Project, User
from optimization.engine.methods import method_named
from optimization.engine.options import Options
from optimization.engine.solving import plan_run
from optimization.exporting import export_project
from optimization.models import Run
from optimization.tasks import solve_run


def launch(project: Project, user: User, method: str, given: Mapping[str, Any]) -> Run:
    export, options = export_project(project), Options.parse(given)
    with export.naming_records():
        plan_run(export.case(), method_named(method), options)
    archive = export.archive()
    with transaction.atomic():
        project.lock()
        digest = hashlib.sha256(archive).hexdigest()
        snapshot, _ = project.snapshots.get_or_create(digest=digest, defaults={"archive": archive})
        run = project.runs.create(snapshot=snapshot, method=method, options=options.chosen(), launched_by=user)
        transaction.on_commit(partial(nudge, run.pk))
    return run


def nudge(run_id: int) -> None:
    try:
        solve_run.delay(run_id)
    except OperationalError as error:
        logging.getLogger(__name__).warning("Run %s is accepted, and waits until the broker is back: %s", run_id, error)
