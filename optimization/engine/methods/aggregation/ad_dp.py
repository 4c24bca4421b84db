"""Fits aggregation-decomposition DP: each reservoir sees those above it as one total, and the rest as another."""

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.methods.aggregation.decomposition import Decomposition
from optimization.engine.methods.aggregation.network_rules import PartsRule, WaterValueRule
from optimization.engine.methods.aggregation.omissions import omitted_by_totals
from optimization.engine.model.basin import Basin
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of

DECISION_RULES = (WaterValueRule, PartsRule)
omissions = omitted_by_totals


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the AD-DP policy. A reservoir's two totals are all that lies above it, and all the rest."""
    training = basin.pooled
    above = training.drains_to.T
    rest = ~above & ~np.eye(len(above), dtype=np.bool_)
    rest &= ((above | np.eye(len(above), dtype=np.bool_)) @ training.drains_to & rest).any(axis=1, keepdims=True)
    work = Decomposition(training, options, np.stack([above, rest], axis=1), at_best=False)
    for site in range(len(above)):
        work.solve(site, work.data.inflows, part_of(progress, site / len(above), (site + 1) / len(above)))
    return work.fitted()
