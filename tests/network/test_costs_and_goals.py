"""What a shortage, a supply, energy and each new goal cost: cases that are worked by hand."""

import pytest

import headpond
from tests.cases import case_of
from tests.network.by_hand import CURVE, PLANT, about, first, link, model, months, run, series, user

LEAST_COST = pytest.mark.parametrize("method", ["optimum", "myopic", "ndp"])
EVERY_METHOD = pytest.mark.parametrize("method", ["optimum", "myopic", "standard", "ndp"])
WEIR = {"junction": [{"name": "Weir"}]}


def shared(water, users, method, **tables):
    result = run(model(1, {"inflow": water, "to": "Weir"}, user=users, **(WEIR | tables)), method)
    return first(result, *(f"{each['name']}.delivered" for each in users)), result.summary["cost"]


@EVERY_METHOD
def test_priorities_come_before_weights_and_those_with_none_come_last(method):
    users = [
        user("Last", 8, weight=1000),
        user("Second", 8, weight=100, priority=2, source="Dam.lake"),
        user("First", 8, priority=1, source="Weir"),
    ]
    assert shared(10, users, method) == (about([0, 2, 8]), about(64_000 + 3600))


@EVERY_METHOD
@pytest.mark.parametrize(("allocation", "deliveries"), [("quadratic", [3.5, 6.5, 0]), ("linear", [2, 8, 0])])
def test_the_allocation_shares_within_a_priority(method, allocation, deliveries):
    users = [user("Farms", 8, priority=1), user("Town", 8, priority=1, weight=3, source="Weir"), user("Mill", 1)]
    assert shared(10, users, method, allocation=allocation)[0] == about(deliveries)


@EVERY_METHOD
def test_a_least_flow_may_have_a_priority(method):
    weir = {"name": "Weir", "min_flow": {"target": 7, "weight": 1, "priority": 1}}
    assert shared(10, [user(weight=100)], method, junction=[weir])[0] == about([3])


def test_a_priority_does_not_stop_the_optimum_from_saving_water():
    result = run(model(2, {"initial_storage": 10}, user=[user(demand=8, priority=1)]))
    assert series(result, "Town.delivered") == about([5, 5])


@EVERY_METHOD
def test_proportional_weighting_cuts_equals_by_the_same_share(method):
    users = [user("Village", 1), user("City", 9), user("Ruin", 0)]
    deliveries, cost = shared(8, users, method, weighting="proportional")
    assert deliveries == about([0.8, 7.2, 0])
    assert cost == pytest.approx(0.2**2 / 10 + 1.8**2 / 90, rel=1e-5)
    assert shared(8, users[:2], method, weighting="relative")[0] == about([1 - 2 / 82, 9 - 162 / 82])


@EVERY_METHOD
def test_proportional_weighting_takes_a_least_flow_for_a_demand(method):
    weir = {"name": "Weir", "min_flow": {"target": 1}}
    deliveries, cost = shared(8, [user(demand=9)], method, junction=[weir], weighting="proportional")
    assert deliveries == about([7.2])
    assert cost == pytest.approx(0.2**2 / 9 + 1.8**2 / 81, rel=1e-5)


@EVERY_METHOD
def test_a_shortage_cost_may_be_the_only_cost(method):
    users = [user("Town", 8, weight=0, shortage_cost=5), user("Farms", 8, weight=0, shortage_cost=3)]
    assert shared(10, users, method) == (about([8, 2]), about(18))


@EVERY_METHOD
def test_a_shortage_cost_is_added_to_the_squared_one(method):
    assert shared(10, [user("Town", 8, shortage_cost=4), user("Farms", 8)], method) == (about([6, 4]), about(28))


@EVERY_METHOD
def test_a_supply_is_bought_until_a_shortage_is_cheaper(method):
    result = run(model(user=[user()], supply=[{"name": "Well", "into": "Town", "max_flow": 20, "cost": 4}]), method)
    assert first(result, "Well.flow") == about([8])
    assert result.summary["cost"] == about(36)
    assert "Well" in result.summary["supplies"]


@EVERY_METHOD
def test_a_supply_must_give_its_least_flow(method):
    well = {"name": "Well", "into": "Town", "min_flow": 3, "max_flow": 20, "cost": 4}
    result = run(model(1, {"initial_storage": 50}, user=[user(source="Dam")], supply=[well]), method)
    assert first(result, "Well.flow", "Town.taken") == about([3, 7])
    assert result.summary["cost"] == about(12)


@LEAST_COST
def test_pumping_is_bought_at_the_common_price(method):
    """An hm3 takes 500 MWh, which cost 4."""
    tables = {"link": [link("Dam.lake", "Town", pumping=0.5)], "hydropower": {"price": 0.008}}
    result = run(model(1, {"initial_storage": 50}, user=[user()], **tables), method)
    assert result.summary["cost"] == pytest.approx(36, rel=1e-3)
    assert result.summary["links"]["Canal"]["pumping_energy"] == pytest.approx(4000, rel=1e-2)


@LEAST_COST
def test_pumping_is_not_taken_off_the_energy_goal(method):
    tables = {"link": [link("Dam", "Town", pumping=0.5)], "plant": [PLANT | {"max_flow": 10}]}
    result = run(model(1, {"inflow": 10}, user=[user()], hydropower={"target": 1000, "price": 0}, **tables), method)
    assert result.summary["cost"] == about(0)


@LEAST_COST
def test_a_link_with_a_negative_cost_runs_full(method):
    result = run(model(1, {"inflow": 9}, link=[link("Dam", "Weir", max_flow=4, cost=-2)], **WEIR), method)
    assert result.summary["cost"] == about(-8)


@pytest.mark.parametrize(("method", "revenue"), [("optimum", 2600), ("ndp", 2600), ("myopic", 1400)])
def test_hindsight_sells_when_the_price_is_high(method, revenue):
    tables = {"plant": [PLANT | {"max_flow": 8}], "hydropower": {"price": months(1, 3)}}
    summary = run(model(2, {"initial_storage": 10}, **tables), method).summary
    assert (summary["revenue"], summary["cost"]) == pytest.approx((revenue, -revenue), rel=1e-3)


@EVERY_METHOD
def test_turbines_stand_still_while_their_own_price_is_negative(method):
    tables = {"plant": [PLANT | {"max_flow": 5, "price": months(-1, 2)}], "hydropower": {"price": 7}}
    result = run(model(2, {"inflow": 5, "min_release": 5}, **tables), method)
    assert series(result, "Plant.energy") == about([0, 500])
    assert result.summary["revenue"] == about(1000)


@LEAST_COST
def test_max_power_may_stand_in_place_of_max_flow(method):
    tables = {"plant": [PLANT | {"max_power": 1}], "hydropower": {"price": 1}}
    assert series(run(model(2, {"initial_storage": 50}, **tables), method), "Plant.energy") == pytest.approx(
        [744, 672], rel=1e-3
    )


@LEAST_COST
def test_a_plant_may_have_its_own_goal(method):
    result = run(model(1, {"inflow": 3}, plant=[PLANT | {"max_flow": 9, "target": 500, "weight": 0.01}]), method)
    assert result.summary["objectives"]["Plant.energy_target"]["cost"] == about(400)


@EVERY_METHOD
def test_a_plant_may_run_on_a_junction_and_a_supply_with_a_head_that_changes(method):
    tables = {
        "inflow": [{"name": "Brook", "flow": 3, "into": "Weir"}],
        "supply": [{"name": "Well", "into": "Weir", "min_flow": 2, "max_flow": 2}],
        "plant": [PLANT | {"max_flow": 9, "add": ["Weir"], "subtract": ["Well"], "head": {"monthly": [40, 20] * 6}}],
    }
    assert series(run(model(2, **tables, **WEIR), method), "Plant.energy") == about([300, 150])


@EVERY_METHOD
def test_the_tailwater_is_read_at_the_whole_outflow(method):
    """The release and the spill are 30, at which the tailwater stands 40 m below the full lake."""
    tailwater = {"flow": [0, 60], "unit": "hm3/month", "level": [60, 80]}
    plant = {"name": "Plant", "add": ["Dam"], "coefficient": 9, "max_flow": 50, "tailwater": tailwater}
    dam = {"initial_storage": 100, "inflow": 30, "max_release": 10, "curve": CURVE}
    assert first(run(model(1, dam, plant=[plant]), method), "Dam.spill", "Plant.energy") == about([20, 1000])


@EVERY_METHOD
def test_the_space_above_a_flood_curve_holds_a_flood(method):
    dam = {"initial_storage": 60, "inflow": months(40), "max_release": 10, "flood_curve": {"target": 60, "weight": 1}}
    result = run(model(4, dam), method)
    assert series(result, "Dam.storage") == about([90, 80, 70, 60])
    assert series(result, "Dam.spill") == about([0] * 4)
    assert result.summary["objectives"]["Dam.flood_curve"]["cost"] == about(1400)


@EVERY_METHOD
def test_a_reserve_is_weighed_against_a_shortage(method):
    summary = run(model(1, {"initial_storage": 50, "reserve_curve": {"target": 50}}, user=[user()]), method).summary
    assert summary["cost"] == pytest.approx(50, rel=1e-3)
    assert summary["objectives"]["Dam.reserve_curve"]["cost"] == pytest.approx(25, rel=3e-2)


@EVERY_METHOD
def test_flow_goals_count_what_is_left_after_the_intake(method):
    weir = {"name": "Weir", "min_flow": {"target": 6}, "flood_flow": {"target": 20, "weight": 2}}
    brook = {"name": "Brook", "flow": months(10, 33), "into": "Weir"}
    result = run(model(2, junction=[weir], inflow=[brook], user=[user(source="Weir")]), method)
    assert series(result, "Weir.flow") == about([3, 23])
    assert [result.summary["objectives"][f"Weir.{key}"]["cost"] for key in ("min_flow", "flood_flow")] == about([9, 18])
    assert "Weir" in result.summary["junctions"]


@pytest.mark.parametrize("method", ["optimum", "myopic", "standard"])
def test_ramping_compares_rates_and_spares_the_first_step(method):
    """January's 31 would be 28 in February. The release is 10 more, of which 4 are allowed."""
    dam = {"initial_storage": 69, "min_release": months(31, 38), "release_change": {"target": 4, "weight": 2}}
    assert run(model(2, dam), method).summary["objectives"]["Dam.release_change"]["cost"] == about(72)


@pytest.mark.parametrize("method", ["myopic", "standard"])
def test_a_curve_forces_a_release_by_the_storage_at_the_start(method):
    curve = CURVE | {"min_release": {"values": [0, 20], "unit": "hm3/month"}}
    assert series(run(model(2, {"initial_storage": 50, "curve": curve}), method), "Dam.release") == about([10, 8])


@pytest.mark.parametrize(
    "curve",
    [
        {"level": [100, 110], "area": [10, 10]},
        {"storage": [0, 100], "level": [100, 110]},
        {"storage": [0, 100], "area": [10, 10]},
        {"storage": [100, 0], "level": [110, 100], "area": [10, 10]},
        {"storage": [0, 0, 0, 100], "level": [90, 95, 100, 110], "area": [0, 0, 10, 10]},
    ],
)
def test_a_curve_may_be_written_in_several_ways(curve):
    document = model(2, {"initial_storage": 50, "evaporation": 100, "curve": curve})
    result = headpond.solve(case_of(document), "myopic")
    levels = series(result, "Dam.level")
    assert series(result, "Dam.storage") == about([49, 48])
    assert levels[0] - levels[1] == about(0.1)
    assert "level" not in curve or levels[0] == about(104.9)
