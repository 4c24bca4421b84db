"""An imported model gives the storages and deliveries that the real Pywr gives."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import headpond
from tests.imports import models

PYWR = Path(sys.prefix, "pywr")
MODELS = {
    "valley by day": partial(models.valley, 1),
    "valley by month": partial(models.valley, "M"),
    "arithmetic by day": partial(models.arithmetic, 1),
    "arithmetic by month": partial(models.arithmetic, "M"),
    "shared licences by day": partial(models.shared_licences, 1),
    "shared licences by month": partial(models.shared_licences, "M"),
    "on the curve": models.on_the_curve,
    "two starts and a number": partial(models.with_two_starts, 200),
    "two starts and a constant": partial(models.with_two_starts, "full"),
    "no storage": models.with_no_storage,
    **{f"random {seed}": partial(models.random_basin, seed) for seed in range(12)},
}


@pytest.fixture(scope="module")
def run_in_pywr(tmp_path_factory):
    if not (PYWR / "pywr").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Pywr is not in {PYWR}, where make test puts it.")
    paths = {name: models.write(tmp_path_factory.mktemp("model"), *make()) for name, make in MODELS.items()}
    command = [sys.executable, Path(__file__).with_name("run_pywr.py"), *paths.values()]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(PYWR)}, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    return paths


@pytest.mark.parametrize("name", MODELS)
def test_myopic_repeats_the_run(run_in_pywr, name, tmp_path):
    report = headpond.import_pywr(run_in_pywr[name], tmp_path, volume_unit="Ml")
    assert report["left_out"] == []
    steps = headpond.solve(headpond.load_case(tmp_path), method="myopic").steps
    columns = {"reservoir": "storage", "user": "delivered", "link": "flow", "junction": "flow"}
    tables = {each["node"]: each["as"] for each in report["carried"]}
    theirs = json.loads(run_in_pywr[name].with_name("pywr.json").read_text())
    assert len(theirs) >= 2
    for node, volumes in theirs.items():
        assert steps[f"{node}.{columns[tables[node]]}"].tolist() == pytest.approx(volumes, rel=1e-8, abs=1e-6), node


def test_the_valley_makes_each_of_its_limits_bind(run_in_pywr, tmp_path):
    headpond.import_pywr(run_in_pywr["valley by day"], tmp_path, volume_unit="Ml")
    steps = headpond.solve(headpond.load_case(tmp_path), method="myopic").steps.set_index("date")
    shares = set((steps["Town.delivered"] / steps["Town.demand"]).round(6))
    assert {1, 0.95, 0.85, 0.7} <= shares
    assert steps["Wells.flow"]["2003-04":"2004-03"].sum() == pytest.approx(130)
    assert steps["Mill.delivered"]["2003-04":"2004-03"].sum() == pytest.approx(450)
    assert (steps["Canal.delivered"].max(), steps["High.storage"].min()) == pytest.approx((8, 330))
