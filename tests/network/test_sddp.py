"""SDDP as a policy."""

from datetime import date

import numpy as np
import pytest

import headpond
from headpond import InputError
from optimization.engine.kernels.network.sddp_passes import run_passes
from optimization.engine.runs.saved_policies import open_policy
from tests.cases import case_of, column, river, shared_file, two_dams
from tests.engine.test_saved_policies import KEPT, rewritten
from tests.network.by_hand import CURVE, link, model, months, run, user, warns_of
from tests.network.checker import judged
from tests.network.convex_oracle import least_cost
from tests.network.random_networks import random_network
from tests.searches import seeds

SPLIT = {"train": "2001:2020", "test": "2021:2030"}
QUICK = SPLIT | {"iterations": 8}


def river_case(flows=None, **changes):
    """Two dams, with a month of travel between them, and a well with a licence."""
    document, columns = two_dams()
    document["reservoir"][0]["to"] = "Top"
    tables = {
        "junction": [{"name": "Top", "closed": True}],
        "link": [link("Top", "Lower", "Reach", delay={"steps": 1}, initial_flow=4)],
        "supply": [{"name": "Well", "into": "Town", "max_flow": 3, "cost": 4, "yearly_limit": 12}],
    }
    return case_of(document | {"format": 2} | tables | changes, **(flows or columns))


@pytest.fixture(scope="module")
def trained():
    return headpond.solve(river_case(), "sddp", **QUICK, cores=1)


@pytest.mark.parametrize("convex", [True, False], ids=["convex", "bent"])
@pytest.mark.parametrize("seed", seeds(16))
@pytest.mark.slow
def test_it_keeps_to_any_network_and_does_not_beat_hindsight(seed, convex):
    drawn = random_network(seed, convex=convex, negative=seed % 3 == 2, years=8)
    first, last = drawn.all_years
    options = {"train": (first, last - 2), "test": (last - 1, last), "iterations": 2, "classes": 2, "cores": 1}
    result = headpond.solve(drawn.case, "sddp", **options, discount=0.8)
    audit, bounds = judged(drawn.network.during(options["test"]), result), result.summary["bounds"]
    assert bounds["lower"] <= bounds["interval"][0] <= bounds["upper"] <= bounds["interval"][1]
    assert convex or warns_of(result, "convex model")
    assert len(run_passes.signatures) == 1, "an array of another type makes users wait for the compiler again"
    if convex and not audit.missed and not audit.has_cuts:
        assert audit.cost >= least_cost(audit.network).cost - 1e-6 * audit.gross_cost


@pytest.mark.slow
def test_it_beats_the_standard_rule_in_years_that_are_drier_than_any_it_has_seen():
    costs = [headpond.solve(river_case(), each, **SPLIT).summary["cost"] for each in ("optimum", "sddp", "standard")]
    assert costs[0] < costs[1] < 0.8 * costs[2]


@pytest.mark.slow
def test_it_closes_most_of_the_gap_on_the_upper_colorado():
    case, best, standard = headpond.load_case(shared_file("cases/upper-colorado.toml")), 1_438_632, 19_882_759
    cost = headpond.solve(case, "sddp", train="1906:1975", test="1976:2020").summary["cost"]
    assert 0.88 <= (standard - cost) / (standard - best) < 1


def test_a_drought_in_later_years_changes_no_earlier_decision(trained):
    flows = {name: each * np.where(np.arange(360) < 300, 1, 0.2) for name, each in two_dams()[1].items()}
    drier = headpond.solve(river_case(flows), "sddp", **QUICK, cores=1)
    assert drier.steps[:60].equals(trained.steps[:60])
    assert drier.summary["cost"] > trained.summary["cost"]


def test_the_seed_decides_the_policy_and_the_cores_do_not(trained):
    again, other = (headpond.solve(river_case(), "sddp", **QUICK, cores=2, seed=seed) for seed in (0, 1))
    assert again.steps.equals(trained.steps)
    assert again.tables["bounds"].equals(trained.tables["bounds"])
    assert other.summary["bounds"] != trained.summary["bounds"]


def test_stopped_early_it_gives_the_policy_of_so_many_iterations(trained):
    seen = []
    stopped = headpond.solve(
        river_case(), "sddp", **SPLIT, cores=1, watch=lambda point: seen.append(point) or len(seen) >= 8
    )
    assert stopped.steps.equals(trained.steps)
    assert warns_of(stopped, "stopped after 8 of 40")
    assert [point["lower"] for point in seen] == trained.tables["bounds"]["lower"].tolist()
    assert trained.tables["bounds"]["lower"].is_monotonic_increasing
    assert not warns_of(trained, "stopped")


def test_water_is_worth_more_in_a_low_lake_in_a_drought_and_to_a_cautious_policy(trained):
    cautious = headpond.solve(river_case(), "sddp", **QUICK, cores=1, risk_weight=0.5)
    values = trained.tables["policy"].set_index(["season", "class", "share"])["Lower.water_value"]
    assert values.groupby(["season", "class"]).diff().max() <= 1e-9
    assert values.xs(0.0, level="share").mean() > 1.5 * values.xs(1.0, level="share").mean()
    assert values.xs(1, level="class").mean() > 1.5 * values.xs(5, level="class").mean()
    assert cautious.tables["policy"]["Lower.water_value"].mean() > values.mean()
    assert cautious.steps["Upper.storage"].mean() > trained.steps["Upper.storage"].mean()


def test_it_spreads_a_licence_over_the_year_that_myopic_uses_up_at_once():
    well = {"name": "Well", "into": "Town", "yearly_limit": 60}
    document = model(72, {"capacity": 1}, user=[user(source="Dam")], supply=[well])
    ours, myopic = (run(document, method, test=(2006, 2006), iterations=10) for method in ("sddp", "myopic"))
    assert (ours.summary["cost"], myopic.summary["cost"]) == (pytest.approx(12 * 5**2, rel=0.01), 6 * 10**2)


def test_it_sends_water_ahead_of_a_demand_that_is_two_months_away():
    canal = link("Dam", "Town", delay={"steps": 2}, initial_flow=0, cost=0.01)
    document = model(72, {"inflow": 5, "initial_storage": 50}, user=[user(demand=months(0, 0, 0, 9))], link=[canal])
    sent = run(document, "sddp", test=(2006, 2006), iterations=10).steps["Canal.flow"]
    assert sent.tolist() == pytest.approx([0, 9, *[0] * 10], abs=0.1)


def test_it_keeps_a_lake_above_an_intake_and_says_how_it_was_trained():
    users = [user(demand=4, source="Dam.lake", min_level=103, weight=20), user("Farms", 12, source="Dam")]
    case = case_of(model(360, {"inflow": column("q"), "curve": CURVE, "initial_storage": 80}, user=users), q=river(30))
    ours, myopic = (headpond.solve(case, each, **SPLIT, iterations=15) for each in ("sddp", "myopic"))
    dry = [(each.steps["Dam.storage"] < 30).mean() for each in (ours, myopic)]
    assert dry[0] < 0.05 < 0.5 < dry[1]
    assert warns_of(ours, 'the intake of "Town" fades')


@pytest.mark.parametrize(("step", "year_start"), [("week", 10), ("day", 1)])
@pytest.mark.slow
def test_it_trains_at_short_steps(step, year_start):
    changes = {"step": step, "year_start": year_start, "end": date(2012, 12, 31)}
    document, columns = two_dams()
    for each in document["user"]:
        each["demand"] = {"value": 2 * each["demand"], "unit": "hm3/month"}
    tables = {"format": 2, "link": [link("Upper.lake", "Lower", delay=9, initial_flow=0, max_flow=1)]}
    case, split = case_of(document | changes | tables, **columns), {"train": "2002:2008", "test": "2009:2011"}
    ours = headpond.solve(case, "sddp", **split, iterations=2, classes=2, cores=1, discount=0.8)
    assert ours.summary["cost"] < headpond.solve(case, "myopic", **split).summary["cost"]
    assert ours.tables["policy"]["season"].nunique() == {"week": 52, "day": 53}[step]


def test_a_saved_policy_decides_as_the_fitted_one_did_and_suits_only_the_same_state(trained, tmp_path):
    trained.save(tmp_path)
    policy = headpond.load_policy(tmp_path / "policy.npz")
    applied = headpond.solve(river_case(), policy=policy, test=SPLIT["test"])
    assert applied.steps.equals(trained.steps)
    assert applied.summary["bounds"] == trained.summary["bounds"]
    with pytest.raises(InputError, match="other travel times, licences"):
        headpond.solve(river_case(supply=[]), policy=policy)


def test_cuts_of_format_1_still_decide_as_they_did():
    policy = headpond.load_policy(KEPT / "policy-1-cuts.npz")
    assert headpond.solve(river_case(), policy=policy, test="2021:2024").summary["cost"] == pytest.approx(134.57402)


@pytest.mark.parametrize(
    "change",
    [
        lambda arrays, header: arrays.update(cuts=arrays["cuts"][:, :, 1:]),
        lambda arrays, header: arrays.update(cuts=arrays["cuts"][:, 1:]),
        lambda arrays, header: arrays.update(cuts=arrays["cuts"] * 0 - 1e200),
        lambda arrays, header: arrays.update(centres=arrays["centres"][::-1]),
        lambda arrays, header: arrays.update(interval=np.zeros(3)),
    ],
)
def test_damaged_cuts_are_refused(change):
    with pytest.raises(InputError, match="damaged"):
        open_policy(rewritten(KEPT / "policy-1-cuts.npz", change))


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"link": [link("Top", "Lower", delay={"steps": 250})]}, {}, "253 states, and here the limit is 200"),
        ({"link": [link("Top", "Lower"), link("Lower", "Lower", "Pump", cost=-1)]}, {}, "would earn without end"),
        ({}, {"discount": 1}, "discount: 1 will not do. Give a number from 0.01 to 0.995"),
        ({}, {"risk_share": 0}, "risk_share: 0 will not do"),
    ],
)
def test_what_it_cannot_train_on_is_refused(changes, options, words):
    with pytest.raises(InputError, match=words):
        headpond.solve(river_case(**changes), "sddp", **SPLIT, **options)
