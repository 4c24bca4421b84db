"""Starts Celery's worker, as a thread of the server or as a process of its own.

Both use a pool of threads, because the kernels release Python's global lock and forking does not work on Windows.
"""

import logging
import os
import socket
import time
from threading import Thread

from django.conf import settings
from django.db import Error, connection
from django.db.models.functions import Now

from accounts.metering import measure_storage
from accounts.models import User
from gis.geoserver.publishing import retry_what_is_due
from headpond.build_name import build_name
from headpond.celery import app
from headpond.installation import wait_for_tables
from optimization.engine.api.runs import compile_in_background
from optimization.models import Worker
from optimization.queueing import broker_fault
from optimization.recovery import recover_runs

_OWN_JOBS = 2
_STORAGE_SECONDS = 600
logger = logging.getLogger(__name__)


def start_own_worker() -> None:
    """Starts a worker in background threads of the server's process, for an installation with no broker."""
    Worker.objects.all().delete()
    _start_helpers(_OWN_JOBS)
    worker = app.WorkController(pool="threads", concurrency=_OWN_JOBS, without_mingle=True, without_gossip=True)
    Thread(target=worker.start, name="worker", daemon=True).start()


def run_worker(jobs: int) -> None:
    """Waits for the database, and then solves up to `jobs` runs at a time until the process is stopped."""
    wait_for_tables()
    _start_helpers(jobs)
    print(f"This worker solves {jobs} run{'s' * (jobs > 1)} at a time. Press Ctrl+C to stop.", flush=True)
    quietly = ["--without-mingle", "--without-gossip", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", "--pool=threads", f"--concurrency={jobs}", *quietly])


def _start_helpers(jobs: int) -> None:
    compile_in_background()
    Thread(target=_keep_house, args=[jobs], name="housekeeping", daemon=True).start()


def _keep_house(jobs: int) -> None:
    silence, last_outage, last_measured = settings.SILENCE.total_seconds(), -float("inf"), time.monotonic()
    while True:
        try:
            _report(jobs)
            # After a database outage every run looks lost, until its worker has had time to send a heartbeat.
            if time.monotonic() - last_outage > silence:
                recover_runs()
            retry_what_is_due()
            if time.monotonic() - last_measured > _STORAGE_SECONDS:
                last_measured = time.monotonic()
                measure_storage(User.objects.all())
        except Error as error:
            last_outage = time.monotonic()
            logger.warning("Could not look for stranded work: %s", error)
        except Exception:
            logger.exception("Could not look for stranded work")
        finally:
            connection.close()
        time.sleep(silence / 6)


def _report(jobs: int) -> None:
    facts = {"jobs": jobs, "version": build_name(), "hears_the_queue": not broker_fault(), "seen": Now()}
    Worker.objects.update_or_create(facts, name=f"{socket.gethostname()}, process {os.getpid()}")
    Worker.objects.filter(seen__lt=Now() - 10 * settings.SILENCE).delete()
    if facts["hears_the_queue"]:
        # A container's health check looks at this file's age.
        (settings.DATA_FOLDER / "worker-alive").touch()
