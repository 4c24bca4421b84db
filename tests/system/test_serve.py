"""`headpond serve` on its own: SQLite, and a worker in the process."""

import re
import sys

import pytest

from tests.cases import slow_case_archive
from tests.system.processes import run_command, serving

EXAMPLE_RUNS = "projects/zletovica/runs/"


def test_it_starts_on_loopback_with_the_example_solved(server):
    assert server.url.startswith("http://127.0.0.1:")
    assert server.session.get(server.url + "healthz").json() == {"status": "ok"}
    assert server.ended(EXAMPLE_RUNS + "1/")["summary"]["cost"] == pytest.approx(45_673_415, rel=1e-3)
    assert "WARNING" not in server.log.read_text()


def test_cancelling_frees_the_worker(server):
    runs = f"projects/{server.call('POST', 'imports/', files={'file': slow_case_archive()})['slug']}/runs/"
    slow = [f"{runs}{server.call('POST', runs)['id']}/" for _ in range(2)]
    waiting = f"{EXAMPLE_RUNS}{server.call('POST', EXAMPLE_RUNS, json={'method': 'standard'})['id']}/"
    for run in slow:
        server.run_when(run, lambda run: run["progress"] > 0)
    assert server.call("GET", waiting)["state"] == "queued"
    server.call("POST", slow[0] + "cancel/")
    assert server.ended(waiting)["state"] == "done"
    assert server.call("GET", slow[1])["state"] == "running"
    assert server.call("POST", slow[1] + "cancel/")["state"] == "cancelled"


def test_a_port_or_a_data_folder_in_use_is_refused(server, tmp_path):
    on_the_port = run_command("serve", "--data", tmp_path, "--port", server.url.strip("/").rpartition(":")[2])
    in_the_folder = run_command("serve", "--data", server.log.with_name("data"), "--port", 0)
    assert (on_the_port.returncode, in_the_folder.returncode) == (2, 2)
    assert "Choose another with --port" in on_the_port.stderr
    assert "already serving" in in_the_folder.stderr


def test_a_restart_keeps_the_password_and_the_key_and_finishes_the_run_that_was_cut_off(tmp_path):
    with serving(tmp_path, first_start=True, HEADPOND_ADMIN_PASSWORD="") as first:
        sign_in = first.session.auth = ("admin", re.search(r"with the password (\w+)", first.log.read_text())[1])
        key = (tmp_path / "data/secret-key").read_text()
        run = f"{EXAMPLE_RUNS}{first.call('POST', EXAMPLE_RUNS, json={'published': True, 'levels': 2000})['id']}/"
        first.run_when(run, lambda run: run["state"] == "running")
        first.process.kill()
    with serving(tmp_path) as second:
        second.session.auth = sign_in
        assert second.ended(run)["state"] == "done"
        assert len(second.call("GET", "projects/")) == 1
        second.session.auth = (
            "colleague",
            run_command("user", "colleague", "--data", tmp_path / "data").stdout.split()[-1],
        )
        assert second.call("GET", "projects/") == []
    assert second.process.returncode == 0
    assert (tmp_path / "data/secret-key").read_text() == key
    assert (tmp_path / "data/secret-key").stat().st_mode & 0o077 == 0


def test_the_platform_needs_no_gdal(tmp_path):
    with serving(tmp_path, [sys.executable, "-X", "importtime", "-m", "headpond"], first_start=True) as server:
        server.ended(EXAMPLE_RUNS + "1/")
    assert "django.contrib.auth" in server.log.read_text()
    assert "django.contrib.gis" not in server.log.read_text()
