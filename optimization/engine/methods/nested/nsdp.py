"""Fits a policy for one reservoir by nested stochastic dynamic programming."""

import numpy as np

from optimization.engine.components.options import Options
from optimization.engine.components.size_limits import check_policy_size
from optimization.engine.hydrology.inflow_classes import PUBLISHED_CLASSES, class_of, cluster, clustering_table
from optimization.engine.hydrology.seasonal import mean_by_season, transition_counts
from optimization.engine.kernels.reservoir.cost_to_go import CostToGoTable, Samples, learn
from optimization.engine.methods.nested import reservoir_rules
from optimization.engine.methods.nested.experience import gather_experience
from optimization.engine.methods.nested.ndp_published import grid_of
from optimization.engine.methods.nested.reservoir_rules import CostToGoRule, TargetRule, policy_model
from optimization.engine.model.basin import Basin
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress, part_of
from timeseries.arrays import Floats, Ints

DECISION_RULES = (CostToGoRule, TargetRule)
omissions = reservoir_rules.omissions
_MOST_SWEEPS = 300
_MOST_PUBLISHED_SWEEPS = 3000
_QUIET_SWEEPS = 3
# The decisions have settled when they move, on average, by less than this share of a step's flows.
_SETTLED = 2e-3


def fit(training: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the nSDP policy. The default form learns from the real flows, and the published one from class centres."""
    return (_on_class_centres if options.published else _on_samples)(training, options, progress)


def _backwards(season: Ints) -> tuple[Ints, Ints]:
    """Gives the samples in order from the year's end to its start, and where each season begins in that order."""
    return np.argsort(season, kind="stable")[::-1].copy(), np.append(0, np.cumsum(np.bincount(season)[::-1]))


def _on_samples(basin: Basin, options: Options, progress: Progress) -> Fitted:
    training, experience = basin.pooled.alone, gather_experience(basin, options, part_of(progress, 0, 0.4))
    progress = part_of(progress, 0.4 * experience.model.is_network, 1)
    order, batches = _backwards(experience.samples.season)
    dam = training.reservoir
    flows = min(np.abs(dam.inflow).mean() + training.unmet_demand.mean(), dam.live_storage)
    rate, moved = 1.0, np.inf
    for sweep in range(_MOST_SWEEPS):
        earlier, moved_before = experience.ends.copy(), moved
        for first in range(0, len(batches) - 1, 13):
            experience.learn(order, batches[first : first + 14], rate)
            progress(1 - 0.7 ** (sweep + first / len(batches)))
        moved = float(np.abs(experience.ends - earlier).mean())
        if moved <= _SETTLED * flows + dam.slack:
            return Fitted(experience.rule, converged=True)
        # The cost-to-go may swing between two estimates. Shorter steps settle between them.
        rate *= 0.7 if moved > 0.98 * moved_before else 1
    return Fitted(experience.rule, converged=False)


def _on_class_centres(basin: Basin, options: Options, progress: Progress) -> Fitted:
    training = basin.pooled.alone
    steps, dam, grid = training.steps, training.reservoir, grid_of(training.reservoir, options.levels)
    asked, alike = options.classes or PUBLISHED_CLASSES, {"equal_intervals": options.equal_intervals}
    centres = cluster(dam.inflow, asked, **alike).centres
    counts = transition_counts(class_of(dam.inflow, centres), len(centres), steps)
    counts[counts.sum(axis=2) == 0] = 1
    chances = counts / counts.sum(axis=2, keepdims=True)
    season, wetness = (axis.ravel() for axis in np.indices(chances.shape[:2]))
    check_policy_size(len(season) * len(grid))

    side_centres = cluster(training.side_flow, len(centres), **alike).centres
    side_flow = np.interp(wetness, np.linspace(0, len(centres) - 1, len(side_centres)), side_centres)
    side_size = sum(np.abs(side.flow).mean() for side in training.side_inflows) or 1.0

    def at_centres(flow: Floats) -> Floats:
        if flow is dam.inflow:
            return np.asarray(centres[wetness])
        if any(flow is feeder.flow for feeder in training.feeders):
            return np.asarray(centres[wetness] * flow.mean() / (dam.inflow.mean() or 1.0))
        # Each side inflow keeps its mean, and takes its share of how far their sum is from its own.
        return np.asarray(flow.mean() + np.abs(flow).mean() / side_size * (side_flow - training.side_flow.mean()))

    model = policy_model(basin.remade(lambda values: mean_by_season(values, steps)[season], at_centres))
    table = CostToGoTable(grid, np.zeros((*chances.shape[:2], len(grid))), search_radius=0.0)
    samples = Samples(
        season=season,
        wetness=wetness.astype(np.float64),
        successor=np.full(len(season), -1),
        credit=chances[season - 1, :, wetness],
        trust=0.0,
        discount=1.0 if options.gamma is None else options.gamma,
        breach_price=0.0,
        has_spillway=True,
    )
    values, targets, quiet = np.zeros((len(season), len(grid))), np.zeros((len(season), len(grid))), 0
    for sweep in range(_MOST_PUBLISHED_SWEEPS):
        earlier = targets.copy()
        learn(model, table, samples, *_backwards(season), 1.0, values, targets)
        progress(1 - 0.9**sweep)
        quiet = quiet + 1 if np.array_equal(targets, earlier) else 0
        if quiet == _QUIET_SWEEPS:
            break
    rule = TargetRule(grid, centres, targets.reshape(table.cost_to_go.shape), table.cost_to_go)
    return Fitted(rule, quiet == _QUIET_SWEEPS, {"clustering": clustering_table(dam.inflow)})
