"""docker-compose.yml and deploy/. Docker is not run: the same commands and files are, on machines of their own."""

import json
import re
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import requests

from tests.cases import SOME_SECONDS, monthly_csv, river, slow_case_archive
from tests.system.machines import ADDRESSES, compose_services, new_env, three_machines
from tests.system.processes import (
    CHECKOUT,
    HEADPOND,
    Server,
    environment,
    program,
    run_command,
    running,
    sign_in,
    wait_for,
)
from tests.system.services import new_cluster, postgres_program
from tests.web.ogc import NAMESPACES, insert

ONE_HOST = ("water.example.org", "internal")


def test_the_compose_file_fits_its_specification():
    flags = ["--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    done = run_command(*flags, command=[sys.executable, "-m", "check_jsonschema"], cwd=CHECKOUT)
    assert done.returncode == 0, done.stdout


def test_nothing_is_root_unchecked_or_open_and_no_secret_has_a_default():
    services = compose_services(env := new_env(*ONE_HOST))
    for name, service in services.items():
        built = (CHECKOUT / service["build"] / "Dockerfile").read_text() if "build" in service else ""
        (user,) = re.findall(r"^USER (\S+)", built, re.MULTILINE) or [service["user"]]
        assert user.partition(":")[0] not in ("root", "0")
        assert service["healthcheck"]["test"]
        assert ("ports" in service) == (name in ("proxy", "gate"))
    assert {name for name, service in services.items() if "single" in service["profiles"]} == set(services) - {"gate"}
    assert not re.search(r"(PASSWORD|KEY)(:-|-|\})", (CHECKOUT / "docker-compose.yml").read_text())
    assert all(new_env(*ONE_HOST)[name] != env[name] for name in env if name.endswith(("PASSWORD", "KEY")))


def test_djangos_deployment_check_is_clean(tmp_path):
    settings = compose_services(new_env(*ONE_HOST))["web"]["environment"] | {"HEADPOND_DATA": tmp_path}
    flags = ["check", "--deploy", "--fail-level", "WARNING"]
    done = run_command(*flags, command=[sys.executable, CHECKOUT / "manage.py"], **settings)
    assert done.returncode == 0, done.stderr
    assert "no issues (0 silenced)" in done.stdout


class Containers:
    """Each service's own command and environment. Only paths and the services' host names are put right."""

    def __init__(self, machines, folder, stack):
        self.machines, self.folder, self.stack, self.environments = machines, folder, stack, {}
        self.env = new_env(ADDRESSES["first"], "internal", ADDRESSES["first"], ADDRESSES["second"])
        self.services = compose_services(self.env | {"BASE_MAPS": "[]"})

    def start(self, name, ready, **more):
        service, home = self.services[name], self.folder / name
        home.mkdir()
        mounts = {
            place: CHECKOUT / source for source, place, *_ in (each.split(":") for each in service.get("volumes", ()))
        }
        command = [
            str(mounts[parent] / Path(word).name) if (parent := str(Path(word).parent)) in mounts else word
            for word in service["command"]
        ]
        command = (
            [*HEADPOND, *command]
            if service.get("build") == "."
            else [program(command[0], command[0], folders=["/usr/sbin"]), *command[1:]]
        )
        given = {
            key: re.sub("@(database|redis|geoserver):", "@127.0.0.1:", value)
            for key, value in service["environment"].items()
        }
        self.environments[name] = environment(
            **given, HEADPOND_DATA=home, XDG_DATA_HOME=home, XDG_CONFIG_HOME=home, **more
        )
        with self.machines.on(service["profiles"][0]):
            self.stack.enter_context(running(command, home / "log", ready, env=self.environments[name], cwd=home))

    def start_database(self):
        cluster = self.stack.enter_context(new_cluster("postgres", 5432))
        (cluster.folder / "cluster/pg_hba.conf").write_text(
            "host all postgres all trust\nhost all all all scram-sha-256\n"
        )
        with self.machines.on("second"):
            url = self.stack.enter_context(cluster.running())
            script = ["-v", "ON_ERROR_STOP=1", "-f", CHECKOUT / "deploy/database/headpond.sql"]
            env = environment(**self.services["database"]["environment"])
            subprocess.run([postgres_program("psql"), url, *script], env=env, check=True, capture_output=True)

    def is_healthy(self, name):
        kind, *words = self.services[name]["healthcheck"]["test"]
        if words[0] == "wget":
            words = ["python", "-c", f"import urllib.request as web; web.urlopen({words[-1]!r})"]
        command = [shutil.which("sh"), "-c", *words] if kind == "CMD-SHELL" else [sys.executable, *words[1:]]
        with self.machines.on(self.services[name]["profiles"][0]):
            return (
                subprocess.run(command, env=self.environments[name] | {"no_proxy": "*"}, capture_output=True).returncode
                == 0
            )


def redis_answers_through_the_gate():
    try:
        with socket.create_connection((ADDRESSES["second"], 16379), 5) as line:
            line.sendall(b"PING\r\n")
            return line.recv(99).startswith(b"-NOAUTH")
    except ConnectionError:
        return False


@pytest.fixture
def containers(tmp_path):
    with three_machines() as machines, ExitStack() as stack:
        containers = Containers(machines, tmp_path, stack)
        containers.start_database()
        containers.start("redis", "Ready to accept")
        containers.start("gate", "Loading success", **dict.fromkeys(("DATABASE", "REDIS", "GEOSERVER"), "127.0.0.1"))
        containers.start("worker", "Waiting", HEADPOND_SILENCE_SECONDS=6)
        containers.start("web", "to stop")
        containers.start("proxy", "certificate obtained", WEB="127.0.0.1:8000")
        yield containers


def test_two_machines_from_an_upload_to_a_wfs_edit_with_their_link_cut_on_the_way(containers, tmp_path):
    machines, url, password = containers.machines, f"https://{ADDRESSES['first']}/", containers.env["ADMIN_PASSWORD"]
    wait_for(lambda: all(map(containers.is_healthy, ("redis", "gate", "worker", "web", "proxy"))))
    with machines.on("first"):
        assert redis_answers_through_the_gate()
    with machines.on("office"):
        assert not redis_answers_through_the_gate()
        server = Server(None, url, None)
        server.session.auth, server.session.verify = ("admin", password), str(next(tmp_path.rglob("root.crt")))
        browser = sign_in(url, password, server.session.verify)
        assert all(cookie.secure for cookie in browser.cookies)
        assert browser.get(url.replace("https", "http")).url == url

        server.call("POST", "projects/", json={"name": "Dam"})
        series = server.call(
            "POST", "projects/dam/series/", files={"file": monthly_csv({"q": river(9)})}, data={"unit": "hm3"}
        )
        dam = {"name": "Dam", "capacity": 50, "inflow": {"series": series["id"]}}
        key = server.call("POST", "projects/dam/reservoirs/", json=dam)["key"]
        names = f'{NAMESPACES} service="WFS" version="1.1.0"'
        edit = f"<Transaction {names}>{insert('users', name='Town', demand=3, source='Dam')}</Transaction>"
        assert (
            "totalInserted>1" in server.session.post(url + "wfs/dam", edit, headers={"Content-Type": "text/xml"}).text
        )
        assert server.call("GET", "projects/dam/users/")[0]["source"] == key
        assert f"{url}wfs/dam" in server.session.get(url + "wfs/dam?request=GetCapabilities").text

        slow = f"projects/{server.call('POST', 'imports/', files={'file': slow_case_archive()})['slug']}/runs/"
        wishes = [(slow, SOME_SECONDS), (slow, SOME_SECONDS), ("projects/dam/runs/", {})]
        runs = [f"{path}{server.call('POST', path, json=wish)['id']}/" for path, wish in wishes]
        machines.set_link("second", "cut")
        page = browser.get(url + runs[2], timeout=60)
        assert (page.status_code, "the link to its machine may be down" in page.text) == (503, True)
        machines.set_link("second", "whole")
        wait_for(lambda: all(browser.get(url, timeout=60).ok for _ in range(16)))
        runs.append(f"projects/dam/runs/{server.call('POST', 'projects/dam/runs/')['id']}/")
        assert [server.ended(run)["state"] for run in runs] == ["done"] * 4
        assert "Town" in browser.get(url + runs[2]).text
        status = browser.get(url + "admin/status/").text
        assert ("2 runs at a time" in status, status.count(">fault<"), "GeoServer does not answer" in status) == (
            True,
            1,
            True,
        )

        guesser = {"auth": ("admin", "a guess"), "headers": {"X-Forwarded-For": "192.0.2.7"}}
        assert server.session.get(url + "api/v1/projects/", **guesser).status_code == requests.codes.unauthorized
    web, worker = (
        [json.loads(line) for line in (tmp_path / name / "log").read_text().splitlines() if line.startswith("{")]
        for name in ("web", "worker")
    )
    assert (web[-1]["status"], web[-1]["address"]) == (401, ADDRESSES["office"])
    assert sum(line["message"] == "A run ended" for line in worker) == 5
    assert not [line for line in worker if line["level"] == "ERROR"]
