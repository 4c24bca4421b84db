"""Defines the forms that a network's policy takes. Each is a set of plain arrays, and is saved field by field."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from optimization.engine.hydrology.wetness import Wetness
from optimization.engine.kernels.multireservoir.network_step import LINKS, follow_offsets
from optimization.engine.kernels.multireservoir.packed_network import Trajectory, new_trajectory, pack_network
from optimization.engine.kernels.multireservoir.q_agents import AgentView, follow_releases
from optimization.engine.kernels.multireservoir.water_values import (
    TOTAL_LEVELS,
    WaterValueTables,
    follow_parts,
    follow_values,
)
from optimization.engine.methods.aggregation.lumping import Lumper
from optimization.engine.methods.aggregation.network_policy_tables import network_policy_tables
from optimization.engine.methods.aggregation.resolution import resolving
from optimization.engine.methods.aggregation.training_data import class_places
from optimization.engine.model.basin import Basin
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.simulation.feasible_storages import feasible_plan
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.pooled_flows import pooled_operation
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS

_NODE_STEPS_AT_ONCE = 20_000


@dataclass(frozen=True)
class NetworkRule(DecisionRule):
    """A rule for several reservoirs, which decides their releases and the flows in their links together."""

    has_water_values: ClassVar[bool] = False

    @abstractmethod
    def decide(self, basin: PooledBasin, trajectory: Trajectory) -> None:
        """Fills the trajectory with its decisions, from its `starts`. The basin has a step for each of its rows."""

    @abstractmethod
    def table_shapes(self, basin: PooledBasin) -> Shapes:
        """Gives its arrays, each with the shape that it must have for this basin. The kernels check no index."""

    def shapes_for(self, basin: Basin) -> Shapes:
        return self.table_shapes(basin.pooled)

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        if not self.has_water_values:
            return super().water_values(step, history)
        return [float(value) for value in self.trajectory(step.pooled, history.pooled).water_values[0]]

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        return network_policy_tables(self, basin.pooled)

    def classes_of(self, basin: PooledBasin) -> Floats:
        """Gives each step's wetness class, which depends only on the flows of that step and of earlier ones."""
        return np.zeros(len(basin.steps))

    def trajectory(self, basin: PooledBasin, history: PooledBasin | None = None) -> Trajectory:
        """Gives its decisions from the initial storages on. `history` is the basin with its earlier steps too."""
        count, at_once = len(basin.steps), _NODE_STEPS_AT_ONCE // len(basin.sites)
        rows, classes = np.arange(count) % at_once, self.classes_of(history or basin)[-count:]
        trajectory = new_trajectory(
            rows, basin.steps.seasons, classes, basin.inflows, basin.side_flows, len(basin.links)
        )
        trajectory.starts[0] = [dam.initial_storage for dam in basin.dams]
        for first in range(0, count, at_once):
            self.decide(
                basin.cut(first, first + at_once),
                Trajectory._make(each[first : first + at_once] for each in trajectory),
            )
        return trajectory

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        trajectory = self.trajectory(basin.pooled, history.pooled if history else None)
        storages = np.vstack([trajectory.starts[0], trajectory.ends]).T
        aim = StoragePlan(storages, diverted=trajectory.diverted.T, offered=trajectory.offered.T)
        return pooled_operation(basin.pooled, feasible_plan(basin.pooled, aim))


def totals_of(basin: PooledBasin, members: Floats) -> Floats:
    """Gives the weights that turn the sites' stored water into the share to which each site's two totals are full."""
    live_storages = members @ np.array([dam.live_storage for dam in basin.dams])
    return np.ascontiguousarray(members / np.where(live_storages > 0, live_storages, 1)[..., None])


@dataclass(frozen=True)
class WaterValueRule(NetworkRule):
    """The rule of the default forms: each step's water goes where its marginal value is highest.

    Each reservoir has its own table of water values.
    """

    saved_as = "values"
    has_water_values = True
    values: Floats
    members: Floats  # by site, total and site: 1 or 0
    breach_price: Floats  # one number
    wetness: Wetness

    def classes_of(self, basin: PooledBasin) -> Floats:
        index = self.wetness.of_rates(basin.total_flow / basin.steps.lengths, basin.steps.seasons)
        return class_places(index, self.values.shape[2])

    def decide(self, basin: PooledBasin, trajectory: Trajectory) -> None:
        net = pack_network([basin], float(self.breach_price), self.values.shape[5])
        net = resolving(net, basin, trajectory.inflows, trajectory.side_flows)
        follow_values(net, WaterValueTables(self.values, totals_of(basin, self.members)), trajectory)

    def table_shapes(self, basin: PooledBasin) -> Shapes:
        seasons, sites, (*_, classes, _, _, cells) = SEASONS[basin.steps.name], len(basin.sites), self.values.shape
        return [
            (self.values, (seasons, sites, classes, TOTAL_LEVELS, TOTAL_LEVELS, max(cells, 2))),
            (self.members, (sites, 2, sites)),
            (self.breach_price, ()),
            *self.wetness.shapes(seasons),
        ]


def groups_of(members: Floats, site: int) -> list[Ints]:
    """Gives the sites in each node of a site's small basin: the total above, itself and the total below, if any."""
    above, below = map(np.flatnonzero, members[site])
    return [group for group in (above, np.array([site]), below) if len(group)]


def part_totals(part: PooledBasin, own: int) -> Floats:
    """Gives `totals_of` for a small basin, in which a node's two totals are the other two nodes.

    For the site itself, `own`, the node above is the first total and the node below is the second, as in its own table.
    """
    members = np.zeros((len(part.sites), 2, len(part.sites)))
    for node in range(len(part.sites)):
        for place, other in enumerate(each for each in range(len(part.sites)) if each != node):
            members[node, int(other > own) if node == own else place, other] = 1
    return totals_of(part, members)


@dataclass(frozen=True)
class PartsRule(NetworkRule):
    """The rule of the published AD-DP and MAM-DP: each reservoir acts on the solution of its own small basin."""

    saved_as = "parts"
    is_published = True
    has_water_values = True
    values: Floats  # of the nodes of all small basins
    members: Floats
    breach_price: Floats
    shares: Floats  # this and the next two are a `Lumper`'s
    flows: Floats
    at_best: Floats

    def decide(self, basin: PooledBasin, trajectory: Trajectory) -> None:
        lumper, sites = Lumper(basin, self.shares, self.flows, at_best=bool(self.at_best)), len(basin.sites)
        parts, spans, nodes, first = [], [], self.values.shape[1], 0
        totals, members = np.zeros((nodes, 2, nodes)), np.zeros((nodes, sites))
        for site in range(sites):
            groups, own = groups_of(self.members, site), int(self.members[site, 0].any())
            parts.append(lumper.part(groups, site))
            spans.append((first, first + own, last := first + len(groups)))
            totals[first:last, :, first:last] = part_totals(parts[-1], own)
            for node, group in enumerate(groups, first):
                members[node, group] = 1
            first = last
        price, tables = float(self.breach_price), WaterValueTables(self.values, totals)
        whole, forest = (
            pack_network([basin], price, shares=self.shares),
            pack_network(parts, price, self.values.shape[5]),
        )
        forest = resolving(forest, basin, trajectory.inflows, trajectory.side_flows)
        follow_parts(whole, forest, tables, np.array(spans), members, trajectory)

    def table_shapes(self, basin: PooledBasin) -> Shapes:
        sites, cells = len(basin.sites), self.values.shape[-1]
        nodes = sites + int(self.members.any(axis=-1).sum())
        return [
            (self.values, (SEASONS[basin.steps.name], nodes, 1, TOTAL_LEVELS, TOTAL_LEVELS, max(cells, 2))),
            (self.members, (sites, 2, sites)),
            *((self.shares, (len(basin.links),)), (self.flows, (sites,)), (self.breach_price, ()), (self.at_best, ())),
        ]


def agent_view_of(basin: PooledBasin, levels: int, total_levels: int) -> AgentView:
    """Gives each agent's view: its own storage in `levels`, and that below it and that elsewhere in `total_levels`."""
    live_storages = np.array([dam.live_storage for dam in basin.dams])
    below = basin.drains_to @ live_storages
    seen = np.column_stack([live_storages, below, live_storages.sum() - live_storages - below])
    scales = np.divide(
        [levels - 1, total_levels - 1, total_levels - 1],
        seen,
        np.zeros(seen.shape),
        where=seen > 1e-9 * live_storages.sum(),
    )
    firsts = np.append(0, np.cumsum(basin.drains_to.sum(axis=1)))
    return AgentView(firsts, np.nonzero(basin.drains_to)[1].copy(), scales, levels, total_levels)


def outlet_count(basin: PooledBasin) -> int:
    """Gives the largest number of outlets at any site, counting its users, its river and each of its links."""
    return LINKS + max(len(basin.links_from(site)) for site in range(len(basin.sites)))


@dataclass(frozen=True)
class ReleaseRule(NetworkRule):
    """The rule of the published AD-RL: a table of each reservoir's releases, by season and storage levels."""

    saved_as = "releases"
    is_published = True
    releases: Floats  # by season, site, its level, the level of those below, that of the others, and outlet

    def decide(self, basin: PooledBasin, trajectory: Trajectory) -> None:
        view = agent_view_of(basin, *self.releases.shape[2:4])
        follow_releases(pack_network([basin], 0.0), view, self.releases.reshape(-1, self.releases.shape[5]), trajectory)

    def table_shapes(self, basin: PooledBasin) -> Shapes:
        _, _, levels, totals, _, _ = self.releases.shape
        sizes = (
            SEASONS[basin.steps.name],
            len(basin.sites),
            max(levels, 1),
            *[max(totals, 1)] * 2,
            outlet_count(basin),
        )
        return [(self.releases, sizes)]


@dataclass(frozen=True)
class OffsetRule(NetworkRule):
    """The rule of FP: each reservoir releases its water above dead storage plus the season's offset."""

    saved_as = "offsets"
    offsets: Floats  # by season and site
    shares: Floats  # by link

    def decide(self, basin: PooledBasin, trajectory: Trajectory) -> None:
        follow_offsets(pack_network([basin], 0.0, shares=self.shares), self.offsets, trajectory)

    def table_shapes(self, basin: PooledBasin) -> Shapes:
        return [(self.offsets, (SEASONS[basin.steps.name], len(basin.sites))), (self.shares, (len(basin.links),))]
