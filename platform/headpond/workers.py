"""Celery's worker, as a thread of the server or as a process of its own.

Both use a pool of threads: the kernels release Python's lock, and forking does not work on Windows.
"""

import logging
import time
from threading import Thread

from django.db import DatabaseError, connection

from gis.geoserver.publishing import retry_what_is_due
from headpond.celery import app
from optimization.engine.warming import compile_kernels
from optimization.recovery import recover_runs

_RECOVERY_SECONDS = 10
_OWN_JOBS = 2


def start_own_worker() -> None:
    _start_helpers()
    worker = app.WorkController(pool="threads", concurrency=_OWN_JOBS, without_mingle=True, without_gossip=True)
    Thread(target=worker.start, name="worker", daemon=True).start()


def run_worker(jobs: int) -> None:
    _start_helpers()
    app.worker_main(["worker", "--pool=threads", f"--concurrency={jobs}", "--without-mingle", "--without-gossip"])


def _start_helpers() -> None:
    Thread(target=compile_kernels, name="compiler", daemon=True).start()
    Thread(target=_keep_recovering, name="recovery", daemon=True).start()


def _keep_recovering() -> None:
    while True:
        time.sleep(_RECOVERY_SECONDS)
        try:
            recover_runs()
            retry_what_is_due()
        except DatabaseError as error:
            logging.getLogger(__name__).warning("Could not look for stranded work: %s", error)
        finally:
            connection.close()
