"""How `myopic`, `standard` and `rule` choose: cases that are worked by hand."""

import pytest

from tests.network.by_hand import PLANT, about, first, link, model, months, run, series, user

BOTH = pytest.mark.parametrize("method", ["myopic", "standard"])
WEIR = {"junction": [{"name": "Weir"}]}
# Both are 80% full.
EAST, WEST = {"initial_storage": 80}, {"initial_storage": 40, "capacity": 50, "to": "Weir"}
CITY = {"user": [user("City", 30, source="Weir")], **WEIR}


@pytest.mark.parametrize(("method", "delivered"), [("myopic", 8), ("standard", 10), ("optimum", 10)])
def test_only_myopic_heeds_the_storage_value_and_it_is_no_part_of_the_cost(method, delivered):
    result = run(model(1, {"initial_storage": 50, "storage_value": 4}, user=[user(source="Dam.lake")]), method)
    assert first(result, "Town.delivered") == about([delivered])
    assert result.summary["cost"] == about((10 - delivered) ** 2)


@BOTH
def test_of_equal_choices_the_most_water_is_kept(method):
    brook = {"name": "Brook", "flow": 12, "into": "Weir"}
    result = run(model(1, {"initial_storage": 50, "to": "Weir"}, inflow=[brook], **CITY), method)
    assert first(result, "Dam.storage", "Weir.flow") == about([32, 0])


@BOTH
def test_then_the_lakes_are_kept_equally_full(method):
    result = run(model(dams={"East": EAST | {"to": "Weir"}, "West": WEST}, **CITY), method)
    assert first(result, "East.storage", "West.storage") == about([60, 30])


@BOTH
def test_then_the_least_is_sent_down_links(method):
    canal = link("Dam.lake", "Weir", max_flow=50)
    result = run(model(1, {"initial_storage": 50, "max_release": 25, "to": "Weir"}, link=[canal], **CITY), method)
    assert first(result, "Dam.release", "Canal.flow") == about([25, 5])


@BOTH
@pytest.mark.parametrize(("loss", "storages"), [(0.1, [80, 10]), (0, [60, 30])])
def test_keeping_water_comes_before_equal_lakes_and_they_before_idle_links(method, loss, storages):
    canal = link("East", "Weir", max_flow=50, loss=loss)
    result = run(model(dams={"East": EAST, "West": WEST}, link=[canal], **CITY), method)
    assert first(result, "East.storage", "West.storage") == about(storages)


def test_the_standard_rule_calls_on_a_lake_upstream():
    dams = {"Upper": {"initial_storage": 50, "to": "Lower"}, "Lower": {"to": "Weir"}}
    assert first(run(model(dams=dams, **CITY), "standard"), "City.delivered") == about([30])


@pytest.mark.parametrize(("method", "release"), [("myopic", 20), ("standard", 0)])
def test_the_standard_rule_does_not_chase_energy(method, release):
    tables = {"plant": [PLANT | {"max_flow": 20}], "hydropower": {"price": 1, "target": 900}, **WEIR}
    result = run(model(1, {"initial_storage": 50, "to": "Weir"}, **tables), method)
    assert first(result, "Dam.release") == about([release])


@pytest.mark.parametrize(("method", "served"), [("optimum", 1), ("standard", 1), ("myopic", 0)])
@pytest.mark.parametrize("delay", [{"steps": 1}, {"steps": 2}])
def test_the_standard_rule_looks_as_far_ahead_as_the_delay(method, served, delay):
    tables = {"link": [link("Dam", "Weir", delay=delay)], "user": [user(demand=months(0, 0, 8, 5), source="Weir")]}
    result = run(model(6, {"initial_storage": 13}, **tables, **WEIR), method)
    assert series(result, "Town.delivered") == about([0, 0, 8 * served, 5 * served, 0, 0])


def test_the_standard_rule_takes_the_inflows_to_stay_as_they_are():
    """The brook's fall in March comes as a surprise, and April's water is sent to make up for it."""
    tables = {
        "link": [link("Dam", "Weir", delay={"steps": 1}, initial_flow=4)],
        "inflow": [{"name": "Brook", "flow": months(6, 6, 1, 1), "into": "Weir"}],
    }
    result = run(model(4, {"initial_storage": 90}, user=[user(source="Weir")], **tables, **WEIR), "standard")
    assert series(result, "Town.delivered") == about([10, 10, 5, 10])


@pytest.mark.parametrize(
    ("method", "deliveries"), [("myopic", [10, 7, 7, 2]), ("rule", [10, 7, 7, 2]), ("standard", [10] * 4)]
)
def test_drought_stages_cut_any_user_by_the_storage_at_the_start(method, deliveries):
    stages = [{"below": 50, "cuts": {"Town": 0.3}}, {"below": 35, "cuts": {"Town": 0.8}}]
    dam = {"initial_storage": 55, "to": "Weir", "rule": {"stage": stages}}
    result = run(model(4, dam, user=[user(source="Weir")], **WEIR), method)
    assert series(result, "Town.delivered") == about(deliveries)


@pytest.mark.parametrize("method", ["myopic", "rule"])
def test_a_stage_and_its_cuts_may_change_with_time(method):
    stage = {"below": months(90, 90, 0), "cuts": {"Town": months(0.1, 0.5, 0.5)}}
    dam = {"initial_storage": 55, "to": "Weir", "rule": {"stage": [stage]}}
    result = run(model(3, dam, user=[user(source="Weir")], **WEIR), method)
    assert series(result, "Town.delivered") == about([9, 5, 10])


def test_the_rule_lets_out_what_is_above_its_guide_curve_and_uses_links():
    dam = {"initial_storage": 90, "rule": {"guide": 60}}
    result = run(model(2, dam, link=[link("Dam.lake", "Town", max_flow=6)], user=[user()]), "rule")
    assert series(result, "Dam.storage") == about([60, 54])
    assert series(result, "Town.delivered") == about([6, 6])
