"""Solves stochastic DP for each reservoir on a small basin in which the others are lumped, for AD-DP and MAM-DP."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import vq

from optimization.engine.components.options import Options
from optimization.engine.components.size_limits import check_policy_size
from optimization.engine.kernels.multireservoir.packed_network import (
    PackedNetwork,
    Trajectory,
    new_trajectory,
    pack_network,
)
from optimization.engine.kernels.multireservoir.water_values import (
    TOTAL_LEVELS,
    WaterValueTables,
    back_up,
    follow_values,
)
from optimization.engine.methods.aggregation.lumping import Lumper, link_shares, mean_outflows
from optimization.engine.methods.aggregation.network_rules import (
    NetworkRule,
    PartsRule,
    WaterValueRule,
    groups_of,
    part_totals,
)
from optimization.engine.methods.aggregation.resolution import resolving
from optimization.engine.methods.aggregation.training_data import TrainingData, class_places
from optimization.engine.model.breach_price import breach_price
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.policies.fitting import Fitted
from optimization.engine.simulation.progress import Progress
from timeseries.arrays import Floats, Ints

CELLS = 32
CLASSES = 4
# So many samples represent the flows that may follow each class. K-means finds them among the synthetic years.
SAMPLES = 6
_YEARS = 1000
_MOST_SWEEPS = 60
_SETTLED = 0.01


@dataclass(frozen=True)
class SolvedPart:
    """One reservoir's small basin with its solved water values. `own` is that reservoir's node in it."""

    part: PooledBasin
    net: PackedNetwork
    tables: WaterValueTables
    trajectory: Trajectory
    own: int
    converged: bool

    def sent_on(self) -> Floats:
        """Gives the water that its reservoir passes on beyond its users, in each step of the synthetic years."""
        trajectory, own = self.trajectory, self.own
        trajectory.starts[0] = self.net.nodes["dead"] + self.net.nodes["live_storage"] / 2
        follow_values(self.net, self.tables, trajectory)
        dam, site = self.part.dams[own], self.part.sites[own]
        lost = dam.evaporation[trajectory.rows] * dam.area_at(trajectory.ends[:, own])
        outflow = trajectory.starts[:, own] + trajectory.inflows[:, own] - lost - trajectory.ends[:, own]
        used = np.average(
            [1 - user.returns for user in site.users] or [0],
            weights=site.demands.sum(0) + 1e-300 if site.users else None,
        )
        return np.asarray(np.maximum(outflow + trajectory.side_flows[:, own] - used * trajectory.offered[:, own], 0))


class Decomposition:
    """A basin that is solved one reservoir at a time. `members` says which sites form each site's two totals."""

    def __init__(self, training: PooledBasin, options: Options, members: Floats, *, at_best: bool) -> None:
        self.published, self.members = options.published, members.astype(np.float64)
        self.classes, self.cells = 1 if options.published else options.classes or CLASSES, options.levels or CELLS
        self.data, self.price = TrainingData.of(training, _YEARS, options.seed), breach_price(training)
        usual, self.solved = self.data.usual, list[SolvedPart]()
        check_policy_size(len(usual.steps) * 3 * len(usual.sites) * self.classes * TOTAL_LEVELS**2 * self.cells)
        self.lumper = Lumper(usual, shares := link_shares(usual), mean_outflows(usual, shares), at_best=at_best)

    def solve(self, site: int, inflows: Floats, progress: Progress) -> SolvedPart:
        """Solves the water values of one site's small basin, and keeps and gives the solution.

        `inflows` is by synthetic step and site. The sites must be solved in their order.
        """
        data, groups, own = self.data, groups_of(self.members, site), int(self.members[site, 0].any())
        part = self.lumper.part(groups, site)
        net, count = (
            resolving(pack_network([part], self.price, self.cells), data.usual, inflows, data.side_flows),
            len(part.steps),
        )
        values = np.zeros((count, len(groups), self.classes, TOTAL_LEVELS, TOTAL_LEVELS, self.cells))
        tables, masses = WaterValueTables(values, part_totals(part, own)), np.zeros(values.shape)
        flows = (
            np.column_stack([each[:, group].sum(axis=1) for group in groups]) for each in (inflows, data.side_flows)
        )
        places = class_places(data.index, self.classes)
        trajectory = new_trajectory(data.seasons, data.seasons, places, next(flows), next(flows), len(part.links))
        samples = [self._samples(trajectory, np.arange(season or count, len(places), count)) for season in range(count)]
        for sweep in range(_MOST_SWEEPS):
            earlier = values[:, own].copy()
            for season in reversed(range(count)):
                back_up(net, tables, masses, *samples[season], data.discount)
                progress(1 - 0.85 ** (sweep + 1 - season / count))
            # Each value counts by its own size, since the small ones of a full reservoir settle last.
            sizes = np.abs(values[:, own]) + 0.1 * np.abs(values[:, own]).mean() + 1e-9 * self.price
            if converged := bool((np.abs(values[:, own] - earlier) / sizes)[masses[:, own] > 0].mean() < _SETTLED):
                break
        self.solved.append(SolvedPart(part, net, tables, trajectory, own, converged))
        return self.solved[-1]

    def _samples(self, trajectory: Trajectory, steps: Ints) -> tuple[Trajectory, Floats, Floats]:
        """Gives samples of a season's flows, with the class that each one follows and its chance."""
        nodes, before = trajectory.inflows.shape[1], np.rint(trajectory.wetness[steps - 1])
        seen = np.column_stack([trajectory.inflows[steps], trajectory.side_flows[steps], trajectory.wetness[steps]])
        scaled = seen / (seen.std(axis=0) + 1e-9 * np.abs(seen).mean(axis=0) + 1e-300)
        rows = []
        for wetness in range(self.classes):
            chosen = np.argsort(np.abs(trajectory.wetness[steps - 1] - wetness), kind="stable")
            chosen = chosen[: max((before == wetness).sum(), 10 * SAMPLES)]
            labels = _clusters(scaled[chosen])
            for label in np.unique(labels):
                rows.append([*seen[chosen[labels == label]].mean(axis=0), wetness, np.mean(labels == label)])
        table = np.array(rows)
        seasons, (places, classes, chances) = trajectory.seasons[steps[:1]].repeat(len(rows)), table[:, -3:].T.copy()
        return new_trajectory(seasons, seasons, places, table[:, :nodes], table[:, nodes:-3], 0), classes, chances

    def fitted(self) -> Fitted:
        """Gives the policy for the whole basin, once every site has been solved."""
        price, lumper = np.array(self.price), self.lumper
        rule: NetworkRule
        if self.published:
            values = np.concatenate([each.tables.values for each in self.solved], axis=1)
            rule = PartsRule(values, self.members, price, lumper.shares, lumper.flows, np.array(float(lumper.at_best)))
        else:
            values = np.stack([each.tables.values[:, each.own] for each in self.solved], axis=1)
            rule = WaterValueRule(values, self.members, price, self.data.wetness)
        return Fitted(rule, all(each.converged for each in self.solved))


def _clusters(points: Floats) -> Ints:
    """Gives each point's cluster by k-means, from centres spread from dry to wet. A cluster that empties is dropped."""
    centres = points[np.argsort(points.sum(axis=1))[(np.linspace(0.02, 0.98, SAMPLES) * len(points)).astype(int)]]
    for _ in range(10):
        labels = vq(points, centres, check_finite=False)[0]
        centres = np.array([points[labels == label].mean(axis=0) for label in np.unique(labels)])
    return np.asarray(labels, np.int64)
