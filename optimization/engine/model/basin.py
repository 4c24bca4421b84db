"""Holds a whole case as plain arrays: its places, the rivers and links between them, and all who use the water."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Self

import numpy as np

from optimization.engine.case.places import FOOT, LAKE
from optimization.engine.model.network_parts import Junction, Link
from optimization.engine.model.parts import Goal, Objective, Plant, Reservoir, SideInflow, WaterUser
from optimization.engine.model.pooled_basin import PooledBasin, PooledLink
from optimization.engine.model.problem import OverSteps, Problem
from optimization.engine.model.reach import reach_matrix
from timeseries.arrays import Bools, Floats


def lake_of(dam: int) -> int:
    """Gives the place that is the lake of the reservoir with this number."""
    return 2 * dam


def foot_of(dam: int) -> int:
    """Gives the place that is the foot of the dam with this number."""
    return 2 * dam + 1


@dataclass(frozen=True)
class Basin(OverSteps):
    """A whole river system.

    Its *places* are numbered: each reservoir's lake and the foot of its dam, upstream first, and then the junctions.
    A link may also end at a user, so the users follow them, and places and users together are the *nodes*.
    """

    volume_unit: str
    level_unit: str
    linear_allocation: bool
    dams: tuple[Reservoir, ...]
    rivers: tuple[int | None, ...]  # by place: where what is left goes, or for a lake its spill
    homes: tuple[int, ...]  # by node: the nearest reservoir, under which results list it
    junctions: tuple[Junction, ...] = ()
    inflows: tuple[SideInflow, ...] = ()  # those into a lake are already counted in its reservoir's inflow
    users: tuple[WaterUser, ...] = ()
    links: tuple[Link, ...] = ()  # and then the supplies
    plants: tuple[Plant, ...] = ()
    hydropower: Goal | None = None
    energy_price: Floats | None = None
    currency: str | None = None
    shortage_threshold: float | None = None
    inflows_are_rates: bool = True  # otherwise the case gives them all as a volume for each step, however long
    filled: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, pooled: PooledBasin | Problem) -> Self:
        """Gives the network that a pooled basin, or one reservoir, stands for."""
        if isinstance(pooled, Problem):
            pooled = PooledBasin.of(pooled)
        sites, first = list(enumerate(pooled.sites)), pooled.sites[0]
        rivers = tuple(None if lower is None else lake_of(lower) for lower in pooled.to for _ in (LAKE, FOOT))
        return cls(
            pooled.steps,
            first.volume_unit,
            first.level_unit,
            first.linear_allocation,
            tuple(pooled.dams),
            rivers,
            (*(place // 2 for place in range(len(rivers))), *(dam for dam, site in sites for _ in site.users)),
            inflows=tuple(
                replace(each, into=into)
                for dam, site in sites
                for into, own in ((lake_of(dam), site.feeders), (foot_of(dam), site.side_inflows))
                for each in own
            ),
            users=tuple(
                replace(user, source=foot_of(dam), return_to=rivers[foot_of(dam)])
                for dam, site in sites
                for user in site.users
            ),
            links=tuple(Link(e.name, foot_of(e.source), lake_of(e.to), e.max_flow, e.loss) for e in pooled.links),
            plants=pooled.plants,
            hydropower=pooled.hydropower,
        )

    @cached_property
    def pooled(self) -> PooledBasin:
        """Gives the basin with all the water below each dam in one pool.

        That is the same model only if `is_pooled`. Otherwise it serves to sort the inflows and users by reservoir.
        """
        sites = tuple(
            Problem(
                steps=self.steps,
                volume_unit=self.volume_unit,
                level_unit=self.level_unit,
                linear_allocation=self.linear_allocation,
                reservoir=dam,
                side_inflows=tuple(
                    e for e in self.inflows if self.homes[e.into] == number and not self.is_lake(e.into)
                ),
                feeders=tuple(each for each in self.inflows if each.into == lake_of(number)),
                users=tuple(user for node, user in self.user_nodes if self.homes[node] == number),
                plants=(),
                hydropower=None,
            )
            for number, dam in enumerate(self.dams)
        )
        links = tuple(
            PooledLink(link.name, self.homes[link.source], link.to // 2, link.max_flow, link.loss)
            for link in self.links
            if link.source is not None and self.is_lake(link.to) and self.homes[link.source] < link.to // 2
        )
        return PooledBasin(
            self.steps, sites, tuple(map(self._next_dam, range(len(sites)))), links, self.plants, self.hydropower
        )

    def _next_dam(self, dam: int) -> int | None:
        place = self.rivers[foot_of(dam)]
        while place is not None and not self.is_lake(place):
            place = self.rivers[place]
        return None if place is None or place // 2 < dam else place // 2

    @cached_property
    def beyond_pooled_water(self) -> str:
        """Gives a few words for the first thing that keeps the water below each dam from being one pool, or none."""
        return next(self._beyond_pooled_water(), "")

    @cached_property
    def beyond_pooled(self) -> str:
        """Gives a few words for the first thing in it that format 1 cannot describe, or an empty string."""
        found = [f'the plant "{plant.name}"' for plant in self.plants if not plant.is_plain]
        found += [f'the drought stages of "{dam.name}"' for dam in self.dams if dam.stages is not None]
        return self.beyond_pooled_water or next(iter(found), "")

    @property
    def is_pooled(self) -> bool:
        """Says whether `pooled` is the same model."""
        return not self.beyond_pooled

    def _beyond_pooled_water(self) -> Iterator[str]:
        yield from (f'the junction "{each.name}"' for each in self.junctions)
        for link in self.links:
            joins_dams = link.source is not None and not self.is_lake(link.source) and self.is_lake(link.to)
            if not (joins_dams and link.is_plain and (link.source or 0) < link.to):
                yield f'the {link.table} "{link.name}"'
        for user in self.users:
            is_below = user.source is not None and not self.is_lake(user.source)
            is_plain = user.priority is None and user.shortage_cost is None
            if not (is_below and is_plain and (not user.returns or user.return_to == self.rivers[user.source or 0])):
                yield f'the user "{user.name}"'
        for dam, lower in zip(self.dams, self.rivers[::2], strict=False):
            goals = (dam.flood_curve, dam.reserve_curve, dam.release_change)
            if any(goals) or dam.forced_scale is not None or not (lower is None or self.is_lake(lower)):
                yield f'the reservoir "{dam.name}"'

    @property
    def remembers(self) -> list[str]:
        """Gives a few words for each thing, beside the storages, that one step hands on to the next."""
        return [
            *(f'the delay of "{link.name}"' for link in self.links if link.delay),
            *(f'the licence of "{link.name}"' for link in self.links if link.yearly_limit is not None),
            *(f'the release_change of "{dam.name}"' for dam in self.dams if dam.release_change),
        ]

    @property
    def has_several_dams(self) -> bool:
        """Says whether it has more than one reservoir."""
        return len(self.dams) > 1

    @property
    def places(self) -> int:
        """Gives the number of its places."""
        return len(self.rivers)

    def is_lake(self, node: int) -> bool:
        """Says whether the node is a reservoir's stored water."""
        return node < 2 * len(self.dams) and node % 2 == 0

    @property
    def junction_places(self) -> list[tuple[int, Junction]]:
        """Gives each junction with the number of its place."""
        return list(enumerate(self.junctions, 2 * len(self.dams)))

    @property
    def user_nodes(self) -> list[tuple[int, WaterUser]]:
        """Gives each user with the number of its node."""
        return list(enumerate(self.users, self.places))

    @cached_property
    def names(self) -> list[str]:
        """Gives the name of each node, such as `Mead.lake`."""
        own = [each.name for each in self.junctions] + [user.name for user in self.users]
        return [dam.name + part for dam in self.dams for part in (LAKE, FOOT)] + own

    @cached_property
    def downstream_order(self) -> list[int]:
        """Gives the places so that each comes after all whose rivers reach it."""
        order = TopologicalSorter[int](dict.fromkeys(range(self.places), ()))
        for upper, lower in self._river_ways():
            order.add(lower, upper)
        return list(order.static_order())

    def _river_ways(self) -> list[tuple[int, int]]:
        releases = [(lake_of(dam), foot_of(dam)) for dam in range(len(self.dams))]
        return releases + [(upper, lower) for upper, lower in enumerate(self.rivers) if lower is not None]

    def ways(self, *, at_once: bool = False) -> list[tuple[int, int]]:
        """Gives every pair of nodes between which water can pass directly, or only those it can pass within a step."""
        links = [
            link for link in self.links if not (at_once and link.delay and not link.delay.shares(self.steps)[0].any())
        ]
        return [
            *self._river_ways(),
            *((link.source, link.to) for link in links if link.source is not None),
            *((user.source, node) for node, user in self.user_nodes if user.source is not None),
            *((node, user.return_to) for node, user in self.user_nodes if user.returns and user.return_to is not None),
        ]

    @cached_property
    def reaches(self) -> Bools:
        """Gives a matrix that says whether water can come from the row's node to the column's, by any way."""
        return reach_matrix(len(self.homes), self.ways())

    @cached_property
    def natural_inflows(self) -> dict[int, Floats]:
        """Gives the whole natural inflow of each place that has one, by the place's number."""
        flows = {lake_of(number): dam.inflow for number, dam in enumerate(self.dams)}
        for inflow in self.inflows:
            if not self.is_lake(inflow.into):
                flows[inflow.into] = flows.get(inflow.into, 0.0) + inflow.flow
        return flows

    @property
    def total_flow(self) -> Floats:
        """Gives the sum of all natural inflows in each step."""
        return self.pooled.total_flow

    @cached_property
    def slack(self) -> float:
        """Gives a volume so small that, anywhere in the basin, it is only rounding error."""
        flows = [*self.natural_inflows.values(), *(user.target for user in self.users)]
        return max(dam.slack for dam in self.dams) + 1e-15 * max(float(np.abs(flow).max()) for flow in flows)

    @property
    def noticeable(self) -> float:
        """Gives the least volume that deserves a warning. A solver's tolerance lies below it."""
        return 1e5 * self.slack

    @property
    def objectives(self) -> list[Objective]:
        of_dams = (each for site in self.pooled.sites for each in site.objectives)
        of_junctions = (goal for junction in self.junctions for goal in junction.goals)
        of_energy = (*(plant.energy_target for plant in self.plants), self.hydropower)
        return [*of_dams, *of_junctions, *filter(None, of_energy)]

    @property
    def has_objectives(self) -> bool:
        """Says whether anything gives an operation a cost: a user, a goal, a price or a benefit of release."""
        prices = [dam.benefit for dam in self.dams] + [link.cost for link in self.links] + [self.energy_price]
        return bool(self.objectives) or any(each is not None for each in (*prices, *(e.price for e in self.plants)))

    @property
    def has_a_rule(self) -> bool:
        """Says whether an operating rule was entered for at least one reservoir."""
        return any(dam.rule for dam in self.dams)

    def starting_from(self, storages: Sequence[float] | Floats) -> Self:
        """Gives the same basin with these initial storages, and with no condition on the final storages."""
        starts = zip(self.dams, storages, strict=True)
        return replace(
            self, dams=tuple(replace(dam, initial_storage=float(s), final_storage="free") for dam, s in starts)
        )
