"""The inflow classes of the published policies."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from timeseries.arrays import Floats, Ints

PUBLISHED_CLASSES = 5


class Classes(NamedTuple):
    centres: Floats
    error: float  # the summed square of each flow's distance from its centre


def class_of(flows: Floats, centres: Floats) -> Ints:
    """Classes meet half way between their centres."""
    return np.searchsorted((centres[:-1] + centres[1:]) / 2, flows).astype(np.int64)


def cluster(flows: Floats, count: int, *, equal_intervals: bool = False) -> Classes:
    """By k-means, from starts that draw no random numbers. There are fewer classes if there are fewer flows."""
    places, distinct = (np.arange(count) + 0.5) / count, np.unique(flows)
    even = np.unique(distinct[0] + places * (distinct[-1] - distinct[0]))
    if equal_intervals:
        return _scored(flows, even)
    if len(distinct) <= count:
        return _scored(flows, distinct)
    found = [_k_means(flows, start) for start in (np.quantile(distinct, places), even)]
    return min(found, key=lambda classes: classes.error)


def clustering_table(flows: Floats) -> pd.DataFrame:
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
