"""Holds one reservoir and all that it serves as plain arrays: one value for each step, in the case's own units."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, is_dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from timeseries.arrays import Floats
from timeseries.errors import InputError, suggest
from timeseries.steps import Steps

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


@dataclass(frozen=True)
class OverSteps(ABC):
    """A model whose arrays all have one value for each step, so that it can be cut to other steps as a whole."""

    steps: Steps

    @property
    @abstractmethod
    def objectives(self) -> list[Objective]:
        """Gives every user and every goal whose missed target has a cost."""
        ...

    @property
    def weights(self) -> dict[str, float]:
        """Gives each objective's mean weight, by the objective's name."""
        return {
            goal.name: float(goal.weight.mean() if np.ptp(goal.weight) else goal.weight[0]) for goal in self.objectives
        }

    @property
    def span(self) -> tuple[int, int]:
        """Gives the years in which its first step and its last step begin."""
        first, last = self.steps.years[[0, -1]].tolist()
        return first, last

    def side_by_side(self, columns: list[Floats]) -> Floats:
        """Gives the series as the columns of one array, which has a row for each step even with no columns."""
        return np.ascontiguousarray(np.column_stack(columns)) if columns else np.empty((len(self.steps), 0))

    def years(self, first: int, last: int) -> Self:
        """Gives the same model on the steps of those years alone. Goals keep the scale of the whole period.

        Raises InputError if the years lie outside its own.
        """
        years = self.steps.years
        if first < years[0] or last > years[-1]:
            raise InputError(f"the case covers {years[0]} to {years[-1]}, so choose years between those.")
        return self.cut(*np.searchsorted(years, [first, last + 1]).tolist())

    def cut(self, begin: int, end: int) -> Self:
        """Gives the same model on the steps from `begin` up to, but not including, `end`."""
        steps = self.steps.cut(begin, end)
        return self.changed(np.ndarray, lambda values: self._by_step(values)[begin:end]).changed(Steps, lambda _: steps)

    def _by_step(self, values: Floats) -> Floats:
        if len(values) != len(self.steps):
            raise TypeError("an array of the model is not a time series. Keep it in a part that is marked NotByStep.")
        return values

    def remade(self, change: Callable[[Floats], Floats], change_flow: Callable[[Floats], Floats] | None = None) -> Self:
        """Gives the model on artificial steps, such as a policy's training data. Their dates mean nothing.

        Each time series goes through `change`, but the inflows go through `change_flow` if that is given.
        """
        of_flow = change_flow or change

        def of_series(values: Floats) -> Floats:
            return change(self._by_step(values))

        def remake(part: Any) -> Any:
            if isinstance(part, np.ndarray):
                return of_series(part)
            if isinstance(part, SideInflow):
                return replace(part, flow=of_flow(part.flow))
            return replace(_changed(part, np.ndarray, of_series), inflow=of_flow(part.inflow))

        steps = replace(self.steps, edges=self.steps.first_day + np.arange(len(change(np.zeros(len(self.steps)))) + 1))
        return self.changed((np.ndarray, SideInflow, Reservoir), remake).changed(Steps, lambda _: steps)

    def reweighted(self, weights: Mapping[str, float]) -> Self:
        """Gives the model with these weights, by objective. Raises InputError for an unknown objective.

        A weight that changes with time keeps its shape, and gets the given number as its mean.
        """
        known = self.weights
        for name in weights:
            if name not in known:
                raise InputError(f'there is no objective "{name}". {suggest(name, known)}')

        def reweigh(goal: Objective) -> Objective:
            if goal.name not in weights:
                return goal
            shape = goal.weight / known[goal.name] if np.ptp(goal.weight) else np.ones(len(goal.weight))
            return replace(goal, weight=weights[goal.name] * shape)

        return self.changed(Objective, reweigh)

    def changed(self, kind: type | tuple[type, ...], change: Callable[[Any], Any]) -> Self:
        """Gives a copy in which `change` has replaced every part of that kind, however deep it lies."""
        whole: Self = _changed(self, kind, change)
        return whole


@dataclass(frozen=True)
class Problem(OverSteps):
    """One reservoir, with all that it serves."""

    volume_unit: str
    level_unit: str
    linear_allocation: bool
    reservoir: Reservoir
    side_inflows: tuple[SideInflow, ...]
    feeders: tuple[SideInflow, ...]  # already counted in the reservoir's inflow, and kept for plants above the dam
    users: tuple[WaterUser, ...]
    plants: tuple[Plant, ...]
    hydropower: Goal | None

    @property
    def named_flows(self) -> dict[str, Floats]:
        """Gives the feeders and the side inflows by name. A plant may take them, and no decision changes them."""
        return {inflow.name: inflow.flow for inflow in (*self.feeders, *self.side_inflows)}

    @property
    def side_flow(self) -> Floats:
        """Gives the sum of the side inflows in each step."""
        return sum((inflow.flow for inflow in self.side_inflows), np.zeros(len(self.steps)))

    @property
    def unmet_demand(self) -> Floats:
        """Gives, for each step, the demand that the side inflows leave for the reservoir to supply."""
        return np.asarray(np.maximum(self.demands.sum(axis=1) - self.side_flow, 0))

    @property
    def objectives(self) -> list[Objective]:
        dam = self.reservoir
        return [*self.users, *dam.goals, *filter(None, [self.hydropower])]

    @property
    def demands(self) -> Floats:
        """Gives the demands by step and user."""
        return self.side_by_side([user.target for user in self.users])

    @property
    def priorities(self) -> Floats:
        """Gives the weights by which the allocation shares water, by step and user.

        A linear allocation serves in the order of the weights as they were written. A quadratic one uses the prices.
        """
        return self.side_by_side([user.weight if self.linear_allocation else user.price for user in self.users])

    def between(self, initial: float | None, final: float | Literal["initial", "free"], **changes: Any) -> Self:
        """Gives the same problem with other initial and final storages, and any other changes to its reservoir."""
        return replace(self, reservoir=replace(self.reservoir, initial_storage=initial, final_storage=final, **changes))

    def receiving(self, arrivals: Floats) -> Self:
        """Gives the same problem with the water from reservoirs upstream added to its inflow."""
        return replace(self, reservoir=replace(self.reservoir, inflow=self.reservoir.inflow + arrivals))


def _changed(part: Any, kind: type | tuple[type, ...], change: Callable[[Any], Any]) -> Any:
    if isinstance(part, kind):
        return change(part)
    if isinstance(part, tuple):
        return tuple(_changed(item, kind, change) for item in part)
    if is_dataclass(part) and not isinstance(part, type | Steps | NotByStep):
        return replace(part, **{item.name: _changed(getattr(part, item.name), kind, change) for item in fields(part)})
    return part
