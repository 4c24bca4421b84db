"""Sorts inflows into the classes that the published policies use."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from timeseries.arrays import Floats, Ints

PUBLISHED_CLASSES = 5


class Classes(NamedTuple):
    """The centres of the inflow classes, from the driest up, and how closely they fit the flows."""

    centres: Floats
    error: float  # the summed square of each flow's distance from its centre


def class_of(flows: Floats, centres: Floats) -> Ints:
    """Gives the class of each flow, counted from 0. Two classes meet half way between their centres."""
    return np.searchsorted((centres[:-1] + centres[1:]) / 2, flows).astype(np.int64)


def cluster(flows: Floats, count: int, *, equal_intervals: bool = False) -> Classes:
    """Gives classes of equal width or, by default, those that k-means finds without drawing random numbers.

    There may be fewer than `count` classes if there are fewer distinct flows.
    """
    places, distinct = (np.arange(count) + 0.5) / count, np.unique(flows)
    even = np.unique(distinct[0] + places * (distinct[-1] - distinct[0]))
    if equal_intervals:
        return _scored(flows, even)
    if len(distinct) <= count:
        return _scored(flows, distinct)
    found = [_k_means(flows, start) for start in (np.quantile(distinct, places), even)]
    return min(found, key=lambda classes: classes.error)


def clustering_table(flows: Floats) -> pd.DataFrame:
    """Gives the error of k-means for 1 to 10 classes, which helps to choose their number."""
    counts = range(1, 11)
    return pd.DataFrame({"classes": counts, "error": [cluster(flows, count).error for count in counts]})


def _k_means(flows: Floats, centres: Floats) -> Classes:
    ordered = np.sort(flows)
    sums = np.append(0, np.cumsum(ordered))
    for _ in range(10_000):
        edges = np.r_[0, np.searchsorted(ordered, (centres[:-1] + centres[1:]) / 2, side="right"), len(ordered)]
        members = np.diff(edges)
        moved = np.where(members > 0, np.diff(sums[edges]) / np.maximum(members, 1), centres)
        if np.array_equal(moved, centres):
            break
        centres = moved
    return _scored(flows, centres)


def _scored(flows: Floats, centres: Floats) -> Classes:
    return Classes(centres, float(((flows - centres[class_of(flows, centres)]) ** 2).sum()))
