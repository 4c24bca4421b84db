"""A whole case as plain arrays: a problem for each reservoir, and the ways by which water goes from one to another."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimization.engine.model.problem import Goal, Objective, OverSteps, Plant, Problem, Reservoir, WaterUser
from timeseries.arrays import Bools, Floats


@dataclass(frozen=True)
class Link:
    name: str
    source: int
    to: int
    max_flow: Floats
    loss: float


@dataclass(frozen=True)
class Basin(OverSteps):
    """Its sites stand upstream first, and are named by their places. Its links stand in the order of their sources.

    The plants are the basin's, and not a site's.
    """

    sites: tuple[Problem, ...]
    to: tuple[int | None, ...]
    links: tuple[Link, ...] = ()
    plants: tuple[Plant, ...] = ()
    hydropower: Goal | None = None
    filled: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> Self:
        site = replace(problem, plants=(), hydropower=None)
        return cls(problem.steps, (site,), (None,), (), problem.plants, problem.hydropower)

    @property
    def alone(self) -> Problem:
        """For the methods of a single reservoir."""
        (site,) = self.sites
        return replace(site, plants=self.plants, hydropower=self.hydropower)

    @property
    def is_network(self) -> bool:
        return len(self.sites) > 1

    @property
    def volume_unit(self) -> str:
        return self.sites[0].volume_unit

    @property
    def dams(self) -> list[Reservoir]:
        return [site.reservoir for site in self.sites]

    @property
    def users(self) -> list[WaterUser]:
        return [user for site in self.sites for user in site.users]

    @property
    def objectives(self) -> list[Objective]:
        return [*(each for site in self.sites for each in site.objectives), *filter(None, [self.hydropower])]

    @property
    def has_objectives(self) -> bool:
        return bool(self.objectives) or any(dam.benefit is not None for dam in self.dams)

    @property
    def has_a_rule(self) -> bool:
        return any(dam.rule for dam in self.dams)

    @property
    def inflows(self) -> Floats:
        """By step and site, like the side flows. Neither holds what comes from other reservoirs."""
        return self.side_by_side([dam.inflow for dam in self.dams])

    @property
    def side_flows(self) -> Floats:
        return self.side_by_side([site.side_flow for site in self.sites])

    @property
    def total_flow(self) -> Floats:
        return np.asarray((self.inflows + self.side_flows).sum(axis=1))

    def links_from(self, site: int) -> list[int]:
        return [number for number, link in enumerate(self.links) if link.source == site]

    def receivers(self, site: int) -> list[int]:
        river = self.to[site]
        return [self.links[number].to for number in self.links_from(site)] + ([] if river is None else [river])

    @cached_property
    def drains_to(self) -> Bools:
        """Whether water from the row's site can come to the column's."""
        drains_to = np.zeros((len(self.sites), len(self.sites)), np.bool_)
        for site in reversed(range(len(self.sites))):
            for lower in self.receivers(site):
                drains_to[site] |= drains_to[lower]
                drains_to[site, lower] = True
        return drains_to

    def starting_from(self, storages: Sequence[float] | Floats) -> Self:
        """And free to end anywhere."""
        starts = zip(self.sites, storages, strict=True)
        return replace(self, sites=tuple(site.between(float(start), "free") for site, start in starts))
