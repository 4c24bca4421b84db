"""Fits nested reinforcement learning: a policy learned year after year, with no transition probabilities."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.components.options import PUBLISHED_EPISODES, Options
from optimization.engine.components.size_limits import check_policy_size
from optimization.engine.formulation.nesting import pack_basin, without_memory
from optimization.engine.formulation.plans import cost_of
from optimization.engine.hydrology.inflow_classes import PUBLISHED_CLASSES, cluster, clustering_table
from optimization.engine.kernels.reservoir.grid_policies import UNTRIED, q_learn, tabulate_moves
from optimization.engine.methods.nested import ndp, reservoir_rules
from optimization.engine.methods.nested.experience import gather_experience
from optimization.engine.methods.nested.ndp_published import grid_of
from optimization.engine.methods.nested.reservoir_rules import CostToGoRule, QRule, ReservoirRule, for_a_policy
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.policies.fitting import CurvePoint, Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Ints
from timeseries.errors import InputError
from timeseries.steps import SEASONS

DECISION_RULES = (CostToGoRule, QRule)
omissions = reservoir_rules.omissions
PASSES = 24
# One pass through all years moves the cost-to-go by so many times its distance from them, at first and at last.
FIRST_RATE, LAST_RATE = 20.0, 0.3

_BLOCK = 500
_CURVE_EVERY = 10_000
_EPSILONS = ((0, 0.8), (1 / 4, 0.4), (1 / 2, 0.2), (3 / 4, 0.05), (7 / 8, 0.0001))


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the nRL policy for one reservoir, with its learning curve. The published form learns by Q-learning."""
    curve = _Curve(basin, watcher, part_of(progress, 0, 0.1))
    return (_q_learning if options.published else _after_the_decision)(basin, options, part_of(progress, 0.1, 1), curve)


class _Curve:
    """The learning curve, which is scored on the training years. The scores do not steer the learning.

    Like the learning itself, they leave out any licence or ramping goal.
    """

    def __init__(self, basin: Basin, watcher: Watcher, progress: Progress) -> None:
        basin = without_memory(basin)
        self.watcher, self.points = watcher, list[CurvePoint]()
        self.training = replace(basin, dams=(replace(basin.dams[0], final_storage="free", spillway=True),))
        model = pack_basin(self.training, part_of(progress, 0, 0.5))
        self.model, progress = for_a_policy(model, basin), part_of(progress, 0.5 * model.is_network, 1)
        try:
            self.best = ndp.best_plan(self.training, Options(), progress, model).storages
        except InputError as error:
            raise InputError(f"on the training years: {error}") from None

    def add(self, episodes: int, rule: ReservoirRule) -> None:
        path = rule.follow(self.training, float(self.best[0]), model=self.model)
        self.points.append(CurvePoint(episodes, cost_of(self.training, path), float(np.abs(path - self.best).sum())))
        self.watcher(self.points[-1])

    @property
    def is_level(self) -> bool:
        costs = np.array([point.cost for point in self.points])
        return len(costs) >= 3 and bool(np.ptp(costs[-3:]) <= 0.05 * abs(costs[-1]) + 1e-3 * np.abs(costs).max())

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.points)


def _years_in(seasons: Ints, copies: int = 1) -> Ints:
    """Gives the first step of each round of the seasons, and the one after its last, in copies laid end to end."""
    # Years that begin in another month than January may end with one week over, which joins the last round.
    firsts = np.flatnonzero(seasons[:-1] == seasons[0])
    edges = np.append(firsts + len(seasons) * np.arange(copies)[:, None], copies * len(seasons))
    return np.column_stack([edges[:-1], edges[1:]])


def _after_the_decision(training: Basin, options: Options, progress: Progress, curve: _Curve) -> Fitted:
    """Learns the cost-to-go of the storage after a decision, by temporal differences, for all storages at once."""
    experience, random = (
        gather_experience(training, options, lambda _: progress(0.0)),
        np.random.default_rng(options.seed),
    )
    years = _years_in(training.steps.seasons, len(experience.samples.season) // len(training.steps))
    total = options.episodes or PASSES * len(years)
    between_points = max(1, total // PASSES)
    for episode in range(total):
        if episode % len(years) == 0:
            random.shuffle(years)
        # From the year's end to its start, so that what is learned of one step already helps the step before.
        first, end = years[episode % len(years)]
        rate = FIRST_RATE * (LAST_RATE / FIRST_RATE) ** (episode / total)
        experience.learn(np.arange(end - 1, first - 1, -1), np.arange(end - first + 1), rate)
        progress(episode / total)
        # Most is learned in the first pass, so there the curve has a point at each doubling.
        if (total - episode - 1) % between_points == 0 or (episode < between_points and (episode + 1).bit_count() == 1):
            curve.add(episode + 1, experience.rule)
    return Fitted(experience.rule, curve.is_level and total >= 3 * len(years), {"learning": curve.table()})


def new_q_rule(training: Problem, options: Options) -> QRule:
    """Gives the published nRL's rule with its grid and its inflow classes, and with no action tried yet."""
    dam, parts = training.reservoir, options.state_parts or 4
    grid = grid_of(dam, options.levels)
    centres, side_centres = (
        cluster(
            flow,
            (options.classes or PUBLISHED_CLASSES) if parts >= part else 1,
            equal_intervals=options.equal_intervals,
        ).centres
        for part, flow in ((3, dam.inflow), (4, training.side_flow))
    )
    shape = (SEASONS[training.steps.name], len(centres), len(side_centres), len(grid), len(grid))
    check_policy_size(int(np.prod(shape)))
    return QRule(grid, centres, side_centres, np.full(shape, UNTRIED))


def schedule(episode: int, total: int) -> tuple[float, float]:
    """Gives the published alpha and epsilon, for the block of episodes that begins with this one."""
    last_block = max((total - 1) // _BLOCK * _BLOCK, 1)
    epsilon = [epsilon for begins, epsilon in _EPSILONS if episode >= begins * total][-1]
    return 0.8 + (0.001 - 0.8) * episode / last_block, epsilon


def _q_learning(basin: Basin, options: Options, progress: Progress, curve: _Curve) -> Fitted:
    training = basin.pooled.alone
    rule, model, seasons = new_q_rule(training, options), curve.model, training.steps.seasons
    moves, states = tabulate_moves(model, rule.grid), rule.states_of(training, seasons, rule.classes_of(training))
    years, random = _years_in(seasons), np.random.default_rng(options.seed)
    total, gamma = options.episodes or PUBLISHED_EPISODES, 0.5 if options.gamma is None else options.gamma
    between_points = min(_CURVE_EVERY, max(total // 20 // _BLOCK, 1) * _BLOCK)
    updates: Any = np.zeros(total)
    tried_by_half, stopped = 0, False
    for first in range(0, total, _BLOCK):
        end = min(first + _BLOCK, total)
        played = years[np.arange(first, end) % len(years)]
        episodes = np.column_stack([played, random.integers(len(rule.grid), size=end - first)])
        draws, (alpha, epsilon) = random.random(np.diff(played).sum()), schedule(first, total)
        q_learn(
            model, rule.grid, moves, states, episodes, draws, alpha, gamma, epsilon, rule.by_state, updates[first:end]
        )
        progress(end / total)
        if first < total / 2 <= end:
            tried_by_half = int(np.count_nonzero(rule.q < UNTRIED))
        stopped = end >= len(years) and updates[end - len(years) : end].sum() < (options.stop_below or 0)
        if stopped or end == total or end % between_points == 0:
            curve.add(end, rule)
        if stopped:
            break
    # A curve is level too while nothing has been learned yet, so exploring must have stopped finding new actions.
    explored = tried_by_half >= 0.95 * np.count_nonzero(rule.q < UNTRIED)
    tables = {"learning": curve.table(), "clustering": clustering_table(training.reservoir.inflow)}
    return Fitted(rule, bool(stopped or (explored and curve.is_level)), tables)
