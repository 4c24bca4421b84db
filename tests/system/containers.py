"""The services of docker-compose.yml, running on the two machines."""

import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tests.system.machines import ADDRESSES, compose_services, new_env, three_machines
from tests.system.processes import CHECKOUT, HEADPOND, environment, program, running
from tests.system.services import new_cluster, postgres_program

# As the database's image writes it.
ACCESS = "local all all trust\nhost all all all scram-sha-256\n"


class Containers:
    """Each service's own command and environment. Only paths and the services' host names are put right."""

    def __init__(self, machines, folder, stack):
        self.machines, self.folder, self.stack, self.environments = machines, folder, stack, {}
        self.env = new_env(ADDRESSES["first"], "internal", ADDRESSES["first"], ADDRESSES["second"])
        self.processes = {}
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
            started = running(command, home / "log", ready, env=self.environments[name], cwd=home)
            self.processes[name], _ = self.stack.enter_context(started)

    def stop(self, name):
        self.processes[name].terminate()
        self.processes[name].wait()

    def start_database(self):
        self.cluster = self.stack.enter_context(new_cluster("postgres", 5432))
        with self.machines.on("second"):
            self.stack.enter_context(self.cluster.running())
        self.psql("--file", CHECKOUT / "deploy/database/headpond.sql")
        self.psql("--command", f"ALTER ROLE postgres PASSWORD '{self.env['POSTGRES_PASSWORD']}'")
        self.set_access(ACCESS)

    def set_access(self, lines):
        (self.cluster.folder / "cluster/pg_hba.conf").write_text(lines)
        self.psql("--command", "SELECT pg_reload_conf()")

    def psql(self, *words):
        command = [
            postgres_program("psql"),
            "-h",
            self.cluster.folder,
            "-U",
            "postgres",
            "-At",
            "-v",
            "ON_ERROR_STOP=1",
        ]
        env = environment(**self.services["database"]["environment"])
        return subprocess.run([*command, *words], env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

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


@contextmanager
def two_machines(folder):
    with three_machines() as machines, ExitStack() as stack:
        containers = Containers(machines, folder, stack)
        containers.start_database()
        containers.start("redis", "Ready to accept")
        containers.start("gate", "Loading success", **dict.fromkeys(("DATABASE", "REDIS", "GEOSERVER"), "127.0.0.1"))
        containers.start("worker", "Waiting", HEADPOND_SILENCE_SECONDS=6)
        containers.start("web", "to stop")
        containers.start("proxy", "certificate obtained", WEB="127.0.0.1:8000")
        yield containers
