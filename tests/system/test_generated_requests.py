"""Requests that schemathesis makes up from the API's own schema."""

import sys
from pathlib import Path

import pytest

from tests.system.processes import PASSWORD, run_command, serving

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


@pytest.mark.parametrize("routes", ROUNDS)
def test_no_request_is_answered_with_a_fault_of_the_server(tmp_path, routes):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with serving(tmp_path) as server:
        server.ended("projects/zletovica/runs/1/")
        command = [str(Path(sys.executable).with_name("schemathesis")), "run", server.url + "api/v1/schema/"]
        flags = ["--auth", f"admin:{PASSWORD}", "--checks", "not_a_server_error", "--phases", "coverage,fuzzing"]
        flags += ["--max-examples", 8, "--seed", 1, "--suppress-health-check", "all", "--generation-database", "none"]
        for selection in ROUNDS[routes]:
            done = run_command(*flags, *selection, command=command, cwd=tmp_path, seconds=1500, no_proxy="*")
            assert done.returncode == 0, done.stdout[-9000:]
        assert "Traceback" not in server.log.read_text()
