"""A command loads only what it needs, and what must be compiled is said so and done in the background."""

import sys

import pytest

from optimization.engine.case.examples import example_folder
from tests.system.processes import run_command

TIMED = [sys.executable, "-X", "importtime", "-m", "headpond"]


def imported_by(*arguments):
    done = run_command(*arguments, command=TIMED)
    assert done.returncode == 0, done.stderr[-2000:]
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_the_version_import_no_library_of_the_engine(flag):
    assert imported_by(flag) & {"typer", "numpy", "pandas", "pydantic", "numba", "django"} == {"typer"}


def test_solving_imports_neither_django_nor_another_methods_libraries_nor_the_compiler():
    others = {"django", "celery", "clarabel", "scipy.optimize", "scipy.special", "plotly", "numba.np.arraymath"}
    assert imported_by("solve", example_folder(), "--published") & {"numba", *others} == {"numba"}
