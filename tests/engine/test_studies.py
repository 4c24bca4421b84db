"""Comparisons, sweeps, their weights, and the indices that they report."""

import json

import numpy as np
import pandas as pd
import pytest

from headpond import InputError, compare, load_case, solve, sweep
from optimization.engine.case.examples import example_folder
from optimization.engine.model.builder import build_basin
from optimization.engine.results.indices import INDICES, supply_indices
from optimization.engine.runs import plan
from optimization.engine.studies.comparison import gap_remarks
from optimization.engine.studies.weight_sets import read_weights, sample_weights
from optimization.engine.studies.weight_sweep import dominated, measures
from tests.cases import river, small_case

USERS = [{"name": "Town", "demand": 5, "weight": 4}, {"name": "Farms", "demand": 8}]
YEARS = {"train": "2001:2020", "test": "2021:2030"}


@pytest.fixture(scope="module")
def case():
    return small_case(river(30), users=USERS)


def test_the_indices_of_a_case_worked_by_hand():
    steps = build_basin(small_case([0] * 24)).pooled.alone.steps
    demand, delivered = np.full(24, 10.0), np.full(24, 10.0)
    demand[[3, 4, 5, 6]] = delivered[[3, 4, 5, 6]] = 0
    # Two spells: the first goes on across the months with no demand.
    delivered[[1, 2, 7, 10]] = [8, 4, 9, 8]
    found = supply_indices(demand, delivered, steps)
    assert [found[index] for index in INDICES] == pytest.approx([16 / 20, 189 / 200, 1 / 2, 2 / 4, (0.6 + 0.2) / 2])
    assert [supply_indices(demand, demand, steps)[index] for index in INDICES] == [1, 1, 1, None, 0]


def test_a_comparison_is_its_runs_with_their_shares_of_the_gap(case, tmp_path):
    study = compare(case, **YEARS)
    costs = {name: solve(case, name, **YEARS).summary["cost"] for name in ("ndp", "nsdp", "nrl", "standard")}
    shares = {name: (costs["standard"] - cost) / (costs["standard"] - costs["ndp"]) for name, cost in costs.items()}
    assert {each["method"]: each["gap_closed"] for each in study.summary["methods"]} == shares
    study.save(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == study.summary
    assert pd.read_csv(tmp_path / "table.csv")["gap_closed"].tolist() == pytest.approx(list(shares.values()))
    assert (tmp_path / "nrl/learning.csv").exists()


def test_the_yardsticks_are_always_run_in_their_default_form(case):
    methods = compare(case, methods=["nsdp"], published=True, **YEARS).summary["methods"]
    assert [(each["method"], "published" in each["options"]) for each in methods] == [
        ("ndp", False),
        ("nsdp", True),
        ("standard", False),
    ]


def test_with_no_gap_there_is_no_share():
    assert {each["gap_closed"] for each in compare(small_case([20] * 360), **YEARS).summary["methods"]} == {None}


def test_a_run_is_dominated_only_by_one_that_is_nowhere_worse():
    assert dominated([[1, 5], [2, 2], [2, 3], [5, 1], [1, 5], [6, 6]]) == [False, False, True, False, False, True]
    assert dominated([[1, 5], [1 + 1e-9, 5]]) == [False, False]


def test_a_sweep_trades_one_user_against_the_other_alike_on_any_number_of_threads(case):
    sets = [{"Town": weight} for weight in (0.1, 1, 10)]
    runs = sweep(case, weights=sets, jobs=3).summary["runs"]
    town, farms = ([run["objectives"][name]["deviation"] for run in runs] for name in ("Town", "Farms"))
    assert town[0] > town[1] > town[2]
    assert farms[0] < farms[1] < farms[2]
    assert runs[2]["weights"] == {"Town": 10, "Farms": 1}
    assert [run["cost"] for run in runs] == [solve(case, weights=weights).summary["cost"] for weights in sets]


def test_one_failed_member_does_not_lose_the_sweep(case, monkeypatch):
    simulate = plan.simulate
    monkeypatch.setattr(
        plan, "simulate", lambda problem, path: 1 / (problem.weights["Town"] - 2) and simulate(problem, path)
    )
    study = sweep(case, weights=[{"Town": 1}, {"Town": 2}, {"Town": 3}])
    assert [result is None for result in study.results] == [False, True, False]
    assert [("error" in run, run["dominated"]) for run in study.summary["runs"]] == [
        (False, False),
        (True, None),
        (False, False),
    ]


def test_progress_may_stop_a_sweep(case):
    def stop(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(case, sample=4, progress=stop)


def test_the_example_ships_ten_sets_and_its_groups_sum_their_users():
    runs = sweep(load_case(example_folder()), weights=example_folder() / "weights.csv", test="2003:2005").summary[
        "runs"
    ]
    found = {key: measure.value for key, measure in measures(runs[4]).items()}
    assert len(runs) == 10
    assert found["group:Irrigation"] == found["objective:Upper irrigation"] + found["objective:Lower irrigation"] > 0


def test_sampled_weights_spread_evenly_in_their_logarithm_about_the_cases_own(case):
    problem = build_basin(case)
    sets = sample_weights(problem, 40, seed=1)
    assert np.sort(np.log10([each["Town"] / 4 for each in sets])) == pytest.approx(np.linspace(-1, 1, 40), abs=0.06)
    assert sets == sample_weights(problem, 40, seed=1) != sample_weights(problem, 40, seed=2)


@pytest.mark.parametrize(
    "text",
    [
        "Town,Farms\n2.5,1\n",
        "set;Farms;Town\r\nA;1;2,5\r\n\r\n",
        '"Town"\t"Farms"\t\n2.5\t1e0\t\n',
        "TOWN,farms\n2.5,1\n",
        "Weights for the board, 2024\n\nTown,Farms\n2.5,1\n",
        "Weights\nTown;Farms\n2,5;1\n",
        "Town,Farms,Why\n2.5,1,as agreed\n",
        "Town,Farms,Remarks\n2.5,1\n",
        "Town,Set,Farms\n2.5,7,1\n",
        "sep=|\r\nTown|Farms\r\n2,5|1\r\n",
    ],
)
def test_weights_are_read_as_spreadsheets_save_them(case, text):
    assert read_weights(text, build_basin(case)) == [{"Town": 2.5, "Farms": 1}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Twon,Farms\n1,1", 'Did you mean "Town"'),
        ("Town,Farms\n1,1\n1", "line 3 has 1 cells"),
        ("Town,Farms\n1,-1", 'column "Farms": line 2: -1 is negative'),
        ("Town,Farms\n1,much", "line 2"),
        ("Town,Town\n1,2", "two columns"),
        ("Town", "a row for each set"),
        ("Town\n" + "1\n" * 201, "from 1 to 200 sets"),
    ],
)
def test_bad_weights_are_refused_with_their_place(case, text, words):
    with pytest.raises(InputError, match=words):
        read_weights(text, build_basin(case))


def test_marks_between_thousands_are_read_where_the_file_shows_what_they_are(case):
    text = 'Town,Farms\n"2,000,000","2,000"\n'
    assert read_weights(text, build_basin(case)) == [{"Town": 2e6, "Farms": 2000}]
    with pytest.raises(InputError, match=r'line 2: the comma in "2,000" .* Write 2000 or 2\.'):
        read_weights("Town;Farms\n2,000;1\n", build_basin(case))


def test_an_empty_cell_keeps_the_cases_own_weight(case):
    assert read_weights("Town,Farms\n,2\n3,", build_basin(case)) == [{"Farms": 2}, {"Town": 3}]


def test_a_comparison_says_why_its_shares_mislead():
    def remarks(*arguments, **tables):
        return " ".join(gap_remarks(compare(small_case(*arguments, **tables), methods=[], **YEARS).summary["methods"]))

    assert "Test on drier years" in remarks([20] * 360)
    assert "breaks a limit" in remarks(river(30), {"min_release": 5}, users=[{"name": "Town", "demand": 20}])
    assert remarks(river(30), users=USERS) == ""


def test_an_option_that_no_compared_method_takes_is_refused(case):
    with pytest.raises(InputError, match='"episodes" applies to none'):
        compare(case, methods=["nsdp"], episodes=5, **YEARS)
