"""The one way from a case to a result."""

import time
from dataclasses import dataclass
from functools import cache
from typing import Any

from optimization.engine import summary
from optimization.engine.building import build_problem
from optimization.engine.case import Case
from optimization.engine.limits import check_grid_size
from optimization.engine.methods import DEFAULT_METHOD, METHODS, Method, method_named
from optimization.engine.operation import Progress, part_of, unwatched
from optimization.engine.options import Options, Years
from optimization.engine.problem import Problem
from optimization.engine.result import Result, steps_table, targets_table
from optimization.engine.schema import validate_case
from optimization.engine.simulator import simulate
from timeseries.errors import place

_SMALLEST_CASE = {
    "format": 1,
    "step": "day",
    "start": "2000-01-01",
    "end": "2000-01-01",
    "volume_unit": "m3",
    "reservoir": [{"name": "Pond", "capacity": 1, "initial_storage": 1}],
}


@cache
def compile_kernels() -> None:
    """Compile every kernel, or load it from the cache, so that the time of a run is the run's own."""
    problem = build_problem(Case(validate_case(_SMALLEST_CASE), {}, ""))
    for method in METHODS.values():
        simulate(problem, method.operate(problem, Options(published=True), unwatched).storages)


def solve(case: Case, method: str = DEFAULT_METHOD, *, progress: Progress | None = None, **options: Any) -> Result:
    """Run a method on a case. The options are those of `headpond solve`. Raises InputError if anything is amiss.

    `progress` is called with the share of the work that is done, and may raise to stop the run.
    """
    if not isinstance(case, Case):
        raise TypeError("solve takes a case. Read one with load_case(path).")
    chosen, settings = method_named(method), Options.parse(options)
    with place(case.source):
        return plan_run(case, chosen, settings).carry_out(progress or unwatched)


def plan_run(case: Case, method: Method, options: Options) -> "Plan":
    """Make every check that needs no solving, so that a run can be refused before it waits in a queue."""
    whole = build_problem(case)

    def part(name: str, years: Years | None) -> Problem:
        with place(name):
            return whole.years(*years) if years else whole

    problem, training = part("test", options.test), part("train", options.train)
    if "levels" in method.options:
        check_grid_size(len(problem.steps), options.levels or len(problem.reservoir.grid or ()))
    return Plan(case.tables.name, problem, training, method, options)


@dataclass(frozen=True)
class Plan:
    name: str
    problem: Problem
    training: Problem
    method: Method
    options: Options

    def carry_out(self, progress: Progress) -> Result:
        compile_kernels()
        progress(0.0)
        began = time.perf_counter()
        problem, converged = self.problem, True
        if self.options.test:
            start = problem.reservoir.initial_storage
            if start is None:
                cycle = METHODS["ndp"].operate(self.training, Options(), part_of(progress, 0, 0.7))
                start, converged, progress = float(cycle.storages[0]), cycle.converged, part_of(progress, 0.7, 1)
            problem = problem.between(start, "free")
        operation = self.method.operate(problem, self.options, progress)
        run = simulate(problem, operation.storages)
        seconds = time.perf_counter() - began
        progress(1.0)

        converged = bool(converged and operation.converged)
        objectives, end = summary.objectives(problem, run), self._end(problem)
        figures = {
            "name": self.name,
            "method": self.method.name,
            "options": self.options.chosen(),
            "step": problem.steps.name,
            "steps": len(problem.steps),
            "start": str(problem.steps.first_day),
            "end": str(problem.steps.last_day),
            "volume_unit": problem.volume_unit,
            "level_unit": problem.level_unit,
            "cost": float(sum(objective["cost"] for objective in objectives.values())),
            "balance_error": run.balance_error,
            "converged": converged,
            "solve_seconds": seconds,
            "objectives": objectives,
            "reservoirs": {problem.reservoir.name: summary.reservoir_totals(problem, run, end)},
            "users": summary.supply(problem, run),
            "plants": {name: {"energy": float(energy.sum())} for name, energy in run.energy.items()},
            "filled": dict(problem.filled),
            "warnings": [*problem.warnings, *summary.findings(problem, run, end), *self._remarks(converged)],
        }
        return Result(figures, steps_table(problem, run), targets_table(problem))

    def _end(self, problem: Problem) -> str:
        dam = problem.reservoir
        if dam.initial_storage is None:
            return "cycle"
        if not self.method.heeds_final_storage:
            return "free"
        return dam.final_storage if isinstance(dam.final_storage, str) else "fixed"

    def _remarks(self, converged: bool) -> list[str]:
        unused = [name for name in self.options.chosen() if name not in (*self.method.options, "seed")]
        remarks = [f'The option "{name}" does not apply to this method, and was not used.' for name in unused]
        if self.options.train and not self.options.test:
            remarks.append("Training years count only beside test years, so all years were run.")
        if not converged:
            remarks.append("The search did not settle, so a better operation may exist, or the end may miss the start.")
        return remarks
