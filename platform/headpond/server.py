"""Runs the platform in one process: the web server and, unless a broker is set, its worker."""

import os
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from filelock import FileLock, Timeout
from waitress.adjustments import Adjustments
from waitress.server import create_server

from headpond.installation import migrate, set_up_once
from headpond.workers import start_own_worker
from optimization.recovery import recover_runs
from timeseries.errors import InputError


@contextmanager
def sole_use_of_data_folder(advice: str) -> Iterator[None]:
    """Locks the data folder for the block.

    If another process has the lock, it raises InputError. The message ends with `advice`, which tells what to do.
    """
    lock = FileLock(settings.DATA_FOLDER / "serve.lock", blocking=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Headpond is already serving {settings.DATA_FOLDER}. {advice}") from None
    try:
        yield
    finally:
        lock.release()


def run_server(host: str, port: int) -> None:
    """Sets up the installation, prints its address and how to sign in, and serves until the process is stopped.

    Raises InputError if the port cannot be used, or if `host` is not local and HEADPOND_URL is not set.
    """
    if host not in ("127.0.0.1", "localhost") and not settings.PUBLIC_ADDRESS:
        raise InputError("to serve other machines, set HEADPOND_URL to the address that users will open.")
    options: dict[str, Any] = {
        "threads": 8,
        "connection_limit": 500,
        "ident": "Headpond",
        "outbuf_high_watermark": 2**20,
    }
    if settings.BEHIND_PROXY:
        # Only the proxy may reach this port, so the forwarded headers of any caller are trusted.
        options |= {"trusted_proxy": "*", "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    # The port is opened first, because the password is shown only once and must not be lost to a failed start.
    try:
        server = create_server(get_wsgi_application(), sockets=bound_sockets(host, port), **options)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"port {port} of {host} cannot be used ({reason}). Choose another with --port.") from None
    own = f"http://{host}:{getattr(server, 'effective_port', port)}"
    with sole_use_of_data_folder("Use that one, or give another --data.") if settings.OWN_WORKER else nullcontext():
        _serve(server, settings.PUBLIC_ADDRESS.geturl() if settings.PUBLIC_ADDRESS else own)


def bound_sockets(host: str, port: int) -> list[socket.socket]:
    """Gives a socket for each address of the host. Raises OSError if another program has the port.

    Waitress would bind with SO_REUSEADDR, which on Windows takes a port even while it is in use.
    """
    option = getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR)
    addresses: Any = Adjustments(host=host, port=port).listen
    with ExitStack() as on_failure:
        sockets = []
        for family, kind, protocol, address in addresses:
            sockets.append(each := on_failure.enter_context(socket.socket(family, kind, protocol)))
            each.setsockopt(socket.SOL_SOCKET, option, 1)
            if family == socket.AF_INET6:
                each.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            each.bind(address)
        on_failure.pop_all()
    return sockets


def _serve(server: Any, address: str) -> None:
    migrate()
    if settings.OWN_WORKER:
        recover_runs(all_are_lost=True)
    sign_in = set_up_once()
    workers = "" if settings.OWN_WORKER else "Runs are solved by headpond worker. "
    print(
        f"Headpond is at {address}/\n"
        f"Sign in {sign_in}\n"
        f"Data folder: {settings.DATA_FOLDER}\n"
        f"{workers}Press Ctrl+C to stop.",
        flush=True,
    )
    if settings.OWN_WORKER:
        start_own_worker()
    # An edit holds its project's lock through a dozen queries, and after each it may wait this long for the GIL.
    sys.setswitchinterval(0.001)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()
    # Python would wait here for a run in progress. There is no need: the next start takes it up again.
    os._exit(0)
