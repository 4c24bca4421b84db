"""Defines what every form of policy can do. Each family of methods has its own forms."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, TypeAlias

import pandas as pd

from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation

# Arrays, each with the shape that it must have.
Shapes: TypeAlias = list[tuple[Any, tuple[int, ...]]]


class DecisionRule(ABC):
    """A fitted rule that decides each step without knowing later flows.

    A subclass is a dataclass of plain arrays. Each is saved under the name of its field, unless the field's metadata
    gives another as `saved_as`. Saved names must never change, so a field that is renamed keeps its old name there.
    """

    saved_as: ClassVar[str]
    is_published: ClassVar[bool] = False

    @abstractmethod
    def operate(self, basin: Basin, history: Basin | None = None) -> Operation:
        """Gives the operation from the basin's initial storages. `history` is the basin with its earlier steps too."""

    def water_values(self, step: Basin, history: Basin) -> Sequence[float | None]:
        """Gives, for each reservoir, the future cost that one more stored unit would save, where the rule knows it."""
        return [None] * len(step.dams)

    def tables(self, basin: Basin) -> dict[str, pd.DataFrame]:
        """Gives the tables that show the rule, with the flows and demands that are usual in these whole years."""
        return {}

    def as_todays_rule(self, basin: Basin) -> Basin | None:
        """Gives the basin with these curves as its reservoirs' rules, or None if this is not made of rule curves."""
        return None

    def facts(self) -> dict[str, Any]:
        """Gives what a run's summary is to say of the rule itself."""
        return {}

    def essentials(self, basin: Basin) -> dict[str, Any]:
        """Gives what a case must share with this basin for the rule to apply, beyond its step, unit and reservoirs."""
        return {}

    def saved_shapes(self, essentials: dict[str, Any]) -> Shapes:
        """Gives the shapes that a file's arrays must have, and raises ValueError if their values cannot be right."""
        return []

    def shapes_for(self, basin: Basin) -> Shapes:
        """Gives the shapes that its arrays must have to operate this basin."""
        return []


def check_shapes(shapes: Iterable[tuple[Any, tuple[int, ...]]]) -> None:
    """Raises ValueError unless each array has its shape. The kernels check no index, so this must come first."""
    # Only a list of links may be empty.
    if any(values.shape != shape or (0 in shape and len(shape) > 1) for values, shape in shapes):
        raise ValueError
