"""`headpond doctor` finds nothing in a sound installation, and finds each fault that is planted in one."""

import re
import sqlite3
import subprocess
from contextlib import closing

import pytest

from tests.system.containers import ACCESS, two_machines
from tests.system.processes import HEADPOND, run_command, serving, wait_for
from tests.web.postgis.recording_server import recording_geoserver


def check_finds(done, *expected):
    """Each expected line is the level and some words of one finding. There is no other fault or warning."""
    found = re.findall(r"^  (fault|warning) +(.*)\n +What to do: \w", done.stdout, re.MULTILINE)
    assert done.stderr == ""
    assert len(found) == len(expected), done.stdout
    for (level, words), line in zip(found, expected, strict=True):
        assert re.match(f"{level}: ", line), done.stdout
        assert line.partition(": ")[2] in words, done.stdout
    assert done.returncode == any(level == "fault" for level, _ in found)


def test_on_a_laptop(tmp_path):
    data = tmp_path / "data"
    with serving(tmp_path, HEADPOND_SILENCE_SECONDS=6):
        check_finds(done := run_command("doctor", "--data", data))
    assert ("found the right answer" in done.stdout, done.stdout.endswith("\nEverything works.\n")) == (True, True)
    with closing(sqlite3.connect(data / "headpond.sqlite3", isolation_level=None)) as database:
        left = "SELECT username FROM accounts_user UNION SELECT name FROM accounts_usage"
        left += " UNION SELECT slug FROM accounts_project"
        assert database.execute(left).fetchall() == [("admin",), ("zletovica",)]
        database.execute("DELETE FROM optimization_worker")
        check_finds(run_command("doctor", "--data", data), "fault: No worker is running")
        database.execute("INSERT INTO django_migrations (app, name, applied) VALUES ('gis', '9999', '2030-01-01')")
        check_finds(run_command("doctor", "--data", data), "fault: belongs to a later version")
    nowhere = run_command("doctor", "--data", tmp_path / "elsewhere")
    assert (nowhere.returncode, "there is no database in" in nowhere.stderr) == (2, True)


@pytest.fixture
def containers(tmp_path):
    with two_machines(tmp_path) as started:
        yield started


@pytest.fixture
def geoserver(containers):
    with containers.machines.on("second"):
        started = recording_geoserver(8080, ("admin", containers.env["GEOSERVER_PASSWORD"]))
        server = containers.stack.enter_context(started)
    server.public_url = containers.services["geoserver"]["environment"]["PROXY_BASE_URL"]
    return server


def test_on_two_machines_it_finds_each_planted_fault(containers, geoserver, tmp_path):
    web = containers.environments["web"] | {"REQUESTS_CA_BUNDLE": str(next(tmp_path.rglob("root.crt")))}

    def in_web(*words, **settings):
        with containers.machines.on("first"):
            return subprocess.run([*HEADPOND, *words], env=web | settings, capture_output=True, text=True)

    def ask(query):
        return containers.psql("--dbname", "headpond", "--command", query).strip()

    assert in_web("publish").returncode == 0
    wait_for(lambda: ask("SELECT state FROM optimization_run") == "done")
    check_finds(in_web("doctor"), "warning: still has the first password", "fault: it does not say why")
    in_web("user", "admin")
    geoserver.restart()
    check_finds(done := in_web("doctor"))
    assert all(words in done.stdout for words in ("right answer", "inserted is stored", "moved is", "deleted is gone"))
    assert ask("SELECT slug FROM accounts_project UNION ALL SELECT username FROM accounts_user") == "zletovica\nadmin"
    assert (list(geoserver.workspaces), len(geoserver.users)) == (["headpond-zletovica"], 2)
    assert ask("SELECT rolname FROM pg_roles WHERE rolname ~ 'geoserver'") == "geoserver_headpond_1"

    geoserver.ignored, public_url, geoserver.public_url = {"numDecimals", "rules"}, geoserver.public_url, None
    ask("ALTER ROLE postgres PASSWORD 'postgres'")
    another_queue = web["HEADPOND_BROKER_URL"].removesuffix("/0") + "/1"
    check_finds(
        in_web("doctor", HEADPOND_BROKER_URL=another_queue, HEADPOND_SECRET_KEY="short", REQUESTS_CA_BUNDLE=""),
        "warning: not signed by an authority",
        "fault: has no password or the password postgres",
        "fault: secret key is short",
        "fault: no worker took it",
        "fault: where they cannot sign in",
        "fault: degrees off",
        "fault: with no sign-in",
    )

    geoserver.ignored, geoserver.public_url = set(), public_url
    ask("ALTER ROLE postgres PASSWORD NULL")
    ask("INSERT INTO optimization_worker VALUES (99, 'old', 2, '0.1.0', true, now() + interval '1 hour')")
    containers.set_access("host all geoserver_headpond_5 all reject\n" + ACCESS)
    containers.stop("web")
    check_finds(
        in_web("doctor"),
        "fault: but not Headpond's health page",
        "fault: old runs Headpond 0.1.0, and this is",
        "fault: could not insert a river. pg_hba.conf rejects",
    )

    for name in ("worker", "redis", "proxy"):
        containers.stop(name)
    ask("DELETE FROM optimization_worker")
    lost = ["warning: cannot be reached", "fault: Redis does not answer", "fault: No worker is running"]
    ask("UPDATE gis_publication SET error = 'GeoServer answered 500.'")
    check_finds(in_web("doctor"), *lost, "fault: Publishing has failed for")
    # As an image without /tmp leaves it.
    admin, geoserver.admin = geoserver.admin, ("admin", "geoserver")
    check_finds(
        in_web("doctor"), *lost, "fault: refuses the user and password", "fault: that every GeoServer starts with"
    )
    geoserver.admin, geoserver.version = admin, "2.28.1"
    check_finds(in_web("doctor"), *lost, "fault: 2.28.1 has published flaws")
    geoserver.fails_at = 0
    check_finds(in_web("doctor"), *lost, "fault: GeoServer does not answer")
    containers.stop("gate")
    check_finds(in_web("doctor"), lost[0], "fault: The database cannot be used")
