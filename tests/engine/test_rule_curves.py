"""Today's rule, and the fitted one."""

import pytest

from headpond import InputError, compare, load_policy, solve
from tests.cases import river, small_case

USERS = [{"name": "Town", "demand": 4, "weight": 4}, {"name": "Farms", "demand": 6}]
RULE = {
    "guide": 70,
    "stage": [{"below": 45, "cuts": {"Farms": 0.5}}, {"below": 30, "cuts": {"Farms": 1, "Town": 0.25}}],
}
SPLIT = {"train": "2001:2020", "test": "2021:2030"}


def test_a_rule_worked_by_hand():
    run = solve(small_case([0, 0, 0, 0, 0, 60, 40], {"rule": RULE}, users=USERS), "rule")
    assert list(run.steps["Dam.storage"]) == pytest.approx([40, 33, 26, 23, 20, 70, 70])
    assert list(run.steps["Town.delivered"]) == pytest.approx([4, 4, 4, 3, 3, 4, 4])
    # In the sixth month the guide curve forces out enough to lift the cuts.
    assert list(run.steps["Farms.delivered"]) == pytest.approx([6, 3, 3, 0, 0, 6, 6])
    assert list(run.tables["stages"]["Dam.share"]) == pytest.approx([2 / 7, 3 / 7])


def test_a_month_ends_on_the_guide_curve_of_the_next_first():
    guide = [10, 20, 30, 40, 50, 60, 70, 80, 90, 80, 70, 60]
    run = solve(small_case([200] * 12, {"rule": {"guide": guide}}), "rule")
    assert list(run.steps["Dam.storage"]) == pytest.approx([*guide[1:], guide[0]])


def test_it_is_the_baseline_of_a_comparison():
    found = compare(small_case(river(30), {"rule": RULE}, users=USERS), methods=["nsdp"], **SPLIT).summary["methods"]
    shares = {each["method"]: each["gap_closed"] for each in found}
    assert (list(shares), shares["rule"], shares["ndp"]) == (["ndp", "nsdp", "rule", "standard"], 0, 1)


def test_the_fitted_rule_beats_a_guess_and_runs_the_same_when_it_is_typed_in(tmp_path):
    case = small_case(river(30), {"rule": RULE}, users=USERS)
    fitted = solve(case, "fitted-rule", **SPLIT, stages=2)
    assert fitted.summary["full_policy_cost"] == pytest.approx(solve(case, "nsdp", **SPLIT).summary["cost"])
    fitted.save(tmp_path)
    seen = solve(case, policy=load_policy(tmp_path / "policy.npz")).summary["cost"]
    assert seen < min(solve(case, method).summary["cost"] for method in ("rule", "standard"))

    curves, cuts = fitted.tables["rule"], fitted.tables["stages"]
    stages = [
        {
            "below": curves[f"Dam.stage_{row + 1}"].tolist(),
            "cuts": {name: cuts[f"{name}.cut"][row] for name in ("Town", "Farms")},
        }
        for row in range(2)
    ]
    typed = small_case(river(30), {"rule": {"guide": curves["Dam.guide"].tolist(), "stage": stages}}, users=USERS)
    assert solve(typed, "rule", test=SPLIT["test"]).steps.equals(fitted.steps)


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (None, "no reservoir has a rule"),
        ({"guide": [1, 2]}, "a list of 12"),
        ({"stage": [{"below": 10}, {"below": 20}]}, "in January, stage 2 begins above stage 1"),
        ({"stage": [{"below": 10, "cuts": {"Farm": 0.5}}]}, 'Did you mean "Farms"'),
        ({"stage": [{"below": 10, "cuts": {"Farms": 50}}]}, "cuts"),
    ],
)
def test_a_bad_rule_is_refused(rule, words):
    with pytest.raises(InputError, match=words):
        solve(small_case([1, 2], {"rule": rule} if rule else {}, users=USERS), "rule")
