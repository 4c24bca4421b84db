"""A network that cannot work is told so, by its objects' names and with the date where there is one."""

import pytest

import headpond
from tests.cases import case_of
from tests.network.by_hand import about, link, model, months, run, series, user, warns_of

BOTH = pytest.mark.parametrize("method", ["optimum", "myopic"])
FULL, MARCH = {"initial_storage": 100}, "2001-03-01"


def refusal(document, method, **options):
    with pytest.raises(headpond.InputError) as caught:
        headpond.solve(case_of(document), method, **options)
    return str(caught.value)


def remarks(document, method):
    """The refusal, or else all the warnings."""
    try:
        return " ".join(run(document, method).summary["warnings"])
    except headpond.InputError as error:
        return str(error)


def assert_names(message, *names):
    assert all(name in message for name in names), message


@BOTH
def test_a_place_that_no_water_can_reach_is_named(method):
    junctions = [{"name": "Dry gulch", "to": "Dam"}]
    assert_names(remarks(model(1, FULL, junction=junctions, user=[user(source="Dry gulch")]), method), "Dry gulch")


@BOTH
def test_a_user_that_no_water_can_reach_is_named(method):
    document = model(dams={"East": FULL, "West": FULL}, user=[user("Lost village")])
    assert_names(remarks(document, method), "Lost village")


@BOTH
def test_a_place_that_no_water_can_leave_is_named(method):
    tables = {"junction": [{"name": "Blind end", "closed": True}], "link": [link("Dam", "Blind end", max_flow=3)]}
    assert_names(remarks(model(1, FULL, **tables), method), "Blind end")


@BOTH
def test_an_inflow_that_cannot_leave_is_refused(method):
    tables = {
        "junction": [{"name": "Blind end", "closed": True}],
        "inflow": [{"name": "Brook", "flow": 3, "into": "Blind end"}],
    }
    assert_names(refusal(model(1, FULL, **tables), method), "Blind end")


@BOTH
def test_a_flood_that_a_closed_junction_cannot_pass_is_refused_with_its_date(method):
    tables = {
        "junction": [{"name": "Culvert", "closed": True}],
        "inflow": [{"name": "Brook", "flow": months(3, 3, 9), "into": "Culvert"}],
        "link": [link("Culvert", "Dam", max_flow=5)],
    }
    assert_names(refusal(model(4, **tables), method), "Culvert", MARCH)


@BOTH
@pytest.mark.parametrize("back", ["Dam", "Dam.below", "Upper weir"])
def test_a_loop_of_rivers_is_refused(method, back):
    junctions = [{"name": "Upper weir", "to": "Lower weir"}, {"name": "Lower weir", "to": back}]
    message = refusal(model(1, FULL | {"to": "Upper weir"}, junction=junctions), method)
    assert_names(message, "Upper weir", "Lower weir", back.removesuffix(".below"))


def circle(price=1, **keys):
    links = [link("Dam.lake", "Weir", "Way out", cost=1), link("Weir", "Dam", "Way back", **keys)]
    return model(4, FULL, junction=[{"name": "Weir"}], link=links, hydropower={"price": price})


@BOTH
@pytest.mark.parametrize(
    "document", [circle(cost=-2), circle(cost=months(0, 0, -2)), circle(price=months(1, 1, -1, 1), pumping=0.5)]
)
def test_a_loop_that_earns_without_end_is_refused(method, document):
    assert_names(refusal(document, method), "Way out", "Way back")


@BOTH
def test_a_loop_that_earns_through_a_benefit_is_refused(method):
    assert_names(refusal(model(1, FULL | {"benefit": 1}, link=[link("Dam", "Dam", "Pumps")]), method), "Pumps")


@BOTH
@pytest.mark.parametrize(("keys", "cost"), [({"cost": -0.5}, 0), ({"cost": -2, "max_flow": 3}, -12)])
def test_a_loop_that_costs_or_has_a_limit_is_accepted(method, keys, cost):
    assert run(circle(**keys), method).summary["cost"] == about(cost)


# In March each needs 20, and the lake has only 12.
TOO_MUCH = {
    "Fish pass": model(
        12,
        {"initial_storage": 12},
        junction=[{"name": "Weir"}],
        link=[link("Dam.lake", "Weir", "Fish pass", min_flow=months(0, 0, 20))],
    ),
    "Dam": model(
        12, {"initial_storage": 12, "min_release": months(0, 0, 20), "to": "Weir"}, junction=[{"name": "Weir"}]
    ),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_the_optimum_refuses_a_least_flow_that_cannot_be_kept(name):
    assert_names(refusal(TOO_MUCH[name], "optimum"), name, MARCH)


@pytest.mark.parametrize("name", TOO_MUCH)
@pytest.mark.parametrize("method", ["optimum", "myopic", "standard", "ndp"])
def test_otherwise_it_is_missed_by_as_little_as_can_be_and_reported(name, method):
    result = run(TOO_MUCH[name], method, test=(2001, 2001))
    assert series(result, "Weir.flow")[2] == about(12)
    assert any(name in warning and MARCH in warning for warning in result.summary["warnings"])


def test_a_licence_is_kept_even_against_a_least_flow():
    canal = link("Dam", "Weir", min_flow=10, yearly_limit=25)
    document = model(3, FULL, junction=[{"name": "Weir"}], link=[canal])
    assert_names(refusal(document, "optimum"), "Canal")
    result = run(document, "myopic")
    assert series(result, "Canal.flow") == about([10, 10, 5])
    assert warns_of(result, "Canal")


@BOTH
def test_a_least_flow_above_the_capacity_is_named_with_its_date(method):
    well = {"name": "Deep well", "into": "Dam", "min_flow": months(1, 1, 9), "max_flow": 5}
    assert_names(remarks(model(4, supply=[well]), method), "Deep well", MARCH)


@pytest.mark.parametrize(
    ("dam", "keys"),
    [({}, {"yearly_limit": 90}), ({}, {"delay": 3}), ({"release_change": {"target": 1}}, {})],
)
def test_ndp_refuses_what_needs_a_memory_and_the_optimum_stands_in(dam, keys):
    document = model(3, FULL | dam, junction=[{"name": "Weir"}], link=[link("Dam", "Weir", **keys)])
    assert_names(refusal(document, "ndp"), "optimum")
    assert run(document, None).summary["method"] == "optimum"


@pytest.mark.parametrize("method", ["ad-rl", "ad-dp", "mam-dp", "fp"])
def test_the_policies_of_format_1_refuse_other_networks(method):
    dams = {name: FULL | {"to": "Weir", "inflow": 5} for name in ("East", "West")}
    document = model(120, dams=dams, junction=[{"name": "Weir"}], user=[user(source="Weir")])
    assert_names(refusal(document, method, train=(2001, 2008), test=(2009, 2010)), "sddp")
