"""Scenarios, and the stress test that is made of them."""

import numpy as np
import pytest

from headpond import InputError, solve, stress
from tests.cases import river, small_case

FLOWS = river(12)
CURVE = {"storage": [0, 100, 200], "level": [0, 20, 30], "area": [1, 2, 3]}
DAM = {"curve": CURVE, "evaporation": 50, "max_release": 30, "max_level": {"target": 18}}


def case_with(*changes, inflow=FLOWS, dam=(), town=()):
    users = [{"name": "Town", "demand": 5, "weight": 4, **dict(town)}, {"name": "Farms", "demand": 7}]
    return small_case(inflow, DAM | dict(dam), users=users, scenario=[{"name": "If", "change": list(changes)}])


@pytest.mark.parametrize(
    ("change", "edit"),
    [
        ({"of": "inflow", "times": 0.7}, {"inflow": 0.7 * FLOWS}),
        (
            {"of": "inflow", "at": "Dam", "times": {"monthly": [1] * 6 + [0.5] * 6}},
            {"inflow": FLOWS * np.tile([1] * 6 + [0.5] * 6, 12)},
        ),
        ({"of": "demand", "at": "Town", "plus": 2}, {"town": {"demand": 7}}),
        (
            {"of": "demand", "at": "Town", "to": {"value": 3, "unit": "m3/s"}},
            {"town": {"demand": {"value": 3, "unit": "m3/s"}}},
        ),
        ({"of": "weight", "at": "Town", "times": 3}, {"town": {"weight": 12}}),
        ({"of": "evaporation", "times": 2}, {"dam": {"evaporation": 100}}),
        ({"of": "capacity", "at": "Dam", "plus": 60}, {"dam": {"capacity": 160}}),
        ({"of": "dead_storage", "at": "Dam", "to": 20}, {"dam": {"dead_storage": 20}}),
        ({"of": "max_storage", "at": "Dam", "to": 70}, {"dam": {"max_storage": 70}}),
        ({"of": "max_level", "at": "Dam", "plus": -4}, {"dam": {"max_level": {"target": 14}}}),
        ({"of": "min_release", "at": "Dam", "to": 13}, {"dam": {"min_release": 13}}),
        ({"of": "max_release", "at": "Dam", "times": 0.3}, {"dam": {"max_release": 9}}),
    ],
)
@pytest.mark.slow
def test_a_change_gives_what_editing_the_case_gives(change, edit):
    changed, edited, plain = solve(case_with(change), scenario="If"), solve(case_with(**edit)), solve(case_with(change))
    assert changed.summary["cost"] == pytest.approx(edited.summary["cost"], rel=1e-6)
    assert changed.summary["cost"] != pytest.approx(plain.summary["cost"], rel=1e-4)


def test_relative_weights_keep_their_scale_so_that_growth_costs_more():
    scenario = [{"name": "Twice", "change": [{"of": "demand", "times": 2}]}]
    case = small_case([0, 0], {"initial_storage": 0}, weighting="relative", scenario=scenario)
    assert [solve(case, scenario=name).summary["cost"] for name in (None, "Twice")] == pytest.approx([2, 8])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"of": "inflows", "times": 1}, 'Did you mean "inflow"'),
        ({"of": "demand", "at": "Farm", "times": 2}, 'Did you mean "Farms"'),
        ({"of": "demand", "times": 2, "plus": 1}, "exactly one of"),
        ({"of": "demand", "plus": -6}, "would fall below zero"),
        ({"of": "capacity", "times": 2}, "name the object"),
        ({"of": "dead_storage", "at": "Dam", "to": 100}, "would not be above the dead storage"),
    ],
)
def test_a_bad_change_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        solve(case_with(change), scenario="If")


def test_each_cell_of_a_stress_test_is_that_run():
    policy = solve(case_with(), "nsdp", train="2001:2008").policy
    factors = {"inflow_factors": np.array([1, 0.5]), "demand_factors": [1, 1.5]}
    cells = stress(case_with(), policy=policy, test="2009:2012", **factors).summary["cells"]
    costs = {(each["inflow_factor"], each["demand_factor"]): each["cost"] for each in cells}
    assert costs[0.5, 1] == pytest.approx(
        solve(case_with(inflow=FLOWS / 2), policy=policy, test="2009:2012").summary["cost"]
    )
    assert costs[1, 1] < min(costs[0.5, 1], costs[1, 1.5]) < costs[0.5, 1.5]


@pytest.mark.parametrize(
    ("dam", "before"),
    [
        ({"initial_storage": "60%", "final_storage": "90%"}, []),
        ({"max_storage": {"monthly": [100] * 6 + [50] * 6}}, []),
        ({"max_storage": 120}, []),
        ({"rule": {"guide": 100}}, []),
        ({"rule": {"stage": [{"below": 20}]}}, []),
        ({}, [{"of": "max_storage", "at": "Dam", "to": 120}]),
    ],
)
@pytest.mark.parametrize("capacity", [80, 150])
def test_a_new_capacity_moves_shares_and_leaves_volumes(dam, before, capacity):
    method = "rule" if "rule" in dam else "ndp"
    changed = solve(
        case_with(*before, {"of": "capacity", "at": "Dam", "to": capacity}, inflow=2 * FLOWS, dam=dam),
        method,
        scenario="If",
    )
    edited = solve(
        case_with(inflow=2 * FLOWS, dam=dam | {"capacity": capacity} | ({"max_storage": 120} if before else {})), method
    )
    assert list(changed.steps["Dam.storage"]) == pytest.approx(list(edited.steps["Dam.storage"]), abs=1e-3)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"of": "demand", "to": 5000}, "Check the units"),
        ({"of": "min_release", "at": "Dam", "times": 2}, "leaves the model as it is"),
    ],
)
def test_a_doubtful_change_is_warned_of(change, words):
    assert words in " ".join(solve(case_with(change), "standard", scenario="If").summary["warnings"])
