"""What is done with a network's policy: advice with its reasons, caution, and rule curves."""

import numpy as np
import pytest

import headpond
from headpond import InputError
from optimization.engine.runs.saved_policies import open_policy
from tests.cases import case_of, two_dams
from tests.engine.test_saved_policies import KEPT, rewritten
from tests.network.by_hand import link, model, user, warns_of
from tests.network.test_sddp import SPLIT, river_case


@pytest.fixture(scope="module")
def trained():
    return headpond.solve(river_case(), "sddp", **SPLIT, iterations=20, cores=1)


@pytest.fixture(scope="module")
def curves(trained):
    return headpond.solve(river_case(), "fitted-rule", policy=trained.policy, test=SPLIT["test"], stages=2)


def test_advice_is_the_policys_own_step(trained):
    flows, first = two_dams()[1], trained.steps.iloc[0]
    state = {"storage": {"Upper": 50, "Lower": 50}, "inflow": {name: each[240] for name, each in flows.items()}}
    advice = headpond.advise(river_case(), policy=trained.policy, date="2021-01-01", **state).summary
    found = [advice["links"]["Reach"], advice["supplies"]["Well"], advice["delivered"]["Farms"]]
    assert found == pytest.approx(first[["Reach.flow", "Well.flow", "Farms.delivered"]].tolist(), abs=1e-3)
    value = trained.tables["water_values"]["Lower.lake"][0]
    assert advice["reservoirs"]["Lower"]["water_value"] == pytest.approx(value, rel=1e-3)
    assert value > 0


def test_advice_fits_sddp_by_itself_and_gives_each_transfer_and_supply_its_reason():
    """Both lakes are empty, and the river brings 6 for ever. The town gets 4 by canal and 2 from its wells."""
    dams = {"East": {"inflow": 6, "to": "Weir"}, "West": {"to": "Weir"}}
    links = [link("Weir", "Town", max_flow=4), link("Weir", "Farms", "Ditch"), link("Weir", "West", "Pump", cost=50)]
    supplies = [{"name": name, "into": "Town", "cost": cost} for name, cost in (("Wells", 8), ("Tanker", 30))]
    users = [user(demand=10), user("Farms", 3)]
    document = model(72, dams=dams, junction=[{"name": "Weir"}], link=links, supply=supplies, user=users)
    state = {"storage": {"East": 0, "West": 0}, "inflow": {"East": 6}}
    advice = headpond.advise(case_of(document), date="2007-03-01", **state).summary
    assert advice["method"] == "sddp"
    flows = {"Canal": 4, "Ditch": 2, "Pump": 0, "Wells": 2, "Tanker": 0}
    assert advice["links"] | advice["supplies"] == pytest.approx(flows, abs=1e-3)
    assert advice["reasons"].pop("Pump").endswith("and 2 at Weir. To move it costs 50.")
    assert advice["reasons"] == {
        "Canal": "With this, Town gets 60.0% of its demand. It is at its capacity.",
        "Ditch": "With this, Farms gets 66.7% of its demand. More would cost more than it saves.",
        "Wells": "With this, Town gets 60.0% of its demand. More would cost more than it saves.",
        "Tanker": "One more hm³ is worth 8 at Town, and costs 30 from here.",
    }


def test_it_is_stressed_and_swept_like_any_policy(trained):
    factors = {"inflow_factors": [0.7, 1], "demand_factors": [1], "test": SPLIT["test"], "jobs": 1}
    drier, same = headpond.stress(river_case(), policy=trained.policy, **factors).summary["cells"]
    assert drier["cost"] > same["cost"] == trained.summary["cost"]
    weights, options = [{"Farms": 0.1}, {"Farms": 30}], SPLIT | {"iterations": 6, "cores": 1, "jobs": 1}
    cheap, dear = headpond.sweep(river_case(), weights=weights, method="sddp", **options).summary["runs"]
    assert cheap["users"]["Farms"]["delivered"] < dear["users"]["Farms"]["delivered"]


def test_caution_costs_more_in_a_usual_year_and_less_in_the_worst():
    document, flows = two_dams()
    case = case_of(document, **{name: 0.75 * each for name, each in flows.items()})
    study = headpond.caution(case, risk_weights=[0.1, 0], iterations=15, jobs=1, cores=1)
    plain, cautious = study.summary["levels"]
    years = study.results[0].targets.groupby(study.results[0].targets["date"].dt.year)["cost"].sum()
    assert (plain["risk_weight"], plain["worst_year"]) == (0, years.idxmax())
    assert (plain["usual_year_cost"], plain["worst_year_cost"]) == pytest.approx((years.median(), years.max()))
    assert cautious["usual_year_cost"] > plain["usual_year_cost"]
    assert cautious["worst_year_cost"] < plain["worst_year_cost"]
    with pytest.raises(InputError, match="risk_weights: give from 2 to 20"):
        headpond.caution(river_case(), risk_weights=[0.1])


def test_curves_from_a_policy_cost_what_the_same_rule_costs_when_it_is_written_in_the_case(trained, curves):
    summary, table, stages = curves.summary, curves.tables["rule"], curves.tables["stages"]
    assert (summary["trained"], summary["full_policy"]) == (SPLIT["train"], "sddp")
    assert summary["full_policy_cost"] == trained.summary["cost"]
    dams = two_dams()[0]["reservoir"]
    dams[0]["to"] = "Top"
    for dam, taker in zip(dams, ("Farms", "Town"), strict=True):
        name = dam["name"]
        dam["rule"] = {
            "guide": table[f"{name}.guide"].tolist(),
            "stage": [
                {"below": table[f"{name}.stage_{number}"].tolist(), "cuts": {taker: cut}}
                for number, cut in enumerate(stages.get(f"{taker}.cut", stages["stage"][:0]).dropna(), 1)
            ],
        }
    written = headpond.solve(river_case(reservoir=dams), "rule", **SPLIT)
    assert written.summary["cost"] == pytest.approx(summary["cost"])


@pytest.mark.parametrize("method", ["mam-dp", None])
def test_any_policy_gives_curves_that_beat_the_standard_rule_in_its_training_years(method):
    document, flows = two_dams()
    case = case_of(document, **{name: 0.75 * each for name, each in flows.items()})
    policy = headpond.solve(case, method).policy if method else None
    fitted = headpond.solve(case, "fitted-rule", policy=policy)
    assert fitted.summary["full_policy"] == (method or "ad-rl")
    assert (
        fitted.summary["full_policy_cost"] < fitted.summary["cost"] < headpond.solve(case, "standard").summary["cost"]
    )
    assert warns_of(fitted, "serves only its own users")
    levels = fitted.tables["rule"].filter(like="Lower").to_numpy()
    assert (np.diff(levels) <= 0).all()
    assert 0 <= levels.min() < levels.max() <= 60


def test_a_networks_curves_are_saved_and_give_advice(curves):
    policy = open_policy(curves.policy.to_bytes())
    assert headpond.solve(river_case(), policy=policy, test=SPLIT["test"]).steps.equals(curves.steps)
    state = {"storage": {"Upper": 90, "Lower": 55}, "inflow": {"Upper": 9, "Lower": 3}}
    advice = headpond.advise(river_case(), policy=policy, date="2031-05-01", **state).summary
    assert (advice["method"], advice["reasons"].keys()) == ("fitted-rule", {"Reach", "Well"})


def test_a_networks_curves_of_format_1_still_decide_as_they_did_unless_they_are_damaged():
    path = KEPT / "policy-1-network-curves.npz"
    found = headpond.solve(river_case(), policy=headpond.load_policy(path), test=SPLIT["test"])
    assert found.summary["cost"] == pytest.approx(1189.3885)
    with pytest.raises(InputError, match="damaged"):
        open_policy(rewritten(path, lambda arrays, header: arrays.update(guides=arrays["guides"][1:])))
