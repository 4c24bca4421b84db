"""Nested dynamic programming: the best operation with the future known."""

from optimization.engine.kernels.model import pack
from optimization.engine.methods.ndp.continuous import best_continuous
from optimization.engine.methods.ndp.published import best_on_grid
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.problem import Problem
from timeseries.errors import place


def operate(problem: Problem, options: Options, progress: Progress) -> Operation:
    form = best_on_grid if options.published else best_continuous
    with place(f'reservoir "{problem.reservoir.name}"'):
        return form(problem, pack(problem), options.levels, progress)
