"""Refines a path to a local minimum of the cost, by passes over ever narrower corridors around the best so far.

A pass interpolates the cost-to-go between its nodes, so its path is kept only where the true cost is no higher.
"""

from dataclasses import dataclass

import numpy as np

from optimization.engine.kernels.reservoir.backward_recursion import Lattice
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.recursion import Path, best_path
from optimization.engine.methods.nested.storage_bounds import Bounds, bounds_returning_to
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import StoragePlan
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats

# A pass that gains less than this share of the cost has nothing more to find at its spacing.
_SETTLED = 1e-5
_MOST_PASSES = 200


@dataclass
class Refinement:
    """A path of storages that is being improved, with the bounds and the settings of its corridors."""

    problem: Problem
    model: PackedReservoir
    half_width: int  # of a corridor, in cells
    search_radius: float  # of the continuous search around the best node, in cells
    path: Path
    bounds: Bounds
    cycle: Bounds | None  # where the end is joined to the start, and both may move

    def run(self, cell: float, progress: Progress) -> StoragePlan:
        """Gives the operation once narrower corridors gain nothing more. `cell` is the spacing of the first grid.

        If the passes run out before that, the operation is marked as not converged.
        """
        spacing, quiet_passes, was_pressing = cell / 2, 0, False
        for number in range(_MOST_PASSES):
            before, offsets = (
                self.path,
                spacing * np.arange(-self.half_width, self.half_width + 1, dtype=np.float64),
            )
            self._improve(
                offsets, spacing * self.search_radius, part_of(progress, 1 - 0.8**number, 1 - 0.8 ** (number + 1))
            )
            quiet_passes = quiet_passes + 1 if before.cost - self.path.cost <= _SETTLED * self.path.size else 0
            if spacing < 100 * self.model.slack or (quiet_passes >= 2 and self._resolves(spacing)):
                self._sink(offsets, spacing * self.search_radius, progress)
                return StoragePlan(self.path.storages)
            # A path that gains by moving far wants to move further, so its corridor is not narrowed.
            if quiet_passes or np.abs(self.path.storages - before.storages).max() < 0.49 * offsets[-1]:
                spacing, was_pressing = spacing / 4, False
            else:
                spacing, was_pressing = min(2 * spacing, cell) if was_pressing else spacing, True
        return StoragePlan(self.path.storages, converged=False)

    def _sink(self, offsets: Floats, search_radius: float, progress: Progress) -> None:
        """Lowers a cycle that touches neither bound, if it costs the same lower down. The lowest one is wanted."""
        if self.cycle is None or (self.cycle.high - self.path.storages).min() < offsets[-1]:
            return
        centre = self.path.storages - (self.path.storages - self.cycle.low).min()
        start = max(float(centre[0]), self.cycle.low[0])
        if bounds := bounds_returning_to(self.problem, self.model, start):
            found = best_path(
                self.model, Lattice(centre, offsets, *bounds, search_radius), start, lambda _: progress(1.0)
            )
            if found and found.cost <= self.path.cost + 1e-9 * found.size + self.model.negligible:
                self.path = found

    def _resolves(self, spacing: float) -> bool:
        """Says whether a cell is small compared with the reservoir, and with the deviations that make up the cost."""
        dam, costly = self.problem.reservoir, np.abs(self.path.costs) > self.model.negligible
        prices = self.problem.side_by_side([user.price for user in self.problem.users])
        cost_of_missing = prices[costly].max(axis=1, initial=0).sum() * spacing**2
        return bool(spacing < 1e-4 * dam.live_storage and cost_of_missing <= 1e-3 * self.path.size)

    def _improve(self, offsets: Floats, search_radius: float, progress: Progress) -> None:
        start = float(self.path.storages[0])
        if found := best_path(
            self.model, Lattice(self.path.storages, offsets, *self.bounds, search_radius), start, progress
        ):
            self.path = _best_of_both(self.path, found)
        if self.cycle is None:
            return
        for shift in (offsets[0] / 2, offsets[-1] / 2):
            moved = float(np.clip(start + shift, self.cycle.low[0], self.cycle.high[0]))
            if moved == start or not (bounds := bounds_returning_to(self.problem, self.model, moved)):
                continue
            centre = np.concatenate([[moved], self.path.storages[1:-1], [moved]])
            found = best_path(
                self.model, Lattice(centre, offsets, *bounds, search_radius), moved, lambda _: progress(1.0)
            )
            if found and found.cost < self.path.cost - 1e-10 * found.size:
                self.path, self.bounds = found, bounds
                return


def _best_of_both(old: Path, new: Path) -> Path:
    """Gives the path that takes the cheaper of the two, between each two moments at which they meet."""
    meets = old.storages[:-1] == new.storages[:-1]
    stretch = np.cumsum(meets) - 1
    take_new = (np.bincount(stretch, new.costs - old.costs) <= 0)[stretch]
    storages = np.where(np.concatenate([[True], take_new]), new.storages, old.storages)
    return Path(storages, np.where(take_new, new.costs, old.costs))
