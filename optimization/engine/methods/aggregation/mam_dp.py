"""Fits MAM-DP: from the top down, each reservoir sees all that lies below it as one total."""

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.methods.aggregation.decomposition import Decomposition
from optimization.engine.methods.aggregation.lumping import arrival_shares
from optimization.engine.methods.aggregation.network_rules import PartsRule, WaterValueRule
from optimization.engine.methods.aggregation.omissions import omitted_by_totals
from optimization.engine.model.basin import Basin
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of

DECISION_RULES = (WaterValueRule, PartsRule)
omissions = omitted_by_totals


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the MAM-DP policy.

    The water that each solved reservoir sends on is inflow to those that are solved later.
    """
    training = basin.pooled
    below = training.drains_to
    work = Decomposition(training, options, np.stack([np.zeros_like(below), below], axis=1), at_best=True)
    data, arriving = work.data, arrival_shares(training, work.lumper.shares)
    demands = data.usual.side_by_side([site.demands.sum(axis=1) for site in data.usual.sites])[data.seasons]
    sent = np.zeros(data.inflows.shape)
    for site in range(len(below)):
        water = data.inflows[:, site] + data.side_flows[:, site] + sent @ arriving[:, site]
        sent[:, site] = np.maximum(water - demands[:, site], 0)
    for site in range(len(below)):
        outside = ~below[site] & (np.arange(len(below)) != site)
        inflows = data.inflows + sent[:, outside] @ arriving[outside]
        solved = work.solve(site, inflows, part_of(progress, site / len(below), (site + 1) / len(below)))
        if below[site].any():
            sent[:, site] = solved.sent_on()
    return work.fitted()
