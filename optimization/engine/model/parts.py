"""Holds a model's reservoirs, users, inflows, plants and goals: a value for each step, in the case's own units."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from timeseries.arrays import Floats

# Stands for "no limit". It is finite, because the kernels are compiled on the promise that they meet no infinity.
UNLIMITED = 1e300


@dataclass(frozen=True)
class Objective:
    """A target whose miss costs `weight * (deviation / scale)^2` in each step."""

    name: str
    target: Floats
    weight: Floats
    scale: float
    _: KW_ONLY
    is_proportional: bool = False  # then the step's own target takes the place of one of the two scales
    priority: int | None = None

    @property
    def price(self) -> Floats:
        """Gives, for each step, the factor that turns a squared deviation into a cost."""
        if self.is_proportional:
            wanted = self.target > 1e-12 * self.scale
            return np.asarray(np.divide(self.weight, self.target * self.scale, out=0 * self.weight, where=wanted))
        return self.weight / self.scale**2


@dataclass(frozen=True)
class Goal(Objective):
    """A target for a level, an outflow or the energy, which an operation may miss at a cost."""


@dataclass(frozen=True)
class WaterUser(Objective):
    """A town, a farm or another user of water. Its target is its demand."""

    group: str | None = None
    returns: float = 0.0  # the share of its delivery that goes back to the river
    source: int | None = None  # the place at which it takes water
    return_to: int | None = None
    shortage_cost: Floats | None = None
    intake_storage: float | None = None  # it takes nothing at its lake in a step that starts below this
    intake_level: float | None = None  # as it was written, for a scenario that changes the curve


class NotByStep:
    """A mark for a part of the model whose arrays are not time series, so that choosing other steps leaves it whole."""


@dataclass(frozen=True)
class Curve(NotByStep):
    """A reservoir's level, area and outlet capacity at each of several storages.

    What the case does not give is zero.
    """

    storage: tuple[float, ...]
    level: tuple[float, ...]
    area: tuple[float, ...]
    outlet: tuple[float, ...]
    forced: tuple[float, ...] = ()  # what must be let out, where the case gives it


@dataclass(frozen=True)
class RuleCurves(NotByStep):
    """An operating rule. Its curves are storages on the first day of each month."""

    guide: Floats
    triggers: Floats  # by drought stage and month, the mildest first
    cuts: Floats  # by stage and user: the share of its demand that is withheld


@dataclass(frozen=True)
class DroughtStage:
    """A drought stage on the steps of a run. It applies in a step that starts with a storage under `below`."""

    below: Floats
    cuts: tuple[tuple[str, Floats], ...]  # each user's name, and the share of its demand that is withheld


@dataclass(frozen=True)
class Reservoir:
    """A reservoir with its inflow, limits and goals.

    In each step, `floor` is the storage below which nothing is released, and `ceiling` is the highest storage allowed.
    """

    name: str
    capacity: float
    dead_storage: float
    initial_storage: float | None  # None joins the end to the start
    final_storage: float | Literal["initial", "free"]
    spillway: bool
    has_levels: bool
    curve: Curve
    grid: tuple[float, ...] | None
    inflow: Floats
    evaporation: Floats  # volume lost per unit of area
    min_release: Floats
    max_release: Floats
    outlet_scale: Floats | None  # turns the curve's outlet values into volume a step
    floor: Floats
    ceiling: Floats
    benefit: Floats | None
    min_level: Goal | None
    max_level: Goal | None
    max_outflow: Goal | None
    rule: RuleCurves | None = None
    # As they were written, for a scenario that changes the capacity.
    max_storage: Floats | None = None
    shares_of_capacity: tuple[str, ...] = ()  # any of "initial_storage", "final_storage" and "guide"
    stages: tuple[DroughtStage, ...] | None = None  # where `rule` cannot hold them, and so has only their means
    forced_scale: Floats | None = None  # turns the curve's forced releases into volume a step
    flood_curve: Goal | None = None
    reserve_curve: Goal | None = None
    release_change: Goal | None = None
    storage_value: Floats | None = None
    last_outflow: float | None = None  # a day, in the step before the first, where a run goes on from another

    @property
    def goals(self) -> list[Goal]:
        """Gives the goals that this reservoir has."""
        return [part for part in vars(self).values() if isinstance(part, Goal)]

    @property
    def slack(self) -> float:
        """Gives a volume so small that it is only rounding error."""
        return 1e-12 * self.capacity + 1e-15 * float(np.abs(self.inflow).max())

    @property
    def noticeable(self) -> float:
        """Gives the least volume that deserves a warning. A solver's tolerance lies below it."""
        return 1e5 * self.slack

    @property
    def live_storage(self) -> float:
        """Gives the volume between the dead storage and the capacity."""
        return self.capacity - self.dead_storage

    def area_at(self, storage: Floats | float) -> Floats:
        """Gives the surface area at a storage, by linear interpolation on the curve."""
        return np.asarray(np.interp(storage, self.curve.storage, self.curve.area))

    def level_at(self, storage: Floats | float) -> Floats:
        """Gives the water level at a storage, by linear interpolation on the curve."""
        return np.asarray(np.interp(storage, self.curve.storage, self.curve.level))

    def most_release(self, before: Floats) -> Floats:
        """Gives what the outlets can pass in each step, from the storages at which the steps start."""
        if self.outlet_scale is None:
            return self.max_release
        return np.minimum(
            self.max_release, self.outlet_scale * np.interp(before, self.curve.storage, self.curve.outlet)
        )

    def least_release(self, before: Floats) -> Floats:
        """Gives what the outlets must pass in each step, from the storages at which the steps start."""
        if self.forced_scale is None:
            return self.min_release
        return np.maximum(
            self.min_release, self.forced_scale * np.interp(before, self.curve.storage, self.curve.forced)
        )

    def kept_at(self, storage: Floats | float) -> Floats:
        """Gives, for each step, the water needed to end at this storage: itself and its half of the evaporation."""
        return storage + self.evaporation / 2 * self.area_at(storage)


@dataclass(frozen=True)
class SideInflow:
    """A named natural flow, which joins the place `into`."""

    name: str
    flow: Floats
    into: int = 1


@dataclass(frozen=True)
class TailwaterCurve(NotByStep):
    """The river's level below a dam at each of several outflows."""

    flow: tuple[float, ...]
    level: tuple[float, ...]


@dataclass(frozen=True)
class Plant:
    """A hydropower plant, whose flow is the sum of the flows named in `add` less those named in `subtract`."""

    name: str
    max_flow: Floats
    # These three are arrays only where the case gives them as quantities.
    efficiency: float | Floats  # MWh for one unit of volume falling one unit of level
    head: float | Floats | None
    tailwater: float | Floats | None
    min_level: float | None
    add: tuple[str, ...]
    subtract: tuple[str, ...]
    dam: str  # the reservoir whose level it follows
    tailwater_curve: TailwaterCurve | None = None  # its levels are added to `tailwater`
    outflow_scale: Floats | None = None  # turns that curve's flows into volume a step
    max_energy: Floats | None = None
    price: Floats | None = None  # its own, or else the common one
    energy_target: Goal | None = None

    @property
    def is_plain(self) -> bool:
        """Says whether format 1 could describe it."""
        numbers = (self.efficiency, self.head, self.tailwater, self.outflow_scale, self.max_energy, self.price)
        return self.energy_target is None and not any(isinstance(each, np.ndarray) for each in numbers)

    @property
    def turbine_flow(self) -> Floats:
        """Gives the most that its turbines pass in each step, which is nothing while the price is negative."""
        return self.max_flow if self.price is None else np.where(self.price < 0, 0.0, self.max_flow)

    @property
    def follows_the_level(self) -> bool:
        """Says whether its energy depends on the reservoir's level."""
        return self.tailwater is not None or self.min_level is not None

    @property
    def lowest_working_level(self) -> float:
        """Gives the mean reservoir level below which it makes no power, less a margin for rounding."""
        # An operation may hold the level at exactly the minimum, and rounding must not switch the plant off.
        return -UNLIMITED if self.min_level is None else self.min_level - 1e-11 * max(abs(self.min_level), 1)

    @property
    def terms(self) -> list[tuple[int, str]]:
        """Gives the sign and the name of each flow that is part of the plant's flow."""
        return [(1, name) for name in self.add] + [(-1, name) for name in self.subtract]
