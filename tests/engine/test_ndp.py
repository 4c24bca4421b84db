"""nDP against slower methods that share none of its short cuts."""

import itertools
from functools import cache

import numpy as np
import pytest

from benchmarks import convex, plain_dp
from headpond import solve
from optimization.engine.model.builder import build_basin
from tests.cases import case_of, random_case, random_document, small_case


@pytest.mark.parametrize("seed", range(120))
def test_the_tuned_kernel_equals_the_exhaustive_search(seed):
    case, levels = random_case(seed), [2, 5, 17, 40, 73][seed % 5]
    dam = (problem := build_basin(case).pooled.alone).reservoir
    exhaustive = plain_dp.least_cost(problem, np.linspace(dam.dead_storage, dam.capacity, levels), dam.initial_storage)
    assert solve(case, published=True, levels=levels).summary["cost"] == pytest.approx(exhaustive, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(40))
def test_on_an_irregular_grid_too(seed):
    document, columns = random_document(seed)
    dam = document["reservoir"][0]
    dam["grid"] = (10 + 90 * np.random.default_rng(seed).random(30) ** 3).tolist()
    case = case_of(document, **columns)
    grid = np.array(sorted({dam["dead_storage"], *dam["grid"], 100}), float)
    result = solve(case, published=True)
    assert np.isin(result.steps["Dam.storage"], grid).all()
    exhaustive = plain_dp.least_cost(build_basin(case).pooled.alone, grid, dam["initial_storage"])
    assert result.summary["cost"] == pytest.approx(exhaustive, rel=1e-9, abs=1e-9)


def test_nesting_loses_nothing_against_classical_dp_over_every_users_release():
    inflows, demands, weights = [2, 0, 6, 0, 0, 2], (4, 4), (1, 1)

    @cache
    def classical(t, storage):
        if t == len(inflows):
            return 0
        costs = []
        for releases in itertools.product(*(range(demand + 1) for demand in demands)):
            # Both methods keep to even storages, so that the best shares are whole numbers too.
            if (left := storage + inflows[t] - sum(releases)) >= 0 and left % 2 == 0:
                cost = sum(w * (d - r) ** 2 for w, d, r in zip(weights, demands, releases, strict=True))
                costs.append(cost + classical(t + 1, min(left, 10)))
        return min(costs)

    users = [{"name": name, "demand": d, "weight": w} for name, d, w in zip("AB", demands, weights, strict=True)]
    case = small_case(inflows, {"capacity": 10, "initial_storage": 8}, users=users)
    assert solve(case, published=True, levels=6).summary["cost"] == pytest.approx(classical(0, 8)) == 78


@pytest.mark.parametrize("seed", range(40))
def test_the_default_form_is_never_beaten_by_a_fine_exhaustive_search(seed):
    document, columns = random_document(seed, steps=5)
    # On a grid these two make moves of their own, which the continuous model does not have.
    for key in ("min_storage", "max_storage"):
        document["reservoir"][0].pop(key, None)
    case = case_of(document, **columns)
    dam = (problem := build_basin(case).pooled.alone).reservoir
    grid = np.linspace(dam.dead_storage, dam.capacity, 401)
    exhaustive = plain_dp.least_cost(problem, grid, dam.initial_storage, spill_to_any_end=False)
    assert np.isfinite(exhaustive)
    assert solve(case).summary["cost"] <= exhaustive + 1e-4 * abs(exhaustive) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_default_form_finds_the_exact_optimum_of_a_convex_case(seed):
    rng = np.random.default_rng(seed)
    inflow, capacity = rng.lognormal(2, 0.8, [12, 120, 1200][seed % 3]), 10 ** rng.uniform(1, 4)
    users = [{"name": "Town", "demand": 1.1 * inflow.mean()}]
    case = small_case(inflow, {"capacity": capacity, "initial_storage": 5}, users=users)
    optimum = convex.optimum(convex.quadratic_program(build_basin(case).pooled.alone))
    assert solve(case).summary["cost"] == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("missing", [1e-1, 1e-3, 1e-5])
def test_a_shortage_far_smaller_than_any_cell_is_spread_evenly(missing):
    result = solve(small_case([0] * 10, {"capacity": 10_000, "initial_storage": 100 - missing}))
    assert result.summary["cost"] == pytest.approx(missing**2 / 10, rel=1e-3)


def test_water_that_nobody_needs_is_kept():
    for options in ({}, {"published": True, "levels": 101}):
        steps = solve(small_case([20] * 8), **options).steps
        assert steps["Dam.storage"].tolist() == pytest.approx([60, 70, 80, 90, 100, 100, 100, 100])
        assert (steps["Town.delivered"] == 10).all()


def test_weights_that_change_with_time_move_the_shortage():
    users = [{"name": "Town", "demand": 10, "weight": {"monthly": [1, 3] + [1] * 10}}]
    steps = solve(small_case([0, 0], {"initial_storage": 12}, users=users)).steps
    assert steps["Town.delivered"].tolist() == pytest.approx([4, 8], abs=1e-2)


def test_progress_rises_to_one_and_can_stop_the_run():
    shares = []
    solve(random_case(1), progress=shares.append)
    assert np.diff(shares).min() >= -1e-12
    assert (shares[0], shares[-1]) == (0, 1)

    def stop(share):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(random_case(1), progress=stop)
