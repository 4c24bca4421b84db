"""The same code on PostgreSQL with PostGIS, and on Redis with a worker of its own."""

import sys

import psycopg
import pytest

from headpond import solve
from optimization.engine.api.cases import EXAMPLE_PROJECTS, example_files, unpack_case, write_archive
from tests.system.processes import CHECKOUT, HEADPOND, environment, free_port, run_command, running, serving


def test_a_separate_worker_solves_what_the_server_accepts(postgis_url, redis_url, tmp_path):
    settings = {"HEADPOND_DATABASE_URL": postgis_url, "HEADPOND_BROKER_URL": redis_url}
    with serving(tmp_path, **settings) as server:
        runs = "projects/zletovica/runs/"
        run = f"{runs}{server.call('POST', runs, json={'method': 'ndp'})['id']}/"
        server.call(
            "PATCH",
            "projects/zletovica/reservoirs/1/",
            json={"geometry": {"type": "Point", "coordinates": [22.3, 42.1]}},
        )
        assert [queued["state"] for queued in server.call("GET", runs)] == ["queued", "queued"]

        # Its own data folder: all that it needs must come from the database.
        command = [*HEADPOND, "worker", "--data", str(tmp_path / "elsewhere")]
        with running(command, tmp_path / "worker.log", "to stop", env=environment(**settings), cwd=tmp_path):
            summary = server.ended(run)["summary"]
    example = unpack_case(write_archive(example_files(EXAMPLE_PROJECTS["zletovica"])))
    assert summary["cost"] == pytest.approx(solve(example, "ndp").summary["cost"])
    assert next(iter(summary["objectives"])) == "Probishtip and Zletovo"
    assert not list(tmp_path.rglob("*.sqlite3"))
    with psycopg.connect(postgis_url) as database:
        assert database.execute("SELECT ST_AsEWKT(geometry) FROM gis_reservoir").fetchone() == (
            "SRID=4326;POINT(22.3 42.1)",
        )


def test_every_test_of_the_pages_and_the_api_passes_on_postgis(postgis_url):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    done = run_command("tests/web", command=command, cwd=CHECKOUT, seconds=1800, HEADPOND_TEST_DATABASE_URL=postgis_url)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("command", "settings", "words"),
    [
        ("serve", {"HEADPOND_DATABASE_URL": "postgresql://nobody@127.0.0.1:PORT/none"}, "the database cannot be used"),
        ("serve", {"HEADPOND_DATABASE_URL": "mysql://"}, "must be like postgresql://"),
        ("serve", {"HEADPOND_BASE_MAPS": "ours"}, "HEADPOND_BASE_MAPS: give a JSON list"),
        ("serve", {"HEADPOND_BASE_MAPS": '[{"name": "Ours", "url": "/tiles/"}]'}, "with {z}, {x} and {y} in it"),
        ("user admin", {}, "there is no database in"),
        ("serve --host 0.0.0.0", {}, "set HEADPOND_URL"),
        ("serve", {"HEADPOND_URL": "water.example.org"}, "HEADPOND_URL must be like"),
        ("worker", {}, "set HEADPOND_BROKER_URL"),
    ],
)
def test_a_wrong_setting_is_explained(tmp_path, command, settings, words):
    settings = {name: value.replace("PORT", str(free_port())) for name, value in settings.items()}
    done = run_command(*command.split(), "--data", tmp_path, *["--port", 0] * ("serve" in command), **settings)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)
