"""The nested methods with a river network inside each move."""

import numpy as np
import pandas as pd
import pytest

import headpond
from tests.cases import case_of, column, random_document, river
from tests.network.by_hand import CURVE, about, link, model, months, run, series, user, warns_of
from tests.searches import seeds

YEARS = {"train": (2001, 2010), "test": (2011, 2012)}
LARGE = {"capacity": 1e4, "initial_storage": 5e3, "curve": {"storage": [0, 1e4], "level": [0, 9], "area": [1, 1]}}


def gauged(document):
    """The same case as a network, with a junction below the dam at which nothing happens."""
    dam = document["reservoir"][0] | {"to": "Gauge"}
    return document | {"format": 2, "reservoir": [dam], "junction": [{"name": "Gauge"}]}


def valley(dam=(), **tables):
    keys = {"initial_storage": 50, "inflow": column("q"), "curve": CURVE} | dict(dam)
    return model(144, keys, **{"user": [user("Town", 6, weight=5), user("Farms", 7)]} | tables)


def solved(document, method, **options):
    return headpond.solve(case_of(document, q=river(12)), method, **options)


@pytest.mark.parametrize("seed", seeds(16))
def test_ndp_finds_the_same_cost_in_closed_form_and_through_the_network(seed):
    document, columns = random_document(seed, only_users=True)
    pooled, network = (headpond.solve(case_of(each, **columns), "ndp") for each in (document, gauged(document)))
    assert network.summary["cost"] == pytest.approx(pooled.summary["cost"], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("ndp", {"published": True}),
        ("nsdp", {}),
        ("nsdp", {"published": True}),
        ("nrl", {"episodes": 60}),
        ("nrl", {"published": True, "episodes": 1000}),
    ],
)
def test_a_gauge_changes_neither_a_policy_nor_its_tables(method, options):
    document = valley({"evaporation": 50, "max_release": 30, "min_release": 1})
    pooled, network = (solved(each, method, **YEARS, **options) for each in (document, gauged(document)))
    assert network.summary["cost"] == pytest.approx(pooled.summary["cost"], rel=1e-6)
    for name in {"policy", "learning"} & pooled.tables.keys():
        ours, theirs = (each.tables[name].drop(columns="distance", errors="ignore") for each in (network, pooled))
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-5, atol=1e-5)


def test_ndp_keeps_the_level_above_an_intake():
    users = [user("Town", 5, source="Dam.lake", min_level=105, weight=100), user("Farms", 20)]
    result = run(model(3, {"initial_storage": 60, "curve": CURVE}, user=users), "ndp")
    assert series(result, "Dam.storage")[:2] == pytest.approx([54.8, 50], abs=0.3)
    assert min(series(result, "Town.delivered")) > 4.5


def test_ndp_fills_the_lake_while_a_supply_is_cheap():
    well = {"name": "Well", "into": "Dam", "max_flow": 50, "cost": months(1, 100)}
    result = run(model(2, user=[user(demand=months(0, 10))], supply=[well]), "ndp")
    assert series(result, "Well.flow") == about([9.5, 0])


def test_a_full_lake_spills_what_a_dear_link_could_take():
    dam = {"initial_storage": 100, "inflow": 30, "max_release": 10}
    tables = {"junction": [{"name": "Sea"}], "link": [link("Dam.lake", "Sea", cost=3)]}
    result = run(model(2, dam, user=[user()], **tables), "ndp")
    assert (series(result, "Dam.spill"), result.summary["cost"]) == (about([20, 20]), about(0))


def test_ndp_makes_room_for_a_flood_that_a_closed_junction_could_not_pass():
    dam = {"initial_storage": 100, "inflow": months(0, 0, 25), "to": "Gate"}
    tables = {"junction": [{"name": "Gate", "closed": True}, {"name": "Sea"}]}
    result = run(model(3, dam, link=[link("Gate", "Sea", max_flow=10, cost=1)], **tables), "ndp")
    assert result.summary["cost"] == about(25)


@pytest.mark.parametrize("method", ["nsdp", "nrl", "fitted-rule"])
def test_a_policy_is_fitted_without_a_licence_and_then_wastes_no_water_on_it(method):
    document = valley(LARGE, user=[user()], link=[link("Dam", "Town", yearly_limit=60)])
    result = solved(document, method, **YEARS, **({"stages": 1} if method == "fitted-rule" else {}))
    assert warns_of(result, 'fitted without the licence of "Canal"')
    assert np.reshape(series(result, "Canal.flow"), (2, 12)).sum(axis=1) == about([60, 60])
    assert series(result, "Dam.release") == about(series(result, "Canal.flow"))


def test_a_policy_heeds_a_ramping_goal_when_it_operates():
    free, ramped = (
        solved(valley(LARGE | dam, user=[user(demand=months(2, 20, 2, 20))]), "nsdp", **YEARS)
        for dam in ({}, {"release_change": {"target": 1, "weight": 100}})
    )
    largest = [np.abs(np.diff(series(each, "Dam.release")[:5])).max() for each in (free, ramped)]
    assert largest[1] < 3 < largest[0]
    assert warns_of(ramped, "fitted without the release_change")


def test_what_is_approximated_is_named():
    dam = {"initial_storage": 50, "curve": CURVE | {"max_release": {"values": [2, 20]}}}
    result = run(model(3, dam, user=[user(source="Dam.lake")]), "ndp")
    assert warns_of(result, "curve.max_release")
    assert not run(model(3, {"initial_storage": 50, "inflow": 1}, user=[user(source="Dam.lake")]), "ndp").summary[
        "warnings"
    ]


def test_awd_dp_refuses_a_network():
    with pytest.raises(headpond.InputError, match=r"Gauge.*ndp or optimum"):
        solved(gauged(valley()), "awd-dp")


def test_ndp_names_a_loop_that_earns_without_end():
    links = [link("Dam.lake", "Pond", "Out", cost=-2), link("Pond", "Dam", "Back")]
    with pytest.raises(headpond.InputError, match=r"Out.*Back.*without end"):
        run(model(2, junction=[{"name": "Pond"}], link=links), "ndp")
