"""Fits AD-RL as Hooshyar et al. (2020) print it, with a table of Q for each reservoir."""

from itertools import product

import numpy as np
import pandas as pd

from optimization.engine.components.options import AD_RL_EPISODES, Options
from optimization.engine.components.size_limits import check_policy_size
from optimization.engine.kernels.multireservoir.network_step import LINKS, RIVER, USERS
from optimization.engine.kernels.multireservoir.packed_network import pack_network
from optimization.engine.kernels.multireservoir.q_agents import (
    VALUE,
    VISITS,
    Agents,
    LearningSettings,
    follow_releases,
    play_episode,
)
from optimization.engine.methods.aggregation.learning_curve import LearningCurve
from optimization.engine.methods.aggregation.network_rules import ReleaseRule, agent_view_of, outlet_count
from optimization.engine.methods.aggregation.training_data import TrainingData
from optimization.engine.model.breach_price import breach_price
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError

YEARS_AN_EPISODE = 1000
GAMMA, LEARNING_RATE, FINAL_EPSILON = 0.9, 0.9, 0.3
LEVELS, TOTAL_LEVELS = 10, 4
# The releases to choose from at each outlet, by how many outlets there are.
_CHOICES = (1, 11, 6, 4, 3, 3, 2, 2, 2)


def fit(training: PooledBasin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the published AD-RL policy, with the learning curve of its first trial.

    With several trials, each is scored on synthetic years that none has learned from, and the best is kept.
    """
    trainer, trials = Trainer(training, options), options.trials or 1
    curve, costs, kept = LearningCurve(training, trainer.episodes, watcher), list[float](), None
    for trial in range(trials):
        rule = trainer.train(part_of(progress, trial / trials, (trial + 1) / trials), None if trial else curve)
        costs.append(trainer.yearly_cost(rule))
        kept = rule if costs[-1] == min(costs) else kept
    assert kept
    scores = {"trials": pd.DataFrame({"yearly_cost": costs})} if options.trials else {}
    return Fitted(kept, curve.is_level, {"learning": curve.table, **scores})


class Trainer:
    """The training data, the packed network and the actions that all trials of the published AD-RL share."""

    def __init__(self, training: PooledBasin, options: Options) -> None:
        self.options, self.episodes = options, options.episodes or AD_RL_EPISODES
        self.data = TrainingData.of(training, YEARS_AN_EPISODE * min(self.episodes + 1, 6), options.seed)
        self.scoring_years = min(YEARS_AN_EPISODE, self.data.years // 3)
        self.net = pack_network([self.data.usual], breach_price(training))
        self.view = agent_view_of(training, options.levels or LEVELS, TOTAL_LEVELS)
        self.actions, self.admissible = _actions(self.data, self.view.levels, pessimistic=options.pessimistic)
        self.states = (*self.admissible.shape, TOTAL_LEVELS, TOTAL_LEVELS)
        check_policy_size(int(np.prod(self.states)) * self.actions.shape[2])

    def new_agents(self) -> Agents:
        """Gives agents that have learned nothing yet, with a new seed for their random choices."""
        count, seed = int(np.prod(self.states)), self.data.random.integers(1, 2**63, 1, np.uint64)
        q = np.zeros((count, self.actions.shape[2], 2))
        return Agents(self.actions, self.admissible, q, np.zeros(count, np.int64), seed)

    def train(self, progress: Progress, curve: LearningCurve | None) -> ReleaseRule:
        """Gives the rule from one trial, in which epsilon moves linearly from 1 to its final value."""
        options, data, agents = self.options, self.data, self.new_agents()
        rate = LEARNING_RATE if options.learning_rate is None else options.learning_rate
        gamma = GAMMA if options.gamma is None else options.gamma
        final = FINAL_EPSILON if options.final_epsilon is None else options.final_epsilon
        stock = data.years - self.scoring_years
        for episode, epsilon in enumerate(np.linspace(1, final, self.episodes).tolist()):
            for left in range(YEARS_AN_EPISODE, 0, -stock):
                years, shares = min(left, stock), data.random.random(len(self.net.nodes))
                trajectory = data.trajectory(int(data.random.integers(stock - years + 1)), years, shares)
                play_episode(
                    self.net, self.view, agents, trajectory, LearningSettings(epsilon, rate, gamma, options.softmax)
                )
            progress((episode + 1) / self.episodes)
            if curve:
                curve.look(episode + 1, lambda: self._rule(agents))
        return self._rule(agents)

    def yearly_cost(self, rule: ReleaseRule) -> float:
        """Gives a rule's mean yearly cost on the synthetic years that were kept out of the training."""
        trajectory = self.data.trajectory(self.data.years - self.scoring_years, self.scoring_years, 0.5)
        releases = rule.releases.reshape(-1, rule.releases.shape[-1])
        return follow_releases(self.net, self.view, releases, trajectory) / self.scoring_years

    def _rule(self, agents: Agents) -> ReleaseRule:
        """Gives the rule that takes the cheapest action tried in each state or, if none was, releases the demand."""
        tried = agents.q[..., VISITS] > 0
        best = np.where(tried, agents.q[..., VALUE], np.inf).argmin(axis=1).reshape(self.states)
        season, site = np.indices(self.states, sparse=True)[:2]
        usual = self.net.steps["demand"][season, site, None] * (np.arange(self.actions.shape[3]) == USERS)
        return ReleaseRule(
            np.where(tried.any(axis=1).reshape(*self.states, 1), self.actions[season, site, best], usual)
        )


def _actions(data: TrainingData, levels: int, *, pessimistic: bool) -> tuple[Floats, Ints]:
    """Gives each agent's actions, and how many of them the season's highest or lowest inflow allows at each level."""
    basin, seasons = data.usual, len(data.usual.steps)
    natural = data.inflows + (data.inflows + data.side_flows) @ basin.drains_to * (not pessimistic)
    by_year = natural.reshape(-1, seasons, len(basin.sites))
    extreme = by_year.min(axis=0) if pessimistic else by_year.max(axis=0)
    choices = [_choices(basin, site, np.quantile(np.abs(natural[:, site]), 0.99)) for site in range(len(basin.sites))]
    actions = np.zeros((seasons, len(basin.sites), max(each.shape[1] for each in choices), outlet_count(basin)))
    admissible = np.zeros((seasons, len(basin.sites), levels), np.int64)
    for site, (dam, each) in enumerate(zip(basin.dams, choices, strict=True)):
        each = np.take_along_axis(each, np.argsort(each.sum(axis=2), axis=1, kind="stable")[..., None], axis=1)
        actions[:, site, : each.shape[1]] = each
        water = np.minimum(extreme[:, site, None] + np.linspace(0, dam.live_storage, levels), dam.max_release[:, None])
        admissible[:, site] = (each.sum(axis=2)[:, None] <= water[..., None] * (1 + 1e-9)).sum(axis=2).clip(1)
    return actions, admissible


def _choices(basin: PooledBasin, site: int, flood: float) -> Floats:
    """Gives a site's possible releases, by season, action and outlet.

    Where an outlet has no limit, its choices lie closer together at the low end.
    """
    dam, limits = basin.dams[site], {}
    if basin.sites[site].users:
        limits[USERS] = basin.sites[site].demands.sum(axis=1)
    for place, link in enumerate(basin.links_from(site)):
        limits[LINKS + place] = basin.links[link].max_flow
    has_aims = dam.benefit is not None or dam.max_level or dam.max_outflow or basin.hydropower or not dam.spillway
    spare = dam.max_release - sum(limits.values())
    if basin.to[site] is not None or (has_aims and (spare > 1e-9 * dam.live_storage).any()):
        limits[RIVER] = dam.max_release
    if len(limits) >= len(_CHOICES):
        raise InputError(
            f'reservoir "{dam.name}": the published form takes at most {len(_CHOICES) - 1} outlets at a reservoir, '
            f"and it has {len(limits)}. Use the default form."
        )
    grid = np.array(list(product(np.linspace(0, 1, _CHOICES[len(limits)]), repeat=len(limits))))
    choices = np.zeros((len(basin.steps), len(grid), outlet_count(basin)))
    for column, (outlet, limit) in enumerate(limits.items()):
        most, plenty = np.minimum(limit, dam.max_release)[:, None], flood + dam.live_storage / 4
        choices[..., outlet] = np.where(most < plenty, most * grid[:, column], plenty * grid[:, column] ** 2)
    return choices
