"""Holds the parts of a river network that lie between its reservoirs: junctions, links and supplies."""

from dataclasses import dataclass

import numpy as np

from optimization.engine.model.parts import Goal
from timeseries.arrays import Floats
from timeseries.steps import Steps


@dataclass(frozen=True)
class Junction:
    """A place that stores nothing. Its goals are on the flow of the river that leaves it."""

    name: str
    closed: bool = False
    min_flow: Goal | None = None
    flood_flow: Goal | None = None

    @property
    def goals(self) -> list[Goal]:
        """Gives the goals that this junction has."""
        return [*filter(None, (self.min_flow, self.flood_flow))]


@dataclass(frozen=True)
class Delay:
    """A travel time, in days or else in whole steps."""

    length: float
    in_steps: bool = False

    def shares(self, steps: Steps) -> Floats:
        """Gives, by lag and step, the share of what enters in that step which arrives so many steps later.

        What would arrive after the last step has no share.
        """
        count = len(steps)
        edges = self._edges(steps)
        begin, end = edges[:-1] + self.length, edges[1:] + self.length
        longest = int((np.searchsorted(edges, end) - 1 - np.arange(count)).max())
        shares = np.zeros((min(longest, count - 1) + 1, count))
        for lag in range(len(shares)):
            own = slice(count - lag)
            overlap = np.minimum(end[own], edges[lag + 1 :]) - np.maximum(begin[own], edges[lag:-1])
            shares[lag, own] = np.maximum(overlap, 0) / np.diff(edges)[own]
        return shares

    def from_before(self, steps: Steps) -> Floats:
        """Gives the share of each step during which the water that arrives entered before the run."""
        edges = self._edges(steps)
        return np.asarray(np.clip((self.length - edges[:-1]) / np.diff(edges), 0, 1))

    def _edges(self, steps: Steps) -> Floats:
        return np.arange(len(steps) + 1.0) if self.in_steps else np.append(0.0, np.cumsum(steps.lengths))


@dataclass(frozen=True)
class Link:
    """A way for water whose flow is a decision. It leads from the place `source` to the place or user `to`.

    A supply is a link that has no source.
    """

    name: str
    source: int | None
    to: int
    max_flow: Floats
    loss: float = 0.0
    min_flow: Floats | None = None
    cost: Floats | None = None
    yearly_limit: Floats | None = None  # that of a year's first step holds for the year
    pumping: Floats | None = None  # MWh for each unit of volume
    delay: Delay | None = None
    initial_flow: Floats | None = None
    entered: tuple[float, ...] = ()  # in the steps before the first, where a run goes on from another
    intake_storage: float | None = None  # it takes nothing in a step that starts below this
    intake_level: float | None = None  # as it was written, for a scenario that changes the curve
    takes_side_inflows: bool = False  # otherwise, in a pooled basin, it draws on its dam's release alone

    @property
    def table(self) -> str:
        """Gives the name of its table in a case file."""
        return "supply" if self.source is None else "link"

    @property
    def is_plain(self) -> bool:
        """Says whether it has only a capacity and a loss, as in format 1."""
        more = (self.min_flow, self.cost, self.yearly_limit, self.pumping, self.delay, self.intake_storage)
        return all(each is None for each in more) and not self.takes_side_inflows

    def from_before(self, steps: Steps) -> Floats:
        """Gives what arrives in each step of the water that was on its way when the run began."""
        if self.delay is None or self.initial_flow is None:
            return np.zeros(len(steps))
        return (1 - self.loss) * self.initial_flow * self.delay.from_before(steps)

    def arriving(self, entering: Floats, steps: Steps) -> Floats:
        """Gives what it delivers in each step, if these volumes enter it."""
        if self.delay is None:
            return (1 - self.loss) * entering
        arriving = self.from_before(steps)
        for lag, shares in enumerate(self.delay.shares(steps)):
            arriving[lag:] += (1 - self.loss) * (shares * entering)[: len(steps) - lag]
        return arriving

    def licence(self, steps: Steps) -> Floats:
        """Gives, for each step, the volume that may enter in that step's year."""
        assert self.yearly_limit is not None
        return self.yearly_limit[np.searchsorted(steps.years, steps.years)]
