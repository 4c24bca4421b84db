"""What a user's own machine brings along: other wheels, their own files, stray settings, and Windows' ports."""

import socket
import sys
import tomllib
from contextlib import closing

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from waitress.server import create_server

from headpond.base_maps import base_maps, tile_sources
from headpond.server import bound_sockets
from tests.system.processes import CHECKOUT, HEADPOND, environment, free_port, run_command, running, serving
from tests.wheels import SYSTEMS, pins_for, promised

NEEDED = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["dependencies"]
RANGES = {canonicalize_name(each.name): each.specifier for each in map(Requirement, NEEDED)}


def test_each_system_in_the_manual_has_one_pin_for_each_library():
    assert {name for name, _ in promised()} == set(SYSTEMS)
    for system in promised():
        lines = [pin.split("==") for pin in pins_for(*system)]
        assert len(pins := dict(lines)) == len(lines), system
        assert all(pins[name] in allowed for name, allowed in RANGES.items()), system


@pytest.mark.parametrize(("name", "version"), [("shapely", "2.0.1"), ("shapely", "2.0.5"), ("pandas", "2.2.1")])
def test_no_version_is_admitted_that_fails_with_numpy_2(name, version):
    assert version not in RANGES[name]


@pytest.mark.parametrize("path", ["optimization.py", "timeseries.py", "gis.py", "optimization/__init__.py"])
def test_a_users_file_that_hides_a_package_of_the_engine_is_named(tmp_path, path):
    (own := tmp_path / path).parent.mkdir(exist_ok=True)
    own.write_text("import headpond")
    for words in (["-c", "import headpond"], ["-c", f"import {path[:-3].partition('/')[0]}"]):
        done = run_command(*words, command=[sys.executable], cwd=tmp_path)
        assert f"ImportError: {tmp_path / path.partition('/')[0]} has the same name as" in done.stderr


def test_other_names_matter_only_to_the_platform_and_a_folder_of_data_to_nothing(tmp_path):
    (tmp_path / "accounts.py").touch()
    (tmp_path / "timeseries").mkdir()
    solving = run_command("-c", "from headpond import load_case", command=[sys.executable], cwd=tmp_path)
    assert solving.returncode == 0, solving.stderr
    hosting = run_command("serve", "--data", tmp_path / "data", "--port", 0, cwd=tmp_path, seconds=60)
    assert (hosting.returncode, hosting.stderr.startswith(f"Error: {tmp_path / 'accounts.py'} has the same")) == (
        2,
        True,
    )


def test_another_programs_celery_settings_are_ignored(redis_url, tmp_path):
    nothing = f"redis://127.0.0.1:{free_port()}/0"
    names = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL", "BROKER_URL")
    settings = dict.fromkeys(names, nothing) | dict.fromkeys(("CELERY_LOADER", "APP", "LOADER"), "theirs")
    settings |= {"HEADPOND_BROKER_URL": redis_url, "HEADPOND_SILENCE_SECONDS": 3600}
    worker = [*HEADPOND, "worker", "--data", str(tmp_path / "data")]
    with (
        serving(tmp_path, **settings) as server,
        running(worker, tmp_path / "worker.log", "to stop", env=environment(**settings)),
    ):
        run = server.call("POST", "projects/zletovica/runs/", json={"method": "standard"})
        assert server.ended(f"projects/zletovica/runs/{run['id']}/")["state"] == "done"


@pytest.mark.skipif(sys.platform != "linux", reason="it imitates Windows by an option of Linux")
def test_a_port_in_use_is_noticed_where_reusing_an_address_would_take_it(monkeypatch):
    # On Windows, SO_REUSEADDR does what SO_REUSEPORT does here.
    monkeypatch.setattr(socket, "SO_REUSEADDR", socket.SO_REUSEPORT)
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_KEEPALIVE, raising=False)
    where = {"host": "127.0.0.1", "port": free_port()}
    with closing(create_server(print, **where)):
        create_server(print, **where).close()
        with pytest.raises(OSError, match="in use"):
            bound_sockets(**where)


def test_the_default_base_map_comes_from_a_service_that_is_kept_up():
    assert tile_sources(base_maps(None)) == ["https://tile.openstreetmap.org"]
