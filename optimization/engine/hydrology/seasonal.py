"""Computes statistics by season. The first axis of each input is the step, and that of each output is the season."""

import numpy as np

from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS, Steps

_POOLED_DAYS = 7


def sum_by_season(values: Floats, seasons: Ints, count: int) -> Floats:
    """Gives the sum of the values in each of `count` seasons, which is zero for a season that does not occur."""
    sums = np.zeros((count, *values.shape[1:]))
    np.add.at(sums, seasons, values)
    return sums


def mean_by_season(values: Floats, steps: Steps, spread_days: float = 0) -> Floats:
    """Gives the mean of the values in each season. Every season must occur.

    With `spread_days`, the means are smoothed over neighbouring seasons by a bell curve of that standard deviation.
    """
    seasons, count = steps.seasons, SEASONS[steps.name]
    means = (sum_by_season(values, seasons, count).T / np.bincount(seasons)).T
    return smoothed(means, spread_days)


def smoothed(by_season: Floats, spread_days: float) -> Floats:
    """Gives values by season, pooled with their neighbours by a bell curve of this standard deviation."""
    if not spread_days:
        return np.asarray(by_season)
    bell = np.exp(-0.5 * (_days_apart(len(by_season)) / spread_days) ** 2)
    return np.tensordot(bell / bell.sum(axis=1, keepdims=True), by_season, 1)


def transition_counts(classes: Ints, count: int, steps: Steps) -> Floats:
    """Gives how often each class was followed by each other, by season, class and next class.

    With daily steps, each day is pooled with the week before it and the week after it.
    """
    counts = np.zeros((SEASONS[steps.name], count, count))
    np.add.at(counts, (steps.seasons[:-1], classes[:-1], classes[1:]), 1)
    return np.tensordot(_days_apart(len(counts)) <= _POOLED_DAYS, counts, 1) if steps.name == "day" else counts


def _days_apart(count: int) -> Floats:
    apart = np.abs(np.arange(count)[:, None] - np.arange(count))
    return np.asarray(np.minimum(apart, count - apart) * 365 / count)
