"""The examples in the docs run, and their links lead somewhere."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from docs.tables import with_current_tables
from tests.system.processes import CHECKOUT, PASSWORD, program, run_command, serving

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
# They do not end, or need a running installation. test_serve.py, test_doctor.py and tests/web/postgis run them.
RUN_ELSEWHERE = ("headpond serve", "headpond publish", "headpond doctor")


def blocks_of(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL)


def commands_in(block):
    return [line for line in block.splitlines() if line.startswith("headpond ") and not line.startswith(RUN_ELSEWHERE)]


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(commands_in(block) for _, block in blocks_of(page))],
    ids=lambda page: page.name,
)
def test_a_pages_files_commands_and_python_run_in_their_order(page, tmp_path):
    run_command("example", "zletovica", cwd=tmp_path)
    if "headpond backup" in page.read_text():
        with serving(tmp_path) as server:
            server.ended("projects/zletovica/runs/1/")
    for language, block in blocks_of(page):
        if language == "toml":
            with (tmp_path / block.splitlines()[0].split()[-1]).open("a") as file:
                file.write("\n" + block)
        if language == "json" and page.name == "pywr.md":
            (tmp_path / "model.json").write_text(block)
        for line in commands_in(block):
            done = run_command(*shlex.split(line, comments=True)[1:], cwd=tmp_path, HEADPOND_DATA=tmp_path / "data")
            assert (done.returncode, bool(done.stdout + done.stderr)) == (0, True), (line, done.stderr)
        if language == "python":
            done = run_command("-c", block, command=[sys.executable], cwd=tmp_path)
            assert done.returncode == 0, done.stderr
            best, standard, *_ = done.stdout.split()
            assert 0 < float(best) < float(standard) * (0.7 if page.name == "river-networks.md" else 0.5)


def test_the_worked_network_gives_the_figures_on_its_page(tmp_path):
    page = CHECKOUT / "docs/river-networks.md"
    (tmp_path / "valley.toml").write_text(blocks_of(page)[0][1])
    summary = json.loads(run_command("solve", "valley.toml", "--method", "optimum", "--json", cwd=tmp_path).stdout)
    assert summary["optimality"] == "proven"
    for figure in (summary["cost"], *(limit["saving"] for limit in summary["limits"])):
        assert f" {figure:.2f}" in page.read_text()


def test_the_example_of_the_api_launches_a_run(tmp_path):
    program("curl", "curl")
    (block,) = (block for _, block in blocks_of(CHECKOUT / "docs/interfaces.md"))
    with serving(tmp_path) as server:
        line = block.replace("http://127.0.0.1:8000/", server.url).replace(
            "-u admin", f"--noproxy '*' -u admin:{PASSWORD}"
        )
        assert b'"method":"ndp"' in subprocess.run(["sh", "-c", line], capture_output=True, check=True).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_tables_of_fields_and_options_are_those_declared(page):
    assert with_current_tables(page.read_text()) == page.read_text(), "run make docs"


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.is_file(), (page, path)
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert not anchor or anchor in anchors, (page, anchor)
