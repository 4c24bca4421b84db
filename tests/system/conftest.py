import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from playwright.sync_api import expect, sync_playwright

from optimization.engine.warming import compile_kernels
from tests.system.processes import PASSWORD, free_port, lacking, program, running, serving


@pytest.fixture(scope="session", autouse=True)
def _cached_kernels():
    compile_kernels()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server")) as started:
        yield started
        assert "Traceback" not in started.log.read_text()


@pytest.fixture(scope="module")
def postgis_url():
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


@pytest.fixture
def redis_url(tmp_path):
    port = free_port()
    command = [program("redis-server", "redis-server"), "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(command, tmp_path / "redis.log", "Ready to accept", cwd=tmp_path):
        yield f"redis://127.0.0.1:{port}/0"


@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", "--disable-component-update"]
        )


@pytest.fixture
def page(browser, server):
    """Signed in. A script's error, or a request to any other host, fails the test."""
    context = browser.new_context(base_url=server.url, timezone_id="America/Los_Angeles")
    page, faults = context.new_page(), []
    page.on("pageerror", faults.append)
    context.route(
        lambda url: not url.startswith(server.url), lambda route: (faults.append(route.request.url), route.abort())
    )
    expect.set_options(timeout=60_000)
    page.goto("/")
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    yield page
    context.close()
    assert faults == []
