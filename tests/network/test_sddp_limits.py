"""SDDP in a cross-validation, on other cases than its own, and what it says of the model that it trains on."""

import numpy as np
import pytest

import headpond
from headpond import InputError
from optimization.engine.components.options import Years
from optimization.engine.model.builder import build_basin
from optimization.engine.runs.cross_validation import operate_in_turn
from tests.cases import case_of, column, river
from tests.network.by_hand import link, model, user, warns_of

SPLIT = {"train": "2002:2008", "test": "2009:2011"}
QUICK = {"iterations": 2, "classes": 2, "discount": 0.8, "cores": 1}
WELL = {"name": "Well", "into": "Town", "yearly_limit": 20}


def one_dam(dam=(), **tables):
    """The column "early" differs between the training years, and is 3 in all test years."""
    document = model(144, {"inflow": column("q"), "initial_storage": 50} | dict(dam), user=[user(source="Dam")])
    return case_of(document | tables, q=0.7 * river(12), early=np.where(np.arange(144) < 96, river(12, 1), 3))


@pytest.mark.parametrize(
    "changes",
    [
        {"dam": {"release_change": {"target": 1, "weight": 5}}},
        {"user": [user()], "link": [link("Dam", "Town", delay=70, initial_flow=2, cost=0.1)]},
        {"supply": [WELL | {"cost": 0.1}]},
    ],
    ids=["last outflow", "water in transit", "licence"],
)
def test_each_block_of_a_cross_validation_goes_on_from_the_whole_state_of_the_last(changes):
    case = one_dam(**changes)
    policy, basin = headpond.solve(case, "sddp", **SPLIT, **QUICK).policy, build_basin(case)
    in_blocks = operate_in_turn(basin, basin, [(Years(year, year), policy) for year in range(2001, 2013)])
    assert in_blocks.storages == pytest.approx(policy.operate(basin, basin).storages, abs=1e-6)


def test_a_stopped_cross_validation_is_that_of_so_many_iterations():
    stopped = headpond.solve(one_dam(), "sddp", folds=2, **QUICK, watch=lambda point: True)
    assert warns_of(stopped, "To get the same policy again, ask for 1.")
    assert stopped.steps.equals(headpond.solve(one_dam(), "sddp", folds=2, **QUICK | {"iterations": 1}).steps)


@pytest.mark.parametrize(("fitted", "other"), [(1, 7), (10, 1)])
def test_a_policy_with_a_licence_is_refused_where_the_year_starts_in_another_month(fitted, other):
    policy = headpond.solve(one_dam(supply=[WELL], year_start=fitted), "sddp", **SPLIT, **QUICK).policy
    with pytest.raises(InputError, match="licences with another year_start"):
        headpond.solve(one_dam(supply=[WELL], year_start=other), policy=policy, test=SPLIT["test"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"user": [user(demand=column("early"))]}, 'mean target or price of "Town"'),
        ({"supply": [WELL | {"max_flow": column("early")}]}, 'mean limit of "Well"'),
        ({"dam": {"min_release": column("early")}}, 'mean limit of "Dam"'),
        ({"dam": {"min_release": 2}}, 'the least flow of "Dam" may be missed at a price'),
        ({"dam": {"inflow": {"monthly": [-1, 20] * 6}}}, 'a negative inflow at "Dam'),
    ],
)
def test_a_warning_names_what_the_training_years_were_simplified_in(changes, words):
    assert warns_of(headpond.solve(one_dam(**changes), "sddp", **SPLIT, **QUICK), words)


def test_limits_that_are_the_same_every_year_bring_no_warning():
    case = one_dam(supply=[WELL | {"max_flow": {"monthly": [1, 5] * 6}}])
    assert not warns_of(headpond.solve(case, "sddp", **SPLIT, **QUICK), "SDDP trains")
