"""Advice names each goal that it misses and each limit that it reaches, with the reason."""

import pytest

from headpond import InputError, advise
from optimization.engine.advice.missed_goals import in_sentences
from tests.cases import case_of, column, network_document, river, small_case

FLOOD = {"max_storage": 60, "max_release": 45, "min_release": 2, "max_outflow": {"target": 30}}


def told(advice, key):
    return in_sentences(advice.summary[key])


def test_a_flood_that_cannot_be_held_names_the_outflow_goal_the_maximum_storage_and_the_outlets():
    advice = advise(small_case(river(10), FLOOD), date="2011-01-01", storage=55, inflow=70)
    assert told(advice, "missed") == [
        "The outflow of Dam is 65 hm³, against a maximum outflow of 30 hm³: Dam ends at its maximum storage of 60 hm³, "
        "and its inflow is 70 hm³."
    ]
    assert told(advice, "binding") == [
        "Dam ends at its maximum storage of 60 hm³: it may hold no more, although it is only 60.0% full.",
        "The outlets of Dam are at their limit of 45 hm³: a further 20 hm³ spills.",
    ]
    assert [(each["goal"], each["target"], each["value"]) for each in advice.summary["missed"]] == [
        ("Dam.max_outflow", 30, pytest.approx(65))
    ]
    assert any("flood_curve" in words for words in advice.summary["warnings"])


def test_flows_are_in_the_unit_of_the_question():
    dam = {"max_outflow": {"target": {"value": 500, "unit": "cfs"}}}
    advice = advise(small_case(river(10), dam), date="2011-01-01", storage=100, inflow=3000, unit="cusecs")
    assert "against a maximum outflow of 500 cfs" in told(advice, "missed")[0]


def test_an_empty_lake_is_the_reason_for_each_user_and_for_the_reserve():
    dam = {"reserve_curve": {"target": 20, "weight": 0}, "min_release": 3}
    advice = advise(small_case(river(10), dam, format=2), date="2011-01-01", storage=0, inflow=3)
    assert told(advice, "missed") == [
        "Dam ends with 0 hm³, against a reserve curve of 20 hm³: as little as possible is drawn from it, and the "
        "inflow cannot raise it further.",
        "Town gets 30.0% of its demand: Dam is down to its dead storage of 0 hm³.",
    ]
    assert [each["limit"] for each in advice.summary["binding"]] == ["dead_storage", "min_release"]


def test_with_plenty_nothing_is_missed_and_water_is_worth_nothing():
    summary = advise(small_case(10 * river(10) + 20), date="2011-01-01", storage=50, inflow=20).summary
    assert (summary["missed"], summary["binding"], summary["reservoirs"]["Dam"]["water_value"]) == ([], [], 0)


def test_on_a_network_the_reason_is_the_limit_on_the_way():
    document = network_document(
        {"East": {"to": "Bridge"}, "West": {"max_release": 2, "to": "Weir"}},
        [{"name": "Town", "demand": 9}],
        format=2,
        junction=[{"name": "Bridge", "flood_flow": {"target": 5}}, {"name": "Weir", "min_flow": {"target": 6}}],
        inflow=[{"name": "Creek", "into": "Bridge", "flow": column("Creek")}],
        link=[{"name": "Canal", "from": "East.lake", "to": "Town", "max_flow": 4}],
        supply=[{"name": "Wells", "into": "Town", "max_flow": 1}],
    )
    case = case_of(document, East=river(8), West=river(8, 1), Creek=river(8, 2))
    today = {"date": "2009-01-01", "side_inflows": {"Creek": 8}}
    dry = advise(case, storage={"East": 0, "West": 50}, inflow={"East": 0, "West": 1}, **today)
    assert dry.summary["missed"][0]["reason"] == "no dam above it lets out any water, so this flow cannot be held back"
    # East gets more than the canal can take, so it makes room for later floods.
    advice = advise(case, storage={"East": 50, "West": 50}, inflow={"East": 1, "West": 1}, **today)
    assert {each["goal"]: each["reason"] for each in advice.summary["missed"]} == {
        "Bridge.flood_flow": "letting less out of East would cost more, in demand that is not met or in later floods",
        "Weir.min_flow": "the outlets of West are at their limit of 2 hm³",
        "Town": "Canal is at its capacity of 4 hm³, and Wells is at its capacity of 1 hm³",
    }


def test_the_outlook_counts_the_shortages_that_the_case_counts():
    def chance(**setting):
        case = small_case(10 * river(10) + 20, {"max_release": 9.7}, **setting)
        return advise(case, date="2011-01-01", storage=50, inflow=20).summary["outlook"]["users"]["Town"]

    assert (chance()["shortage_chance"], chance(shortage_threshold=0.02)["shortage_chance"]) == (0, 1)


def test_a_level_just_outside_the_lake_is_refused_with_ends_that_would_be_accepted():
    case = small_case(river(10), {"curve": {"storage": [0, 100], "level": [1011.004, 1061.85]}})
    with pytest.raises(InputError, match=r"1,061\.9 m lies outside .* from 1,011\.01 to 1,061\.85 m"):
        advise(case, level=1061.9, inflow=1)
