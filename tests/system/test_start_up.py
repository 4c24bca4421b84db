"""A command loads only what it needs, and what must be compiled is said so and done in the background."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from optimization.engine.case.examples import example_folder
from optimization.engine.kernels.compiler import CACHE_FOLDER
from optimization.engine.runs import precompile
from optimization.engine.runs.precompile import ALL_COMPILED
from tests.system.processes import environment, run_command, serving, wait_for

TIMED = [sys.executable, "-X", "importtime", "-m", "headpond"]


def imported_by(*arguments):
    done = run_command(*arguments, command=TIMED)
    assert done.returncode == 0, done.stderr[-2000:]
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_the_version_import_no_library_of_the_engine(flag):
    assert imported_by(flag) & {"typer", "numpy", "pandas", "numba", "django"} == {"typer"}


def test_solving_imports_neither_django_nor_another_methods_libraries_nor_the_compiler():
    others = {"django", "celery", "clarabel", "scipy.optimize", "scipy.special", "plotly", "numba.np.arraymath"}
    assert imported_by("solve", example_folder(), "--published") & {"numba", *others} == {"numba"}


def test_a_server_compiles_the_kernels_that_no_run_has_asked_for(tmp_path):
    cache = Path(shutil.copytree(CACHE_FOLDER, tmp_path / "cache" / CACHE_FOLDER.name))
    for path in (cache / ALL_COMPILED.name, *cache.rglob("*autoregress*")):
        path.unlink()
    with serving(tmp_path, NUMBA_CACHE_DIR=cache.parent) as server:
        wait_for((cache / ALL_COMPILED.name).exists)
    assert list(cache.rglob("*autoregress*.nbc"))
    assert "Traceback" not in server.log.read_text()


def test_the_process_that_compiles_ends_with_its_server(tmp_path):
    command, cold = [sys.executable, "-m", precompile.__name__], environment(NUMBA_CACHE_DIR=tmp_path)
    assert subprocess.run(command, env=cold, input=b"").returncode == 0
    assert not list(tmp_path.rglob(ALL_COMPILED.name))
