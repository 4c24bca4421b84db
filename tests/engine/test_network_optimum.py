"""The simulator on networks, and their best operation with hindsight."""

import numpy as np
import pytest

from headpond import InputError, load_case, solve
from optimization.engine.case.examples import example_folder
from optimization.engine.methods.optimum import perfect_foresight
from optimization.engine.methods.rules import standard
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, network_document, random_case, random_network, shared_file, two_dams
from tests.searches import seeds

TOWN = {"name": "Town", "demand": 10, "source": "Lower"}
SERIES = {"Upper": {"to": "Lower"}, "Lower": {}}


@pytest.mark.parametrize(
    ("name", "options", "best", "usual"),
    [
        ("four-reservoirs-discrete", {}, -401.3, None),
        ("four-reservoirs-continuous", {}, -308.2915, None),
        ("upper-colorado", {}, 3_252_277, 45_997_529),
        ("upper-colorado", {"test": "1976:2020", "train": "1906:1975"}, 1_438_632, 19_882_759),
    ],
)
def test_the_reference_networks(name, options, best, usual):
    case = load_case(shared_file(f"cases/{name}.toml"))
    summary = solve(case, **options).summary
    assert (summary["method"], summary["cost"]) == ("optimum", pytest.approx(best, rel=1e-6))
    assert summary["balance_error"] < 1e-9
    if usual:
        assert solve(case, "standard", **options).summary["cost"] == pytest.approx(usual, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_on_one_convex_reservoir_it_agrees_with_ndp(seed):
    case = random_case(seed, steps=48, only_users=True)
    best, ndp = (solve(case, method).summary for method in ("optimum", "ndp"))
    if case.tables.allocation == "quadratic":
        assert (best["optimality"], best["cost"]) == ("proven", pytest.approx(ndp["cost"], rel=1e-3, abs=1e-6))
    else:
        assert best["cost"] <= ndp["cost"] * (1 + 1e-6) + 1e-6


@pytest.mark.parametrize("seed", seeds(12))
def test_with_levels_evaporation_and_plants_it_keeps_to_the_model_without_ndps_help(seed, monkeypatch):
    """nDP searches all storages, so an operation that costs far less than its own must be a forbidden one."""
    case = random_case(seed)
    least = solve(case, "ndp").summary["cost"]
    monkeypatch.setattr(perfect_foresight, "ndp", standard)
    best, dam = solve(case, "optimum"), build_basin(case).dams[0]
    assert best.summary["cost"] >= least - 1e-3 * abs(least) - 1e-6
    assert (best.summary["bound"] or -np.inf) <= least + 1e-6 * abs(least)
    room = dam.ceiling - best.steps[f"{dam.name}.storage"]
    assert (np.minimum(best.steps[f"{dam.name}.spill"], room) <= 1e-9 * dam.capacity).all()
    is_unproven = best.summary["optimality"] == "unproven"
    assert any("not a proven bound" in words for words in best.summary["warnings"]) == is_unproven


def test_water_passes_through_users_links_and_the_river_as_worked_by_hand():
    dams = {"Upper": {"to": "Lower", "initial_storage": 0, "max_release": 20}, "Lower": {"initial_storage": 0}}
    dams["Aside"] = {"initial_storage": 0}
    users = [
        {"name": "Farms", "demand": 10, "source": "Upper", "returns": 0.5},
        TOWN | {"demand": 5},
        {"name": "Mill", "demand": 20, "source": "Aside", "weight": 1e-3},
    ]
    link = {"name": "Tunnel", "from": "Upper", "to": "Aside", "max_flow": 8, "loss": 0.25}
    case = case_of(network_document(dams, users, link=[link]), Upper=[130, 0], Lower=[0, 0], Aside=[0, 0])

    # The standard rule leaves the link shut. Of 130, Upper keeps 100, releases 20 and spills 10.
    first = solve(case, "standard").steps.iloc[0]
    columns = ["Upper.release", "Upper.spill", "Tunnel.flow", "Lower.inflow"]
    assert first[columns].tolist() == pytest.approx([20, 10, 0, 25])
    best = solve(case)
    columns = ["Farms.delivered", "Tunnel.flow", "Aside.inflow", "Lower.inflow", "Mill.delivered"]
    assert best.steps[columns].iloc[0].tolist() == pytest.approx([10, 8, 6, 17, 6], abs=1e-3)
    assert best.summary["cost"] == pytest.approx(1e-3 * 2 * 14**2, rel=1e-4)
    assert best.summary["links"]["Tunnel"]["loss"] == pytest.approx(4, abs=1e-3)


def test_water_goes_past_short_users_to_dearer_ones_below():
    users = [{"name": "Farms", "demand": 10, "source": "Upper"}, TOWN | {"weight": 4}]
    dams = {"Upper": {"to": "Lower", "initial_storage": 30}, "Lower": {"initial_storage": 0}}
    steps = solve(case_of(network_document(dams, users), Upper=[0, 0], Lower=[0, 0])).steps
    assert steps[["Farms.delivered", "Town.delivered"]].to_numpy() == pytest.approx(np.array([[6, 9]] * 2), abs=1e-4)


@pytest.mark.parametrize("method", ["optimum", "ad-rl", "ad-dp", "mam-dp"])
@pytest.mark.slow
def test_no_reservoir_releases_only_to_feed_anothers_evaporation(method):
    pan = {"initial_storage": 0, "evaporation": 500, "curve": {"storage": [0, 100], "area": [4, 5]}}
    users = [{"name": "Farms", "demand": 10, "source": "Upper"}]
    document = network_document({"Upper": {"to": "Lower", "capacity": 5000}, "Lower": pan}, users)
    case = case_of(document, Upper=np.random.default_rng(0).uniform(4, 14, 120), Lower=[0] * 120)
    result = solve(case, method, train="2001:2007", test="2008:2010")
    assert result.steps["Lower.inflow"].sum() == pytest.approx(0, abs=1e-3)
    assert result.summary["reservoirs"]["Lower"]["cut_losses"] > 50


@pytest.mark.parametrize("seed", seeds(6))
@pytest.mark.slow
def test_no_method_beats_it(seed):
    case, years = random_network(seed), {"train": "2001:2007", "test": "2008:2010"}
    best = solve(case, **years).summary
    assert best["optimality"] != "unproven"
    for method, options in (
        ("standard", {}),
        ("fp", {}),
        ("ad-rl", {"episodes": 5}),
        ("ad-rl", {"episodes": 2, "published": True}),
        ("ad-dp", {"levels": 8, "published": bool(seed % 2)}),
        ("mam-dp", {"levels": 8, "published": not seed % 2}),
    ):
        summary = solve(case, method, **years, **options).summary
        assert summary["cost"] >= best["cost"] - 1e-6 * abs(best["cost"]) - 1e-6, (method, options)
        assert summary["balance_error"] < 1e-9


@pytest.mark.parametrize(
    ("lower", "inflow", "words"),
    [
        ({"min_release": 40}, [0, 0, 0], "min_release: no operation can meet it.* 20 hm³ in the month of 2001-03-01"),
        ({"spillway": False, "max_release": 5}, [0, 90, 0], "no spillway.* 30 hm³ in the month of 2001-02-01"),
        ({"capacity": 200, "final_storage": 150}, [0, 0, 9], "on 2001-03-31 it can hold at most 109 hm³.* 41 short"),
    ],
)
def test_an_infeasible_case_names_the_reservoir_the_date_and_the_shortfall(lower, inflow, words):
    case = case_of(network_document(SERIES | {"Lower": lower}, [TOWN]), Upper=[0, 0, 0], Lower=inflow)
    with pytest.raises(InputError, match=f'reservoir "Lower": .*{words}'):
        solve(case)


def test_a_negative_inflow_is_cut_only_where_it_must_be():
    dams = {"Upper": {"to": "Lower"}, "Lower": {"initial_storage": 0}}
    for loss, cut in ((30, 0), (80, 30)):
        summary = solve(case_of(network_document(dams, [TOWN]), Upper=[0, 0], Lower=[0, -loss])).summary
        assert summary["reservoirs"]["Lower"]["cut_losses"] == pytest.approx(cut, abs=1e-3)


def test_a_loop_is_refused():
    document = network_document(SERIES, link=[{"name": "Pump", "from": "Lower", "to": "Upper"}])
    with pytest.raises(InputError, match="water would run in a loop"):
        case_of(document, Upper=[0, 0], Lower=[0, 0])


@pytest.mark.parametrize(("method", "other"), [("ndp", "optimum"), ("nsdp", "ad-dp"), ("nrl", "ad-rl")])
def test_a_method_for_one_reservoir_says_which_to_use(method, other):
    document, columns = two_dams()
    with pytest.raises(InputError, match=f"{method} solves a single reservoir, and there are 2. Use {other} in"):
        solve(case_of(document, **columns), method)


def test_the_order_of_the_case_file_changes_nothing():
    document, columns = two_dams(5)
    turned = document | {"reservoir": document["reservoir"][::-1], "user": document["user"][::-1]}
    for method in ("optimum", "standard"):
        costs = [solve(case_of(each, **columns), method).summary["cost"] for each in (document, turned)]
        assert costs[0] == pytest.approx(costs[1], rel=1e-7)


def test_a_cycle_closes_at_every_reservoir():
    document, columns = two_dams(5)
    for dam in document["reservoir"]:
        del dam["initial_storage"], dam["final_storage"]
    for dam in solve(case_of(document, **columns)).summary["reservoirs"].values():
        assert dam["final_storage"] == pytest.approx(dam["initial_storage"], abs=1e-4)


def test_the_second_example_keeps_its_limits_and_loses_a_fifth_in_its_tunnel():
    result = solve(load_case(example_folder("five-dams")), test="2001:2010")
    steps = result.steps
    assert 57.69 < steps["Tunnel to Tirumurthy.flow"].max() <= 57.7
    tunnel = result.summary["links"]["Tunnel to Tirumurthy"]
    assert tunnel["loss"] == pytest.approx(0.2 * steps["Tunnel to Tirumurthy.flow"].sum())
