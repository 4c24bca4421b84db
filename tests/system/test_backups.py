"""`headpond backup` and `headpond restore`."""

import io
import json
import re
import subprocess
import zipfile

import pytest

from tests.cases import monthly_csv
from tests.system.processes import CHECKOUT, HEADPOND, environment, run_command, serving, sign_in

PROJECT = "projects/zletovica/"


def contents(server, policy):
    """All that a user can see of the example."""
    listings = ["", "reservoirs/", "users/", "plants/", "rivers/", "series/", "members/", "runs/", "comparisons/"]
    files = [
        "case/",
        "layers/?to=geojson",
        "series/1/values/",
        "series/1/origins/1/",
        "runs/1/steps/",
        f"runs/{policy}/policy/",
    ]
    history = sign_in(server.url).get(f"{server.url}{PROJECT}history/").text
    return (
        [server.call("GET", PROJECT + path) for path in listings],
        {path: server.session.get(f"{server.url}api/v1/{PROJECT}{path}").content for path in files},
        re.sub(r'value="\w{64}"|(?<=>)[^<]*(?=</time>)', "", history),
    )


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    with serving(folder) as server:
        server.call(
            "POST",
            PROJECT + "series/",
            files={"file": ("Проток.csv", monthly_csv({"q": [1, 2]}))},
            data={"unit": "hm3"},
        )
        deleted = server.call("POST", PROJECT + "users/", json={"name": "Gone", "demand": 1})["id"]
        server.session.delete(f"{server.url}api/v1/{PROJECT}users/{deleted}/")
        policy = server.call("POST", PROJECT + "runs/", json={"method": "nsdp", "train": "1951:1960", "test": "1961"})[
            "id"
        ]
        for run in (1, policy):
            server.ended(f"{PROJECT}runs/{run}/")
        assert (
            run_command("backup", folder / "backup.zip", "--data", folder / "data").stderr == "Backed up 1 project.\n"
        )
        return folder / "backup.zip", contents(server, policy), policy, deleted


def test_from_sqlite_to_postgresql_and_back(original, postgis_url, tmp_path):
    backup, before, policy, deleted = original
    assert backup.stat().st_mode & 0o077 == 0
    content = backup.read_bytes()
    for name, settings in (("postgis", {"HEADPOND_DATABASE_URL": postgis_url}), ("sqlite", {})):
        (folder := tmp_path / name).mkdir()
        data, piped = ["--data", folder / "data"], {"env": environment(**settings), "capture_output": True}
        for flags, status in (([], 0), ([], 2), (["--replace"], 0)):
            done = subprocess.run([*HEADPOND, "restore", "-", *data, *flags], input=content, **piped)
            assert done.returncode == status, done.stderr
        content = subprocess.run([*HEADPOND, "backup", "-", *data], check=True, **piped).stdout
        with serving(folder, **settings) as server:
            assert contents(server, policy) == before
            assert server.call("POST", PROJECT + "users/", json={"name": "New"})["id"] == deleted + 1
            assert "Stop it first" in run_command("restore", backup, *data, "--replace", **settings).stderr


def rewritten(backup, name, change):
    content = io.BytesIO()
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(content, "w") as new:
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return content.getvalue()


def test_a_bad_backup_changes_nothing(original, tmp_path):
    backup, before, policy, _ = original
    run_command("restore", backup, "--data", tmp_path / "data")
    for content, words in (
        (backup.read_bytes()[:-99], "it is damaged"),
        (rewritten(backup, "optimization_run.jsonl", lambda rows: rows[:-9]), "it is damaged"),
        (rewritten(backup, "accounts_project.jsonl", lambda rows: b""), "nothing was changed"),
        (
            rewritten(backup, "backup.json", lambda text: json.dumps(json.loads(text) | {"format": 2})),
            "a later Headpond",
        ),
    ):
        (tmp_path / "bad.zip").write_bytes(content)
        done = run_command("restore", tmp_path / "bad.zip", "--replace", "--data", tmp_path / "data")
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    with serving(tmp_path) as server:
        assert contents(server, policy) == before


@pytest.mark.parametrize("on_postgis", [False, True])
def test_a_backup_of_format_1_opens_whole(request, tmp_path, on_postgis):
    """The file stands for what users have stored, so it must never be made again."""
    settings = {"HEADPOND_DATABASE_URL": request.getfixturevalue("postgis_url")} if on_postgis else {}
    done = run_command(
        "restore", CHECKOUT / "tests/formats/backup-1.zip", "--replace", "--data", tmp_path / "data", **settings
    )
    assert done.returncode == 0, done.stderr
    with serving(tmp_path, **settings) as server:
        path = "projects/valley/"
        assert [each["demand"]["value"] for each in server.call("GET", path + "users/")] == [6, 8]
        assert server.call("GET", path + "rules/")[0]["stage"][0]["cuts"] == {"users.2": 0.5}
        stored = server.call("GET", path + "runs/1/")
        assert (stored["options"]["scenario"], stored["baseline"]["method"], stored["outdated"]) == (
            "Dry",
            "rule",
            False,
        )
        number = server.call("POST", path + "runs/", json={"policy_of": 1, **stored["options"]})["id"]
        assert server.ended(f"{path}runs/{number}/")["summary"]["cost"] == pytest.approx(stored["summary"]["cost"])
        assert "Storage of Dam" in server.session.get(f"{server.url}api/v1/{path}report/?runs=1").text
        assert "Town" in sign_in(server.url).get(f"{server.url}{path}history/").text
