"""What a result says beside its cost: broken limits, the depth of shortages, the water left, and its explanations."""

import numpy as np
import pandas as pd
import pytest

from headpond import compare, solve, sweep
from optimization.engine.model.builder import build_basin
from optimization.engine.model.drought_stages import at_edges
from optimization.engine.model.rule_limits import monthly_limits
from optimization.engine.results.broken_limits import broken_words
from optimization.engine.results.solver_noise import without_noise
from optimization.engine.studies.comparison_findings import comparison_findings
from optimization.engine.studies.study import shared_warnings, study_table
from optimization.engine.studies.weight_sweep import sweep_summary
from tests.cases import case_of, river, small_case, two_dams
from timeseries.formatting import figures_apart, range_words

USERS = [{"name": "Town", "demand": 3, "weight": 10}, {"name": "Farms", "demand": 8}]
WINTER = {"monthly": [60, 60, 80, 100, 100, 100, 100, 100, 100, 100, 60, 60]}


def said(result, key="warnings"):
    return " ".join(result.summary[key])


def test_a_spill_below_the_capacity_names_the_maximum_storage_and_the_flood_curve():
    words = said(solve(small_case([90, 0], {"max_storage": WINTER, "max_release": 30}), "standard"))
    assert "spills while only 60.0% full, because its maximum storage (max_storage)" in words
    assert "50 hm³ in the month of 2001-01-01" in words
    assert "flood curve (flood_curve)" in words
    unsafe = small_case([90, 0], {"max_storage": WINTER, "max_outflow": {"target": 45}})
    assert "exceeds its maximum outflow while only 60.0% full" in said(solve(unsafe, "standard"))
    assert "flood curve" not in said(solve(small_case([190, 0], {"max_release": 30}), "standard"))


def test_a_fitted_rule_keeps_under_a_seasonal_limit_and_its_file_has_its_cuts_and_units(tmp_path):
    result = solve(small_case(river(20), {"max_storage": WINTER, "min_storage": 10}, users=USERS), "fitted-rule")
    result.save(tmp_path)
    rule = pd.read_csv(tmp_path / "rule.csv")
    # A straight line from one first of the month to the next must keep to the limits of both months.
    assert rule["Dam.upper_limit"].tolist() == [60, 60, 60, 80, 100, 100, 100, 100, 100, 100, 60, 60]
    assert (rule["Dam.guide"] <= rule["Dam.upper_limit"]).all()
    assert rule["Dam.stage_1"][0] <= 55
    assert rule.filter(regex=r"stage_\d$").min().min() >= 10
    assert (set(rule["storage_unit"]), set(rule["cut_unit"])) == ({"hm3"}, {"share of demand"})
    cuts = [rule[f"Dam.stage_{number}.Farms.cut"][0] for number in (1, 2, 3)]
    assert cuts == result.tables["stages"]["Farms.cut"].tolist()
    assert "begins above the maximum storage" not in said(result)


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_the_highest_curve_keeps_under_a_flood_curve_of_any_shape(step):

    weekly = np.random.default_rng(0).uniform(40, 100, 52).tolist()
    basin = build_basin(small_case(river(5), {"flood_curve": {"target": {"weekly": weekly}}}, format=2, step=step))
    line, limit = at_edges(monthly_limits(basin.dams[0], basin.steps)[1], basin.steps), basin.dams[0].flood_curve.target
    assert (np.maximum(line[:-1], line[1:]) <= limit + 1e-6).all()
    assert (limit - line[1:]).min() < 5


def test_an_entered_stage_above_the_maximum_storage_is_doubted():
    rule = {"stage": [{"below": 70, "cuts": {"Town": 0.2}}]}
    assert "stage 1 begins above the maximum storage, first on 2001-02-01" in said(
        solve(small_case(river(1), {"max_storage": WINTER, "rule": rule}), "rule")
    )


def test_rationing_from_a_full_lake_is_hedging_that_a_finer_grid_keeps_and_the_result_explains():
    case, deepest = small_case(river(40), users=USERS), []
    for levels in (None, 513):
        result = solve(case, "nsdp", levels=levels)
        was_full = result.steps["Dam.storage"].shift(1) >= 100 - 1e-6
        deepest.append((1 - result.steps["Farms.delivered"][was_full] / 8).max())
        assert f'"Farms" by up to {deepest[-1]:.1%}. That is hedging' in said(result, "notes")
        # Nobody is cut while water leaves unused.
        assert (result.steps["Farms.delivered"][result.steps["Dam.release"] > 11 + 1e-6] == 8).all()
    assert deepest == pytest.approx([0.121, 0.122], abs=0.001)
    assert solve(small_case([60, 60, 60, *[0] * 9] * 10, {"capacity": 110}, users=USERS), "nsdp").summary["notes"] == []
    assert solve(case, "standard").summary["notes"] == []


def test_hindsight_that_alone_must_end_full_says_why_it_loses():
    case = small_case([5] * 4, {"final_storage": "initial"})
    assert (solve(case).summary["cost"], solve(case, "standard").summary["cost"]) == (pytest.approx(100), 0)
    assert "Only hindsight must keep to the final storage: it ends with 50 hm³, and the standard rule with 30" in said(
        solve(case), "notes"
    )
    assert solve(small_case([5] * 4)).summary["notes"] == []


def test_the_water_left_is_worth_what_it_saves_the_baseline_in_the_years_that_may_follow():
    flows = river(20)

    def cost_after(storage):
        costs = []
        for year in range(18):
            held, cost = storage, 0.0
            for inflow in flows[12 * year : 12 * year + 36]:
                got = min(held + inflow, 10)
                held, cost = min(held + inflow - got, 100), cost + (10 - got) ** 2
            costs.append(cost)
        return np.mean(costs)

    study = compare(small_case(flows), train="2001:2010", test="2011:2020", methods=["nsdp"])
    for each in study.summary["methods"]:
        value = cost_after(50) - cost_after(each["reservoirs"]["Dam"]["final_storage"])
        assert [each["end_value"], each["cost_with_end_valued"]] == pytest.approx([value, each["cost"] - value])
        assert abs(value) > 1
    assert list(study_table(study.summary)["cost_with_end_valued"]) == [
        each["cost_with_end_valued"] for each in study.summary["methods"]
    ]


def test_the_findings_rank_only_what_the_years_tell_apart():
    methods = compare(small_case(river(40), users=USERS), folds=2, methods=["nsdp", "nrl"]).summary["methods"]
    headline, doubt, ranking, *_ = comparison_findings(methods)
    assert "nSDP and nRL won" in headline
    assert "the 90% interval" in doubt
    assert ranking == "These years cannot tell nSDP and nRL apart."


def test_a_missed_minimum_release_is_counted_in_the_summary_and_in_a_studys_table():
    case = small_case([0] * 8, {"min_release": 10})
    summary = solve(case, "standard").summary
    assert summary["broken_limits"] == [{"object": "Dam", "limit": "min_release", "steps": 3, "volume": 30}]
    table = study_table(sweep(case, weights=[{"Town": 1}], method="standard").summary)
    assert table["broken_limits"].tolist() == ["minimum release in 3 months"]
    assert broken_words({key: value for key, value in summary.items() if key != "broken_limits"}) == "minimum release"


@pytest.mark.parametrize(("threshold", "reliability"), [(None, 0), (0.005, 0), (0.008, 1), (0.05, 1)])
def test_a_case_says_what_counts_as_a_shortage(threshold, reliability):
    setting = {} if threshold is None else {"shortage_threshold": threshold}
    town = solve(small_case([10] * 24, {"max_release": 9.92}, **setting), "standard").summary["users"]["Town"]
    assert (town["year_reliability"], town["worst_shortage"]) == (reliability, pytest.approx(0.008))


def test_a_sweep_marks_no_set_for_rounding_noise_and_none_for_keeping_a_limit():
    plant = {"name": "Plant", "add": ["Dam"], "max_flow": 20, "coefficient": 8, "head": 50}
    summary = solve(small_case([10] * 12, plant=[plant], hydropower={"target": 100}), "standard").summary

    def marks(*runs):
        entries = [
            summary | {"objectives": summary["objectives"] | {"hydropower": energy}, "broken_limits": broken}
            for deviation, broken in runs
            for energy in [{"deviation": deviation, "unit": "MWh", "cost": deviation**2}]
        ]
        return [run["dominated"] for run in sweep_summary(entries)["runs"]]

    assert marks((6.65e-12, []), (1.71e-12, [])) == [False, False]
    assert marks((6.65, []), (1.71, [])) == [True, False]
    assert marks((6.65, []), (1.71, [{"volume": 3.0}])) == [False, False]


def test_what_is_shown_of_an_optimum_has_no_solver_noise():
    document, columns = two_dams(3)
    summary = solve(case_of(document, **columns)).summary
    summary["reservoirs"]["Upper"] |= {"final_storage": 5.86e-07, "spill": 0.01}
    shown = without_noise(summary)["reservoirs"]["Upper"]
    assert (shown["final_storage"], shown["spill"]) == (0, 0.01)


def test_numbers_in_a_message_keep_their_order():
    assert figures_apart(1061.9, 1061.85) == ["1,061.9", "1,061.8"]
    assert figures_apart(92822.4, 79000) == ["92,822", "79,000"]
    assert figures_apart(1.00004, 1) == ["1.00004", "1"]
    assert range_words(1010.999996, 1061.84999) == "1,011 to 1,061.84"
    assert range_words(0.1 + 0.2, 4552000) == "0.3 to 4,552,000"


CURVE = {"storage": [0, 100], "level": [1000, 1020], "area": [2, 8]}
PLANT = {"name": "Plant", "add": ["Dam"], "max_flow": 20, "coefficient": 8}


@pytest.mark.parametrize(
    ("curve", "plant", "words"),
    [
        ({}, {"tailwater": 990}, ""),
        ({}, {"head": 12}, ""),
        (
            {"area": [200, 800]},
            {"head": 12},
            "100 hm³ over 20 m is a mean area of 5 km², but its areas average 500 km²",
        ),
        ({"level": [1000, 1066]}, {"head": 12}, "disagrees with itself"),
        ({"level": None, "area": [200, 500]}, {"head": 12}, "a mean depth of 0.2 m"),
        ({}, {"tailwater": 1020.04}, 'at 1,020.04 m, above the top of "Dam" at 1,020 m, so it makes no energy'),
        ({}, {"tailwater": 12}, "its head is up to 1,008 m. If 12 m is the drop, give it as a fixed head"),
        ({}, {"head": 990}, "give it as the tailwater"),
        ({}, {"tailwater": 990, "min_level": 1100}, "lowest working level at 1,100 m"),
    ],
)
def test_a_curve_and_its_plant_are_checked_against_each_other_and_still_run(curve, plant, words):
    written = {key: values for key, values in (CURVE | curve).items() if values}
    warnings = solve(small_case([10] * 12, {"curve": written}, plant=[PLANT | plant]), "standard").summary["warnings"]
    assert [words in each for each in warnings] == [True] * bool(words)


def test_warnings_that_differ_only_in_figures_are_given_once_and_other_objects_keep_theirs():
    runs = {
        "nDP": {"warnings": ['"Dam 1" fell short by 1,200.5 on 2001-01-01.']},
        "nSDP": {"warnings": ['"Dam 2" fell short by 3 on 2001-02-01.', '"Dam 1" fell short by 4 on 2003-01-01.']},
    }
    assert shared_warnings(runs) == [
        'For nDP: "Dam 1" fell short by 1,200.5 on 2001-01-01. The same holds, with other figures, for nSDP.',
        'For nSDP: "Dam 2" fell short by 3 on 2001-02-01.',
    ]
