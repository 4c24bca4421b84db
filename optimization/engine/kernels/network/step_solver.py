"""Solves one time step of a river network, starting from the answer to the step before.

A dual simplex method finds a feasible point. Each level is then minimised in turn, and freezes what it has decided.
"""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inner, keep_apart, kernel
from optimization.engine.kernels.network.basis import load, solve_up
from optimization.engine.kernels.network.descent import minimise
from optimization.engine.kernels.network.feasibility import restore_bounds
from optimization.engine.kernels.network.stages import (
    ATTEMPTS,
    StepNumbers,
    can_move,
    close_level,
    finish_step,
    open_step,
    read_matrix,
)
from optimization.engine.kernels.network.tableau import (
    FAILED,
    INFEASIBLE,
    ROUNDED,
    SOLVED,
    UNBOUNDED,
    Pool,
    Tableau,
    new_pool,
    new_tableau,
)
from timeseries.arrays import Floats, Ints

__all__ = ["FAILED", "INFEASIBLE", "SOLVED", "UNBOUNDED", "SolverMemory", "StepNumbers", "new_memory", "solve_step"]


class SolverMemory(NamedTuple):
    """The latest answer, and all that the next solve starts from. One memory serves one pattern and one thread."""

    x: Floats
    duals: Floats  # by row: how the priced level's objective changes with the right-hand side
    reduced: Floats  # by column: the priced level's gradient, less what the column is worth at the duals
    mirrors: Ints  # where each entry of the matrix has its copy by row
    tableau: Tableau
    pool: Pool


def new_memory(numbers: StepNumbers) -> SolverMemory:
    """Makes the memory for problems that have the same pattern as the given one."""
    height, width = len(numbers.right), len(numbers.lower)
    starts, rows = np.asarray(numbers.starts), np.asarray(numbers.rows)
    cells = np.repeat(np.arange(width), np.diff(starts)) * height + rows[: starts[-1]]
    if len(np.unique(cells)) < len(cells):
        raise ValueError("A column has two entries in the same row.")
    tableau, mirrors = new_tableau(starts, rows, height)
    return SolverMemory(np.zeros(width), np.zeros(height), np.zeros(width), mirrors, tableau, new_pool(height, width))


@inner
def _write_duals(tableau: Tableau, linear: Floats, quadratic: Floats, duals: Floats, reduced: Floats) -> None:
    keep_apart()
    columns, entries = tableau.columns, tableau.entries
    for index in range(len(reduced)):
        column = columns[index]
        reduced[index] = linear[index] + 2 * quadratic[index] * column.x
        if column.place >= 0 and column.low < column.high and reduced[index] != 0:
            load(tableau, column.place, reduced[index])
    for index in range(len(duals)):
        duals[index] = 0.0
    for number in range(solve_up(tableau, ROUNDED)):
        term = tableau.down[number]
        duals[term.index], row = term.value, tableau.rows[term.index]
        for at in range(row.first, row.last):
            index, worth = entries[at].index, term.value * entries[at].value
            rest = reduced[index] - worth
            reduced[index] = rest if abs(rest) > ROUNDED * abs(worth) else 0.0


@kernel
def solve_step(numbers: StepNumbers, memory: SolverMemory, priced_level: int) -> int:
    """Solves the step into `memory.x` and gives a status. Any but SOLVED has been confirmed from a cold start.

    The duals and reduced costs are those of `priced_level`, given what the levels before it froze. With -1 there are
    none. Where the optimum is degenerate, they are one of the several that prove it.
    """
    tableau, status = memory.tableau, FAILED
    # This is one function because Numba optimises all that a function calls once more for each caller above it.
    for attempt in range(ATTEMPTS):
        read_matrix(tableau, numbers.values, memory.mirrors)
        is_sound = open_step(tableau, numbers.right, numbers.lower, numbers.upper, attempt == ATTEMPTS - 1)
        status = restore_bounds(tableau) if is_sound else INFEASIBLE
        for level in range(len(numbers.linear)):
            linear, quadratic, is_priced = numbers.linear[level], numbers.quadratic[level], level == priced_level
            while status == SOLVED and (is_priced or can_move(tableau)):
                status = minimise(tableau, memory.pool, linear, quadratic)
                if is_priced:
                    _write_duals(tableau, linear, quadratic, memory.duals, memory.reduced)
                    is_priced = False
                if not close_level(tableau, level, linear, quadratic):
                    break
        if status == SOLVED:
            status = finish_step(tableau, numbers.lower, numbers.upper, memory.x)
        if status == SOLVED:
            break
        tableau.state[0].is_warm = False
    return status
