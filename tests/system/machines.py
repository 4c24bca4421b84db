"""Machines as network namespaces on a switch of their own, and the services of docker-compose.yml as processes."""

import ctypes
import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml

from tests.system.processes import CHECKOUT, program

ADDRESSES = {"first": "10.77.0.1", "second": "10.77.0.2", "office": "10.77.0.3"}
_NETWORK_NAMESPACE = 0x40000000


class Machines:
    def __init__(self):
        self.names = {machine: f"headpond-{os.getpid()}-{machine}" for machine in ADDRESSES}

    def ip(self, machine, *words):
        subprocess.run([program("iproute2", "ip", folders=["/sbin"]), "-n", self.names[machine], *words], check=True)

    def set_link(self, machine, state):
        """At the switch, so that the machine is told nothing and its packets just vanish."""
        self.ip("office", "link", "set", machine, *{"cut": ["nomaster"], "whole": ["master", "switch"]}[state])

    @contextmanager
    def on(self, machine):
        """Sockets and processes that this thread makes meanwhile belong to that machine."""
        enter = ctypes.CDLL(None).setns
        with Path("/proc/thread-self/ns/net").open() as home, Path("/run/netns", self.names[machine]).open() as there:
            assert enter(there.fileno(), _NETWORK_NAMESPACE) == 0
            try:
                yield
            finally:
                assert enter(home.fileno(), _NETWORK_NAMESPACE) == 0


@contextmanager
def three_machines():
    ip, machines = program("iproute2", "ip", folders=["/sbin"]), Machines()
    try:
        for machine, name in machines.names.items():
            if subprocess.run([ip, "netns", "add", name], capture_output=True).returncode:
                (pytest.fail if os.environ.get("CI") else pytest.skip)("making network namespaces needs root")
            machines.ip(machine, "link", "set", "lo", "up")
        machines.ip("office", "link", "add", "switch", "up", "type", "bridge")
        machines.ip("office", "address", "add", ADDRESSES["office"] + "/24", "dev", "switch")
        for machine in ("first", "second"):
            peer = ["peer", "name", "wire", "netns", machines.names[machine]]
            machines.ip("office", "link", "add", "name", machine, "up", "type", "veth", *peer)
            machines.set_link(machine, "whole")
            machines.ip(machine, "address", "add", ADDRESSES[machine] + "/24", "dev", "wire")
            machines.ip(machine, "link", "set", "wire", "up")
        yield machines
    finally:
        for name in machines.names.values():
            subprocess.run([ip, "netns", "delete", name], capture_output=True)


def new_env(*arguments):
    made = subprocess.run([CHECKOUT / "deploy/make-env", *arguments], capture_output=True, text=True, check=True)
    return dict(line.split("=", 1) for line in made.stdout.splitlines())


def compose_services(env):
    def value(match):
        return "$" if match[0] == "$$" else env.get(match[1], match[3]) if match[2] == "-" else env[match[1]]

    return yaml.safe_load(
        re.sub(r"\$\$|\$\{(\w+):([?-])([^}]*)\}", value, (CHECKOUT / "docker-compose.yml").read_text())
    )["services"]
