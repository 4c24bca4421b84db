"""Sorts a simulation by reservoir: what each lake gave up, and what the users that depend on it were given."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import Reservoir, WaterUser
from optimization.engine.model.service_area import next_reached
from optimization.engine.simulation.water_balances import LakeRun, Water
from timeseries.arrays import Bools, Floats


def overflows(basin: Basin, number: int, lake: LakeRun) -> Bools:
    """Says for each step whether the reservoir is full and lets out more than its users need.

    This is not the simulator's spill, which counts only the water that the outlets cannot pass. Where the water below
    the dam is not one pool, its users' need is not one number, and all that leaves a full lake by the dam counts.
    """
    need = 0.0 if basin.beyond_pooled_water else basin.pooled.sites[number].unmet_demand
    is_full = lake.storages[1:] >= lake.dam.ceiling - lake.dam.noticeable
    return np.asarray(is_full & (lake.release + lake.spill > need + lake.dam.noticeable))


@dataclass(frozen=True)
class LakeService:
    """One reservoir in a simulation of one step, with the users that it can serve."""

    basin: Basin
    water: Water
    number: int

    @property
    def lake(self) -> LakeRun:
        """Gives the reservoir's own water balance."""
        return self.water.lakes[self.number]

    @property
    def dam(self) -> Reservoir:
        """Gives the reservoir."""
        return self.lake.dam

    @cached_property
    def served(self) -> list[int]:
        """Gives the positions of the users that its water reaches before it comes to another lake."""
        reached = next_reached(self.basin, self.number)
        return [node - self.basin.places for node, _ in self.basin.user_nodes if reached[node]]

    @property
    def users(self) -> list[WaterUser]:
        """Gives the users that it can serve."""
        return [self.basin.users[each] for each in self.served]

    @property
    def demands(self) -> Floats:
        """Gives the demand of each of its users."""
        return np.array([user.target[0] for user in self.users])

    @property
    def delivered(self) -> Floats:
        """Gives what each of its users gets, from all sources together."""
        return self.water.delivered[self.served, 0]
