import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from optimization.engine.methods.method_table import METHODS
from optimization.engine.runs.precompile import ALL_COMPILED, compile_for, compile_kernels
from tests.searches import share_of

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=share_of(60), database=None)
settings.load_profile("seeded")
SYSTEM = Path(__file__).with_name("system")
LONGEST = (
    "test_postgis_and_redis",
    "test_accessibility",
    "test_wheel",
    "test_generated_requests",
    "test_drills",
    "test_doctor",
)


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """Compile the kernels once, before several workers would each do so."""
    if session.config.getoption("numprocesses", None) and not hasattr(session.config, "workerinput"):
        # The workers fill the cores. Threads of BLAS would only wait for each other.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Tests start hundreds of processes. With bytecode at hand, none of them has to read all the source again.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        if not ALL_COMPILED.exists():
            # The kernels of the step's program have little in common with the rest, so two processes halve the time.
            script = f"import {compile_for.__module__} as m; m.compile_for(['optimum', 'ndp'], in_a_network=True)"
            with subprocess.Popen([sys.executable, "-c", script]):
                compile_for(name for name in METHODS if name not in ("optimum", "myopic"))
            compile_kernels()


def pytest_collection_modifyitems(items):
    for item in items:
        if SYSTEM in item.path.parents:
            item.add_marker("slow")
    # A long test that began last would keep one core busy while the other has nothing left to do.
    items.sort(key=lambda item: LONGEST.index(item.path.stem) if item.path.stem in LONGEST else len(LONGEST))
