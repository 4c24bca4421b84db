"""Solves the program of a whole run, and turns its solution into an operation that the model allows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimization.engine.formulation.all_steps import AllSteps
from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.convex_program import ConvexProgram, Solution, Solver
from optimization.engine.formulation.draft import Level
from optimization.engine.formulation.step_by_step import solve_in_turn
from optimization.engine.formulation.step_program import StepProgram
from optimization.engine.methods.optimum.candidates import BREACH_COSTS, Candidate
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import pooled_operation
from timeseries.arrays import Floats


class WholeRun:
    """A basin's step program, joined over all steps, with the solver for it."""

    def __init__(self, basin: Basin, beat: Callable[[], None]) -> None:
        self.basin, self.step, self.solver = basin, StepProgram(basin, Conduct(has_aims=True)), Solver(beat)
        self.all_steps = AllSteps(self.step)
        # A cost that is as good as none, even where the least cost is zero.
        draft = self.step.draft
        costs = [
            float(np.abs(price).max()) * draft.sizes[column] ** power
            for power, prices in ((1, draft.linear), (2, draft.quadratic))
            for (level, column), price in prices.items()
            if level == Level.COST
        ]
        self.negligible = 1e-10 * max(costs, default=1.0)

    def keeping_full(self) -> Candidate:
        """Gives the candidate that keeps every lake as full as it can."""
        dams, aims = self.basin.dams, dict.fromkeys(self.step.aimed, np.zeros(len(self.basin.steps)))
        starts = np.array([dam.capacity if dam.initial_storage is None else dam.initial_storage for dam in dams])
        return self._realised(
            starts, aims | {column: dam.ceiling for column, dam in zip(self.step.storages, dams, strict=True)}
        )

    def following(self, operation: Operation) -> Candidate:
        """Gives the candidate that comes as near as it can to another method's operation."""
        return self._realised(operation.storages[:, 0].copy(), self.step.aims_of(operation))

    def realised(self, solution: Solution) -> Candidate:
        """Gives the candidate that comes as near as the true model allows to a solution, one step after another."""
        x, dams = self.all_steps.by_step(solution.x).copy(), self.basin.dams
        # An interior-point method never quite reaches a bound.
        for column, dam in zip(self.step.storages, dams, strict=True):
            for bound in (dam.dead_storage, dam.ceiling):
                x[:, column] = np.where(np.abs(x[:, column] - bound) < 1e-9 * dam.capacity, bound, x[:, column])
        ends = zip(dams, x[-1, self.step.storages], strict=True)
        starts = np.array([end if dam.initial_storage is None else dam.initial_storage for dam, end in ends])
        return self._realised(starts, {column: x[:, column] for column in self.step.aimed})

    def _realised(self, starts: Floats, aims: dict[int, Floats]) -> Candidate:
        self.step.aim_at(aims)
        solved = solve_in_turn(self.step, starts, lambda _: self.solver.beat(), tangents=self.all_steps.tangent_slots)
        if self.basin.is_pooled and not self.basin.has_several_dams:
            # One pool is shared as nDP shares it, by an allocation that has no regard to the plants.
            solved = replace(
                solved, operation=pooled_operation(self.basin.pooled, StoragePlan(solved.operation.storages))
            )
        return Candidate.of(self.basin, solved)

    def keeping_limits(self, program: ConvexProgram) -> ConvexProgram:
        """Gives the program in which no limit may give way."""
        upper = program.upper.copy()
        for _, columns in self.all_steps.breaches():
            upper[columns] = 0.0
        return replace(program, upper=upper)

    def breaking_least(self, program: ConvexProgram) -> ConvexProgram | None:
        """Gives the program whose limits give way by the least, each as late as possible, as an operator would."""
        costs, upper, margin = np.zeros(len(program.lower)), program.upper.copy(), self.basin.noticeable / 100
        for kind, columns in self.all_steps.breaches():
            costs[columns] = BREACH_COSTS[kind] * np.linspace(1.1, 1, len(costs[columns]))
        if not costs.any() or not (least := self.solver.minimise(replace(program, linear=costs, quadratic=0 * costs))):
            return None
        amounts = least.x[costs > 0]
        upper[costs > 0] = np.minimum(np.where(amounts > margin, amounts + margin, 0), upper[costs > 0])
        return replace(program, upper=upper)

    def keeping_water(self, program: ConvexProgram, solution: Solution) -> Solution | None:
        """Gives a solution that costs no more, and serves users first and then stores water, upstream if it can."""
        basin, costs = self.basin, np.zeros(len(solution.x))
        for _, columns in self.all_steps.breaches():
            costs[columns] = 100.0
        by_step, lakes = self.all_steps.by_step(costs), [lake_of(number) for number in range(len(basin.dams))]
        by_step[:, [self.step.columns["shortage", number] for number in range(len(basin.users))]] = 10.0
        by_step[:, self.step.storages] = -(1.0 + basin.reaches[lakes][:, lakes].sum(axis=1)) / len(lakes) / len(by_step)
        return self.solver.minimise(
            replace(program.best_face(solution), linear=costs, quadratic=0 * costs), accuracy=1e-9
        )
