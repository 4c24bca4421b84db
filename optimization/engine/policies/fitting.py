"""Defines what a method reports while it fits a policy, and what it gives at the end."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import pandas as pd

from optimization.engine.policies.decision_rule import DecisionRule


class CurvePoint(NamedTuple):
    """One point of a learning curve: the policy's cost on its training years after so many episodes."""

    episodes: int
    cost: float
    distance: float | None  # of its storages from nDP's, summed over the steps


class BoundsPoint(NamedTuple):
    """SDDP's bounds on the least expected cost after so many iterations. The upper one is not estimated every time."""

    iteration: int
    lower: float
    upper: float | None


# Told each point of a training as it is found. If it answers True, SDDP stops and gives the policy so far.
Watcher: TypeAlias = Callable[[CurvePoint | BoundsPoint], bool | None]


@dataclass(frozen=True)
class Fitted:
    """A fitted rule, together with whether its training converged and any tables about that training."""

    rule: DecisionRule
    converged: bool
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
