"""The platform in one process: the web server and, unless a broker is set, its worker."""

import os
import signal
import sys

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from filelock import FileLock, Timeout
from waitress.server import create_server

from headpond.installation import migrate, set_up_once
from headpond.workers import start_own_worker
from optimization.recovery import recover_runs
from timeseries.errors import InputError

_LOOPBACK = "127.0.0.1"


def run_server(port: int) -> None:
    # The port comes first: a start that fails must not use up the one showing of the password.
    try:
        server = create_server(
            get_wsgi_application(), host=_LOOPBACK, port=port, threads=8, ident="Headpond", outbuf_high_watermark=2**20
        )
    except OSError as error:
        raise InputError(f"port {port} cannot be used ({error.strerror}). Choose another with --port.") from None
    only_server = FileLock(settings.DATA_FOLDER / "serve.lock", blocking=False)
    if settings.OWN_WORKER:
        try:
            only_server.acquire()
        except Timeout:
            raise InputError(
                f"Headpond is already serving {settings.DATA_FOLDER}. Use that one, or give another --data."
            ) from None

    migrate()
    if settings.OWN_WORKER:
        recover_runs(all_are_lost=True)
    sign_in = set_up_once()
    workers = "" if settings.OWN_WORKER else "Runs wait for a worker: start one with headpond worker. "
    print(
        f"Headpond is at http://{_LOOPBACK}:{getattr(server, 'effective_port', port)}/\n"
        f"Sign in {sign_in}\n"
        f"Data folder: {settings.DATA_FOLDER}\n"
        f"{workers}Press Ctrl+C to stop.",
        flush=True,
    )
    if settings.OWN_WORKER:
        start_own_worker()
    # An edit holds its project's lock through a dozen queries, and after each it waits this long for Python's own.
    sys.setswitchinterval(0.001)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()
    # Python would wait here for a run in progress. There is no need: the next start takes it up again.
    os._exit(0)
