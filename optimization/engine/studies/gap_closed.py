"""Measures the share of the gap that a run closes, and how much that share depends on which years were tested.

The intervals come from a circular block bootstrap of the runs' yearly costs. All runs get the same draws, so a drought
that is drawn twice counts twice for each of them.
"""

from functools import lru_cache

import numpy as np

from optimization.engine.results.solver_noise import without_noise
from optimization.engine.results.summary import Summary
from timeseries.arrays import Floats
from timeseries.formatting import signed_percent

BLOCK_YEARS = 3
FEWEST_TEST_YEARS = 3 * BLOCK_YEARS
_DRAWS = 4000
_ENDS = (0.05, 0.95)
# Costs that differ by less than this share of the baseline's are taken to be the same.
_SAME = 1e-6


def gap_figures(summary: Summary, best: Summary | None, baseline: Summary | None) -> Summary:
    """Gives a run's `gap_closed` together with its `gap_interval`, since the one should never be shown alone."""
    share = gap_closed(summary, best, baseline)
    return {"gap_closed": share, "gap_interval": None if share is None else gap_interval(summary, best, baseline)}


def gap_closed(summary: Summary, best: Summary | None, baseline: Summary | None) -> float | None:
    """Gives the share of the cost gap from the baseline to perfect foresight that a run closes.

    It is None if either of the two is missing, or if perfect foresight itself gains nothing over the baseline.
    """
    if not (best and baseline) or (gap := baseline["cost"] - best["cost"]) <= _SAME * abs(baseline["cost"]):
        return None
    if without_noise(baseline)["cost"] == without_noise(best)["cost"]:
        return None
    return float((baseline["cost"] - summary["cost"]) / gap)


def gap_interval(summary: Summary, best: Summary | None, baseline: Summary | None) -> list[float] | None:
    """Gives the two ends of the 90% interval of `gap_closed`.

    It is None where the years cannot give one: they are too few, or so many draws hold no gap that it has no end.
    """
    if not (best and baseline) or baseline["cost"] <= best["cost"]:
        return None
    gains, gaps = _drawn_savings(summary, baseline), _drawn_savings(best, baseline)
    if gains is None or gaps is None:
        return None
    # A draw with no gap says nothing in a policy's favour, so it lies beyond whichever end is being found.
    has_gap = gaps > _SAME * abs(baseline["cost"])
    shares = gains / np.where(has_gap, gaps, 1.0)
    ends = [
        float(np.quantile(np.where(has_gap, shares, beyond), end, method="nearest"))
        for end, beyond in zip(_ENDS, (-np.inf, np.inf), strict=True)
    ]
    return ends if np.isfinite(ends).all() else None


def is_told_apart(one: Summary, other: Summary) -> bool:
    """Says whether the test years show that two runs differ.

    The 90% interval of the difference between their costs must exclude zero. Where they have a `gap_interval`, each
    share must also lie outside the other's. Otherwise a lead too slight to matter would count as a rank.
    """
    for ours, theirs in ((one, other), (other, one)):
        if (interval := theirs.get("gap_interval")) and interval[0] <= ours["gap_closed"] <= interval[1]:
            return False
    if (savings := _drawn_savings(one, other)) is None:
        return False
    (low, high), same = np.quantile(savings, _ENDS), _SAME * max(abs(one["cost"]), abs(other["cost"]))
    return bool(low > same or high < -same)


def interval_words(interval: list[float] | None) -> str:
    """Gives an interval of shares as text, such as "33% to 85%", or a dash if there is none."""
    if interval is None:
        return "-"
    low, high = (f"{round(100 * end):,}%" for end in interval)
    return f"{low} to {high}" if low != high else " to ".join(dict.fromkeys(map(signed_percent, interval)))


def _drawn_savings(summary: Summary, against: Summary) -> Floats | None:
    """Gives by how much the one run costs less than the other in each draw, or None if the years are too few."""
    ours, theirs = summary.get("yearly_costs", {}), against.get("yearly_costs", {})
    if len(ours) < FEWEST_TEST_YEARS or ours.keys() != theirs.keys():
        return None
    return np.asarray(_counts(len(ours)) @ np.array([theirs[year] - ours[year] for year in ours]))


@lru_cache(maxsize=4)
def _counts(years: int) -> Floats:
    """Gives how often each year occurs in each draw."""
    firsts = np.random.default_rng(0).integers(years, size=(_DRAWS, -(-years // BLOCK_YEARS), 1))
    drawn = ((firsts + np.arange(BLOCK_YEARS)) % years).reshape(_DRAWS, -1)[:, :years]
    counts = np.zeros((_DRAWS, years))
    np.add.at(counts, (np.arange(_DRAWS)[:, None], drawn), 1)
    return counts
