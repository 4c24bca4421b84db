"""Finds a network's best operation with perfect foresight, by one convex program, or a series if it is not convex."""

from dataclasses import dataclass, replace

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.formulation.basin_program import BREACH_COSTS, Allowances, BasinProgram
from optimization.engine.formulation.convex_program import CostFunction
from optimization.engine.methods.nested import ndp
from optimization.engine.methods.rules import standard
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price
from optimization.engine.results.summary import overflow, release_shortfall, when
from optimization.engine.simulation.feasible_storages import feasible_operation
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.progress import Progress, part_of, unwatched
from optimization.engine.simulation.simulator import Simulation, SiteRun, simulate
from timeseries.arrays import Floats
from timeseries.errors import InputError, Place, place
from timeseries.formatting import figure
from timeseries.units import unit_label

_MOST_ROUNDS = 40
_SMALLEST_TRUST_RADIUS = 1e-4
_SAME = 1e-6


@dataclass(frozen=True)
class _Candidate:
    operation: Operation
    run: Simulation
    merit: float  # its cost, and a high price on what it breaks
    is_relaxed: bool = False


def operate(basin: Basin, options: Options, progress: Progress) -> Operation:
    """Gives the operation of least cost that was found. Its `optimality` says what is proven about it.

    Raises InputError if no operation keeps within the hard limits, unless the run is on test years.
    """
    search = _Search(basin, progress)
    best = search.best()
    # On test years it is the yardstick of methods that cannot rule a breach out, so it must have an answer too.
    if search.is_infeasible and not options.test:
        for site in best.run.sites:
            with place(Place("reservoir", site.problem.reservoir.name)):
                _refuse_breaches(site)
    return best.operation


def cycle(basin: Basin, progress: Progress) -> Operation:
    """Gives the operation whose first storages are the start of other methods.

    It keeps the limits as well as it can.
    """
    return _Search(basin, progress).best().operation


class _Search:
    def __init__(self, basin: Basin, progress: Progress) -> None:
        self.basin, self.progress, self.share, self.is_infeasible = basin, progress, 0.0, False
        self.price = breach_price(basin)

    def best(self) -> _Candidate:
        usual = self._judged(standard.operate(self.basin, Options(), unwatched))
        solved = self._solve(usual.run, None)
        if not solved:
            raise InputError(
                "the solver found no operation, most likely because the case's numbers differ too much in size. "
                'Check its units, or use weighting = "relative".'
            )
        found, bound = solved
        if bound is not None and found.run.cost <= bound + self._tolerance(found):
            found = usual if usual.merit < found.merit else found
            return _claiming(found, "lower_bound" if found.is_relaxed else "proven", converged=True)
        starts = [found, usual]
        if not (self.basin.has_several_dams or self.is_infeasible):
            starts.append(self._judged(ndp.operate(self.basin, Options(), part_of(self.progress, 0.1, 0.3))))
        return self._improved(min(starts, key=lambda start: start.merit))

    def _improved(self, best: _Candidate) -> _Candidate:
        trust_radius, idle = 1.0, 0
        for number in range(_MOST_ROUNDS):
            self.share = 1 - 0.7 * 0.85**number
            solved = self._solve(best.run, trust_radius)
            gain, tolerance = best.merit - solved[0].merit if solved else -np.inf, self._tolerance(best)
            if solved and gain >= -tolerance / 10:
                best = solved[0]
            if gain < -tolerance / 10:
                trust_radius /= 4
            idle = idle + 1 if -tolerance <= gain <= 10 * tolerance else 0
            if idle == 2 or trust_radius < _SMALLEST_TRUST_RADIUS:
                return _claiming(best, "unproven", converged=True)
        return _claiming(best, "unproven", converged=False)

    def _tolerance(self, candidate: _Candidate) -> float:
        return (
            _SAME * sum(map(abs, candidate.run.costs.values())) + 1e-12 * self.price * self.basin.dams[-1].live_storage
        )

    def _solve(self, near: Simulation, trust_radius: float | None) -> tuple[_Candidate, float | None] | None:
        """Gives a candidate from one program, and the program's own cost if that is a true bound.

        None means no solution.
        """

        def formulated(allowed: Allowances | None) -> BasinProgram:
            return BasinProgram(self.basin, near, trust_radius, allowed, lambda: self.progress(self.share))

        model = formulated({})
        if (solution := model.program.minimise(model.cost)) is None:
            if (allowed := _least_breaches(formulated(None))) is None:
                return None
            self.is_infeasible |= trust_radius is None
            model = formulated(allowed)
            if (solution := model.program.minimise(model.cost)) is None:
                return None
        bound = None if model.is_linearised else model.cost.at(solution)
        found, thrifty = self._made_feasible(model, solution), _keeping_water(model, solution)
        if thrifty is not None and (
            other := self._made_feasible(model, thrifty)
        ).merit <= found.merit + self._tolerance(found):
            found = other
        return found, bound

    def _made_feasible(self, model: BasinProgram, solution: Floats) -> _Candidate:
        """Gives the solution within the true model if that costs no more, or else with the program's relaxations."""
        aim = model.operation(solution)
        assert aim.delivered
        demands = np.array([site.demands.sum(axis=1) for site in self.basin.sites])
        offered = np.array([delivered.sum(axis=1) for delivered in aim.delivered])
        offered = np.where(offered > demands * (1 - 1e-7), demands, offered)
        true = self._judged(feasible_operation(self.basin, replace(aim, delivered=None, offered=offered)))
        spills = [spill.at(solution) > dam.noticeable for spill, dam in zip(model.spills, self.basin.dams, strict=True)]
        free = replace(self._judged(feasible_operation(self.basin, aim, np.array(spills))), is_relaxed=True)
        return true if true.merit <= free.merit + self._tolerance(free) else free

    def _judged(self, operation: Operation) -> _Candidate:
        run = simulate(self.basin, operation)
        return _Candidate(operation, run, run.cost + self.price * sum(map(_broken, run.sites)))


def _claiming(found: _Candidate, optimality: str, *, converged: bool) -> _Candidate:
    return replace(found, operation=replace(found.operation, optimality=optimality, converged=converged))


def _least_breaches(model: BasinProgram) -> Allowances | None:
    """Gives the least amounts by which the limits must be broken, each as late as possible, as an operator would."""
    costs = [
        breach * (BREACH_COSTS[kind] * np.linspace(1.1, 1, len(breach.constant)))
        for (_, kind), breach in model.breaches.items()
    ]
    if (solution := model.program.minimise(CostFunction(costs))) is None:
        return None
    margins = [dam.noticeable / 10 for dam in model.basin.dams]
    amounts = {key: breach.at(solution) for key, breach in model.breaches.items()}
    return {key: np.where(each > margins[key[0]], each + margins[key[0]], 0) for key, each in amounts.items()}


def _keeping_water(model: BasinProgram, solution: Floats) -> Floats | None:
    """Gives a solution that costs no more, and that serves users first and then stores water, upstream if it can."""
    program, basin = model.program, model.basin
    for price, deviation in model.cost.squared:
        ((_, sizes),) = deviation.terms
        program.not_positive.append((deviation - deviation.at(solution) - 1e-9 * sizes)[(price > 0) & (sizes > 0)])
    if gains := model.cost.linear:
        total = CostFunction(gains).at(solution)
        program.sums.append((gains, total + 1e-9 * abs(total)))
    heights = (1.0 + basin.drains_to.sum(axis=1)) / len(basin.sites) / len(basin.steps)
    kept = [storage * -height for storage, height in zip(model.storages, heights, strict=True)]
    breaches = [breach * 100.0 for breach in model.breaches.values()]
    return program.minimise(CostFunction([*kept, *breaches, *(deficit * 10.0 for deficit in model.deficits)]))


def _final_shortfall(site: SiteRun) -> float:
    dam = site.problem.reservoir
    wanted = {"free": 0.0, "initial": site.storages[0]}.get(dam.final_storage, dam.final_storage)  # type: ignore[arg-type]
    missing = float(wanted) - float(site.storages[-1])
    return missing if missing > dam.noticeable else 0.0


def _broken(site: SiteRun) -> float:
    dam = site.problem.reservoir
    cut = site.flows.inflow - dam.inflow
    unclosed = abs(site.storages[-1] - site.storages[0]) * (dam.initial_storage is None)
    amounts = {
        "cut": cut[cut > dam.noticeable].sum(),
        "overflow": overflow(site).sum(),
        "min_release": release_shortfall(site).sum(),
        "final": max(_final_shortfall(site), unclosed * (unclosed > dam.noticeable)),
    }
    return float(sum(cost * amounts[kind] for kind, cost in BREACH_COSTS.items()))


def _refuse_breaches(site: SiteRun) -> None:
    problem, dam = site.problem, site.problem.reservoir
    if (spill := overflow(site)).any():
        raise InputError(
            f"it has no spillway, but under any operation it overflows, by {when(spill, problem)}. "
            "Allow spill, or raise max_release or the capacity."
        )
    if (shortfall := release_shortfall(site)).any():
        raise InputError(
            f"no operation can meet it. It falls short by {when(shortfall, problem)}. "
            "Lower it, or make it a user's demand, which may go short."
        ).at(Place(field="min_release"))
    if not isinstance(dam.final_storage, str) and (missing := _final_shortfall(site)):
        raise InputError(
            f"on {problem.steps.last_day} it can hold at most {figure(site.storages[-1])} "
            f"{unit_label(problem.volume_unit)}, which is {figure(missing)} short of {figure(dam.final_storage)}. "
            'Lower it, or use "initial" or "free".'
        ).at(Place(field="final_storage"))
