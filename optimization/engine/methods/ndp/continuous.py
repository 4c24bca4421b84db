"""The default nDP, with continuous releases.

One pass over all storages finds the right valley of the cost. Passes over ever narrower corridors around the best
path so far then find its floor. A pass interpolates the values between its nodes, so its path is kept only where the
true cost is no higher.
"""

from dataclasses import dataclass

import numpy as np

from optimization.engine.kernels.model import Model
from optimization.engine.kernels.sweep import Lattice
from optimization.engine.methods.ndp.bounds import Bounds, bounds_from, bounds_of_cycle, bounds_returning_to
from optimization.engine.methods.ndp.recursion import Path, Recursion
from optimization.engine.methods.returning import lowest_return
from optimization.engine.operation import Operation, Progress, part_of
from optimization.engine.problem import Problem
from timeseries.arrays import Floats
from timeseries.errors import InputError

# A pass that gains less than this share of the cost has nothing more to find at its spacing.
_SETTLED = 1e-5
_MOST_PASSES = 200
_MOST_SWEEPS = 30


@dataclass(frozen=True)
class Effort:
    levels: int  # of the first pass
    half_width: int  # of a corridor, in cells
    reach: float  # of the continuous search around the best node, in cells


def effort_for(problem: Problem) -> Effort:
    dam = problem.reservoir
    scalloped = problem.linear_allocation and len(problem.users) > 1
    convex = not (
        scalloped
        or problem.hydropower
        or dam.min_level
        or dam.max_level
        or dam.evaporation.any()
        or dam.outlet_scale is not None
        or (dam.floor > dam.dead_storage).any()
        or min(dam.inflow.min(), problem.side_flow.min()) < 0
    )
    if convex:
        return Effort(levels=25, half_width=4, reach=1)
    # A short run can afford a finer start, and needs one: its cost may hang on a single choice.
    levels = int(np.clip(200_000 / len(problem.steps), 257, 2049))
    return Effort(2 * levels, half_width=32, reach=4) if scalloped else Effort(levels, half_width=10, reach=1)


def best_continuous(problem: Problem, model: Model, levels: int | None, progress: Progress) -> Operation:
    dam, effort = problem.reservoir, effort_for(problem)
    grid, cell = np.linspace(dam.dead_storage, dam.capacity, max(effort.levels, levels or 0), retstep=True)
    grid = np.union1d(grid, dam.grid or grid)
    first_pass, refining = part_of(progress, 0, 0.5), part_of(progress, 0.5, 1)
    cycle = None
    if dam.initial_storage is None:
        cycle = bounds_of_cycle(problem, model)
        start = _cycle_start(Recursion(model, _whole(grid, cycle, effort.reach * cell)), part_of(progress, 0, 0.35))
        first_pass, bounds = part_of(progress, 0.35, 0.5), bounds_returning_to(problem, model, start)
    else:
        start, bounds = dam.initial_storage, bounds_from(problem, model, dam.initial_storage)

    path = bounds and _pass(model, _whole(grid, bounds, effort.reach * cell), start, first_pass)
    if bounds is None or path is None:
        raise InputError(
            "no operation was found that keeps within the limits on release and spill and returns to its start. "
            "Give an initial storage, or loosen those limits."
        )
    return _Refinement(problem, model, effort, path, bounds, cycle).run(float(cell), refining)


def _whole(grid: Floats, bounds: Bounds, reach: float) -> Lattice:
    return Lattice(np.zeros(len(bounds.low)), grid, *bounds, reach=float(reach))


def _pass(model: Model, lattice: Lattice, start: float, progress: Progress) -> Path | None:
    recursion = Recursion(model, lattice)
    recursion.sweep(progress)
    return recursion.path_from(start)


def _cycle_start(recursion: Recursion, progress: Progress) -> float:
    """Near the best storage to return to. The corridors move it the rest of the way."""
    for sweep in range(_MOST_SWEEPS):
        recursion.sweep(part_of(progress, 1 - 0.5**sweep, 1 - 0.5 ** (sweep + 1)))
        earlier = recursion.values[-1].copy()
        recursion.join_end_to_start()
        if np.allclose(recursion.values[-1], earlier, rtol=1e-4, atol=recursion.model.negligible):
            break

    def end_from(start: float) -> float:
        path = recursion.path_from(start)
        return float(path.storages[-1]) if path else start

    return lowest_return(end_from, recursion.lattice.low[0], recursion.lattice.high[0], 10 * recursion.model.slack)


@dataclass
class _Refinement:
    problem: Problem
    model: Model
    effort: Effort
    path: Path
    bounds: Bounds
    cycle: Bounds | None

    def run(self, cell: float, progress: Progress) -> Operation:
        spacing, quiet_passes, was_pressing = cell / 2, 0, False
        for number in range(_MOST_PASSES):
            before, offsets = (
                self.path,
                spacing * np.arange(-self.effort.half_width, self.effort.half_width + 1, dtype=np.float64),
            )
            self._improve(
                offsets, spacing * self.effort.reach, part_of(progress, 1 - 0.8**number, 1 - 0.8 ** (number + 1))
            )
            quiet_passes = quiet_passes + 1 if before.cost - self.path.cost <= _SETTLED * self.path.size else 0
            if spacing < 100 * self.model.slack or (quiet_passes >= 2 and self._resolves(spacing)):
                return Operation(self.path.storages)
            # A path that gains by moving far wants to move further, so it gets more room, not less.
            if quiet_passes or np.abs(self.path.storages - before.storages).max() < 0.49 * offsets[-1]:
                spacing, was_pressing = spacing / 4, False
            else:
                spacing, was_pressing = min(2 * spacing, cell) if was_pressing else spacing, True
        return Operation(self.path.storages, converged=False)

    def _resolves(self, spacing: float) -> bool:
        """Whether a cell is small beside the reservoir, and beside the deviations that the cost is made of."""
        dam, costly = self.problem.reservoir, np.abs(self.path.costs) > self.model.negligible
        prices = self.problem.side_by_side([user.price for user in self.problem.users])
        cost_of_missing = prices[costly].max(axis=1, initial=0).sum() * spacing**2
        return bool(spacing < 1e-4 * (dam.capacity - dam.dead_storage) and cost_of_missing <= 1e-3 * self.path.size)

    def _improve(self, offsets: Floats, reach: float, progress: Progress) -> None:
        start = float(self.path.storages[0])
        if found := _pass(self.model, Lattice(self.path.storages, offsets, *self.bounds, reach), start, progress):
            self.path = _best_of_both(self.path, found)
        if self.cycle is None:
            return
        for shift in (offsets[0] / 2, offsets[-1] / 2):
            moved = float(np.clip(start + shift, self.cycle.low[0], self.cycle.high[0]))
            if moved == start or not (bounds := bounds_returning_to(self.problem, self.model, moved)):
                continue
            centre = np.concatenate([[moved], self.path.storages[1:-1], [moved]])
            found = _pass(self.model, Lattice(centre, offsets, *bounds, reach), moved, lambda _: progress(1.0))
            if found and found.cost < self.path.cost - 1e-10 * found.size:
                self.path, self.bounds = found, bounds
                return


def _best_of_both(old: Path, new: Path) -> Path:
    """Between two moments at which the paths meet, take the cheaper."""
    meets = old.storages[:-1] == new.storages[:-1]
    stretch = np.cumsum(meets) - 1
    take_new = (np.bincount(stretch, new.costs - old.costs) <= 0)[stretch]
    storages = np.where(np.concatenate([[True], take_new]), new.storages, old.storages)
    return Path(storages, np.where(take_new, new.costs, old.costs))
