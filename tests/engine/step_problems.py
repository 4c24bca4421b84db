"""Random problems for the step solver, and an independent judge of its answers."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from optimization.engine.kernels.network.step_solver import StepNumbers

NONE = 1e300


def pack(matrix, right, lower, upper, linear, quadratic=None):
    matrix = sparse.csc_array(matrix, dtype=float)
    linear = np.array(linear, float, ndmin=2)
    quadratic = np.zeros_like(linear) if quadratic is None else np.array(quadratic, float, ndmin=2)
    vectors = (np.array(vector, float) for vector in (right, lower, upper))
    return StepNumbers(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data, *vectors, linear, quadratic
    )


def matrix_of(numbers):
    shape = len(numbers.right), len(numbers.lower)
    return sparse.csc_array((numbers.values, numbers.rows, numbers.starts), shape=shape)


def random_network(rng, nodes, *, curved, levels=4):
    """A generalised network with loops, side rows, a repeated row and an empty one. `redraw` gives it its numbers."""
    sides = rng.integers(0, 4)
    width = int(nodes * rng.uniform(2, 4))
    matrix = np.zeros((nodes + sides + 2, width + 2 * sides))
    for column in range(width):
        start, end = rng.choice(nodes, 2, replace=False)
        matrix[start, column] = rng.choice([1, 1, -1])
        if rng.random() < 0.65:
            matrix[end, column] = -matrix[start, column] * rng.choice([1, 1, 1, 0.94, 0.5, 0.7])
    for side in range(sides):
        columns = rng.choice(width, min(width, rng.integers(2, 20)), replace=False)
        matrix[nodes + side, columns] = rng.choice([1, 2.5, 0.3, -1], len(columns))
        matrix[nodes + side, width + 2 * side : width + 2 * side + 2] = 1, -1
    matrix[-2] = (matrix[0] + 2 * matrix[1]) * rng.integers(2)
    height, width = matrix.shape
    numbers = pack(matrix, np.zeros(height), np.zeros(width), np.zeros(width), np.zeros((levels, width)))
    redraw(rng, numbers, curved=curved, share=1)
    return numbers


def redraw(rng, numbers, *, curved, share):
    """Draws a share of the bounds and costs anew, with many ties, and a right-hand side that can be met."""
    width, shape = len(numbers.lower), numbers.linear.shape
    changed = rng.random(width) < share
    lower = rng.choice([0, 0, 0, 0, 1, -2], width)
    spans = rng.choice([0, 1, 2, 5, rng.uniform(0, 9), NONE], width)
    numbers.lower[changed], numbers.upper[changed] = lower[changed], (lower + spans)[changed]
    density = rng.choice([0, 0.05, 0.2, 0.7], (shape[0], 1))
    linear = rng.choice([1, 1, -1, 2, -3, rng.normal()], shape) * (rng.random(shape) < density)
    numbers.linear[:, changed] = linear[:, changed]
    numbers.linear[:] = np.where(numbers.upper == NONE, abs(numbers.linear), numbers.linear)
    if curved:
        density = rng.choice([0, 0.05, 0.3, 0.8], (shape[0], 1))
        quadratic = rng.choice([1, 1, 0.5, 7, 0.01], shape) * (rng.random(shape) < density)
        numbers.quadratic[:, changed] = quadratic[:, changed]
    shares = rng.choice([0, 0, 1, 0.5, rng.random()], width)
    numbers.right[:] = matrix_of(numbers) @ (numbers.lower + shares * np.minimum(numbers.upper - numbers.lower, 6))


def in_other_units(numbers, rows, columns, levels):
    """The same problem with its rows and levels multiplied, and with x multiplied by `columns`."""
    values = numbers.values * rows[numbers.rows] / np.repeat(columns, np.diff(numbers.starts))
    upper = np.where(numbers.upper == NONE, NONE, np.minimum(numbers.upper, 1e100) * columns)
    linear, quadratic = numbers.linear * levels[:, None] / columns, numbers.quadratic * levels[:, None] / columns**2
    return StepNumbers(*numbers[:2], values, numbers.right * rows, numbers.lower * columns, upper, linear, quadratic)


def level_values(numbers, x):
    return numbers.linear @ x + numbers.quadratic @ x**2


def assert_feasible(numbers, x, tolerance=1e-12):
    matrix = matrix_of(numbers)
    assert (numbers.lower <= x).all()
    assert (x <= numbers.upper).all()
    assert (abs(matrix @ x - numbers.right) <= tolerance * (abs(matrix) @ abs(x) + abs(numbers.right))).all()


def assert_optimal(numbers, x, tolerance=1e-7):
    """A point minimises a convex level if it minimises its gradient, which HiGHS checks level by level."""
    matrix, bounds = matrix_of(numbers), np.c_[numbers.lower, np.where(numbers.upper == NONE, np.inf, numbers.upper)]
    for linear, quadratic in zip(numbers.linear, numbers.quadratic, strict=True):
        gradient = linear + 2 * quadratic * x
        gradient[abs(gradient) < 1e-11] = 0
        if not gradient.any() and not quadratic.any():
            continue
        near = np.c_[bounds[:, 0], np.minimum(bounds[:, 1], x + 10)]
        best = linprog(gradient, A_eq=matrix, b_eq=numbers.right, bounds=near, options={"presolve": False})
        assert best.status == 0
        assert gradient @ x <= best.fun + tolerance * (1 + abs(gradient) @ abs(x))
        decided = (quadratic > 0) | (abs(best.lower.marginals + best.upper.marginals) > 1e-7)
        bounds[decided] = x[decided, None]


def river(rng, nodes, *, curved=False, reach=8):
    """A tree of rivers with lakes, users and canals, under five levels, and each lake's row and column."""
    entries, columns, height = [], [], nodes

    def add(cells, upper, level=0, linear=0.0, quadratic=0.0):
        entries.extend((row, len(columns), value) for row, value in cells)
        columns.append((upper, level, linear, quadratic))
        return len(columns) - 1

    lakes = []
    for node in range(nodes):
        below = [(rng.integers(max(node - reach, 0), node), -1)] if node else []
        add([(node, 1), *below], NONE)
        add([(node, -1)], NONE, 0, 1)
        if rng.random() < 0.2:
            lakes.append((node, add([(node, 1)], rng.uniform(20, 100), 3, -1)))
        if rng.random() < 0.5:
            add([(node, 1), (height, 1), *((row, -0.3) for row, _ in below if rng.random() < 0.3)], NONE)
            weight = rng.uniform(1, 10)
            add([(height, 1)], NONE, rng.integers(1, 3), *((0, weight) if curved else (weight, 0)))
            if rng.random() < 0.3:
                add([(height, 1)], 1, 2, rng.uniform(2, 6))
            height += 1
        if node > 1 and rng.random() < 0.2:
            add([(node, 1), (rng.integers(max(node - 3 * reach, 0), node), -0.94)], rng.uniform(1, 5), 4, 1)
    upper, level, linear, quadratic = np.array(columns).T
    costs = np.zeros((2, 5, len(columns)))
    costs[:, level.astype(int), np.arange(len(columns))] = linear, quadratic
    rows, indices, values = zip(*entries, strict=True)
    matrix = sparse.coo_array((values, (rows, indices)), shape=(height, len(columns)))
    return pack(matrix, np.zeros(height), np.zeros(len(columns)), upper, *costs), np.array(lakes).reshape(-1, 2)
