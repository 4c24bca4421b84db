"""Drive the system's QGIS and GDAL from a test."""

import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.system.processes import lacking

SYSTEM_PYTHON = "/usr/bin/python3"
_PACKAGES = {"qgis": ("qgis.core", "python3-qgis"), "gdal": ("osgeo.ogr", "python3-gdal")}


class RefusedError(Exception):
    pass


class Desktop:
    """It has the methods of the classes in gis_client.py."""

    def __init__(self, process):
        self.process = process

    def __getattr__(self, method):
        def call(*arguments, **options):
            print(json.dumps([method, arguments, options]), file=self.process.stdin, flush=True)
            answer = json.loads(self.process.stdout.readline())
            if "error" in answer:
                raise RefusedError(answer["error"])
            return answer["result"]

        return call


def bare_environment(home):
    """With no proxy, and no profile of the user's own."""
    return {
        "PATH": "/usr/bin:/bin",
        "LANG": "C.UTF-8",
        "QT_QPA_PLATFORM": "offscreen",
        "HOME": str(home),
        "XDG_RUNTIME_DIR": str(home),
    }


@contextmanager
def desktop_gis(name, home):
    module, package = _PACKAGES[name]
    env = bare_environment(home)
    if (
        not Path(SYSTEM_PYTHON).exists()
        or subprocess.run([SYSTEM_PYTHON, "-c", f"import {module}"], env=env).returncode
    ):
        lacking(package)
    command = [SYSTEM_PYTHON, "-I", Path(__file__).with_name("gis_client.py"), name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=env) as process:
        yield Desktop(process)
