"""Private instances of PostGIS, Redis and Chromium, for tests and benchmarks."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from playwright.sync_api import sync_playwright

from tests.system.processes import free_port, lacking, program, running


def postgres_program(name):
    """From the folder in TEST_POSTGRES, or else from the system's newest."""
    chosen = filter(None, [os.environ.get("TEST_POSTGRES")])
    newest = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    return program("postgresql", name, folders=[*chosen, *newest])


class Cluster:
    def __init__(self, folder, superuser, port, more_flags):
        self.folder, self.port, self.options = folder, port, {"cwd": folder}
        self.url = f"postgresql://{superuser}@127.0.0.1:{port}/postgres"
        if os.name == "posix" and os.geteuid() == 0:
            shutil.chown(folder, "postgres")
            self.options["user"] = "postgres"
        flags = ["-D", "cluster", "-U", superuser, "-A", "trust", "-E", "UTF8", "--no-locale", "-N", *more_flags]
        subprocess.run([postgres_program("initdb"), *flags], check=True, capture_output=True, **self.options)

    @contextmanager
    def running(self, command=None, **more):
        flags = ["-D", "cluster", "-h", "127.0.0.1", "-p", str(self.port), "-k", str(self.folder), "-F"]
        command, ready = [*(command or [postgres_program("postgres")]), *flags], "on IPv4.*ready to accept"
        with running(command, self.folder / "log", ready, **self.options, **more) as (process, _):
            try:
                with psycopg.connect(self.url) as database:
                    found = database.execute("SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'").fetchone()
                yield self.url if found else lacking("postgis")
            finally:
                # A fast stop, which does not wait for its clients.
                process.send_signal(signal.SIGINT)


@contextmanager
def new_cluster(superuser="headpond", port=None, flags=()):
    # Not pytest's own folder: PostgreSQL will not run as root, and its user could not get in there.
    with tempfile.TemporaryDirectory() as name:
        yield Cluster(Path(name), superuser, port or free_port(), flags)


@contextmanager
def private_postgis():
    with new_cluster() as cluster, cluster.running() as url:
        yield url


@contextmanager
def private_redis(folder, port=None):
    port = port or free_port()
    command = [program("redis-server", "redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(command, folder / "redis.log", "Ready to accept", cwd=folder):
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def private_chromium():
    chromium = program("chromium", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-component-update"]
        )
