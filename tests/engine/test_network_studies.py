"""Scenarios, advice, comparisons, sweeps and yields on river networks."""

import numpy as np
import pytest

from headpond import InputError, advise, compare, solve, storage_yield, sweep
from optimization.engine.case.inputs import inputs_of, named
from optimization.engine.model.builder import build_basin
from optimization.engine.studies.comparison import gap_remarks, usually_compared
from optimization.engine.studies.weight_sweep import misses
from tests.cases import case_of, column, river, small_case, small_document
from tests.network.by_hand import CURVE, PLANT, link, model, user

FLOWS = [5, 1, 0, 2, 12, 10, 9, 8, 1, 0, 3, 9]


def network(*changes, **edits):
    """Has every field that a scenario can change. `edits` has new keys by the name of their object."""
    dam = {
        "inflow": {"monthly": [3 * flow for flow in FLOWS]},
        "initial_storage": 60,
        "curve": CURVE | {"min_release": {"values": [0, 1], "unit": "m3/s"}},
        "to": "Weir",
        "flood_curve": {"target": 70},
        "reserve_curve": {"target": 30},
        "release_change": {"target": 2},
        "storage_value": 1,
    }
    document = model(
        12,
        dam,
        junction=[{"name": "Weir", "min_flow": {"target": 3}, "flood_flow": {"target": 6}}],
        user=[user("Town", 6, source="Dam.lake", min_level=103), user("Farms", 12)],
        link=[link("Weir", "Farms", max_flow=9, cost=0.5, pumping=0.001)],
        supply=[{"name": "Wells", "into": "Town", "max_flow": 2, "cost": 3}],
        plant=[PLANT | {"max_flow": 20, "target": 1500, "weight": 1e-4}],
        hydropower={"price": 0.01},
        scenario=[{"name": "If", "change": list(changes)}],
    )
    for table in ("reservoir", "junction", "user", "link", "supply", "plant"):
        document[table] = [each | edits.get(each["name"], {}) for each in document[table]]
    return document | edits.get("top", {})


@pytest.mark.parametrize(
    ("of", "at", "how", "edit"),
    [
        ("max_flow", "Wells", {"plus": 2}, {"max_flow": 4}),
        ("min_flow", "Wells", {"to": 1}, {"min_flow": 1}),
        ("min_flow", "Weir", {"times": 2}, {"min_flow": {"target": 6}}),
        ("flood_flow", "Weir", {"plus": -4}, {"flood_flow": {"target": 2}}),
        ("cost", "Canal", {"plus": -2}, {"cost": -1.5}),
        ("yearly_limit", "Canal", {"to": 40}, {"yearly_limit": 40}),
        ("loss", "Canal", {"to": 0.3}, {"loss": 0.3}),
        ("pumping", "Canal", {"plus": 0.1}, {"pumping": 0.101}),
        ("shortage_cost", "Farms", {"to": 4}, {"shortage_cost": 4}),
        ("intake_level", "Town", {"plus": 3}, {"min_level": 106}),
        ("price", "Plant", {"times": 3}, {"price": 0.03}),
        ("price", None, {"to": 0.05}, {"hydropower": {"price": 0.05}}),
        ("max_power", "Plant", {"to": 1}, {"max_power": 1}),
        ("energy_target", "Plant", {"times": 2}, {"target": 3000}),
        ("storage_value", "Dam", {"to": 8}, {"storage_value": 8}),
        ("flood_curve", "Dam", {"to": 40}, {"flood_curve": {"target": 40}}),
        ("reserve_curve", "Dam", {"plus": 25}, {"reserve_curve": {"target": 55}}),
        ("release_change", "Dam", {"to": 0}, {"release_change": {"target": 0}}),
    ],
)
def test_a_scenario_costs_what_the_edited_network_does(of, at, how, edit):
    case = case_of(network({"of": of, **how} | ({"at": at} if at else {})))
    changed = solve(case, "myopic", scenario="If").summary["cost"]
    assert changed == pytest.approx(solve(case_of(network(**{at or "top": edit})), "myopic").summary["cost"], rel=1e-9)
    assert changed != pytest.approx(solve(case, "myopic").summary["cost"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"of": "min_flow", "at": "Canal", "to": 10}, "min_flow is above max_flow on 2001-01-01"),
        ({"of": "loss", "at": "Canal", "plus": 1.5}, "from 0 to 1"),
        ({"of": "pumping", "at": "Wells", "to": 1}, '"Wells" has no pumping energy'),
    ],
)
def test_a_change_that_cannot_be_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        solve(case_of(network(change)), "myopic", scenario="If")


def test_a_change_of_format_2_needs_that_format():
    with pytest.raises(InputError, match="a change of shortage_cost needs format 2"):
        small_case([1], scenario=[{"name": "If", "change": [{"of": "shortage_cost", "at": "Town", "to": 1}]}])


def test_a_higher_dam_reaches_an_intake_above_its_old_curve():
    change = {"of": "capacity", "at": "Dam", "to": 200}
    document = model(3, {"curve": CURVE, "inflow": 70}, user=[user(source="Dam.lake", min_level=112)])
    case = case_of(document | {"scenario": [{"name": "If", "change": [change]}]})
    assert solve(case, "standard", scenario="If").steps["Town.delivered"].tolist() == pytest.approx([0, 0, 10])


def test_the_inputs_describe_a_network():
    stage = {"below": {"value": 20}, "cuts": {"Farms": {"value": 0.5}}}
    case = case_of(network(Dam={"rule": {"stage": [stage]}}, Canal={"delay": {"steps": 1}}))
    keys = {each.name: f"key.{number}" for number, each in enumerate(case.tables.objects())}
    lines = named(inputs_of(case, keys), keys)
    assert {
        'User "Town": source': "Dam.lake",
        'Junction "Weir": min flow, target': "3",
        'Supply "Wells": into': "Town",
        'Link "Canal": delay, steps': "1",
        'Reservoir "Dam": rule, stage 1, cuts': "Farms 0.5",
        "Model: hydropower, price": "0.01",
    }.items() <= lines.items()
    assert 'Junction "Weir": closed' not in lines


def over_years(canal=(), dam=(), town=()):
    users = [{"name": "Town", "demand": 4, "source": "Dam.lake", **dict(town)}, {"name": "Farms", "demand": 8}]
    document = small_document(
        {"curve": CURVE, **dict(dam)}, users, format=2, link=[link("Dam", "Farms", **dict(canal))]
    )
    return case_of(document, q=river(12))


def two_lakes():
    document = small_document({"to": "Fork"}, [user(source="Fork", demand=22)], format=2, junction=[{"name": "Fork"}])
    document["reservoir"].append(document["reservoir"][0] | {"name": "Other", "inflow": column("r")})
    return case_of(document, q=river(12), r=river(12, 1))


def test_a_comparison_takes_the_methods_that_apply():
    assert usually_compared(build_basin(over_years({"yearly_limit": 50}))) == ["nsdp", "nrl"]
    assert usually_compared(build_basin(over_years({"delay": 9}))) == ["sddp"]
    methods = compare(two_lakes(), train="2001:2008", test="2009:2012", jobs=1, iterations=6).summary["methods"]
    assert [each["method"] for each in methods] == ["optimum", "sddp", "standard"]
    assert gap_remarks(methods) == []


def test_a_sweep_trades_money_against_shortage():
    runs = sweep(case_of(network()), weights=[{"Town": 0.1}, {"Town": 10}], method="myopic", jobs=1).summary["runs"]
    assert misses(runs[0])["Wells.cost"] < misses(runs[1])["Wells.cost"] == runs[1]["supplies"]["Wells"]["cost"]
    assert not any(run["dominated"] for run in runs)


def test_where_a_network_is_too_large_for_a_policy_the_advice_is_myopic_and_says_so(monkeypatch):
    monkeypatch.setattr("optimization.engine.components.size_limits.MAX_STATES", 1)
    state = {"storage": {"Dam": 30, "Other": 30}, "inflow": {"Dam": 2, "Other": 2}}
    advice = advise(two_lakes(), date="2020-07-01", **state).summary
    assert (advice["method"], advice["trained"]) == ("myopic", None)
    assert [advice["release"], advice["delivered"]["Town"]] == pytest.approx([22, 22])
    assert "myopic" in advice["warnings"][0]


def test_advice_on_a_network_is_the_policys_own_step():
    case = over_years({"loss": 0.2})
    run = solve(case, "nsdp", train="2001:2008", test="2009:2012")
    for row in (7, 20):
        state = {"storage": run.steps["Dam.storage"][row - 1], "inflow": run.steps["Dam.inflow"][row]}
        advice = advise(case, policy=run.policy, date=run.steps["date"][row], **state).summary
        found = [advice["release"], advice["reservoirs"]["Dam"]["withdrawn"], advice["links"]["Canal"]]
        assert found == pytest.approx(run.steps.loc[row, ["Dam.release", "Dam.withdrawn", "Canal.flow"]].tolist())


def test_advice_says_what_it_assumed_of_a_licence_and_of_ramping():
    case = over_years({"yearly_limit": 36.5}, {"release_change": {"target": 1}})
    advice = advise(case, date="2021-12-01", storage=95, inflow=5).summary
    assert advice["links"]["Canal"] == pytest.approx(3.1)
    assert any("used evenly" in words and "leaves 3.1 hm³" in words for words in advice["assumed"])
    assert any('last outflow of "Dam" is not known' in words for words in advice["assumed"])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"canal": {"max_flow": 2}}, "Farms goes short: Canal carries no more"),
        ({"canal": {"max_flow": 8}, "town": {"min_level": 109.9}}, "the lake is below the intake of Town"),
    ],
)
def test_water_that_cannot_reach_a_user_is_not_held_back(keys, cause):
    dam = advise(over_years(**keys), date="2021-02-01", storage=95, inflow=20).summary["reservoirs"]["Dam"]
    assert (dam["held_back"], cause in dam["reason"]) == (0, True)


def test_a_yield_with_evaporation_and_a_canal_worked_by_hand():
    """The lake is full after June. Its 30 must last six dry months, each of which evaporates 1.

    So it can release 4 a month, of which the canal delivers 3. Without the network, it seems to yield 5.
    """
    dam = {"capacity": 30, "inflow": {"monthly": [20] * 6 + [0] * 6}, "curve": CURVE, "evaporation": 100}
    case = case_of(model(24, dam, user=[user(demand=3.3)], link=[link("Dam", "Town", loss=0.25)]))
    plain, found = storage_yield(case), storage_yield(case, network=True)
    assert [each.summary["yields"][0]["yield"] for each in (plain, found)] == pytest.approx([60, 36], rel=1e-4)
    assert (found.summary["demand"], found.summary["demand_reliability"]) == pytest.approx((39.6, 11 / 12))
    firm = found.curves[found.curves["reliability"] == 1]
    assert firm["yield"].tolist() == pytest.approx(1.5 * (firm["storage"].to_numpy() - 6), abs=0.3)


@pytest.mark.parametrize("users", [[], [{"name": "Town", "demand": 4}]])
def test_with_nothing_more_to_take_into_account_both_yields_agree(users):
    case = small_case(river(12), users=users)
    plain, found = ([e["yield"] for e in storage_yield(case, network=flag).summary["yields"]] for flag in (False, True))
    assert np.array(found) == pytest.approx(plain, rel=1e-4)
