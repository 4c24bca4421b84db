"""Aligns the quantities and the goals of a case to the steps of its run."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optimization.engine.case.loading import Case
from optimization.engine.components.quantities import CaseQuantity
from optimization.engine.model.feasibility import refuse_steps
from optimization.engine.model.parts import Goal
from timeseries.aligning import align
from timeseries.arrays import Floats
from timeseries.errors import place
from timeseries.limits import LARGEST_NUMBER
from timeseries.quantity import Quantity
from timeseries.steps import Steps
from timeseries.units import Kind, own_units


class CaseOnSteps:
    """Aligns the quantities of one case to its steps, and counts the values that were filled in."""

    def __init__(self, case: Case, steps: Steps) -> None:
        self.case, self.steps = case, steps
        self.labels = {id(quantity): label for label, quantity in case.tables.quantities()}
        self.filled: dict[str, int] = {}
        self.own_unit = own_units(case.tables.volume_unit, case.tables.level_unit)

    def values(
        self, quantity: CaseQuantity | None, kind: Kind, *, default: float = 0.0, signed: bool = False
    ) -> Floats:
        """Gives a quantity's value in each step, or `default` where there is no quantity."""
        if quantity is None:
            return np.full(len(self.steps), default)
        label = self.labels[id(quantity)]
        with place(label), place(quantity.file or ""):
            values, filled = align(quantity, kind, self.steps, self.own_unit[kind], self.case.record_of(quantity))
            if not signed:
                refuse_steps(self.steps, values < 0, "it is negative on {date}. Give zero or more.")
        if filled:
            self.filled[str(label)] = filled
        return values

    def goal(self, name: str, target: CaseQuantity, weight: CaseQuantity, kind: Kind, span: float = 1.0) -> Goal:
        """Gives a goal. With relative weighting, `span` is the scale of a level, a storage or a zero target."""
        targets = self.values(target, kind, signed=kind is Kind.LEVEL)
        scale = span if not kind.accumulates or targets.mean() < 1 / LARGEST_NUMBER else float(targets.mean())
        relative = self.case.tables.weighting != "absolute"
        return Goal(name, targets, self.values(weight, Kind.NUMBER), scale if relative else 1.0)

    def claim(self, name: str, target: CaseQuantity, weight: CaseQuantity, priority: int | None) -> Goal:
        """Gives the goal of a demand or of a minimum flow. These are what proportional weighting cuts alike."""
        goal = replace(self.goal(name, target, weight, Kind.FLOW), priority=priority)
        if self.case.tables.weighting != "proportional":
            return goal
        return replace(goal, scale=self._mean_demand or goal.scale, is_proportional=True)

    @cached_property
    def _mean_demand(self) -> float:
        return float(sum(self.values(user.demand, Kind.FLOW).mean() for user in self.case.tables.user))

    def optional(self, quantity: CaseQuantity | None, kind: Kind, *, signed: bool = False) -> Floats | None:
        """Gives a quantity's value in each step, or None where there is no quantity."""
        return None if quantity is None else self.values(quantity, kind, signed=signed)

    def number_or_values(self, given: float | CaseQuantity, kind: Kind, *, signed: bool = False) -> float | Floats:
        """Gives a plain number as it is, and a quantity's value in each step."""
        return self.values(given, kind, signed=signed) if isinstance(given, CaseQuantity) else given

    def volume_of_rate(self, unit: str | None) -> Floats:
        """Gives the volume that a flow of 1 in this unit brings in each step."""
        return align(Quantity(value=1, unit=unit), Kind.FLOW, self.steps, self.own_unit[Kind.FLOW]).values
