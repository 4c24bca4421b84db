"""docker-compose.yml and deploy/. Docker is not run: the same commands and files are, on machines of their own."""

import json
import re
import socket
import subprocess
import sys

import pytest
import requests

from gis.geoserver.dangers import ADVISED_VERSION, known_danger
from tests.cases import SOME_SECONDS, monthly_csv, river, slow_case_archive
from tests.system.containers import two_machines
from tests.system.machines import ADDRESSES, compose_services, new_env, three_machines
from tests.system.processes import (
    CHECKOUT,
    Server,
    program,
    run_command,
    sign_in,
    wait_for,
)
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


def test_the_image_of_geoserver_is_one_that_headpond_will_publish_to():
    recipe = (CHECKOUT / "deploy/geoserver/Dockerfile").read_text()
    (version,) = re.findall(r"^FROM \S+:(\S+)", recipe, re.MULTILINE)
    assert (known_danger(version, "our own"), version) == ("", ADVISED_VERSION)
    assert "ENV JAVA_TOOL_OPTIONS=-XX:-UseBASE64Intrinsics" in recipe
    assert recipe.index("chmod 1777 /tmp") < recipe.index("\nUSER ")


def test_the_steps_for_upgrading_fetch_every_image_anew():
    steps = (CHECKOUT / "docs/deploying.md").read_text().partition("## Upgrading")[2].split("```")[1]
    for service in compose_services(new_env(*ONE_HOST)).values():
        compose, fetch = f"docker compose --profile {service['profiles'][0]}", "build" in service
        assert steps.index(f"{compose} {'build --pull' if fetch else 'pull'}") < steps.index(f"{compose} up")


def test_the_gates_ports_can_be_opened_before_its_machine_has_the_address():
    env = new_env(*ONE_HOST, "10.88.0.1", "10.88.0.2")
    ports = [each.split(":") for each in compose_services(env)["gate"]["ports"]]

    def open_as_docker_does():
        for address, port, _ in ports:
            socket.create_server((address, int(port))).close()

    with three_machines() as machines, machines.on("second"):
        with pytest.raises(OSError, match="Cannot assign requested address"):
            open_as_docker_does()
        sysctl = program("procps", "sysctl", folders=["/sbin"])
        subprocess.run([sysctl, "--ignore", "--load", CHECKOUT / "deploy/gate/sysctl.conf"], check=True)
        open_as_docker_does()


def test_djangos_deployment_check_is_clean(tmp_path):
    settings = compose_services(new_env(*ONE_HOST))["web"]["environment"] | {"HEADPOND_DATA": tmp_path}
    flags = ["check", "--deploy", "--fail-level", "WARNING"]
    done = run_command(*flags, command=[sys.executable, CHECKOUT / "manage.py"], **settings)
    assert done.returncode == 0, done.stderr
    assert "no issues (0 silenced)" in done.stdout


def redis_answers_through_the_gate():
    try:
        with socket.create_connection((ADDRESSES["second"], 16379), 5) as line:
            line.sendall(b"PING\r\n")
            return line.recv(99).startswith(b"-NOAUTH")
    except ConnectionError:
        return False


@pytest.fixture
def containers(tmp_path):
    with two_machines(tmp_path) as started:
        yield started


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
