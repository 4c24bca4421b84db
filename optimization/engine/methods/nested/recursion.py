"""Drives the compiled recursion in stretches that are short enough to report progress and to be cancelled."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimization.engine.kernels.reservoir.backward_recursion import Lattice, run_forward, sweep_back
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.storage_bounds import Bounds
from optimization.engine.simulation.progress import Progress
from timeseries.arrays import Floats

_MOVES_PER_STRETCH = 20_000_000
_NO_CHOICES = np.empty((0, 0), np.int16)


class Path(NamedTuple):
    """The storages of a run, from the initial one on, and the cost of each step."""

    storages: Floats
    costs: Floats

    @property
    def cost(self) -> float:
        """Gives the total cost of all steps."""
        return float(self.costs.sum())

    @property
    def size(self) -> float:
        """Gives the sum of the steps' absolute costs, by which a gain is judged.

        In `cost`, benefits can cancel costs.
        """
        return float(np.abs(self.costs).sum())


class Recursion:
    """The cost-to-go of a lattice's nodes at every moment. After the last step it is zero, until it is set."""

    def __init__(self, model: PackedReservoir, lattice: Lattice) -> None:
        self.model, self.lattice = model, lattice
        self.values = np.zeros((len(model.steps) + 1, len(lattice.offsets)))

    def nodes(self, moment: int) -> Floats:
        """Gives the distinct storages of the lattice at this moment, from the lowest up."""
        lattice = self.lattice
        storages = np.clip(lattice.anchor[moment] + lattice.offsets, lattice.low[moment], lattice.high[moment])
        return np.asarray(storages[np.diff(storages, prepend=-np.inf) > self.model.slack / 4])

    def sweep(self, progress: Progress, choices: NDArray[np.int16] = _NO_CHOICES) -> None:
        """Computes the cost-to-go from the last step back to the first, and fills `choices` if that is given."""
        steps, size = len(self.model.steps), len(self.lattice.offsets)
        pieces_per_step = len(self.model.pieces) // self.model.banded.size
        stretch = max(1, _MOVES_PER_STRETCH // (size * (size + 10 * pieces_per_step)))
        for end in range(steps, 0, -stretch):
            begin = max(0, end - stretch)
            sweep_back(self.model, self.lattice, self.values, choices, begin, end)
            progress(1 - begin / steps)

    def join_end_to_start(self) -> None:
        """Sets the cost-to-go at the end to that at the start, less its minimum. Both must have the same nodes."""
        at_start = self.values[0, : len(self.nodes(0))]
        self.values[-1, : len(at_start)] = at_start - at_start.min()

    def path_from(self, start: float) -> Path | None:
        """Gives the best path from this storage, or None if the lattice has no way on from it."""
        path = Path(np.full(len(self.values), start), np.empty(len(self.values) - 1))
        return path if run_forward(self.model, self.lattice, self.values, *path) else None


def band_edges(model: PackedReservoir, capacity: float) -> Floats:
    """Gives a storage just within each band but the first, so that a grid can hold the level above an intake."""
    return np.minimum(model.bands + 100 * model.slack, capacity)


def over_grid(grid: Floats, bounds: Bounds, search_radius: float) -> Lattice:
    """Gives a lattice with the same nodes at every moment, as far as the bounds allow."""
    return Lattice(np.zeros(len(bounds.low)), grid, *bounds, search_radius=float(search_radius))


def best_path(model: PackedReservoir, lattice: Lattice, start: float, progress: Progress) -> Path | None:
    """Gives the path of least cost through a lattice from `start`, or None if there is no path."""
    recursion = Recursion(model, lattice)
    recursion.sweep(progress)
    return recursion.path_from(start)
