"""Requests that schemathesis makes up from the API's own schema."""

import sys
from pathlib import Path

from tests.system.processes import PASSWORD, run_command, serving

CONFIGURATION = """
[parameters]
"path.slug" = "zletovica"
"""


def test_no_request_is_answered_with_a_fault_of_the_server(tmp_path):
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with serving(tmp_path) as server:
        server.ended("projects/zletovica/runs/1/")
        command = [str(Path(sys.executable).with_name("schemathesis")), "run", server.url + "api/v1/schema/"]
        flags = ["--auth", f"admin:{PASSWORD}", "--checks", "not_a_server_error", "--phases", "coverage,fuzzing"]
        flags += ["--max-examples", 8, "--seed", 1, "--suppress-health-check", "all", "--generation-database", "none"]
        # Deleting comes last, or there would be little left to ask of.
        for methods in ("GET|POST|PUT|PATCH", "DELETE"):
            kept = ["--exclude-operation-id", "projects_destroy", "--exclude-path-regex", r"members/\{"]
            done = run_command(
                *flags, *kept, "--include-method-regex", methods, command=command, cwd=tmp_path, no_proxy="*"
            )
            assert done.returncode == 0, done.stdout[-9000:]
        assert "Traceback" not in server.log.read_text()
