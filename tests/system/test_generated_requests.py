"""Requests that schemathesis makes up from the API's own schema."""

import re
import sys
from itertools import product
from pathlib import Path

import pytest

from tests.searches import THOROUGH, share_of
from tests.system.processes import CHECKOUT, PASSWORD, run_command, serving

CONFIGURATION = """
[parameters]
"path.slug" = "zletovica"
"""
# A study can queue dozens of runs. On a server of its own, the thousands that pile up slow no other route's requests.
STUDIES = "(comparisons|sweeps|tunings|stress-tests)/$"
THE_REST = ["--exclude-operation-id", "projects_destroy", "--exclude-path-regex", rf"members/\{{|{STUDIES}"]
# Deleting comes last, or there would be little left to ask of.
ROUNDS = {
    "studies": [["--include-path-regex", STUDIES]],
    "the rest": [[*THE_REST, "--include-method-regex", methods] for methods in ("GET|POST|PUT|PATCH", "DELETE")],
}


# Every boundary of every option makes thousands of requests. Fuzzing has its own count.
SHARE = {"SCHEMATHESIS_HOOKS": "tests.system.request_share", "PYTHONPATH": CHECKOUT}
PHASES = {"coverage,fuzzing": {}} if THOROUGH else {"coverage": SHARE, "fuzzing": {}}


@pytest.mark.parametrize("routes", ROUNDS)
def test_no_request_is_answered_with_a_fault_of_the_server(tmp_path, routes):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with serving(tmp_path) as server:
        server.ended("projects/zletovica/runs/1/")
        server.call("PATCH", "projects/zletovica/system/", json={"step": "month", "start": "1999-01-01"})
        command = [str(Path(sys.executable).with_name("schemathesis")), "run", server.url + "api/v1/schema/"]
        flags = ["--auth", f"admin:{PASSWORD}", "--checks", "not_a_server_error"]
        flags += [
            "--max-examples",
            share_of(8),
            "--seed",
            1,
            "--suppress-health-check",
            "all",
            "--generation-database",
            "none",
        ]
        for selection, (phases, hooks) in product(ROUNDS[routes], PHASES.items()):
            done = run_command(
                *flags,
                *selection,
                "--phases",
                phases,
                command=command,
                cwd=tmp_path,
                seconds=1500,
                no_proxy="*",
                **hooks,
            )
            assert done.returncode == 0, done.stdout[-9000:]
            assert re.search(r"[1-9]\d* passed", done.stdout), done.stdout[-9000:]
        assert "Traceback" not in server.log.read_text()
