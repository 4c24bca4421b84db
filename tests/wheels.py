"""Checks that the pins resolve to wheels on each system that the manual names. Run it with `make wheels`.

It asks the package index, and installs nothing.
"""

import re
import subprocess
import sys
import tempfile
from os import environ
from pathlib import Path
from typing import NamedTuple

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).parents[1]


class System(NamedTuple):
    target: str  # as uv calls it
    sys_platform: str
    platform_machine: str
    platform_release: str
    macos: str = ""


# By the names in the manual's table, each at the oldest release that the name covers.
SYSTEMS = {
    "Linux on x86-64": System("x86_64-manylinux_2_28", "linux", "x86_64", "6.8.0-22.generic"),
    "Linux on ARM64": System("aarch64-manylinux_2_28", "linux", "aarch64", "6.1.0-13-arm64"),
    "Windows on x86-64": System("x86_64-pc-windows-msvc", "win32", "AMD64", "10"),
    "macOS 14 or later on Apple silicon": System("aarch64-apple-darwin", "darwin", "arm64", "23.6.0", "14.0"),
    "macOS 13 on Apple silicon": System("aarch64-apple-darwin", "darwin", "arm64", "22.6.0", "13.0"),
    "macOS 13 or later on Intel": System("x86_64-apple-darwin", "darwin", "x86_64", "22.6.0", "13.0"),
}


def promised():
    """Each system in the manual's table, with each version of Python in its range."""
    section = (CHECKOUT / "docs/running.md").read_text().partition("## Systems")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| ([^|]+) \| 3\.(\d+) (?:to|and) 3\.(\d+) \|$", section, re.MULTILINE)
    return [(name, f"3.{minor}") for name, first, last in rows for minor in range(int(first), int(last) + 1)]


def pins_for(name, python):
    """The lines of constraints.txt that pip would apply there. uv cannot be told a kernel's release."""
    there = SYSTEMS[name]._asdict() | {"python_version": python}
    lines = (line for line in (CHECKOUT / "constraints.txt").read_text().splitlines() if not line.startswith("#"))
    applying = (pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate(there))
    return [f"{canonicalize_name(pin.name)}{pin.specifier}" for pin in applying]


def fault_on(name, python):
    system, pins = SYSTEMS[name], pins_for(name, python)
    with tempfile.TemporaryDirectory() as folder:
        (constraints := Path(folder, "constraints.txt")).write_text("\n".join(pins))
        command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--constraints", constraints]
        command += ["--python", sys.executable, "--python-version", python, "--python-platform", system.target]
        command += ["--only-binary", ":all:", "--system-certs", "--no-header", "--no-annotate", "--color", "never"]
        settings = {"MACOSX_DEPLOYMENT_TARGET": system.macos} if system.macos else {}
        settings |= {"UV_HTTP_RETRIES": "8", "UV_HTTP_TIMEOUT": "180"}
        done = subprocess.run(command, cwd=CHECKOUT, env=environ | settings, capture_output=True, text=True)
    if done.returncode:
        return done.stderr.strip()
    unpinned = sorted(set(done.stdout.split()) - set(pins))
    return f"constraints.txt lacks {', '.join(unpinned)}" if unpinned else ""


if __name__ == "__main__":
    faults = 0
    for name, python in promised():
        fault = fault_on(name, python)
        print(f"{name}, Python {python}: {fault or 'every pin has a wheel'}", flush=True)
        faults += bool(fault)
    sys.exit(bool(faults))
