"""The forms that a network's policy takes. Each is a set of plain arrays, and is saved field by field."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from optimization.engine.basin import Basin
from optimization.engine.kernels.agents import Outlook, follow_releases
from optimization.engine.kernels.flowing import LINKS, follow_offsets
from optimization.engine.kernels.net import Course, new_course, pack_net
from optimization.engine.kernels.valuing import TOTAL_LEVELS, Tables, follow_parts, follow_values
from optimization.engine.networks.lumping import Lumper
from optimization.engine.networks.realising import realise
from optimization.engine.networks.schooling import class_places
from optimization.engine.operation import Operation
from optimization.engine.policies.wetness import Wetness
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS

_NODE_STEPS_AT_ONCE = 20_000
Shapes = list[tuple[Any, tuple[int, ...]]]


@dataclass(frozen=True)
class BasinRule(ABC):
    has_water_values: ClassVar[bool] = False

    @abstractmethod
    def decide(self, basin: Basin, course: Course) -> None:
        """Fill the course in, from its starts. The basin has a step for each of its rows."""

    @abstractmethod
    def shapes(self, basin: Basin) -> Shapes:
        """Its arrays, each with the shape that it must have for this basin. The kernels check no index."""

    def classes_of(self, basin: Basin) -> Floats:
        """Each step's wetness class. It sees that step's flows and earlier ones, and no more."""
        return np.zeros(len(basin.steps))

    def course(self, basin: Basin, history: Basin | None = None) -> Course:
        """From the initial storages on. `history` is the basin with the steps before it too."""
        count, at_once = len(basin.steps), _NODE_STEPS_AT_ONCE // len(basin.sites)
        rows, classes = np.arange(count) % at_once, self.classes_of(history or basin)[-count:]
        course = new_course(rows, basin.steps.seasons, classes, basin.inflows, basin.side_flows, len(basin.links))
        course.starts[0] = [dam.initial_storage for dam in basin.dams]
        for first in range(0, count, at_once):
            self.decide(
                basin.cut(first, first + at_once), Course._make(each[first : first + at_once] for each in course)
            )
        return course

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        course = self.course(basin, history)
        storages = np.vstack([course.starts[0], course.ends]).T
        return realise(basin, Operation(storages, diverted=course.diverted.T, offered=course.offered.T))


def totals_of(basin: Basin, members: Floats) -> Floats:
    """From who belongs to each site's two totals, what turns live storages into those totals' shares."""
    rooms = members @ np.array([dam.room for dam in basin.dams])
    return np.ascontiguousarray(members / np.where(rooms > 0, rooms, 1)[..., None])


@dataclass(frozen=True)
class ValueRule(BasinRule):
    """The default forms: each step's water goes where it is worth most, by every reservoir's own table."""

    has_water_values = True
    values: Floats
    members: Floats  # by site, total and site: 1 or 0
    breach_price: Floats  # one number
    wetness: Wetness

    def classes_of(self, basin: Basin) -> Floats:
        index = self.wetness.of_rates(basin.total_flow / basin.steps.lengths, basin.steps.seasons)
        return class_places(index, self.values.shape[2])

    def decide(self, basin: Basin, course: Course) -> None:
        net = pack_net([basin], float(self.breach_price), self.values.shape[5])
        follow_values(net, Tables(self.values, totals_of(basin, self.members)), course)

    def shapes(self, basin: Basin) -> Shapes:
        seasons, sites, (*_, classes, _, _, cells) = SEASONS[basin.steps.name], len(basin.sites), self.values.shape
        return [
            (self.values, (seasons, sites, classes, TOTAL_LEVELS, TOTAL_LEVELS, max(cells, 2))),
            (self.members, (sites, 2, sites)),
            (self.breach_price, ()),
            *self.wetness.shapes(seasons),
        ]


def groups_of(members: Floats, site: int) -> list[Ints]:
    """The nodes of a site's small basin: the total above it, itself, and the total below, as far as it has them."""
    above, below = map(np.flatnonzero, members[site])
    return [group for group in (above, np.array([site]), below) if len(group)]


def part_totals(part: Basin, own: int) -> Floats:
    """In a small basin, a node's two totals are the other two nodes. The site has them as its own table does."""
    members = np.zeros((len(part.sites), 2, len(part.sites)))
    for node in range(len(part.sites)):
        for place, other in enumerate(each for each in range(len(part.sites)) if each != node):
            members[node, int(other > own) if node == own else place, other] = 1
    return totals_of(part, members)


@dataclass(frozen=True)
class PartsRule(BasinRule):
    """The published AD-DP and MAM-DP: each reservoir acts on the solution of its own small basin."""

    has_water_values = True
    values: Floats  # of the nodes of all small basins
    members: Floats
    breach_price: Floats
    shares: Floats  # this and the next two are a `Lumper`'s
    flows: Floats
    at_best: Floats

    def decide(self, basin: Basin, course: Course) -> None:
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
        price, tables = float(self.breach_price), Tables(self.values, totals)
        whole, forest = pack_net([basin], price, shares=self.shares), pack_net(parts, price, self.values.shape[5])
        follow_parts(whole, forest, tables, np.array(spans), members, course)

    def shapes(self, basin: Basin) -> Shapes:
        sites, cells = len(basin.sites), self.values.shape[-1]
        nodes = sites + int(self.members.any(axis=-1).sum())
        return [
            (self.values, (SEASONS[basin.steps.name], nodes, 1, TOTAL_LEVELS, TOTAL_LEVELS, max(cells, 2))),
            (self.members, (sites, 2, sites)),
            *((self.shares, (len(basin.links),)), (self.flows, (sites,)), (self.breach_price, ()), (self.at_best, ())),
        ]


def outlook_of(basin: Basin, levels: int, total_levels: int) -> Outlook:
    rooms = np.array([dam.room for dam in basin.dams])
    below = basin.reaches @ rooms
    seen = np.column_stack([rooms, below, rooms.sum() - rooms - below])
    scales = np.divide(
        [levels - 1, total_levels - 1, total_levels - 1], seen, np.zeros(seen.shape), where=seen > 1e-9 * rooms.sum()
    )
    firsts = np.append(0, np.cumsum(basin.reaches.sum(axis=1)))
    return Outlook(firsts, np.nonzero(basin.reaches)[1].copy(), scales, levels, total_levels)


def outlet_count(basin: Basin) -> int:
    return LINKS + max(len(basin.links_from(site)) for site in range(len(basin.sites)))


@dataclass(frozen=True)
class ReleaseRule(BasinRule):
    """The published AD-RL."""

    releases: Floats  # by season, site, its level, the level of those below, that of the others, and outlet

    def decide(self, basin: Basin, course: Course) -> None:
        view = outlook_of(basin, *self.releases.shape[2:4])
        follow_releases(pack_net([basin], 0.0), view, self.releases.reshape(-1, self.releases.shape[5]), course)

    def shapes(self, basin: Basin) -> Shapes:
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
class OffsetRule(BasinRule):
    """FP: the release is the live storage and the season's offset."""

    offsets: Floats  # by season and site
    shares: Floats  # by link

    def decide(self, basin: Basin, course: Course) -> None:
        follow_offsets(pack_net([basin], 0.0, shares=self.shares), self.offsets, course)

    def shapes(self, basin: Basin) -> Shapes:
        return [(self.offsets, (SEASONS[basin.steps.name], len(basin.sites))), (self.shares, (len(basin.links),))]


BASIN_RULES: dict[str, type[BasinRule]] = {
    "values": ValueRule,
    "parts": PartsRule,
    "releases": ReleaseRule,
    "offsets": OffsetRule,
}
