"""Features that must not spoil each other."""

import pytest

from headpond import InputError, solve
from tests.cases import case_of
from tests.network.by_hand import CURVE, PLANT, about, link, model, run, series, user, warns_of

WEIR = {"junction": [{"name": "Weir"}]}
SHARING = pytest.mark.parametrize(("first", "top"), [({"priority": 1}, {}), ({}, {"allocation": "linear"})])


@SHARING
def test_the_optimum_sends_water_ahead_whatever_shares_it(first, top):
    tables = {"link": [link("Dam", "Weir", delay={"steps": 1}, initial_flow=10)], **WEIR, **top}
    users = [user(source="Weir", **first), user("Farms", source="Dam")]
    summary = run(model(4, {"initial_storage": 100}, user=users, **tables)).summary
    assert (summary["cost"], summary["optimality"]) == (about(0), "proven")


@SHARING
def test_the_optimum_spreads_a_licence_whatever_shares_the_water(first, top):
    tables = {"link": [link("Dam", "Town", yearly_limit=20)], "user": [user(**first), user("Farms")], **top}
    assert series(run(model(4, {"inflow": 200}, **tables)), "Town.delivered") == about([5] * 4)


def test_a_licence_with_room_does_not_stand_in_the_way_of_a_priority():
    tables = {"link": [link("Dam", "Town", yearly_limit=90)], "user": [user(priority=1), user("Farms")]}
    assert series(run(model(1, {"inflow": 10}, **tables)), "Town.delivered") == about([10])


@pytest.mark.parametrize("method", ["optimum", "myopic", "standard"])
def test_linear_sharing_heeds_the_shortage_costs(method):
    users = [user(weight=0, shortage_cost=100), user("Farms", weight=0, shortage_cost=1)]
    assert run(model(1, {"inflow": 10}, user=users, allocation="linear"), method).summary["cost"] == about(10)


@pytest.mark.parametrize("method", ["optimum", "myopic"])
def test_water_in_another_lake_does_not_let_returns_serve_their_own_user(method):
    dams = {"Upper": {"inflow": 1, "to": "Lower"}, "Lower": {"initial_storage": 50}}
    town = user(source="Upper.lake", returns=0.9, return_to="Upper")
    result = run(model(1, dams=dams, user=[town], link=[link("Lower.lake", "Upper", max_flow=0)]), method)
    assert series(result, "Town.delivered") == about([1])


def test_a_link_from_the_foot_by_its_own_name_takes_what_joins_there():
    tables = {"inflow": [{"name": "Brook", "flow": 10, "below": "Upper"}], "user": [user(source="Lower")]}
    document = model(1, dams={"Upper": {}, "Lower": {}}, link=[link("Upper.below", "Lower")], **tables)
    assert series(run(document), "Town.delivered") == about([10])


def penstock(origin):
    high = {"curve": CURVE | {"level": [900, 910]}}
    dams = {"Other": high, "Dam": {"curve": CURVE, "initial_storage": 100, "inflow": 10}}
    plant = {"name": "Plant", "add": ["Penstock"], "coefficient": 9, "tailwater": 70, "max_flow": 10}
    links = [link("Gate", "Dam.below", "Penstock", min_flow=10), *[link(origin, "Gate", "Intake")] * bool(origin)]
    return model(1, dams=dams, junction=[{"name": "Gate", "closed": True}], link=links, plant=[plant])


def test_a_plant_on_a_penstock_follows_the_lake_that_feeds_it():
    assert series(solve(case_of(penstock("Dam.lake")), "myopic"), "Plant.energy") == about([1000])
    with pytest.raises(InputError, match='plant "Plant": add: no reservoir feeds "Penstock"'):
        case_of(penstock(None))


@pytest.mark.parametrize(
    "tables",
    [
        {"link": [link("Dam", "Dam")], "plant": [PLANT | {"max_flow": 100, "price": 5}]},
        {
            "link": [link("Dam", "Dam", delay=1)],
            "junction": [{"name": "Weir", "flood_flow": {"target": 1}}],
        },
    ],
    ids=["to earn", "to hide a flood"],
)
def test_water_that_goes_round_in_a_circle_is_reported(tables):
    dam = {"initial_storage": 100, "inflow": 20, **({"to": "Weir"} if "junction" in tables else {})}
    assert warns_of(run(model(1, dam, **tables)), 'in a circle through "Canal"')


def test_the_standard_rule_says_where_it_cannot_look_far_enough():
    tables = {"link": [link("Dam", "Weir", delay=31)], "user": [user(source="Weir")], "step": "day", **WEIR}
    assert warns_of(run(model(2, {"initial_storage": 100}, **tables), "standard"), "looks only 30 steps ahead")
