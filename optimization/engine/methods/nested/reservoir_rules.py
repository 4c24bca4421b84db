"""Defines the three forms of a policy for one reservoir. Each is a set of plain arrays, saved field by field."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from optimization.engine.formulation.nesting import approximations, pack_basin, policy_omissions
from optimization.engine.formulation.plans import operation_of
from optimization.engine.hydrology.inflow_classes import class_of
from optimization.engine.hydrology.wetness import Wetness
from optimization.engine.kernels.reservoir.cost_to_go import CostToGoTable, follow_cost_to_go
from optimization.engine.kernels.reservoir.grid_policies import UNTRIED, follow_q, follow_targets
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.methods.nested.policy_tables import policy_tables
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import Problem
from optimization.engine.policies.decision_rule import DecisionRule, Shapes
from optimization.engine.simulation.operation import Operation, StoragePlan
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS


def omissions(basin: Basin) -> Iterator[str]:
    """Gives the words for each part of the basin that these policies leave out or approximate."""
    yield from policy_omissions(basin)
    yield from approximations(basin)


def policy_model(basin: Basin, progress: Progress = unwatched) -> PackedReservoir:
    """Gives the packed reservoir that a policy learns and decides with."""
    return for_a_policy(pack_basin(basin, progress), basin)


def for_a_policy(model: PackedReservoir, basin: Basin) -> PackedReservoir:
    """Gives the packed basin with a policy's tolerances. It always allows spill, which no policy can rule out."""
    # A cost-to-go is a difference of large sums, so its rounding error is far above that of one step's cost.
    return model._replace(spillway=True, slack=1e-12 * basin.dams[0].capacity, negligible=1e8 * model.negligible)


# Given some steps in packed form, which steps they are, and their starts, it fills in the storages at which they end.
Decider: TypeAlias = Callable[[PackedReservoir, slice, Floats, Floats], None]


@dataclass(frozen=True)
class ReservoirRule(DecisionRule):
    """A rule for one reservoir, whose tables lie on a grid of storages."""

    grid: Floats

    @abstractmethod
    def classes_of(self, problem: Problem) -> Floats:
        """Gives each step's wetness class, from 0 for the driest. It depends on no later step's flows."""

    @abstractmethod
    def decider(self, problem: Problem, seasons: Ints, classes: Floats) -> Decider:
        """Gives the function that decides the problem's steps, which have these seasons and classes."""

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
        dam, start = basin.dams[0], basin.dams[0].initial_storage or 0.0
        if not basin.remembers:
            path = self.follow(basin, start, history)
            operation = operation_of(basin, StoragePlan(path, is_on_grid=self.is_published))
            if np.abs(operation.storages[0] - path).max() <= dam.noticeable:
                return operation
        # A pooled basin need not wait for the kernels of the step's program.
        from optimization.engine.formulation.steering import operate_by_decisions

        decide, end = self._decider_for(basin, history), np.empty(1)

        def end_of(model: PackedReservoir, step: int, storage: float) -> float:
            decide(for_a_policy(model, basin), slice(step, step + 1), np.array([storage]), end)
            return float(end[0])

        return operate_by_decisions(basin, start, end_of)

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        return [self._water_value(step, history)]

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        return policy_tables(self, basin)

    def class_centres(self) -> Floats | None:
        """Gives the inflows that stand for the classes if they are the same in every season, and otherwise None."""
        return None

    def follow(
        self, basin: Basin, start: float, history: Basin | None = None, model: PackedReservoir | None = None
    ) -> Floats:
        """Gives the storages from `start` on, with no regard to a licence or a ramping goal.

        `history` is the basin with its earlier steps too, and `model` is what `policy_model` gives for the basin.
        """
        path = np.full(len(basin.steps) + 1, start)
        self._decider_for(basin, history)(model or policy_model(basin), slice(None), path[:-1], path[1:])
        return path

    def decide(self, basin: Basin, seasons: Ints, classes: Floats, starts: Floats) -> tuple[Floats, PackedReservoir]:
        """Gives the storages at which the steps end, by step and start. It also gives the packed basin."""
        model, decide = policy_model(basin), self.decider(basin.pooled.alone, seasons, classes)
        ends = np.empty((len(starts), len(seasons)))
        for start, own in zip(starts, ends, strict=True):
            decide(model, slice(None), np.full(len(seasons), start), own)
        return ends.T, model

    def _decider_for(self, basin: Basin, history: Basin | None) -> Decider:
        classes = self.classes_of((history or basin).pooled.alone)[-len(basin.steps) :]
        return self.decider(basin.pooled.alone, basin.steps.seasons, classes)

    def _water_value(self, step: Basin, history: Basin) -> float | None:
        """Gives the water value at the step's final storage or, for a published form, at its initial storage."""
        path, costs_to_go = self.follow(step, step.dams[0].initial_storage or 0.0, history), self.costs_to_go()
        storage = path[1] if self.class_centres() is None else path[0]
        falls = 0.0 - np.gradient(costs_to_go[step.steps.seasons[0]], self.grid, axis=1)
        by_class = [np.interp(storage, self.grid, each) for each in falls]
        value = float(np.interp(self.classes_of(history.pooled.alone)[-1], np.arange(len(by_class)), by_class))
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

    def decider(self, problem: Problem, seasons: Ints, classes: Floats) -> Decider:
        # The tolerance must not depend on later steps, so the rule has its own.
        table, negligible = self.table, float(self.negligible)
        return lambda model, steps, starts, ends: follow_cost_to_go(
            model._replace(negligible=negligible), table, seasons[steps], classes[steps], starts, ends
        )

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

    def decider(self, problem: Problem, seasons: Ints, classes: Floats) -> Decider:
        states, targets = (
            seasons * len(self.centres) + classes.astype(np.int64),
            self.targets.reshape(-1, len(self.grid)),
        )
        return lambda model, steps, starts, ends: follow_targets(model, self.grid, targets, states[steps], starts, ends)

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

    def decider(self, problem: Problem, seasons: Ints, classes: Floats) -> Decider:
        states, wanted = self.states_of(problem, seasons, classes), problem.unmet_demand
        return lambda model, steps, starts, ends: follow_q(
            model, self.grid, self.by_state, states[steps], wanted[steps], starts, ends
        )

    def costs_to_go(self) -> Floats:
        least = self.q.min(axis=4)
        known = least < UNTRIED
        with np.errstate(invalid="ignore"):
            return np.asarray(np.where(known, least, 0).sum(axis=2, dtype=np.float64) / known.sum(axis=2))
