"""Aggregation-decomposition reinforcement learning, in its default form: agents that learn what water is worth."""

import numpy as np

from optimization.engine.basin import Basin
from optimization.engine.kernels.net import pack_net
from optimization.engine.kernels.valuing import TOTAL_LEVELS, Tables, play
from optimization.engine.limits import check_policy_size
from optimization.engine.networks import ad_rl_published
from optimization.engine.networks.learning_curve import LearningCurve
from optimization.engine.networks.rules import ValueRule, totals_of
from optimization.engine.networks.schooling import School
from optimization.engine.operation import Progress
from optimization.engine.options import Options
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.prices import breach_price

CELLS = 32
CLASSES = 4
EPISODES = 100
# An episode is several short runs, each from storages drawn at random: that is all the exploring that it needs.
RUNS, YEARS_A_RUN = 25, 4
# Over how many visits a value is averaged, at first and at last.
FIRST_MEMORY, LAST_MEMORY = 1.0, 40.0


def fit(training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    if options.published:
        return ad_rl_published.fit(training, options, progress, watcher)
    episodes, classes, cells = options.episodes or EPISODES, options.classes or CLASSES, options.levels or CELLS
    school, sites = School.of(training, min(episodes * RUNS * YEARS_A_RUN, 5000), options.seed), len(training.sites)
    shape = (len(school.usual.steps), sites, classes, TOTAL_LEVELS, TOTAL_LEVELS, cells)
    check_policy_size(int(np.prod(shape)))
    members = np.stack([training.reaches, ~training.reaches & ~np.eye(sites, dtype=np.bool_)], axis=1).astype(
        np.float64
    )
    net = pack_net([school.usual], breach_price(training), cells)
    rule = ValueRule(np.zeros(shape), members, np.array(net.breach_price), school.wetness)
    tables, masses = Tables(rule.values, totals_of(training, members)), np.full(shape, FIRST_MEMORY)
    curve, random = LearningCurve(training, episodes, watcher), school.random
    for episode in range(episodes):
        memory = FIRST_MEMORY * (LAST_MEMORY / FIRST_MEMORY) ** ((episode / episodes) ** 2)
        for run in range(RUNS):
            # Reservoirs tend to be low or high together, and a large network is never so by chance.
            shares = np.clip(random.uniform(-0.2, 1.2) + random.normal(0, 0.3, sites), 0, 1)
            course = school.course(int(random.integers(school.years - YEARS_A_RUN)), YEARS_A_RUN, shares, classes)
            play(net, tables, masses, course, memory, school.discount)
            progress((episode + run / RUNS) / episodes)
        curve.look(episode + 1, lambda: rule)
    return Fitted(rule, curve.is_level, {"learning": curve.table})
