"""The database that the release made opens whole, and its runs are not out of date and can be repeated."""

import zipfile

import pytest

from tests.release.pins import RELEASE, losses, pinned
from tests.release.record import LAUNCHES, promised
from tests.system.processes import serving


@pytest.mark.slow
def test_the_database_opens_and_its_runs_repeat(tmp_path):
    with zipfile.ZipFile(RELEASE / "database.zip") as archive:
        archive.extractall(tmp_path / "data")
    with serving(tmp_path) as server:
        assert losses(pinned("database"), {path: server.call("GET", path) for path in pinned("database")}) == []
        for runs in (f"projects/{slug}/runs/" for slug in LAUNCHES):
            for stored in pinned("database")[runs]:
                assert stored["outdated"] is False
                way = {"policy_of": stored["id"]} if "trained" in stored["summary"] else {"method": stored["method"]}
                again = server.ended(f"{runs}{server.call('POST', runs, json=way | stored['options'])['id']}/")
                assert again["summary"]["cost"] == pytest.approx(stored["summary"]["cost"], rel=1e-6)
                assert losses(promised(stored["baseline"]), again["baseline"]) == []
