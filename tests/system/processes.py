"""Real processes for tests. Each listens on this machine alone, and is ended by the test that started it."""

import atexit
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest
import requests

PASSWORD = "a-password-for-tests"
HEADPOND = [sys.executable, "-m", "headpond"]
# As an installation that a release set up. Its example is pooled, and so is also solved in a fraction of the time.
WITH_THE_POOLED_EXAMPLE = [
    sys.executable,
    "-c",
    "from optimization.engine.case.examples import EXAMPLE_PROJECTS as cases; cases['zletovica'] = 'zletovica'; "
    "from headpond.cli import main; main()",
]
CHECKOUT = Path(__file__).parents[2]


def lacking(package):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the system package {package} is not installed")


def program(package, *names, folders=()):
    path = os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None) or lacking(package)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return outcome


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("HEADPOND_", "DJANGO_"))}
    return inherited | {"HEADPOND_BASE_MAPS": "[]"} | {name: str(value) for name, value in settings.items()}


def run_command(*arguments, command=HEADPOND, cwd=None, seconds=600, **settings):
    return subprocess.run(
        [*command, *map(str, arguments)],
        cwd=cwd,
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=seconds,
    )


@contextmanager
def running(command, log, ready, **options):
    """Yields the process once its output matches `ready`, and that match."""
    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.STDOUT, **options)

    def has_started():
        assert process.poll() is None, log.read_text()
        return re.search(ready, log.read_text(), re.DOTALL)

    try:
        yield process, wait_for(has_started)
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def sign_in(url, password=PASSWORD, verify=True):
    """A session with the cookie that a browser would have."""
    session = requests.Session()
    session.trust_env, session.verify = False, verify
    token = session.get(url + "sign-in/").cookies["headpond_csrf"]
    form = {"username": "admin", "password": password, "csrfmiddlewaretoken": token}
    assert session.post(url + "sign-in/", form, headers={"Origin": url.rstrip("/")}).url == url
    return session


class Server:
    def __init__(self, process, url, log):
        self.process, self.url, self.log = process, url, log
        self.session = requests.Session()
        self.session.auth, self.session.trust_env = ("admin", PASSWORD), False

    def call(self, method, path, **options):
        response = self.session.request(method, f"{self.url}api/v1/{path}", timeout=60, **options)
        assert response.ok, response.text
        return response.json()

    def run_when(self, path, condition):
        """The wait only guards against a hang. It allows for a run that compiles its solver on a busy machine."""
        return wait_for(lambda: condition(run := self.call("GET", path)) and run, seconds=480)

    def ended(self, path):
        return self.run_when(path, lambda run: run["state"] not in ("queued", "running"))


@cache
def _data_after_a_first_start():
    folder = Path(tempfile.mkdtemp(prefix="headpond-started-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with serving(folder, WITH_THE_POOLED_EXAMPLE, first_start=True) as server:
        server.ended("projects/zletovica/runs/1/")
    return folder / "data"


@contextmanager
def serving(folder, command=HEADPOND, port=0, first_start=False, **settings):
    """A first start takes three times as long as a later one, so a new SQLite server gets a copy of what one made."""
    if not (first_start or "HEADPOND_DATABASE_URL" in settings or (folder / "data").exists()):
        shutil.copytree(_data_after_a_first_start(), folder / "data")
    log, env = folder / "serve.log", environment(**{"HEADPOND_ADMIN_PASSWORD": PASSWORD, **settings})
    command = [*command, "serve", "--data", str(folder / "data"), "--port", str(port)]
    with running(command, log, r"(http://\S+).*to stop", env=env, cwd=folder) as (process, match):
        yield Server(process, match[1], log)
