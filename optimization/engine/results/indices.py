"""Measures how well a user is supplied, by the indices of Hashimoto, Stedinger and Loucks (1982)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from timeseries.arrays import Floats
from timeseries.steps import Steps

# A step that misses less than this share of its demand counts as supplied, unless the case sets another.
SUPPLIED_WITHIN = 1e-3
INDICES = ("time_reliability", "volume_reliability", "year_reliability", "resilience", "vulnerability")


def supply_indices(
    demand: Floats, delivered: Floats, steps: Steps, threshold: float = SUPPLIED_WITHIN
) -> dict[str, float | None]:
    """Gives one user's total demand and delivery, reliabilities, resilience, vulnerability and worst shortage.

    Steps with no demand are left out. The resilience is None for a user who never goes short.
    """
    wanted = demand > 0
    shortage, years = 1 - delivered[wanted] / demand[wanted], steps.years[wanted]
    # A cut of exactly the threshold is no shortage, however it is rounded.
    short = shortage > threshold + 1e-9
    spells = np.flatnonzero(np.diff(short.astype(np.int64), prepend=0) == 1)
    recoveries, chances = (short[:-1] & ~short[1:]).sum(), short[:-1].sum()
    return {
        "demand": float(demand.sum()),
        "delivered": float(delivered.sum()),
        "time_reliability": float(1 - short.mean()) if wanted.any() else 1.0,
        "volume_reliability": float(delivered.sum() / demand.sum()) if wanted.any() else 1.0,
        "year_reliability": 1 - len(np.unique(years[short])) / max(len(np.unique(years)), 1),
        "resilience": float(recoveries / chances) if chances else None,
        "vulnerability": float(np.maximum.reduceat(shortage, spells).mean()) if len(spells) else 0.0,
        "worst_shortage": float(shortage.max(initial=0.0)),
    }


def threshold_of(summary: Mapping[str, Any]) -> float:
    """Gives the share of a step's demand that a user of this run may go without, and still count as supplied."""
    return float(summary.get("shortage_threshold", SUPPLIED_WITHIN))


def deepest_shortage(users: Mapping[str, Mapping[str, float]]) -> float:
    """Gives the largest share of a step's demand that any of these users went without."""
    return max((user["worst_shortage"] for user in users.values()), default=0.0)


def overall_supply(users: Mapping[str, Mapping[str, float]]) -> float:
    """Gives the share of all users' demands that was delivered, from each user's indices."""
    demand, delivered = (sum(user[key] for user in users.values()) for key in ("demand", "delivered"))
    return delivered / demand if demand else 1.0
