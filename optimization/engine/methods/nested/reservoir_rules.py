"""The three forms that a fitted policy takes. Each is a set of plain arrays, and is saved field by field."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.hydrology.inflow_classes import class_of
from optimization.engine.hydrology.wetness import Wetness
from optimization.engine.kernels.reservoir.cost_to_go import CostToGoTable, follow_cost_to_go
from optimization.engine.kernels.reservoir.grid_policies import UNTRIED, follow_q, follow_targets
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir, pack_reservoir
from optimization.engine.methods.nested.policy_tables import policy_tables
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS


def policy_model(problem: Problem, negligible: float | None = None) -> PackedReservoir:
    """A policy cannot rule out spill. And its tolerances must not depend on the steps to come."""
    model = pack_reservoir(problem)
    # Worths are differences of large sums, so their rounding error is far above that of one step's cost.
    negligible = 1e8 * model.negligible if negligible is None else negligible
    return model._replace(spillway=True, slack=1e-12 * problem.reservoir.capacity, negligible=negligible)


@dataclass(frozen=True)
class ReservoirRule(DecisionRule):
    """A rule for one reservoir, whose tables lie on a grid of storages."""

    grid: Floats

    @abstractmethod
    def classes_of(self, problem: Problem) -> Floats:
        """Each step's wetness class, from 0 for the driest. It sees that step's flows and earlier ones, and no more."""

    @abstractmethod
    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        """Fill in each step's last storage from its first."""

    @abstractmethod
    def costs_to_go(self) -> Floats:
        """The cost to come, by season, class and storage. NaN where it is not known."""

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
        return Operation(self.follow(basin.alone, basin.dams[0].initial_storage or 0.0, (history or basin).alone))

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        return [self._water_value(step.alone, history.alone)]

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        return policy_tables(self, basin.alone)

    def class_centres(self) -> Floats | None:
        """The inflows that stand for the classes, where they are the same in every season."""
        return None

    def follow(self, problem: Problem, start: float, history: Problem | None = None) -> Floats:
        """The storages from `start` on. `history` is the problem with the steps before it too."""
        classes, path = (
            self.classes_of(history or problem)[-len(problem.steps) :],
            np.full(len(problem.steps) + 1, start),
        )
        self.decide(problem, problem.steps.seasons, classes, path[:-1], path[1:])
        return path

    def _water_value(self, step: Problem, history: Problem) -> float | None:
        """The fall of its table at the storage with which the step ends, or for a published form begins."""
        path, costs_to_go = self.follow(step, step.reservoir.initial_storage or 0.0, history), self.costs_to_go()
        storage = path[1] if self.class_centres() is None else path[0]
        falls = 0.0 - np.gradient(costs_to_go[step.steps.seasons[0]], self.grid, axis=1)
        by_class = [np.interp(storage, self.grid, each) for each in falls]
        value = float(np.interp(self.classes_of(history)[-1], np.arange(len(by_class)), by_class))
        return value if np.isfinite(value) else None


@dataclass(frozen=True)
class CostToGoRule(ReservoirRule):
    """The default forms: the best release for the real flows, against an interpolated table of worth."""

    saved_as = "worth"
    cost_to_go: Floats = field(metadata={"saved_as": "worth"})
    knots: Floats  # the wetness index of each class
    negligible: Floats  # one number
    wetness: Wetness

    @property
    def table(self) -> CostToGoTable:
        return CostToGoTable(self.grid, self.cost_to_go, search_radius=float(np.diff(self.grid).max()))

    def _shapes(self, seasons: int, levels: int) -> Shapes:
        return [
            (self.cost_to_go, (seasons, len(self.knots), levels)),
            (self.negligible, ()),
            *self.wetness.shapes(seasons),
        ]

    def place_of(self, index: Floats) -> Floats:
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
    """The published nSDP: the next storage, by season, class and storage."""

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
    """The published nRL. A part that the state leaves out has one class."""

    saved_as = "q"
    side_centres: Floats
    q: Any = field(metadata={"dtype": np.float32})  # by season, class, side class, storage and next storage

    def _shapes(self, seasons: int, levels: int) -> Shapes:
        return [(self.q, (seasons, len(self.centres), len(self.side_centres), levels, levels))]

    def states_of(self, problem: Problem, seasons: Ints, classes: Floats) -> Ints:
        parts = (seasons, classes.astype(np.int64), class_of(problem.side_flow, self.side_centres))
        return np.asarray(np.ravel_multi_index(parts, self.q.shape[:3]), np.int64)

    @property
    def by_state(self) -> Any:
        return self.q.reshape(-1, len(self.grid), len(self.grid))

    def decide(self, problem: Problem, seasons: Ints, classes: Floats, starts: Floats, ends: Floats) -> None:
        states = self.states_of(problem, seasons, classes)
        follow_q(policy_model(problem, 0.0), self.grid, self.by_state, states, problem.unmet_demand, starts, ends)

    def costs_to_go(self) -> Floats:
        least = self.q.min(axis=4)
        known = least < UNTRIED
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(known, least, 0).sum(axis=2, dtype=np.float64) / known.sum(axis=2))
