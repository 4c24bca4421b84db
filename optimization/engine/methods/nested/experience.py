"""Makes the training data of the default nSDP and nRL: the training years, and copies of them shifted in time."""

from dataclasses import dataclass

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.components.size_limits import MAX_GRID_STATES, check_table_size
from optimization.engine.formulation.nesting import intake_storages
from optimization.engine.hydrology.seasonal import mean_by_season, sum_by_season
from optimization.engine.hydrology.wetness import TRICKLE, Wetness
from optimization.engine.kernels.reservoir.cost_to_go import Samples, learn
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.reservoir_rules import CostToGoRule, policy_model
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import breach_price_of
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.arrays import Floats, Ints
from timeseries.errors import InputError
from timeseries.steps import SEASONS

LEVELS = 65
CLASSES = 7
# The classes extend further on the dry side, where the decisions matter.
_DRIEST, _WETTEST = -2.4, 1.6
BANDWIDTH = 0.5
# For about this long, the cost-to-go is taken from how the sample's own year really went on. The learned cost-to-go
# alone would forget a drought too soon, since every step mixes its classes a little.
TRUST_DAYS = 10.0
# Each copy moves the flows by so many days against the calendar, which pools neighbouring seasons.
COPIES = (0, -25, 25)


@dataclass(frozen=True)
class Experience:
    """The training data of a policy for one reservoir, together with the rule that learns from it."""

    rule: CostToGoRule  # learning changes its table in place
    model: PackedReservoir
    samples: Samples
    values: Floats  # by sample and storage: the cost-to-go, and the storage decided on
    ends: Floats

    def learn(self, order: Ints, batches: Ints, rate: float) -> None:
        """Updates the rule's cost-to-go from the samples in `order`, batch by batch, as `cost_to_go.learn` does."""
        learn(self.model, self.rule.table, self.samples, order, batches, rate, self.values, self.ends)


def gather_experience(basin: Basin, options: Options, progress: Progress = unwatched) -> Experience:
    """Gives samples from the training years and their shifted copies, with a rule whose cost-to-go is still zero."""
    training = basin.pooled.alone
    steps, count, seasons = training.steps, SEASONS[training.steps.name], training.steps.seasons
    grid, knots = (
        _grid(basin, options.levels or LEVELS),
        np.linspace(_DRIEST, _WETTEST, options.classes or CLASSES),
    )
    _check_size(training, len(COPIES), len(grid))
    wetness = Wetness.fitted_to(training.reservoir.inflow + training.side_flow, steps)

    source = np.concatenate([np.roll(np.arange(len(steps)), round(days * count / 365)) for days in COPIES])
    index, season = wetness.of(training), np.tile(seasons, len(COPIES))

    def moved(flow: Floats) -> Floats:
        # A flow keeps its size relative to its season's, and so the seasons keep their own. The trickle makes a season
        # that is always dry count as a usual one, and not as a drought.
        usual, trickle = mean_by_season(np.abs(flow), steps), TRICKLE * np.abs(flow).mean() + 1e-300
        relative = (flow[source] + trickle) / (usual[seasons[source]] + trickle)
        return np.asarray(np.where(seasons[source] == season, flow[source], relative * usual[season]))

    model = policy_model(basin.remade(lambda values: np.tile(values, len(COPIES)), moved), progress)
    rule = CostToGoRule(grid, np.zeros((count, len(knots), len(grid))), knots, np.array(model.negligible), wetness)
    following = np.arange(1, len(source) + 1)
    samples = Samples(
        season=season,
        wetness=rule.place_of(index[source]),
        successor=np.where((np.diff(source, append=-1) == 1) & (following % len(steps) > 0), following, -1),
        credit=_credit(index[np.maximum(source - 1, 0)], knots, season, count),
        trust=float(np.exp(-365 / count / TRUST_DAYS)),
        discount=1.0,
        breach_price=breach_price_of(basin),
        has_spillway=training.reservoir.spillway,
    )
    return Experience(rule, model, samples, np.zeros((len(source), len(grid))), np.zeros((len(source), len(grid))))


def _grid(basin: Basin, levels: int) -> Floats:
    """Gives evenly spaced storages, and those at which an intake falls dry or a goal begins to have a cost."""
    dam = basin.dams[0]
    grid = np.linspace(dam.dead_storage, dam.capacity, levels)
    # The cost-to-go jumps at an intake, so that has a storage on either side.
    special = [each + share * dam.live_storage for each in intake_storages(basin) for share in (1e-8, -2e-4)]
    for goal in filter(None, (dam.min_level, dam.max_level, dam.flood_curve, dam.reserve_curve)):
        targets, counts = np.unique(goal.target, return_counts=True)
        usual = targets[np.argsort(-counts, kind="stable")[:6]]
        is_level = goal is dam.min_level or goal is dam.max_level
        special.extend(np.interp(usual, dam.curve.level, dam.curve.storage) if is_level else usual)
    for storage in special:
        if dam.dead_storage < storage < dam.capacity and np.abs(grid - storage).min() > 1e-4 * (grid[-1] - grid[0]):
            grid = np.sort(np.append(grid, storage))
    return grid


def _credit(index_before: Floats, knots: Floats, season: Ints, count: int) -> Floats:
    """Gives each sample's weight for each class.

    It is a bell curve about the class, tilted so that its samples are on average no nearer the middle than the class
    is.
    """

    def season_sum(values: Floats) -> Floats:
        return sum_by_season(values, season, count)[season]

    distance = index_before[:, None] - knots
    bell = np.exp(-0.5 * (distance / BANDWIDTH) ** 2) + 1e-9
    bell /= season_sum(bell)
    lean = season_sum(bell * distance)
    spread = season_sum(bell * (distance - lean) ** 2)
    credit = bell * np.maximum(1 - lean * (distance - lean) / (spread + 0.05), 0)
    return np.asarray(credit / season_sum(credit))


def _check_size(training: Problem, copies: int, levels: int) -> None:
    check_table_size(len(training.steps), len(training.users) + len(training.side_inflows), training.plants, copies)
    if levels > (most := MAX_GRID_STATES // (2 * copies * len(training.steps))):
        raise InputError(f"on {len(training.steps):,} training steps a policy may have {most:,} levels. Use fewer.")
