"""AD-RL, AD-DP, MAM-DP and FP."""

from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

from headpond import InputError, compare, load_case, load_policy, solve, tune
from optimization.engine.methods.aggregation.censored_normal import Normal
from optimization.engine.methods.aggregation.fp import storage_and_outflow
from optimization.engine.studies.tuning import TRIED, tuning_summary
from tests.cases import case_of, shared_file, small_case, two_dams

SPLIT = {"train": "2001:2020", "test": "2021:2030"}
FORMS = {
    "values": ("ad-rl", {"episodes": 3, "levels": 4, "classes": 2}),
    "releases": ("ad-rl", {"episodes": 2, "levels": 3, "published": True}),
    "parts": ("ad-dp", {"levels": 4, "published": True}),
    "offsets": ("fp", {}),
}


@pytest.fixture(scope="module")
def case():
    document, columns = two_dams()
    return case_of(document, **columns)


@pytest.mark.slow
def test_on_the_upper_colorado_the_policies_close_most_of_the_gap():
    colorado = load_case(shared_file("cases/upper-colorado.toml"))
    study = compare(colorado, train="1906:1975", test="1976:2020", methods=["ad-rl", "ad-dp", "mam-dp"])
    shares = {each["method"]: each["gap_closed"] for each in study.summary["methods"]}
    assert all(0.8 < shares[method] < 1 for method in ("ad-rl", "ad-dp", "mam-dp")), shares


@pytest.mark.parametrize(("method", "options"), [*FORMS.values(), ("mam-dp", {"levels": 6}), ("ad-dp", {"levels": 6})])
@pytest.mark.slow
def test_a_policy_sees_no_flow_to_come(case, method, options):
    document, columns = two_dams()
    columns["Upper"][25 * 12 :] *= 0.1
    steps, drier = (solve(each, method, **SPLIT, **options).steps for each in (case, case_of(document, **columns)))
    assert steps[:60].equals(drier[:60])
    assert not steps[60:].equals(drier[60:])


@pytest.mark.parametrize(("method", "options"), FORMS.values())
def test_a_saved_policy_acts_as_the_fitted_one_and_suits_no_other_network(case, tmp_path, method, options):
    fitted = solve(case, method, **SPLIT, **options)
    fitted.save(tmp_path)
    policy = load_policy(tmp_path / "policy.npz")
    assert solve(case, policy=policy, test=SPLIT["test"]).steps.equals(fitted.steps)
    document, columns = two_dams()
    del document["reservoir"][0]["to"]
    for other in (case_of(document, **columns), small_case([1, 2])):
        with pytest.raises(InputError, match="fitted for other reservoirs or connections"):
            solve(other, policy=policy)


@pytest.mark.parametrize(
    ("name", "cost"), [("values", 1253.64642), ("releases", 2039.83958), ("parts", 1534.83438), ("offsets", 4932.42652)]
)
def test_policies_of_format_1_still_decide_as_they_did(name, cost):
    upper = [3, 9, 30, 41, 12, 5, 2, 1, 0, 1, 2, 4] + [1, 2, 6, 9, 4, 2, 1, 0, 0, 0, 1, 3] * 2
    kept = load_policy(Path(__file__).parents[1] / f"formats/policy-1-{name}.npz")
    result = solve(case_of(two_dams()[0], Upper=upper, Lower=[2] * 36), policy=kept)
    assert result.summary["cost"] == pytest.approx(cost)


def test_the_seed_decides(case):
    costs = [solve(case, "ad-rl", **SPLIT, episodes=2, seed=seed).summary["cost"] for seed in (1, 1, 2)]
    assert costs[0] == costs[1] != costs[2]


@pytest.mark.parametrize("variant", [{}, {"softmax": True}, {"pessimistic": True}])
def test_the_published_ad_rl_learns(case, variant):
    options = {"published": True, "train": "2001:2030", "trials": 1, **variant}
    brief, long = (solve(case, "ad-rl", episodes=count, **options).summary["trials"][0] for count in (1, 30))
    assert long < brief


def test_a_method_says_what_it_cannot_represent():
    document, columns = two_dams()
    document["reservoir"][0] |= {"curve": {"storage": [0, 100], "level": [0, 30]}, "min_level": {"target": 9}}
    warnings = solve(case_of(document, **columns), "fp", **SPLIT).summary["warnings"]
    assert warnings[0] == "FP leaves the level goals out."


@pytest.mark.parametrize(("mean", "deviation", "offset"), [(10, 4, 2), (3, 6, -1), (25, 2, 4), (5, 9, -12)])
def test_the_moments_of_fp_agree_with_numerical_integration(mean, deviation, offset):
    room, inflow = 20, Normal(np.full(2, float(mean)), np.full(2, float(deviation**2)))

    def moments(of):
        def moment(power):
            def weighted(flow):
                return of(flow) ** power * stats.norm.pdf(flow, mean, deviation)

            return integrate.quad(weighted, mean - 9 * deviation, mean + 9 * deviation, limit=200)[0]

        return np.array([moment(1), moment(2) - moment(1) ** 2])

    kept = moments(lambda flow: np.clip(flow - offset, 0, room))
    passed = moments(lambda flow: flow - np.clip(flow - offset, 0, room))
    storage, outflow = storage_and_outflow(inflow, np.full(2, offset), np.full(2, room))
    assert np.array(storage)[:, 0] == pytest.approx(kept, rel=1e-5)
    assert np.array(outflow)[:, 0] == pytest.approx(kept + passed, rel=1e-5)
    for closed_form, power in zip(Normal(mean, deviation**2).below(7)[1:], (1, 2), strict=True):
        assert closed_form == pytest.approx(moments(lambda flow, power=power: max(7 - flow, 0) ** power)[0], abs=1e-5)


def test_the_network_finds_the_bottom_of_a_bowl_between_the_pairs_tried():
    def bowl(rate, epsilon):
        return 100 + 50 * (rate - 0.6) ** 2 + 50 * (epsilon - 0.4) ** 2

    summaries = [
        {"options": {"learning_rate": rate, "final_epsilon": epsilon}, "trials": [bowl(rate, epsilon)] * 2}
        for rate, epsilon in TRIED
    ]
    ranked = tuning_summary(summaries)["ranked"]
    assert (len(ranked), ranked[0]["score"]) == (125, None)
    assert bowl(ranked[0]["learning_rate"], ranked[0]["final_epsilon"]) < min(bowl(*pair) for pair in TRIED)


@pytest.mark.slow
def test_tuning_tries_25_pairs_and_takes_no_test_years(case):
    summary = tune(case, train=SPLIT["train"], episodes=2, trials=2, levels=3).summary
    assert len({pair["score"] for pair in summary["tried"]}) > 12
    assert all(pair["score"] >= pair["mean"] for pair in summary["tried"])
    with pytest.raises(InputError, match='"test" does not apply to tuning'):
        tune(case, **SPLIT)
