"""What fitting a policy is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import pandas as pd

from optimization.engine.policies.decision_rule import DecisionRule


class CurvePoint(NamedTuple):
    """How the policy does on its training years after so many episodes."""

    episodes: int
    cost: float
    distance: float | None  # of its storages from nDP's, summed over the steps


# Told each point of a learning curve as it is found.
Watcher: TypeAlias = Callable[[CurvePoint], None]


@dataclass(frozen=True)
class Fitted:
    rule: DecisionRule
    converged: bool
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
