"""Makes the training data of the network policies: a basin's usual year, and synthetic years of flows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from optimization.engine.hydrology.flow_generator import FlowGenerator
from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.hydrology.wetness import Wetness
from optimization.engine.kernels.multireservoir.packed_network import Trajectory, new_trajectory
from optimization.engine.model.pooled_basin import PooledBasin
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS

_MOST_VALUES = 4_000_000
_DRIEST, _WETTEST = -2.0, 1.5
# So slight that it only keeps values finite where a reservoir never fills or empties.
_YEARLY_DISCOUNT = 0.995


def usual_year(training: PooledBasin) -> PooledBasin:
    """Gives the basin with one step for each season, which holds that season's mean flows, demands and limits."""
    return training.remade(lambda values: mean_by_season(values, training.steps))


def class_places(index: Floats, classes: int) -> Floats:
    """Gives the place of each wetness index among the classes, from 0 for the driest. It may lie between two."""
    return np.asarray(np.interp(index, np.linspace(_DRIEST, _WETTEST, classes), np.arange(classes)))


@dataclass(frozen=True)
class TrainingData:
    """A basin's usual year, and synthetic years of its flows with their wetness index."""

    usual: PooledBasin
    wetness: Wetness
    random: np.random.Generator
    seasons: Ints  # this and the rest are by synthetic step
    index: Floats
    inflows: Floats
    side_flows: Floats

    @classmethod
    def of(cls, training: PooledBasin, years: int, seed: int) -> Self:
        """Draws synthetic years that imitate the training years.

        It draws fewer than `years` if so many would fill the memory, but never fewer than 20.
        """
        steps, count, sites = training.steps, SEASONS[training.steps.name], len(training.sites)
        rates = np.hstack([training.inflows, training.side_flows]) / steps.lengths[:, None]
        flowing, random = (
            np.append(np.ones(sites, np.bool_), training.side_flows.any(axis=0)),
            np.random.default_rng(seed),
        )
        seasons = np.tile(np.arange(count), max(min(years, _MOST_VALUES // (count * sites)), 20))
        flows = np.zeros((len(seasons), 2 * sites))
        flows[:, flowing] = FlowGenerator.fitted_to(rates[:, flowing], steps).flows(seasons, random)
        wetness = Wetness.fitted_to(training.total_flow, steps)
        index = wetness.of_rates(flows.sum(axis=1), seasons)
        flows *= mean_by_season(steps.lengths.astype(np.float64), steps)[seasons, None]
        return cls(usual_year(training), wetness, random, seasons, index, flows[:, :sites], flows[:, sites:])

    @property
    def years(self) -> int:
        """Gives the number of synthetic years that were drawn."""
        return len(self.seasons) // len(self.usual.steps)

    @property
    def discount(self) -> float:
        """Gives the discount factor for one step."""
        return float(_YEARLY_DISCOUNT ** (1 / len(self.usual.steps)))

    def trajectory(self, first_year: int, years: int, shares: Floats | float, classes: int = 1) -> Trajectory:
        """Gives a trajectory through these years, which starts with these shares of the live storages filled."""
        count = len(self.usual.steps)
        part = slice(first_year * count, (first_year + years) * count)
        seasons, places = self.seasons[part], class_places(self.index[part], classes)
        trajectory = new_trajectory(
            seasons, seasons, places, self.inflows[part], self.side_flows[part], len(self.usual.links)
        )
        dead, live_storage = np.array([(dam.dead_storage, dam.live_storage) for dam in self.usual.dams]).T
        trajectory.starts[0] = dead + live_storage * shares
        return trajectory
