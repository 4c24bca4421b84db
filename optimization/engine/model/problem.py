"""Holds one reservoir and all that it serves as plain arrays: one value for each step, in the case's own units."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from optimization.engine.model.parts import Goal, NotByStep, Objective, Plant, Reservoir, SideInflow, WaterUser
from timeseries.arrays import Floats
from timeseries.errors import InputError, suggest
from timeseries.steps import Steps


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
    def has_relative_weights(self) -> bool:
        """Says whether misses count as shares. No result may then depend on the units."""
        return any(goal.scale != 1 for goal in self.objectives)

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
