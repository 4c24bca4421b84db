"""A built wheel, installed outside the checkout, holds all that the program needs."""

import json
import re
import sys

import pytest

from tests.system.processes import CHECKOUT, run_command, serving, sign_in, wait_for


def test_an_installed_wheel_says_that_it_compiles_and_then_serves_and_solves(tmp_path):
    pip, site = [sys.executable, "-m", "pip"], tmp_path / "site"
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    built = run_command("wheel", *offline, "--wheel-dir", tmp_path, CHECKOUT, command=pip)
    assert built.returncode == 0, built.stderr
    assert run_command("install", *offline, "--target", site, *tmp_path.glob("*.whl"), command=pip).returncode == 0
    there = {"PYTHONPATH": site, "NUMBA_CACHE_DIR": tmp_path / "cache"}
    where = run_command(
        "-c", "import headpond, frontend; print(headpond, frontend)", command=[sys.executable], cwd=tmp_path, **there
    )
    assert where.stdout.count(str(site)) == 2

    command = [str(site / "bin/headpond")]
    with serving(tmp_path, command, first_start=True, **there) as server:
        run, browser = "projects/zletovica/runs/1/", sign_in(server.url)
        assert server.run_when(run, lambda run: run["compiling"] or run["state"] == "done")["compiling"]
        wait_for(lambda: "Compiling the solver" in browser.get(server.url + run).text)
        ended = server.ended(run)
        assert (ended["state"], ended["compiling"]) == ("done", False)
        files = re.findall(r'"/(static/[^"]+)"', server.session.get(server.url).text)
        assert len(files) > 4
        for path in [*files, "static/plotly/plotly.min.js"]:
            assert server.session.get(server.url + path).ok, path
    run_command("example", "example", command=command, cwd=tmp_path, **there)
    solved = run_command("solve", "example/case.toml", "--published", "--json", command=command, cwd=tmp_path, **there)
    assert json.loads(solved.stdout)["cost"] == pytest.approx(127_230_966.9)
    assert list((tmp_path / "cache").rglob("*sweep_back*.nbc"))
