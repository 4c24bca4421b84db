"""The solver of one step against HiGHS, Clarabel and answers that are known."""

import clarabel
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from optimization.engine.kernels.network.parametric import TOO_MANY_KNOTS, trace
from optimization.engine.kernels.network.step_solver import INFEASIBLE, SOLVED, UNBOUNDED, new_memory, solve_step
from tests.engine.step_problems import (
    NONE,
    assert_feasible,
    assert_optimal,
    in_other_units,
    level_values,
    matrix_of,
    pack,
    random_network,
    redraw,
    river,
)
from tests.searches import seeds


def solved(numbers, memory=None, priced_level=-1):
    memory = memory or new_memory(numbers)
    assert solve_step(numbers, memory, priced_level) == SOLVED
    assert_feasible(numbers, memory.x)
    return memory


def drawn(seed, *, curved=None, levels=4):
    rng = np.random.default_rng(seed)
    curved = seed % 2 == 1 if curved is None else curved
    return rng, random_network(rng, rng.choice([3, 6, 12, 30]), curved=curved, levels=levels)


def assert_close(actual, expected, tolerance=1e-8):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


@pytest.mark.parametrize("seed", seeds(60))
def test_each_level_is_optimal_while_the_numbers_and_the_matrix_change(seed):
    rng, numbers = drawn(seed)
    memory = new_memory(numbers)
    for _ in range(4):
        assert_optimal(numbers, solved(numbers, memory).x)
        numbers.values[rng.integers(len(numbers.values), size=2)] = rng.choice([0, 1, -1, 0.9, -0.94], 2)
        redraw(rng, numbers, curved=seed % 2, share=rng.choice([0, 0.1, 1]))


@pytest.mark.parametrize("seed", seeds(8))
def test_forty_levels_are_kept_in_order(seed):
    _, numbers = drawn(seed, levels=40)
    for costs in (numbers.linear, numbers.quadratic):
        costs *= np.arange(costs.shape[1]) % 40 == np.arange(40)[:, None]
    assert_optimal(numbers, solved(numbers).x)


@pytest.mark.parametrize("seed", seeds(40))
def test_a_quadratic_level_has_the_value_that_clarabel_finds(seed):
    _, numbers = drawn(seed, curved=True, levels=1)
    unit, limited = sparse.eye_array(len(numbers.lower), format="csr"), numbers.upper < NONE
    matrix = sparse.vstack([matrix_of(numbers), -unit, unit[limited]], format="csc")
    right = np.r_[numbers.right, -numbers.lower, numbers.upper[limited]]
    cones = [clarabel.ZeroConeT(len(numbers.right)), clarabel.NonnegativeConeT(len(right) - len(numbers.right))]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    hessian = sparse.diags_array(2 * numbers.quadratic[0], format="csc")
    best = clarabel.DefaultSolver(hessian, numbers.linear[0], matrix, right, cones, settings).solve()
    assert_close(level_values(numbers, solved(numbers).x), best.obj_val, 1e-5)


@pytest.mark.parametrize("curved", [False, True])
def test_a_river_takes_few_pivots_from_one_step_to_the_next(curved):
    rng = np.random.default_rng(0)
    numbers, lakes = river(rng, 100, curved=curved)
    memory, means = new_memory(numbers), rng.uniform(0, 4, len(numbers.right))
    for _ in range(20):
        numbers.right[:] = means * rng.uniform(0.8, 1.2, len(means))
        numbers.right[lakes[:, 0]] += memory.x[lakes[:, 1]]
        memory.tableau.state["pivots"] = 0
        solved(numbers, memory)
    assert_optimal(numbers, memory.x)
    assert memory.tableau.state["pivots"] < 25


@pytest.mark.parametrize("seed", seeds(100))
def test_units_change_nothing(seed):
    rng, numbers = drawn(seed)
    rows, columns, levels = (10 ** rng.uniform(-4, 4, len(v)) for v in (numbers.right, numbers.lower, numbers.linear))
    x = solved(in_other_units(numbers, rows, columns, levels)).x / columns
    assert_close(level_values(numbers, x), level_values(numbers, solved(numbers).x), 1e-7)


@pytest.mark.parametrize("seed", seeds(100))
def test_a_brook_is_solved_as_well_beside_a_great_river(seed):
    (_, brook), (_, other) = drawn(seed), drawn(seed + 1000)
    great = in_other_units(other, np.full(len(other.right), 1e9), np.full(len(other.lower), 1e9), np.full(4, 1e15))
    matrix = sparse.block_diag([matrix_of(brook), matrix_of(great)])
    both = pack(matrix, *(np.concatenate(pair, axis=-1) for pair in zip(brook[3:], great[3:], strict=True)))
    x = solved(both).x[: len(brook.lower)]
    assert_close(level_values(brook, x), level_values(brook, solved(brook).x))


@pytest.mark.parametrize("seed", seeds(100))
def test_rounding_in_a_great_lake_does_not_reach_the_small_rows(seed):
    rng, numbers = drawn(seed, curved=False)
    dead = 1e9 * (rng.random(len(numbers.lower)) < 0.3) * (np.diff(numbers.starts) == 1)
    right = numbers.right + matrix_of(numbers) @ dead
    deep = numbers._replace(right=right, lower=numbers.lower + dead, upper=numbers.upper + dead)
    assert_close(level_values(numbers, solved(deep).x - dead), level_values(numbers, solved(numbers).x), 1e-2)


@pytest.mark.parametrize("seed", seeds(100))
def test_small_costs_count_beside_those_that_are_1e12_times_as_large(seed):
    rng = np.random.default_rng(seed)
    numbers, _ = river(rng, 30, curved=seed % 2)
    numbers.right[:] = rng.uniform(-2, 4, len(numbers.right)) + 2 * (np.arange(len(numbers.right)) >= 30)
    # Water that is made up is paid for in the same level as the shortages.
    linear, quadratic = numbers.linear[1:].copy(), numbers.quadratic[1:].copy()
    linear[0] += 1e12 * numbers.linear[0]
    x = solved(numbers._replace(linear=linear, quadratic=quadratic)).x
    assert_close(level_values(numbers, x)[:2], level_values(numbers, solved(numbers).x)[:2], 1e-6)


def test_users_share_a_shortage_by_their_weights():
    weights = np.linspace(1, 50, 300)
    numbers = pack([np.ones(300)], [400], np.zeros(300), np.full(300, 2), np.zeros(300), weights)
    x = solved(numbers).x
    assert_close(x, np.minimum(x[-1] * weights[-1] / weights, 2), 1e-12)


def test_a_problem_on_which_the_textbook_simplex_method_cycles_is_solved():
    matrix = np.c_[[[0.25, -8, -1, 9], [0.5, -12, -0.5, 3], [0, 0, 1, 0]], np.eye(3)]
    numbers = pack(matrix, [0, 0, 1], np.zeros(7), np.full(7, NONE), [-0.75, 20, -0.5, 6, 0, 0, 0])
    assert_close(level_values(numbers, solved(numbers).x), -1.25)


@pytest.mark.parametrize("seed", [*seeds(60), 296, 576])
def test_the_status_is_that_of_highs_and_the_memory_survives_it(seed):
    rng, numbers = drawn(seed, curved=False, levels=1)
    memory = solved(numbers)
    numbers.right[rng.integers(len(numbers.right) - 2)] += rng.choice([0, 30, -30])
    numbers.upper[rng.random(len(numbers.upper)) < 0.3] = NONE
    numbers.linear[:] = rng.normal(size=numbers.linear.shape)
    bounds = np.c_[numbers.lower, np.where(numbers.upper == NONE, np.inf, numbers.upper)]
    best = linprog(
        numbers.linear[0], None, None, matrix_of(numbers), numbers.right, bounds, options={"presolve": False}
    )
    assert solve_step(numbers, memory, -1) == {0: SOLVED, 2: INFEASIBLE, 3: UNBOUNDED}[best.status]
    redraw(rng, numbers, curved=False, share=1)
    assert_optimal(numbers, solved(numbers, memory).x)


def test_crossed_bounds_are_infeasible_and_a_repeated_entry_is_refused():
    numbers = pack([[1, 1], [1, 0]], [1, 0], [0, 2], [5, 1], [0, 0])
    assert solve_step(numbers, new_memory(numbers), -1) == INFEASIBLE
    numbers.rows[:] = 0
    with pytest.raises(ValueError, match="two entries"):
        new_memory(numbers)


@pytest.mark.parametrize("seed", seeds(20))
def test_duals_are_the_slopes_of_the_priced_level(seed):
    rng = np.random.default_rng(seed)
    numbers, _ = river(rng, 12, curved=seed % 2)
    numbers.right[:] = rng.uniform(0.1, 1, len(numbers.right)) * np.where(np.arange(len(numbers.right)) < 12, 1, 4)
    numbers.linear[1] += numbers.linear[2]
    numbers.quadratic[1] += numbers.quadratic[2]
    memory = solved(numbers, priced_level=1)
    value, gradient = level_values(numbers, memory.x)[1], numbers.linear[1] + 2 * numbers.quadratic[1] * memory.x
    assert_close(memory.reduced, gradient - matrix_of(numbers).T @ memory.duals)
    for row, nudge in enumerate(1e-7 * np.eye(len(numbers.right))):
        nudged = level_values(numbers, solved(numbers._replace(right=numbers.right + nudge)).x)[1]
        assert_close(memory.duals[row], (nudged - value) / 1e-7, 1e-4)


def shared_by_all_optima(numbers, x):
    return np.r_[x[numbers.quadratic.any(axis=0)], numbers.linear @ x]


@pytest.mark.parametrize("seed", seeds(100))
def test_a_trace_is_optimal_between_its_knots_and_bends_at_each(seed):
    rng, numbers = drawn(seed, curved=seed % 3 > 0)
    width = len(numbers.lower)
    column, knots, solutions = int(rng.integers(width)), np.zeros(200), np.zeros((200, width))
    numbers.lower[column], numbers.upper[column] = -20, 20
    pull = np.eye(width)[[column]] * rng.choice([1, -1])
    ends = [solved(numbers._replace(linear=cost, quadratic=0 * cost)).x[column] for cost in (pull, -pull)]
    memory = new_memory(numbers)
    count = trace(numbers, memory, column, *ends, knots, solutions)
    assert count > 0
    assert [knots[0], knots[count - 1], numbers.lower[column], numbers.upper[column]] == [*ends, -20, 20]
    for knot in range(count - 1):
        for share in (0.001, rng.random(), 0.999):
            x = solutions[knot] + share * (solutions[knot + 1] - solutions[knot])
            numbers.lower[column] = numbers.upper[column] = x[column]
            assert solve_step(numbers, memory, -1) == SOLVED
            assert_close(matrix_of(numbers) @ x, numbers.right, 1e-10)
            assert_close(shared_by_all_optima(numbers, x), shared_by_all_optima(numbers, memory.x))
    shared = np.array([shared_by_all_optima(numbers, x) for x in solutions[:count]])
    slopes = np.diff(shared, axis=0) / np.diff(knots[:count])[:, None]
    assert (abs(np.diff(slopes, axis=0)).max(axis=1) > 1e-10).all()


def test_a_trace_finds_where_each_user_is_served_and_says_why_it_cannot():
    # The first column is the water to be had; the others are two deficits and what is left over.
    numbers = pack([[1, 1, 1, -1]], [5], np.zeros(4), [NONE, 1, 4, NONE], np.zeros(4), [0, 1, 1, 0])
    memory, knots, solutions = new_memory(numbers), np.zeros(4), np.zeros((4, 4))
    assert trace(numbers, memory, 0, 0.0, 7.0, knots, solutions) == 4
    assert_close(solutions, [[0, 1, 4, 0], [3, 1, 1, 0], [5, 0, 0, 0], [7, 0, 0, 2]], 1e-13)
    assert trace(numbers, memory, 0, 4.0, 4.0, knots, solutions) == 1
    assert_close(solutions[0], [4, 0.5, 0.5, 0])
    assert trace(numbers, memory, 0, 0.0, 7.0, knots[:3], solutions) == TOO_MANY_KNOTS
    assert trace(numbers, memory, 0, -2.0, 7.0, knots, solutions) == -INFEASIBLE
