"""Defines what a method hands to the simulator."""

from dataclasses import dataclass

from timeseries.arrays import Floats


@dataclass(frozen=True)
class Operation:
    """A method's decisions: the storages and, where the method chooses it, the division of each release.

    Where it asks for more water than a release holds, the simulator gives what there is.
    """

    storages: Floats  # at the start, and then at the end of each step; in a network, a row for each site
    converged: bool = True
    diverted: Floats | None = None  # by link and step
    offered: Floats | None = None  # by site and step: the most that its users get, while the rest goes on down
    delivered: tuple[Floats, ...] | None = None  # for each site, by step and user, in place of the nested allocation
    optimality: str | None = None  # what a solver can prove of it
