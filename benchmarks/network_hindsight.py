"""The speed of `optimum` and of nDP on river networks."""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

import clarabel
import numpy as np
import pytest
import scipy.optimize
import tomli_w

from benchmarks.measuring import Row
from headpond import Case, load_case, solve
from tests.cases import shared_file

# The first release, whose model pooled all the water below a dam.
_BEFORE_NETWORKS = "d0635bc"
# Round figures for each lake: its depth in m and its area in km2 when full, and its evaporation in mm a year.
_COLORADO_LAKES = {
    "Taylor Park": (45, 8, 600),
    "Blue Mesa": (105, 37, 700),
    "Fontenelle": (35, 33, 800),
    "Flaming Gorge": (135, 170, 850),
    "Navajo": (115, 63, 1000),
    "Powell": (170, 650, 1250),
    "Mead": (175, 640, 1900),
}
_EVAPORATION_SHARES = np.array([3, 4, 6, 8, 11, 13, 14, 13, 11, 8, 5, 4]) / 100


class _SolverClock:
    """Adds up the time that is spent in Clarabel, from setting a program up to its answer, and in SciPy's HiGHS."""

    def __init__(self) -> None:
        self.seconds, self.calls = 0.0, 0

    def timed(self, work: Callable[..., Any], is_solve: bool = True) -> Callable[..., Any]:
        def call(*arguments: Any, **keys: Any) -> Any:
            began = time.perf_counter()
            try:
                return work(*arguments, **keys)
            finally:
                self.seconds += time.perf_counter() - began
                self.calls += is_solve

        return call

    def run(self, case: Case) -> float:
        """The seconds of a whole run of `optimum`."""
        clock, build = self, self.timed(clarabel.DefaultSolver, is_solve=False)

        class Solver:
            def __init__(self, *arguments: Any, **keys: Any) -> None:
                self.solver = build(*arguments, **keys)

            def __getattr__(self, name: str) -> Any:
                return clock.timed(getattr(self.solver, name), is_solve=name == "solve")

        with ExitStack() as patches:
            patches.enter_context(mock.patch.object(clarabel, "DefaultSolver", Solver))
            patches.enter_context(mock.patch.object(scipy.optimize, "linprog", self.timed(scipy.optimize.linprog)))
            return float(solve(case, "optimum").summary["solve_seconds"])


def _document(name: str) -> dict[str, Any]:
    path = shared_file(f"cases/{name}.toml")
    return tomllib.loads(path.read_text().replace('"../data/', f'"{path.parents[1].as_posix()}/data/'))


def _loaded(document: dict[str, Any]) -> Case:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.toml")
        path.write_text(tomli_w.dumps(document))
        return load_case(path)


def colorado_with_curves() -> dict[str, Any]:
    """Each lake is a cone, and each plant's tailwater lies at its lake's bed."""
    document, depths = _document("colorado-network"), np.linspace(0, 1, 9)
    for dam in document["reservoir"]:
        depth, area, evaporation = _COLORADO_LAKES[dam["name"]]
        curve = {"storage": dam["capacity"] * depths**3, "level": 1000 + depth * depths, "area": area * depths**2}
        dam["curve"] = {key: values.tolist() for key, values in curve.items()}
        dam["evaporation"] = {"monthly": (evaporation * _EVAPORATION_SHARES).tolist(), "unit": "mm/month"}
    for plant in document["plant"]:
        del plant["head"]
        plant["tailwater"] = 1000
    return document


def zletovica_with_curves() -> dict[str, Any]:
    """The network, with the pooled case's evaporation, level goals and head put back."""
    document, pooled = _document("zletovica-network"), _document("zletovica")
    document["reservoir"][0] |= {
        key: pooled["reservoir"][0][key] for key in ("evaporation", "min_level", "max_level", "curve")
    }
    document["plant"][0] = pooled["plant"][0]
    return document


def optimum() -> Iterator[Row]:
    case, clocks = _loaded(_document("colorado-network")), [_SolverClock() for _ in range(3)]
    convex, clock = min(((clock.run(case), clock) for clock in clocks), key=lambda run: run[0])
    found = f"{convex / clock.seconds:.2f} times ({convex:.2f} s against {clock.seconds:.2f} s in {clock.calls} solves)"
    measure = "`optimum` on the Colorado network, against the solver's own time"
    yield Row(measure, found, "at most 1.5", convex <= 1.5 * clock.seconds)
    curved = (clock := _SolverClock()).run(_loaded(colorado_with_curves()))
    found = f"{curved / convex:.1f} times ({curved:.1f} s, with {clock.calls} solves)"
    measure = "With curves, evaporation and varying heads, against that run"
    yield Row(measure, found, "at most 20", curved <= 20 * convex)


def _least_seconds(checkout: Path, case: Path) -> float:
    """Default nDP's time with the code in `checkout`, in a process of its own."""
    script = (
        "import sys, headpond; case = headpond.load_case(sys.argv[1]); "
        "print(min(headpond.solve(case, 'ndp').summary['solve_seconds'] for _ in range(7)))"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "platform")])}
    if not (checkout / ".git").exists():
        environment["NUMBA_CACHE_DIR"] = str(checkout / "kernels")
    command = [sys.executable, "-c", script, str(case)]
    return float(subprocess.run(command, cwd=checkout, env=environment, capture_output=True, check=True).stdout)


def nested_network() -> Iterator[Row]:
    cases = _loaded(zletovica_with_curves()), _loaded(_document("zletovica"))
    rounds = [[solve(case, "ndp").summary["solve_seconds"] for case in cases] for _ in range(5)]
    network, pooled = np.min(rounds, axis=0)
    found = f"{network / pooled:.2f} times its time ({network:.2f} s against {pooled:.2f} s)"
    measure = "Default nDP on the Zletovica network with its curves, against the pooled case"
    yield Row(measure, found, "at most 3", network <= 3 * pooled)


def pooled() -> Iterator[Row]:
    """The earlier code has to compile its kernels first, which takes a minute or so."""
    checkout, case = Path(__file__).parents[1], shared_file("cases/zletovica.toml")
    archive = subprocess.run(["git", "archive", _BEFORE_NETWORKS], cwd=checkout, capture_output=True)
    if archive.returncode:
        pytest.skip(f"the checkout's history does not have {_BEFORE_NETWORKS}")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        before, now = np.min(
            [[_least_seconds(each, case) for each in (Path(folder), checkout)] for _ in range(2)], axis=0
        )
    found = f"{now / before:.2f} times its time ({now:.2f} s against {before:.2f} s)"
    measure = "Default nDP on the pooled Zletovica, against the first release"
    yield Row(measure, found, "at most 1, within a noise of 5%", now <= 1.05 * before)
