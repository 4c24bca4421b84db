"""What every policy must hold to."""

from functools import cache

import numpy as np
import pytest

from headpond import InputError, load_case, solve
from optimization.engine.case.examples import example_files, example_folder
from optimization.engine.case.loading import assemble_case, parse_document
from tests.cases import case_of, column, random_case, random_document, river, shared_file, small_case
from tests.searches import seeds

SPLIT = {"train": "2001:2008", "test": "2009:2012"}
FORMS = [
    pytest.param("nsdp", {}, id="nsdp"),
    pytest.param("nsdp", {"published": True, "levels": 21}, id="nsdp-published"),
    pytest.param("nrl", {}, id="nrl"),
    pytest.param("nrl", {"published": True, "levels": 21, "episodes": 2000}, id="nrl-published"),
]
OTHERS = [
    ("fitted-rule", {}),
    ("fp", {}),
    *(("ad-rl", {"episodes": 2, "published": form}) for form in (False, True)),
    *((name, {"levels": 6, "published": form}) for name in ("ad-dp", "mam-dp") for form in (False, True)),
]


def decisions_before_and_after_a_change(method, options, seed):
    document, columns = random_document(seed, steps=144, hard_limits=seed % 2 == 1)
    document |= {"weighting": "relative" if seed % 3 else "absolute"}
    document["reservoir"][0] |= {"initial_storage": "cycle"} if seed % 4 == 0 else {}
    change = 100 + 5 * seed
    factor = np.where(np.arange(144) < change, 1, 0.05 if seed % 2 else 30)
    cases = (case_of(document, **{name: flows * by for name, flows in columns.items()}) for by in (1, factor))
    first, second = (solve(case, method, **SPLIT, **options).steps.set_index("date") for case in cases)
    # The simulator rounds deliveries by a tolerance that follows the largest flow. The decisions have no such slack.
    decided, earlier = ["Dam.storage", "Dam.release"], slice(change - 96)
    same = first[decided][earlier].equals(second[decided][earlier])
    return same and np.allclose(first[earlier], second[earlier], rtol=1e-8), first.equals(second)


@pytest.mark.parametrize(("method", "options"), [*FORMS, *OTHERS, ("standard", {})])
@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.slow
def test_later_flows_change_no_earlier_decision(method, options, seed):
    assert decisions_before_and_after_a_change(method, options, seed) == (True, False)


@pytest.mark.parametrize("method", ["ndp", "awd-dp"])
def test_that_check_catches_the_methods_that_know_the_future(method):
    assert not all(decisions_before_and_after_a_change(method, {}, seed)[0] for seed in range(8))


@pytest.mark.parametrize(("method", "options"), [*FORMS, *OTHERS])
@pytest.mark.slow
def test_a_policy_learns_nothing_outside_its_training_years_and_repeats_with_its_seed(method, options):
    flows, years = river(12), {"train": "2003:2009", "test": "2010:2012"}
    other = np.where((np.arange(144) < 24) | (np.arange(144) >= 108), 3 * flows[::-1], flows)
    first, second = (solve(small_case(each), method, **years, **options).policy for each in (flows, other))
    assert first.to_bytes() == second.to_bytes()
    reseeded = solve(small_case(flows), method, seed=1, **years, **options).policy
    assert (reseeded.to_bytes() == first.to_bytes()) == (method in ("nsdp", "fitted-rule", "fp"))


@cache
def hindsight_on(seed):
    return solve(random_case(seed, steps=144), **SPLIT).summary


@pytest.mark.parametrize(("method", "options"), [*FORMS, ("awd-dp", {})])
@pytest.mark.parametrize("seed", seeds(12, first=20))
@pytest.mark.slow
def test_no_method_beats_hindsight_or_loses_water(method, options, seed):
    ours, best = solve(random_case(seed, steps=144), method, **SPLIT, **options).summary, hindsight_on(seed)
    assert ours["balance_error"] < 1e-9
    # A published form may spill to reach its grid, and so get rid of water that hindsight must keep.
    if not (options and ours["reservoirs"]["Dam"]["spill"]):
        assert ours["cost"] >= best["cost"] - 1e-3 * abs(best["cost"]) - 1e-6


@pytest.mark.parametrize("method", ["nsdp", "nrl"])
def test_where_every_year_is_alike_a_policy_is_as_good_as_hindsight(method):
    case = small_case([40, 40, 16, 0, 0, 0, 0, 0, 0, 0, 0, 0] * 10, {"initial_storage": "cycle"})
    steps = solve(case, method, train="2001:2007", test="2008:2010").steps
    assert steps["Town.delivered"].tolist() == pytest.approx([8] * 36, abs=0.5)


@pytest.mark.parametrize(("method", "options"), [*FORMS, *OTHERS])
@pytest.mark.parametrize("step", [*(pytest.param(step, marks=pytest.mark.slow) for step in ("day", "week")), "month"])
@pytest.mark.slow
def test_every_form_runs_at_every_step_with_all_objectives(method, options, step):
    files = example_files()
    document = parse_document(files["case.toml"]) | {"step": step}
    for user in document["user"]:
        if not isinstance(user["demand"], dict):
            user["demand"] = {"value": user["demand"], "unit": "1000 m3/week"}
    case, years = assemble_case(document, files.__getitem__, "case.toml"), {"train": "1975:1984", "test": "2003:2005"}
    result = solve(case, method, **years, **options)
    assert len(result.summary["objectives"]) == 8
    assert np.isfinite(
        result.tables["rule" if method == "fitted-rule" else "policy"].filter(regex="release|guide")
    ).all(axis=None)
    if not options and method != "fp":
        assert result.summary["converged"]
        assert result.summary["cost"] < solve(case, "standard", **years).summary["cost"] / 2


def test_an_energy_target_makes_a_policy_run_the_turbines():
    plant = [{"name": "Plant", "add": ["Dam"], "max_flow": 30, "coefficient": 8, "head": 50}]
    users = [{"name": "Town", "demand": 1}]
    for method, options in (form.values for form in FORMS):
        missed = [
            solve(
                small_case(river(12), users=users, plant=plant, hydropower={"target": 1000, "weight": weight}),
                method,
                **SPLIT,
                **options,
            ).summary["objectives"]["hydropower"]["deviation"]
            for weight in (0, 1e-3)
        ]
        assert missed[1] < 0.8 * missed[0], (method, options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "train", "test", "nsdp"),
    [
        ("", "1951:1995", "1996:2005", 0.9509),
        ("folsom", "1905:1974", "1975:2015", 0.5659),
        ("powell", "1906:1975", "1976:2020", 0.9302),
    ],
)
def test_the_share_of_the_gap_that_the_docs_give(name, train, test, nsdp):
    case = load_case(shared_file(f"cases/{name}.toml") if name else example_folder())
    best, standard, *policies = (
        solve(case, method, train=train, test=test).summary for method in ("ndp", "standard", "nsdp", "nrl")
    )
    shares = [(standard["cost"] - each["cost"]) / (standard["cost"] - best["cost"]) for each in policies]
    assert shares == [pytest.approx(nsdp, abs=0.001), pytest.approx(nsdp, abs=0.01)]
    assert [each["warnings"] for each in policies] == [standard["warnings"]] * 2


def test_the_picture_of_a_policy_hedges_when_it_is_dry_and_low():
    result = solve(small_case(river(60)), "nsdp", train="2001:2050", test="2051:2060")
    policy, classes = result.tables["policy"], result.tables["classes"].dropna()
    september = policy[policy["season"] == 9].pivot(index="storage", columns="class")
    assert (np.diff(september["release"], axis=0) > -1e-6).all()
    assert (np.diff(september["water_value"], axis=0) < 1e-6).all()
    assert september["water_value"][2].iloc[5] > september["water_value"][6].iloc[5] > 0
    # What the last unit would save the town now is what it is worth in store.
    middle = policy[(policy["season"] == 9) & (policy["class"] == 3)].iloc[12]
    assert middle["water_value"] == pytest.approx(2 * (10 - middle["release"]), rel=0.25)
    assert classes.filter(like="to_").sum(axis=1).tolist() == pytest.approx([1] * len(classes))


def test_nrl_learns_and_says_when_it_was_stopped_too_soon():
    case = small_case(river(30))
    curve = solve(case, "nrl", test="2026:2030").tables["learning"]
    assert curve["episodes"].is_monotonic_increasing
    assert curve["cost"].iloc[-1] < 0.9 * curve["cost"].iloc[0]
    assert "More episodes may help" in solve(case, "nrl", test="2026:2030", episodes=10).summary["warnings"][-1]


def test_awd_dp_is_ndp_for_one_user_and_worse_for_unlike_ones():
    assert solve(small_case(river(10)), "awd-dp").summary["cost"] == pytest.approx(
        solve(small_case(river(10))).summary["cost"]
    )
    users = [{"name": "Town", "demand": 4, "weight": 100}, {"name": "Farms", "demand": {"monthly": [0] * 6 + [20] * 6}}]
    case = small_case(river(10), users=users)
    assert solve(case, "awd-dp").summary["cost"] > 1.05 * solve(case).summary["cost"]


@pytest.mark.parametrize(
    ("years", "words"),
    [
        ({"train": "2001:2004", "test": "2005:2012"}, "at least 5 whole calendar years to train on, and there are 4"),
        ({"test": "2002:2012"}, "and there is 1"),
        ({"test": "2001:2003"}, "and there are 0"),
        ({"train": "2001:2008", "test": "2008:2012"}, "test years 2008:2012 overlap the training years 2001:2008"),
        ({"train": "1990:2008", "test": "2009:2012"}, "train: "),
    ],
)
def test_unfit_years_are_refused(years, words):
    with pytest.raises(InputError, match=words):
        solve(small_case(river(12)), "nsdp", **years)


def test_a_score_on_the_training_years_and_a_short_training_are_flagged():
    flattered, short = solve(small_case(river(12)), "nsdp").summary["warnings"]
    assert "its own training years" in flattered
    assert "only 12 years" in short


@pytest.mark.parametrize("goal", ["hydropower", "max_level"])
@pytest.mark.slow
def test_a_policy_saves_for_its_minimum_release_whatever_the_size_of_the_weights(goal):
    shortfalls = []
    for weight in (1e-6, 1, 1e6):
        dam = {"min_release": 2.5, "curve": {"storage": [0, 100], "level": [100, 140]}}
        plant = [{"name": "Plant", "add": ["Dam"], "max_flow": 40, "coefficient": 8, "tailwater": 90}]
        aims = {"plant": plant, "hydropower": {"target": 2500, "weight": weight}} if goal == "hydropower" else {}
        dam |= {} if aims else {"max_level": {"target": 104, "weight": weight}}
        summary = solve(small_case(river(50), dam, users=[], **aims), "nsdp", test="2041:2050").summary
        shortfalls.append(summary["reservoirs"]["Dam"]["min_release_shortfall"])
    assert max(shortfalls) < 0.5


def test_a_gap_filled_by_season_brings_no_test_year_into_training():
    flows, dam = river(12), {"inflow": column("q") | {"fill": "seasonal"}}
    flows[30:36] = np.nan
    first, second = (solve(small_case(np.append(flows[:96], by * flows[96:]), dam), "nsdp", **SPLIT) for by in (1, 3))
    assert first.policy.to_bytes() == second.policy.to_bytes()
