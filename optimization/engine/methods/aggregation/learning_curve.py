"""Scores a network's policy on its training years while it learns. The scores do not steer the learning."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from optimization.engine.methods.aggregation.network_rules import NetworkRule
from optimization.engine.model.basin import Basin
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.policies.fitting import CurvePoint, Watcher
from optimization.engine.simulation.simulator import simulate

_POINTS = 10
_LEVEL_WITHIN = 0.1


class LearningCurve:
    """The cost of a policy on its training years, measured at up to ten moments of its training."""

    def __init__(self, training: PooledBasin, episodes: int, watcher: Watcher) -> None:
        starts = [dam.capacity if dam.initial_storage is None else dam.initial_storage for dam in training.dams]
        self.training, self.watcher, self.points = Basin.of(training.starting_from(starts)), watcher, list[CurvePoint]()
        self.due = set(np.ceil(np.linspace(0, episodes, _POINTS + 1)).tolist())

    def look(self, episodes: int, rule: Callable[[], NetworkRule]) -> None:
        """Adds a point and tells the watcher, if one is due after so many episodes. Only then is `rule` called."""
        if episodes in self.due:
            self.points.append(CurvePoint(episodes, simulate(self.training, rule().operate(self.training)).cost, None))
            self.watcher(self.points[-1])

    @property
    def is_level(self) -> bool:
        """Says whether the last three costs agree closely, compared with the last cost or with all that was gained."""
        costs = np.array([point.cost for point in self.points])
        return len(costs) > 2 and bool(np.ptp(costs[-3:]) <= _LEVEL_WITHIN * max(abs(costs[-1]), np.ptp(costs)))

    @property
    def table(self) -> pd.DataFrame:
        """Gives a row for each point, with its `episodes` and its `cost`."""
        return pd.DataFrame(self.points).drop(columns="distance")
