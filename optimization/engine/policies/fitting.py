"""What fitting a policy is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import pandas as pd

from optimization.engine.basin import Basin
from optimization.engine.networks.rules import BasinRule
from optimization.engine.policies.rules import Rule
from optimization.engine.problem import RuleCurves
from timeseries.errors import InputError
from timeseries.steps import DAY, year_of

AnyRule: TypeAlias = Rule | BasinRule | RuleCurves
FEWEST_YEARS = 5
ENOUGH_YEARS = 20


class CurvePoint(NamedTuple):
    """How the policy does on its training years after so many episodes."""

    episodes: int
    cost: float
    distance: float | None  # of its storages from nDP's, summed over the steps


# Told each point of a learning curve as it is found.
Watcher: TypeAlias = Callable[[CurvePoint], None]


@dataclass(frozen=True)
class Fitted:
    rule: AnyRule
    converged: bool
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)


def whole_years(basin: Basin) -> Basin | None:
    before, after = year_of(basin.steps.edges[[0, -1]] - [DAY, 0 * DAY]).tolist()
    return basin.years(before + 1, after - 1) if after - before > 1 else None


def training_years(basin: Basin) -> Basin:
    whole = whole_years(basin)
    count = whole.span[1] - whole.span[0] + 1 if whole else 0
    if whole is None or count < FEWEST_YEARS:
        raise InputError(
            f"it takes at least {FEWEST_YEARS} whole calendar years to train on, and there "
            f"{'is 1' if count == 1 else f'are {count}'}. Give more training years: {ENOUGH_YEARS} or more if you can."
        )
    return whole
