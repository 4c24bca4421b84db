"""Finds a network's best operation with perfect foresight, by one convex program, or a series if it is not convex."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.convex_program import ConvexProgram, Solution
from optimization.engine.formulation.step_by_step import operate_by_step, possible
from optimization.engine.methods.nested import ndp
from optimization.engine.methods.optimum.candidates import Candidate, refuse_breaches
from optimization.engine.methods.optimum.whole_run import WholeRun
from optimization.engine.methods.rules import myopic, rule_curves, standard
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress
from timeseries.errors import InputError
from timeseries.formatting import figure

_MOST_ROUNDS = 40
_FIRST_TRUST_RADIUS, _SMALLEST_TRUST_RADIUS = 0.25, 2e-4
_SAME = 1e-6
_UNPROVEN = (
    "This cost is not a proven bound. The case is not convex, so it was found by repeated linearisation, and a better "
    "operation may exist."
)


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation of least cost that was found. Its `optimality` and its `bound` say what is proven about it.

    Raises InputError if no operation keeps within the hard limits, unless the run is on test years.
    """
    search = _Search(basin, progress)
    operation = search.operation()
    # On test years it is the yardstick of methods that cannot rule a breach out, so it must have an answer too.
    if search.is_infeasible and not options.is_tested:
        refuse_breaches(basin, search.best.run)
    return operation


def cycle(basin: Basin, progress: Progress) -> Operation:
    """Gives the operation whose first storages are the start of other methods.

    It keeps the limits as well as it can.
    """
    return _Search(basin, progress).operation()


class _Search:
    best: Candidate
    priced: tuple[ConvexProgram, Solution]  # the latest that led to `best`, whose duals are reported

    def __init__(self, basin: Basin, progress: Progress) -> None:
        self.basin, self.progress, self.share, self.is_infeasible = basin, progress, 0.0, False
        self.whole = WholeRun(basin, self._beat)

    def _beat(self, share: float = 0.0) -> None:
        self.progress(self.share)

    def operation(self) -> Operation:
        all_steps = self.whole.all_steps
        usual = self._usual() if all_steps.is_linearised or not self.basin.beyond_pooled_water else None
        relaxed = all_steps.relaxed(usual.solved if usual else None)
        program, solution = self.priced = self._first_solution(relaxed)
        bound = None if all_steps.is_linearised else program.cost(solution.x)
        self.best, converged = self._thrifty(program, solution), True
        self._consider(usual)
        if not self._meets(bound) or (self._breaks_limits and not self.is_infeasible):
            for start in self._other_starts(program, has_usual=usual is not None):
                self._consider(start)
            converged = self._improve()
        # A bound holds for the operations that keep the limits, and so says nothing about one that does not.
        if bound is not None and self.best.run.cost < bound - self._tolerance():
            bound = None

        claim, remarks = "proven", list[str]()
        if bound is None:
            claim, remarks = "unproven", [_UNPROVEN]
        elif not self._meets(bound):
            claim = "lower_bound"
            remarks.append(
                f"The case is not convex, so a better operation may exist, but none can cost less than {figure(bound)}."
            )
        return replace(
            possible(self.basin, self.best.solved, "even the best operation"),
            converged=converged,
            optimality=claim,
            bound=None if bound is None else min(bound, self.best.run.cost),
            prices=all_steps.prices(*self.priced),
            remarks=tuple(remarks),
        )

    def _first_solution(self, relaxed: ConvexProgram) -> tuple[ConvexProgram, Solution]:
        program: ConvexProgram | None = self.whole.keeping_limits(relaxed)
        if program and (solution := self.whole.solver.minimise(program)):
            return program, solution
        self.is_infeasible = True
        if (program := self.whole.breaking_least(relaxed)) and (solution := self.whole.solver.minimise(program)):
            return program, solution
        # If a loop earns without end, this names it.
        operate_by_step(self.basin, Conduct(), self._beat)
        raise InputError(
            "the solver found no operation, most likely because the case's numbers differ too much in size. "
            'Check its units, or use weighting = "relative".'
        )

    def _thrifty(self, program: ConvexProgram, solution: Solution) -> Candidate:
        """Gives the solution's candidate or, if it is as good, that of the equal solution that keeps most water."""
        if (other := self.whole.keeping_water(program, solution)) is None:
            return self.whole.realised(solution)
        thrifty = self.whole.realised(other)
        if thrifty.run.cost <= program.cost(solution.x) + self._tolerance(thrifty) and not thrifty.broken:
            return thrifty
        plain = self.whole.realised(solution)
        return thrifty if thrifty.gain_over(plain, self.basin) >= -self._tolerance(plain) else plain

    def _usual(self) -> Candidate:
        try:
            return self.whole.following(standard.operate(self.basin, Options(), self._beat))
        except InputError:
            # Without foresight, water may be stuck at a closed junction. Full lakes will do as a start.
            return self.whole.keeping_full()

    def _other_starts(self, program: ConvexProgram, *, has_usual: bool) -> Iterator[Candidate]:
        if not has_usual:
            yield self._usual()
        if self.whole.step.draft.switches and (
            high := self.whole.solver.minimise(self.whole.all_steps.above_intakes(program))
        ):
            yield self.whole.realised(high)
        # The search only goes downhill, so it should begin no higher than any method that it is the yardstick of.
        others = [myopic, *[rule_curves] * self.basin.has_a_rule]
        for method in (*others, *[ndp] * (not (self.basin.has_several_dams or self.basin.remembers))):
            try:
                operation = method.operate(self.basin, Options(), self._beat)
            except InputError:
                continue
            yield self.whole.following(operation)

    def _consider(self, other: Candidate | None) -> None:
        if other and other.gain_over(self.best, self.basin) > 0:
            self.best = other

    def _improve(self) -> bool:
        """Improves the best candidate by programs that are true near it, and says whether that came to an end."""
        whole, trust_radius, idle, has_moved = self.whole, _FIRST_TRUST_RADIUS, 0, False
        for number in range(_MOST_ROUNDS):
            self.share, gain, tolerance = 1 - 0.7 * 0.85**number, -np.inf, self._tolerance()
            pinned = whole.all_steps.pinned(self.best.solved, trust_radius, prefers_rare=number % 2 == 1)
            program: ConvexProgram | None = whole.keeping_limits(pinned)
            solution = (
                whole.solver.minimise(program) if program and not (self.is_infeasible or self._breaks_limits) else None
            )
            if not solution and (program := whole.breaking_least(pinned)):
                solution = whole.solver.minimise(program)
            if program and solution:
                gain = (found := whole.realised(solution)).gain_over(self.best, self.basin)
                if gain >= -tolerance / 10:
                    self.best, self.priced, has_moved = found, (program, solution), True
            if gain < -tolerance / 10:
                trust_radius /= 4
            idle = idle + 1 if -tolerance <= gain <= 10 * tolerance else 0
            if is_settled := idle == 2 or trust_radius < _SMALLEST_TRUST_RADIUS:
                break
        if has_moved and (thrifty := whole.keeping_water(*self.priced)):
            found = whole.realised(thrifty)
            self.best = found if found.gain_over(self.best, self.basin) >= -self._tolerance() else self.best
        return is_settled

    @property
    def _breaks_limits(self) -> bool:
        return self.best.broken > 100 * self.basin.noticeable

    def _meets(self, bound: float | None) -> bool:
        return bound is not None and self.best.run.cost <= bound + self._tolerance()

    def _tolerance(self, candidate: Candidate | None = None) -> float:
        """Gives a difference of cost that is only the solver's inaccuracy."""
        return _SAME * sum(map(abs, (candidate or self.best).run.costs.values())) + self.whole.negligible
