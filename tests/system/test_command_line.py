"""`headpond example` and `headpond solve`, as a user runs them."""

import json
import re

import pandas as pd
import pytest
import tomli_w

from tests.cases import river, small_document, zipped
from tests.engine.test_network_studies import network
from tests.system.processes import run_command


@pytest.fixture
def case(tmp_path):
    assert run_command("example", tmp_path / "my example").returncode == 0
    return tmp_path / "my example/case.toml"


def test_solve_prints_one_json_object_and_writes_its_files(case, tmp_path):
    done = run_command(
        "solve", case, "--method", "ndp", "--published", "--levels", 73, "--json", "--out", tmp_path / "out"
    )
    summary, steps = json.loads(done.stdout), pd.read_csv(tmp_path / "out/steps.csv")
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    assert {"method", "steps", "cost", "balance_error", "converged", "solve_seconds", "objectives"} <= set(summary)
    assert summary["cost"] == pytest.approx(127_230_966.9)
    assert list(summary["objectives"])[-3:] == ["Knezevo.min_level", "Knezevo.max_level", "hydropower"]
    assert list(steps.columns[:9]) == [
        "date",
        *(f"Knezevo.{name}" for name in ("storage", "level", "inflow", "release", "spill", "evaporation")),
        *("Probishtip and Zletovo.demand", "Probishtip and Zletovo.delivered"),
    ]
    deficit = steps["Ecological flow.demand"] - steps["Ecological flow.delivered"]
    assert 300 * (deficit**2).sum() == pytest.approx(summary["objectives"]["Ecological flow"]["cost"], rel=1e-12)


def test_the_summary_of_a_network_has_its_goals_money_and_limits(tmp_path):
    (tmp_path / "case.toml").write_text(tomli_w.dumps(network(top={"currency": "EUR"})))
    done = run_command("solve", tmp_path / "case.toml", "--method", "myopic", "--out", tmp_path, COLUMNS="120")
    for words in ("Cost (EUR)", "flow of Weir", "above its flood flow", "The energy earns", "Wells", "Dearest limits"):
        assert words in done.stdout
    assert "min_flow" not in done.stdout
    assert list(pd.read_csv(tmp_path / "water_values.csv")) == ["date", "Dam.lake", "Dam.below", "Weir"]
    assert "from the rivers" in run_command("yield", tmp_path / "case.toml", "--network").stdout


def test_an_optimum_with_no_bound_says_that_it_is_not_proven(case):
    done = run_command("solve", case, "--method", "optimum", "--test", "2005", COLUMNS="200")
    assert (done.returncode, "not a proven bound" in done.stdout + done.stderr) == (0, True)


def test_people_get_a_table_even_where_the_terminal_lacks_a_letter(case):
    case.write_text(case.read_text().replace("Lower irrigation", "[bold]Злетово"), encoding="utf-8")
    done = run_command("solve", case, "--method", "standard", PYTHONIOENCODING="ascii")
    assert all(words in done.stdout for words in ("1,668,119,341", "[bold]???????", "storage may end anywhere"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity =", "capacty =", 'reservoir "Knezevo": unknown key "capacty"'),
        ("capacity = 23500", "capacity = 23,500", "not valid TOML"),
        ("flows.csv", "flow.csv", "flow.csv: the file cannot be read"),
        ("end = 2005-12-31", "end = 2006-12-31", "too short"),
    ],
)
def test_bad_input_exits_with_2_and_one_message_naming_the_file(case, old, new, words):
    case.write_text(case.read_text().replace(old, new))
    done = run_command("solve", case, "--json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert f"{case}: " in done.stderr
    assert words in done.stderr


def test_a_folder_that_is_named_after_another_example_gets_a_hint(tmp_path):
    assert "add --name two-rivers" in run_command("example", tmp_path / "two-rivers").stdout


def test_the_example_does_not_overwrite_a_users_work(case):
    case.write_text("mine")
    assert (run_command("example", case.parent).returncode, case.read_text()) == (2, "mine")


def test_compare_keeps_each_policy_and_solve_applies_one(case, tmp_path):
    years = ("--train", "1951:1975", "--test", "1996:2005")
    done = run_command("compare", case, *years, "--methods", "nsdp,awd-dp", "--out", tmp_path / "out")
    assert all(words in done.stdout for words in ("Gap closed", "AWD-DP", "Resilience", "Ecological"))
    compared = json.loads((tmp_path / "out/summary.json").read_text())["methods"][1]
    applied = run_command("solve", case, "--policy", tmp_path / "out/nsdp/policy.npz", *years[2:], "--json")
    assert json.loads(applied.stdout)["cost"] == compared["cost"]
    refused = run_command("compare", case, "--train", "1951:1996", *years[2:])
    assert (refused.returncode, "overlap" in refused.stderr) == (2, True)


def test_sweep_takes_the_examples_sets_and_solve_repeats_one(case):
    flags = ("--weights", case.with_name("weights.csv"), "--test", "2004:2005")
    assert "Upper irrigation" in run_command("sweep", case, *flags).stdout
    run = json.loads(run_command("sweep", case, *flags, "--json").stdout)["runs"][4]
    weights = [f"--weight={name}={weight}" for name, weight in run["weights"].items()]
    assert json.loads(run_command("solve", case, *weights, *flags[2:], "--json").stdout)["cost"] == run["cost"]


def test_what_is_printed_has_labels_the_spill_and_the_goals_that_are_missed(tmp_path):
    dam = {"max_storage": 60, "max_release": 45, "max_outflow": {"target": 30}, "to": "Weir"}
    weir = {"name": "Weir", "min_flow": {"target": 9}}
    (case := tmp_path / "case.zip").write_bytes(zipped(small_document(dam, format=2, junction=[weir]), q=river(10)))
    solved = run_command("solve", case, "--method", "optimum", COLUMNS="200").stdout
    assert ("Minimum flow of Weir" in solved, "Dead storage" in solved) == (True, True)
    assert not re.search(r"min_flow|dead_storage|ends with \S+e-", solved)
    advised = run_command("advise", case, "--date", "2011-01-01", "--storage", "55", "--inflow", "70").stdout
    assert "Release 45 hm³ from Dam. A further 20 hm³ spills." in advised
    assert "Goal missed: The outflow of Dam is 65 hm³, against a maximum outflow of 30 hm³" in advised
    compared = run_command("compare", case, "--folds", "2", "--methods", "myopic", COLUMNS="200").stdout
    for words in ("90% interval", "Cost with that valued", "Broken limits", "Deepest shortage"):
        assert words in compared
