"""Defines the three forms of a policy for one reservoir. Each is a set of plain arrays, saved field by field."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.formulation.plans import operation_of
from optimization.engine.hydrology.inflow_classes import class_of
from optimization.engine.hydrology.wetness import Wetness
from optimization.engine.kernels.reservoir.cost_to_go import CostToGoTable, follow_cost_to_go
from optimization.engine.kernels.reservoir.grid_policies import UNTRIED, follow_q, follow_targets
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir, pack_reservoir
from optimization.engine.methods.nested.policy_tables import policy_tables
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.simulation.operation import Operation, StoragePlan
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS


def policy_model(problem: Problem, negligible: float | None = None) -> PackedReservoir:
    """Gives the packed reservoir that a policy decides with. It always allows spill, which no policy can rule out.

    Its tolerances must not depend on later steps, so a fitted rule passes its own `negligible`.
    """
    model = pack_reservoir(problem)
    # A cost-to-go is a difference of large sums, so its rounding error is far above that of one step's cost.
    negligible = 1e8 * model.negligible if negligible is None else negligible
    return model._replace(spillway=True, slack=1e-12 * problem.reservoir.capacity, negligible=negligible)


@dataclass(frozen=True)
class ReservoirRule(DecisionRule):
    """A rule for one reservoir, whose tables lie on a grid of storages."""

    grid: Floats

    @abstractmethod
    def classes_of(self, problem: Problem) -> Floats:
        """Gives each step's wetness class, from 0 for the driest. It depends on no later step's flows."""

    @abstractmethod
    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        """Fills `ends` with the storage at which each step ends, given its season, its class and its start."""

    @abstractmethod
    def costs_to_go(self) -> Floats:
        """Gives the cost-to-go by season, class and storage, with NaN where it is not known."""

    @abstractmethod
    def _shapes(self, seasons: int, levels: int) -> Shapes: ...

    def saved_shapes(self, essentials: dict[str, Any]) -> Shapes:
        (levels,), ends = self.grid.shape, [essentials["dead_storage"], essentials["capacity"]]
        if (
            levels < 2
            or not essentials["volume_unit"]
            or self.grid[[0, -1]].tolist() != ends
            or (np.diff(self.grid) <= 0).any()
        ):
            raise ValueError
        return self._shapes(SEASONS[essentials["step"]], levels)

    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        path = self.follow(basin.pooled.alone, basin.dams[0].initial_storage or 0.0, (history or basin).pooled.alone)
        return operation_of(basin, StoragePlan(path))

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        return [self._water_value(step.pooled.alone, history.pooled.alone)]

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        return policy_tables(self, basin.pooled.alone)

    def class_centres(self) -> Floats | None:
        """Gives the inflows that stand for the classes if they are the same in every season, and otherwise None."""
        return None

    def follow(self, problem: Problem, start: float, history: Problem | None = None) -> Floats:
        """Gives the storages from `start` on. `history` is the problem with its earlier steps too."""
        classes, path = (
            self.classes_of(history or problem)[-len(problem.steps) :],
            np.full(len(problem.steps) + 1, start),
        )
        self.decide(problem, problem.steps.seasons, classes, path[:-1], path[1:])
        return path

    def _water_value(self, step: Problem, history: Problem) -> float | None:
        """Gives the water value at the step's final storage or, for a published form, at its initial storage."""
        path, costs_to_go = self.follow(step, step.reservoir.initial_storage or 0.0, history), self.costs_to_go()
        storage = path[1] if self.class_centres() is None else path[0]
        falls = 0.0 - np.gradient(costs_to_go[step.steps.seasons[0]], self.grid, axis=1)
        by_class = [np.interp(storage, self.grid, each) for each in falls]
        value = float(np.interp(self.classes_of(history)[-1], np.arange(len(by_class)), by_class))
        return value if np.isfinite(value) else None


@dataclass(frozen=True)
class CostToGoRule(ReservoirRule):
    """The rule of the default forms: the best release for the real flows, with an interpolated cost-to-go."""

    saved_as = "worth"
    cost_to_go: Floats = field(metadata={"saved_as": "worth"})
    knots: Floats  # the wetness index of each class
    negligible: Floats  # one number
    wetness: Wetness

    @property
    def table(self) -> CostToGoTable:
        """Gives its cost-to-go as the kernels read it, without copying, so that learning changes the rule."""
        return CostToGoTable(self.grid, self.cost_to_go, search_radius=float(np.diff(self.grid).max()))

    def _shapes(self, seasons: int, levels: int) -> Shapes:
        return [
            (self.cost_to_go, (seasons, len(self.knots), levels)),
            (self.negligible, ()),
            *self.wetness.shapes(seasons),
        ]

    def place_of(self, index: Floats) -> Floats:
        """Gives the place of each wetness index among the classes, from 0 for the driest. It may lie between two."""
        return np.asarray(np.interp(index, self.knots, np.arange(len(self.knots))))

    def classes_of(self, problem: Problem) -> Floats:
        return self.place_of(self.wetness.of(problem))

    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        follow_cost_to_go(policy_model(problem, float(self.negligible)), self.table, seasons, classes, starts, ends)

    def costs_to_go(self) -> Floats:
        return self.cost_to_go


@dataclass(frozen=True)
class _ClassedRule(ReservoirRule):
    is_published = True
    centres: Floats

    def classes_of(self, problem: Problem) -> Floats:
        return class_of(problem.reservoir.inflow, self.centres).astype(np.float64)

    def class_centres(self) -> Floats:
        return self.centres


@dataclass(frozen=True)
class TargetRule(_ClassedRule):
    """The rule of the published nSDP: a table of the next storage, by season, class and storage."""

    saved_as = "targets"
    targets: Floats
    cost_to_go: Floats = field(metadata={"saved_as": "worth"})

    def _shapes(self, seasons: int, levels: int) -> Shapes:
        return [(table, (seasons, len(self.centres), levels)) for table in (self.targets, self.cost_to_go)]

    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        states, targets = (
            seasons * len(self.centres) + classes.astype(np.int64),
            self.targets.reshape(-1, len(self.grid)),
        )
        follow_targets(policy_model(problem, 0.0), self.grid, targets, states, starts, ends)

    def costs_to_go(self) -> Floats:
        return self.cost_to_go


@dataclass(frozen=True)
class QRule(_ClassedRule):
    """The rule of the published nRL: a table of Q. A flow that is left out of the state has only one class."""

    saved_as = "q"
    side_centres: Floats
    q: Any = field(metadata={"dtype": np.float32})  # by season, class, side class, storage and next storage

    def _shapes(self, seasons: int, levels: int) -> Shapes:
        return [(self.q, (seasons, len(self.centres), len(self.side_centres), levels, levels))]

    def states_of(self, problem: Problem, seasons: Ints, classes: Floats) -> Ints:
        """Gives each step's row in `by_state`, from its season, its inflow class and its side-inflow class."""
        parts = (seasons, classes.astype(np.int64), class_of(problem.side_flow, self.side_centres))
        return np.asarray(np.ravel_multi_index(parts, self.q.shape[:3]), np.int64)

    @property
    def by_state(self) -> Any:
        """Gives a view of Q by state, storage and next storage, as the kernels read and change it."""
        return self.q.reshape(-1, len(self.grid), len(self.grid))

    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        states = self.states_of(problem, seasons, classes)
        follow_q(policy_model(problem, 0.0), self.grid, self.by_state, states, problem.unmet_demand, starts, ends)

    def costs_to_go(self) -> Floats:
        least = self.q.min(axis=4)
        known = least < UNTRIED
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(known, least, 0).sum(axis=2, dtype=np.float64) / known.sum(axis=2))
