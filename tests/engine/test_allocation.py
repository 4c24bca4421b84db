"""The closed forms against the linear program and the knapsack that they replace."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from optimization.engine.kernels.reservoir.allocation import allocate

users = st.lists(st.tuples(st.integers(0, 20), st.sampled_from([0, 0.5, 1, 1, 3, 200])), min_size=1, max_size=6)


def shares(water, demands, weights, *, linear):
    return allocate(np.array([water], float), np.array([demands], float), np.array([weights], float), linear)[0]


def knapsack(water, demands, weights, parts):
    """The least sum of weight * deficit^2, with the water handed out in whole parts."""
    portions = np.arange(parts + 1)
    least = np.zeros(parts + 1)
    for demand, weight in zip(demands, weights, strict=True):
        cost = weight * np.maximum(demand - portions * water / parts, 0) ** 2
        least = np.array([(least[: left + 1][::-1] + cost[: left + 1]).min() for left in portions])
    return least[-1]


@given(users, st.floats(0, 100))
def test_linear_allocation_solves_the_linear_program(users, water):
    demands, weights = np.array(users, float).T
    best = linprog(-weights, A_ub=[np.ones(len(demands))], b_ub=[water], bounds=[(0, demand) for demand in demands])
    assert weights @ shares(water, demands, weights, linear=True) == pytest.approx(-best.fun, abs=1e-4)


@given(users, st.floats(0, 100))
def test_quadratic_allocation_is_the_limit_of_the_knapsack(users, water):
    demands, weights = np.array(users, float).T
    delivered = shares(water, demands, weights, linear=False)
    cost = weights @ (demands - delivered) ** 2
    assert cost <= knapsack(water, demands, weights, 50) + 1e-9
    # Rounding every delivery down to a whole part is one of the knapsack's choices, so it can be no worse than that.
    rounded = weights @ (demands - np.maximum(delivered - water / 400, 0)) ** 2
    assert cost - 1e-9 <= knapsack(water, demands, weights, 400) <= rounded + 1e-9


@given(users, st.floats(-10, 150), st.booleans())
def test_all_water_is_delivered_until_every_demand_is_met(users, water, linear):
    demands, weights = np.array(users, float).T
    delivered = shares(water, demands, weights, linear=linear)
    assert delivered.sum() == pytest.approx(np.clip(water, 0, demands.sum()), abs=1e-9)
    assert ((delivered >= 0) & (delivered <= demands + 1e-12)).all()


def test_equal_linear_weights_share_in_proportion_to_demand():
    assert shares(14, [10, 6, 2], [5, 1, 1], linear=True) == pytest.approx([10, 3, 1])


def test_quadratic_deficits_are_inverse_to_the_weights():
    assert shares(14, [10, 10], [2, 1], linear=False) == pytest.approx([8, 6])


@pytest.mark.parametrize("linear", [True, False])
def test_users_of_weight_zero_are_served_last(linear):
    assert shares(13, [10, 4, 2], [1, 0, 0], linear=linear) == pytest.approx([10, 2, 1])
