"""Holds a basin in which all the water below each dam is one pool: a problem for each reservoir, and their links."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from optimization.engine.model.parts import Goal, Objective, Plant, Reservoir, WaterUser
from optimization.engine.model.problem import OverSteps, Problem
from timeseries.arrays import Bools, Floats


@dataclass(frozen=True)
class PooledLink:
    """A canal or a tunnel from the site numbered `source` to the site numbered `to`."""

    name: str
    source: int
    to: int
    max_flow: Floats
    loss: float


@dataclass(frozen=True)
class PooledBasin(OverSteps):
    """A river system as format 1 describes it, with one site for each reservoir.

    The sites are listed upstream first, and are referred to by their positions. The links are in the order of their
    sources. The plants belong to the basin, and not to a site.
    """

    sites: tuple[Problem, ...]
    to: tuple[int | None, ...]
    links: tuple[PooledLink, ...] = ()
    plants: tuple[Plant, ...] = ()
    hydropower: Goal | None = None

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Gives the basin that consists of this one reservoir. It is the inverse of `alone`."""
        site = replace(problem, plants=(), hydropower=None)
        return cls(problem.steps, (site,), (None,), (), problem.plants, problem.hydropower)

    @property
    def alone(self) -> Problem:
        """Gives its only site together with the plants and the energy target, for the methods of one reservoir."""
        (site,) = self.sites
        return replace(site, plants=self.plants, hydropower=self.hydropower)

    @property
    def has_several_dams(self) -> bool:
        """Says whether it has more than one reservoir."""
        return len(self.sites) > 1

    @property
    def volume_unit(self) -> str:
        """Gives the unit of all its storages and flows."""
        return self.sites[0].volume_unit

    @property
    def dams(self) -> list[Reservoir]:
        """Gives the reservoir of each site, upstream first."""
        return [site.reservoir for site in self.sites]

    @property
    def users(self) -> list[WaterUser]:
        """Gives the water users of all sites, in the order of the sites."""
        return [user for site in self.sites for user in site.users]

    @property
    def objectives(self) -> list[Objective]:
        return [*(each for site in self.sites for each in site.objectives), *filter(None, [self.hydropower])]

    @property
    def inflows(self) -> Floats:
        """Gives each reservoir's inflow by step and site, without the water that comes from other reservoirs."""
        return self.side_by_side([dam.inflow for dam in self.dams])

    @property
    def side_flows(self) -> Floats:
        """Gives the natural flow that joins below each dam, by step and site."""
        return self.side_by_side([site.side_flow for site in self.sites])

    @property
    def total_flow(self) -> Floats:
        """Gives the sum of all inflows and side flows in each step."""
        return np.asarray((self.inflows + self.side_flows).sum(axis=1))

    def links_from(self, site: int) -> list[int]:
        """Gives the positions in `links` of the links that take water from this site."""
        return [number for number, link in enumerate(self.links) if link.source == site]

    def receivers(self, site: int) -> list[int]:
        """Gives the sites that get water directly from this site, through its links or its river."""
        river = self.to[site]
        return [self.links[number].to for number in self.links_from(site)] + ([] if river is None else [river])

    @cached_property
    def drains_to(self) -> Bools:
        """Gives a matrix that says whether water can come from the row's site to the column's, by any way."""
        drains_to = np.zeros((len(self.sites), len(self.sites)), np.bool_)
        for site in reversed(range(len(self.sites))):
            for lower in self.receivers(site):
                drains_to[site] |= drains_to[lower]
                drains_to[site, lower] = True
        return drains_to

    def starting_from(self, storages: Sequence[float] | Floats) -> Self:
        """Gives the same basin with these initial storages, and with no condition on the final storages."""
        starts = zip(self.sites, storages, strict=True)
        return replace(self, sites=tuple(site.between(float(start), "free") for site, start in starts))
