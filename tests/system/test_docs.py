"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import sys

from tests.system.processes import CHECKOUT, run_command


def test_the_tutorials_case_commands_and_python_run(tmp_path):
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", (CHECKOUT / "docs/tutorial.md").read_text(), re.DOTALL))
    run_command("example", "zletovica", cwd=tmp_path)
    (tmp_path / "zletovica/mine.toml").write_text(blocks["toml"])
    for line in blocks["sh"].splitlines():
        assert "Farms" in run_command(*shlex.split(line)[1:], cwd=tmp_path).stdout
    best, standard, *_ = run_command("-c", blocks["python"], command=[sys.executable], cwd=tmp_path).stdout.split()
    assert 0 < float(best) < float(standard) / 2


def test_every_link_leads_to_a_file_and_a_heading():
    for page in [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.is_file(), (page, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], (
                    page,
                    anchor,
                )
