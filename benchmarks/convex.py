"""The one-user supply problem as a quadratic program, which Clarabel solves exactly."""

from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from optimization.engine.model.problem import Problem


def quadratic_program(problem: Problem) -> tuple[Any, ...]:
    """The unknowns are each step's storage and deficit. Whatever else leaves the reservoir is free to."""
    dam, (user,), count = problem.reservoir, problem.users, len(problem.steps)
    one, none = sparse.identity(count), sparse.csc_matrix((count, count))
    rise = one - sparse.eye(count, k=-1)
    surplus = dam.inflow - user.target
    surplus[0] += dam.initial_storage
    rows = sparse.bmat([[rise, -one], [one, none], [-one, none], [none, one]], format="csc")
    limits = np.concatenate([surplus, dam.ceiling, -dam.floor, user.target])
    squares = sparse.block_diag([none, sparse.diags(2 * user.price)], format="csc")
    return squares, np.zeros(2 * count), rows, limits, [clarabel.NonnegativeConeT(len(limits))]


def optimum(program: tuple[Any, ...]) -> float:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    solution = clarabel.DefaultSolver(*program, settings).solve()
    if solution.status != clarabel.SolverStatus.Solved:
        raise ArithmeticError(f"Clarabel ended with {solution.status}")
    return float(solution.obj_val)
