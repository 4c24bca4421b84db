"""Fits aggregation-decomposition reinforcement learning in its default form, whose agents learn water values."""

import numpy as np

from optimization.engine.components.options import AD_RL_EPISODES, Options
from optimization.engine.components.size_limits import check_policy_size
from optimization.engine.kernels.multireservoir.packed_network import pack_network
from optimization.engine.kernels.multireservoir.water_values import TOTAL_LEVELS, WaterValueTables, play
from optimization.engine.methods.aggregation import ad_rl_published
from optimization.engine.methods.aggregation.learning_curve import LearningCurve
from optimization.engine.methods.aggregation.network_rules import ReleaseRule, WaterValueRule, totals_of
from optimization.engine.methods.aggregation.omissions import omitted_by_every_policy
from optimization.engine.methods.aggregation.resolution import resolving
from optimization.engine.methods.aggregation.training_data import TrainingData
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress

DECISION_RULES = (WaterValueRule, ReleaseRule)
omissions = omitted_by_every_policy
CELLS = 32
CLASSES = 4
# An episode is several short runs, each from storages drawn at random: that is all the exploring that it needs.
RUNS, YEARS_A_RUN = 25, 4
# Over how many visits a value is averaged, at first and at last.
FIRST_MEMORY, LAST_MEMORY = 1.0, 40.0


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the AD-RL policy, learned on synthetic years, with its learning curve. The options choose the form."""
    training = basin.pooled
    if options.published:
        return ad_rl_published.fit(training, options, progress, watcher)
    episodes, classes, cells = options.episodes or AD_RL_EPISODES, options.classes or CLASSES, options.levels or CELLS
    data, sites = TrainingData.of(training, min(episodes * RUNS * YEARS_A_RUN, 5000), options.seed), len(training.sites)
    shape = (len(data.usual.steps), sites, classes, TOTAL_LEVELS, TOTAL_LEVELS, cells)
    check_policy_size(int(np.prod(shape)))
    members = np.stack([training.drains_to, ~training.drains_to & ~np.eye(sites, dtype=np.bool_)], axis=1).astype(
        np.float64
    )
    net = resolving(pack_network([data.usual], breach_price(training), cells), training, data.inflows, data.side_flows)
    rule = WaterValueRule(np.zeros(shape), members, np.array(net.breach_price), data.wetness)
    tables, masses = WaterValueTables(rule.values, totals_of(training, members)), np.full(shape, FIRST_MEMORY)
    curve, random = LearningCurve(training, episodes, watcher), data.random
    for episode in range(episodes):
        memory = FIRST_MEMORY * (LAST_MEMORY / FIRST_MEMORY) ** ((episode / episodes) ** 2)
        for run in range(RUNS):
            # Reservoirs tend to be low or high together, and a large network is never so by chance.
            shares = np.clip(random.uniform(-0.2, 1.2) + random.normal(0, 0.3, sites), 0, 1)
            trajectory = data.trajectory(int(random.integers(data.years - YEARS_A_RUN)), YEARS_A_RUN, shares, classes)
            play(net, tables, masses, trajectory, memory, data.discount)
            progress((episode + run / RUNS) / episodes)
        curve.look(episode + 1, lambda: rule)
    return Fitted(rule, curve.is_level, {"learning": curve.table})
