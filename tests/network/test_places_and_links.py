"""Where water can go, and when it gets there: cases that are worked by hand."""

from datetime import date

import pytest

from tests.network.by_hand import CURVE, PLANT, about, first, link, model, months, run, series, user, warns_of

EVERY_METHOD = pytest.mark.parametrize("method", ["optimum", "myopic", "standard"])
WITH_NDP = pytest.mark.parametrize("method", ["optimum", "myopic", "standard", "ndp"])
FULL = {"initial_storage": 100}


@EVERY_METHOD
def test_two_dams_serve_a_city_below_their_confluence(method):
    dams = {name: {"inflow": 10, "to": "Confluence"} for name in ("East", "West")}
    city = user("City", 12, source="Confluence")
    result = run(model(12, dams=dams, junction=[{"name": "Confluence"}], user=[city]), method)
    assert series(result, "City.delivered") == about([12] * 12)
    assert result.summary["cost"] == about(0)


@WITH_NDP
def test_a_canal_is_limited_by_what_enters_and_delivers_less(method):
    result = run(model(3, FULL, link=[link("Dam", "Town", max_flow=1, loss=0.3)], user=[user()]), method)
    assert series(result, "Canal.flow") == about([1] * 3)
    assert series(result, "Town.delivered") == about([0.7] * 3)
    assert [result.summary["links"]["Canal"][key] for key in ("flow", "loss", "in_transit")] == about([3, 0.9, 0])


@WITH_NDP
def test_a_town_on_the_lake_cannot_have_the_minimum_release(method):
    result = run(model(12, {"inflow": 10, "min_release": 4}, user=[user(source="Dam.lake")]), method)
    assert series(result, "Town.delivered") == pytest.approx([6] * 12, abs=0.05 if method == "ndp" else 1e-3)
    assert series(result, "Dam.release") == about([4] * 12)


@WITH_NDP
def test_an_intake_in_the_lake_is_no_part_of_the_release(method):
    result = run(model(1, FULL | {"max_release": 2}, user=[user(source="Dam.lake"), user("Farms")]), method)
    assert first(result, "Dam.withdrawn", "Dam.release", "Farms.delivered") == about([10, 2, 2])


@WITH_NDP
def test_a_tributary_cannot_serve_a_user_above_it(method):
    junctions, brook = (
        [{"name": "Weir", "to": "Mouth"}, {"name": "Mouth"}],
        {"name": "Brook", "flow": 9, "into": "Mouth"},
    )
    document = model(1, {"inflow": 3, "to": "Weir"}, junction=junctions, inflow=[brook], user=[user(source="Weir")])
    assert first(run(document, method), "Town.delivered", "Mouth.flow") == about([3, 9])


@EVERY_METHOD
def test_a_river_may_join_below_a_dam(method):
    dams = {"Upper": {"inflow": 6, "to": "Lower.below"}, "Lower": {"max_release": 1, "initial_storage": 50}}
    result = run(model(dams=dams, user=[user(source="Lower")]), method)
    assert first(result, "Town.delivered", "Lower.inflow") == about([7, 0])


@WITH_NDP
def test_spill_passes_the_foot_of_the_dam(method):
    dam, users = FULL | {"inflow": 30, "max_release": 4, "to": "Weir"}, [user(), user("Farms", source="Weir")]
    result = run(model(1, dam, junction=[{"name": "Weir"}], user=users), method)
    assert first(result, "Dam.spill", "Town.delivered", "Farms.delivered", "Weir.flow") == about([26, 4, 10, 16])


@WITH_NDP
def test_a_user_adds_up_its_sources(method):
    tables = {
        "junction": [{"name": "Weir"}],
        "inflow": [{"name": "Brook", "flow": 3, "into": "Weir"}],
        "link": [link("Dam.lake", "Town", max_flow=4)],
        "supply": [{"name": "Well", "into": "Town", "max_flow": 2}],
    }
    result = run(model(1, FULL, user=[user(source="Weir")], **tables), method)
    assert first(result, "Town.taken", "Town.delivered") == about([3, 9])


@WITH_NDP
def test_a_user_with_a_supply_has_no_source_unless_it_names_one(method):
    result = run(model(1, FULL, user=[user()], supply=[{"name": "Well", "into": "Town", "max_flow": 2}]), method)
    assert first(result, "Town.taken", "Town.delivered") == about([0, 2])


def licensed(count, limit, **keys):
    return model(count, FULL | {"inflow": 10}, link=[link("Dam", "Town", yearly_limit=limit)], user=[user()], **keys)


def test_the_optimum_spreads_a_licence_over_the_year():
    result = run(licensed(12, 90))
    assert series(result, "Town.delivered") == about([7.5] * 12)
    assert result.summary["cost"] == about(75)


@pytest.mark.parametrize("method", ["myopic", "standard"])
def test_a_simulation_uses_a_licence_up_and_gets_a_new_one_when_the_year_starts(method):
    result = run(licensed(12, 45, year_start=10), method)
    assert series(result, "Town.delivered") == about([10, 10, 10, 10, 5, 0, 0, 0, 0, 10, 10, 10])


def test_a_part_of_a_year_has_the_whole_licence():
    assert series(run(licensed(12, 45, year_start=10)), "Town.delivered") == about([5] * 9 + [10] * 3)


def test_a_year_is_named_after_the_one_in_which_it_ends():
    result = run(licensed(36, 90, year_start=10), test=(2002, 2002))
    assert (str(result.steps["date"].iloc[0])[:10], result.summary["steps"]) == ("2001-10-01", 12)
    assert result.summary["cost"] == about(75)


def test_a_supply_may_have_a_licence():
    well = {"name": "Well", "into": "Town", "max_flow": 20, "yearly_limit": 90}
    assert series(run(model(12, supply=[well], user=[user()])), "Well.flow") == about([7.5] * 12)


@WITH_NDP
def test_dekads_begin_on_the_1st_the_11th_and_the_21st(method):
    result = run(model(2, FULL, step="dekad", user=[user(demand={"value": 1, "unit": "hm3/day"})]), method)
    assert [str(day)[5:10] for day in result.steps["date"]] == ["01-01", "01-11", "01-21", "02-01", "02-11", "02-21"]
    assert series(result, "Town.delivered") == about([10, 10, 11, 10, 10, 8])


DAYS = {"step": "day", "end": date(2001, 1, 4)}


@EVERY_METHOD
@pytest.mark.parametrize(
    ("period", "flow", "keys", "arrivals", "in_transit"),
    [
        (DAYS, 10, {"delay": 1.5}, [0, 5, 10, 10], 15),
        (DAYS, 10, {"delay": 1.5, "initial_flow": 4}, [4, 7, 10, 10], 15),
        ({}, months(31, 0, 0, 30), {"delay": 10}, [21, 10, 0, 20], 10),
        ({}, months(31), {"delay": 40}, [0, 19, 12, 0], 0),
        ({}, months(10), {"delay": {"steps": 1}, "loss": 0.2}, [0, 8, 0, 0], 0),
        ({}, months(5, 7, 9, 11), {"delay": {"steps": 2}}, [0, 0, 5, 7], 20),
        ({}, months(5, 7, 9, 11), {"delay": {"steps": 2}, "initial_flow": 4}, [4, 4, 5, 7], 20),
        ({}, 1, {"delay": {"steps": 6}}, [0, 0, 0, 0], 4),
    ],
)
def test_water_arrives_after_its_delay(method, period, flow, keys, arrivals, in_transit):
    tables = {
        "junction": [{"name": "Head", "closed": True}, {"name": "Mouth"}],
        "inflow": [{"name": "Brook", "flow": flow, "into": "Head"}],
        "link": [link("Head", "Mouth", "Long reach", **keys)],
    }
    result = run(model(4, FULL, user=[user(source="Mouth")], **tables, **period), method)
    assert series(result, "Long reach.delivered") == about(arrivals)
    assert result.summary["links"]["Long reach"]["in_transit"] == about(in_transit)
    assert warns_of(result, "Long reach") or "initial_flow" in keys


@pytest.mark.parametrize("method", ["myopic", "standard"])
@pytest.mark.parametrize(
    "tables",
    [
        {"user": [user(demand=8, source="Dam.lake", min_level=105)]},
        {"user": [user(demand=8)], "link": [link("Dam.lake", "Town", min_level=105)]},
    ],
)
def test_an_intake_is_dry_in_a_step_that_starts_below_it(method, tables):
    result = run(model(3, {"initial_storage": 60, "curve": CURVE}, **tables), method)
    assert series(result, "Town.delivered") == about([8, 8, 0])


def test_hindsight_keeps_the_lake_up_to_an_intake():
    """Deliveries of 5, 5 and 8 cost 18. Those of 8, 8 and 0 cost 64."""
    document = model(
        3, {"initial_storage": 60, "curve": CURVE}, user=[user(demand=8, source="Dam.lake", min_level=105)]
    )
    assert run(document, "ndp").summary["cost"] == pytest.approx(18, rel=1e-2)
    summary = run(document).summary
    assert 18 - 1e-3 <= summary["cost"] <= 64 + 1e-3
    assert summary["bound"] is None or summary["bound"] <= 18 + 1e-3


@WITH_NDP
def test_returns_reach_the_next_place_in_the_same_step(method):
    junctions = [{"name": "Weir", "to": "Mouth"}, {"name": "Mouth"}, {"name": "Marsh"}]
    users = [user(source="Weir", returns=0.4), user("Farms", source="Weir", returns=0.5, return_to="Marsh")]
    result = run(model(1, {"inflow": 20, "to": "Weir"}, junction=junctions, user=users), method)
    assert first(result, "Mouth.flow", "Marsh.flow") == about([4, 5])


@WITH_NDP
@pytest.mark.parametrize(("inflow", "returns"), [(0, 1), (3, 1), (3, 0.5)])
def test_a_user_is_not_served_by_its_own_returns(method, inflow, returns):
    result = run(model(1, {"inflow": inflow}, user=[user(source="Dam.lake", returns=returns, return_to="Dam")]), method)
    assert first(result, "Town.delivered") == about([inflow])
    if method == "ndp":
        # It plans to empty the lake, and so lets the returns go.
        assert warns_of(result, 'plans as if the returns of "Town" could be used again')
    else:
        assert first(result, "Dam.storage") == about([inflow * returns])


@EVERY_METHOD
def test_returns_that_are_pumped_back_make_no_water(method):
    tables = {"junction": [{"name": "Drain"}], "link": [link("Drain", "Dam", "Pumps", max_flow=50)]}
    result = run(model(user=[user(source="Dam.lake", returns=1, return_to="Drain")], **tables), method)
    assert first(result, "Town.delivered") == about([0])


@pytest.mark.parametrize("method", ["optimum", "myopic"])
def test_a_circle_that_only_loses_water_gets_a_warning(method):
    tables = {
        "junction": [{"name": "Weir", "flood_flow": {"target": 5}}, {"name": "Bend", "closed": True}],
        "inflow": [{"name": "Brook", "flow": 20, "into": "Weir"}],
        "link": [link("Weir", "Bend", "Leaky cut", loss=0.5, max_flow=100), link("Bend", "Weir", "Way back")],
    }
    assert warns_of(run(model(**tables), method), "Leaky cut", "Way back")


@pytest.mark.parametrize("method", ["optimum", "myopic"])
def test_a_circle_that_only_meets_an_energy_goal_gets_a_warning(method):
    tables = {"link": [link("Dam", "Dam", "Pumps", max_flow=20)], "plant": [PLANT | {"max_flow": 20}]}
    result = run(model(1, {"initial_storage": 1}, hydropower={"target": 1000}, **tables), method)
    assert warns_of(result, "Pumps")


@EVERY_METHOD
def test_a_two_way_transfer_runs_one_way_at_a_time(method):
    dams = {"East": {"inflow": months(20, 0), "capacity": 1}, "West": {"inflow": months(0, 20), "capacity": 1}}
    links = [link("East.lake", "West", "Westward", max_flow=30), link("West.lake", "East", "Eastward", max_flow=30)]
    users = [user(source="East"), user("Farms", source="West")]
    result = run(model(2, dams=dams, link=links, user=users), method)
    assert series(result, "Westward.flow") + series(result, "Eastward.flow") == about([10, 0, 0, 10])
    assert not warns_of(result, "Westward", "Eastward")


@WITH_NDP
@pytest.mark.parametrize(("storage", "cut"), [(50, 0), (2, 3), (0, 5)])
def test_a_losing_reach_is_cut_only_where_there_is_no_water(method, storage, cut):
    tables = {"junction": [{"name": "Sink"}], "inflow": [{"name": "Seepage", "flow": -5, "into": "Sink"}]}
    result = run(model(1, {"initial_storage": storage, "to": "Sink"}, user=[user(source="Sink")], **tables), method)
    assert first(result, "Town.delivered") == about([10 if storage == 50 else 0])
    assert first(result, "Sink.cut")[0] + first(result, "Dam.release")[0] == about(15 if storage == 50 else 5)
    assert first(result, "Sink.cut")[0] >= cut - 1e-6
