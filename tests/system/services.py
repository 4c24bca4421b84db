"""Private instances of PostGIS, Redis and Chromium, for tests and benchmarks."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from playwright.sync_api import sync_playwright

from tests.system.processes import free_port, lacking, program, running


@contextmanager
def private_postgis():
    folders = sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)
    initdb, postgres = (program("postgresql", name, folders=folders) for name in ("initdb", "postgres"))
    # Not pytest's own folder: PostgreSQL will not run as root, and its user could not get in there.
    with tempfile.TemporaryDirectory() as name:
        folder, port, options = Path(name), free_port(), {"cwd": name}
        if os.name == "posix" and os.geteuid() == 0:
            shutil.chown(folder, "postgres")
            options["user"] = "postgres"
        subprocess.run(
            [initdb, "-D", "cluster", "-U", "headpond", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"],
            check=True,
            capture_output=True,
            **options,
        )
        command = [postgres, "-D", "cluster", "-h", "127.0.0.1", "-p", str(port), "-k", name, "-F"]
        with running(command, folder / "log", "ready to accept", **options):
            url = f"postgresql://headpond@127.0.0.1:{port}/postgres"
            with psycopg.connect(url) as database:
                has_postgis = database.execute(
                    "SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'"
                ).fetchone()
            yield url if has_postgis else lacking("postgis")


@contextmanager
def private_redis(folder):
    port = free_port()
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
