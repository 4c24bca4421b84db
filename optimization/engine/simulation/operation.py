"""Defines what a method decides."""

from dataclasses import KW_ONLY, dataclass

from timeseries.arrays import Floats


@dataclass(frozen=True)
class BindingLimit:
    """A hard limit that held an operation back, and what one more unit of room in it would have saved."""

    name: str  # of its object
    limit: str  # its key in a case file
    steps: int  # in how many it was binding
    saving: float  # for one unit more in every step, or for a licence in every year


@dataclass(frozen=True)
class ShadowPrices:
    """What water and limits are worth at the margin, as the solver that chose an operation saw them."""

    water_values: Floats  # by place and step: the cost that one more unit there would save
    limits: tuple[BindingLimit, ...]


@dataclass(frozen=True)
class Operation:
    """Every flow that is a decision, and the storages that follow. This is what the simulator checks and prices."""

    storages: Floats  # by reservoir: at the start, and then at the end of each step
    release: Floats  # by reservoir and step, like the spill
    spill: Floats
    taken: Floats  # by user and step: what it takes at its own source
    entering: Floats  # by link or supply, and step
    _: KW_ONLY
    converged: bool = True
    is_on_grid: bool = False  # a published form has rounded its storages down, and let the rest go
    optimality: str | None = None  # what a solver can prove of it
    bound: float | None = None  # a cost below which no operation can come
    prices: ShadowPrices | None = None
    remarks: tuple[str, ...] = ()  # what a reader must know about how it was chosen


@dataclass(frozen=True)
class StoragePlan:
    """The decisions of a method whose state is the storage. The flows follow from them, by the nested allocation.

    In a pooled basin it may also divide each release. Where that asks for more than there is, it gets what there is.
    """

    storages: Floats  # at the start, and then at the end of each step; with several reservoirs, a row for each
    converged: bool = True
    diverted: Floats | None = None  # by link and step
    offered: Floats | None = None  # by site and step: the most that its users get, while the rest goes on down
    delivered: tuple[Floats, ...] | None = None  # for each site, by step and user, in place of the nested allocation
    is_on_grid: bool = False
