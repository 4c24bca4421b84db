"""Fits Kumaraswamy's distribution to many samples at once, by their first three moments."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import betaln, log_ndtr

from timeseries.arrays import Floats

# How far the bounds may lie beyond the record's extremes, in standard deviations. The skew chooses among them.
_BELOW, _ABOVE = (each.ravel() for each in np.meshgrid([0.02, 0.2, 0.6], [0.05, 0.5, 2, 20]))


@dataclass(frozen=True)
class Kumaraswamy:
    """An array of Kumaraswamy distributions. Each has the shapes `a` and `b`, and runs from `low` to `low + width`."""

    low: Floats
    width: Floats
    a: Floats
    b: Floats

    @classmethod
    def fitted(cls, mean: Floats, deviation: Floats, skew: Floats, least: Floats, most: Floats) -> Self:
        """Gives the distributions that best match these moments. A flow that was never negative stays so."""
        low = least[..., None] - deviation[..., None] * _BELOW
        low = np.where(least[..., None] >= 0, np.maximum(low, least[..., None] / 2), low)
        width = most[..., None] - low + deviation[..., None] * _ABOVE
        scale = np.maximum(width, 1e-300)
        first = np.clip((mean[..., None] - low) / scale, 1e-9, 1 - 1e-9)
        second = first**2 + (deviation[..., None] / scale) ** 2

        def b_for(a: Floats) -> Floats:
            return _root(lambda b: _moment(1, a, b) - first, 1e-2, 1e9, first)

        a = _root(lambda a: _moment(2, a, b := b_for(a)) / _moment(1, a, b) ** 2 - second / first**2, 0.02, 10, first)
        b = b_for(a)
        one, two, three = (_moment(order, a, b) for order in (1, 2, 3))
        spread = np.sqrt(np.maximum(two - one**2, 1e-30))
        misses = np.abs((three - 3 * one * two + 2 * one**3) / spread**3 - skew[..., None])
        misses += 100 * (np.abs(one - first) + np.abs(spread - deviation[..., None] / scale)) / spread
        best = misses.argmin(axis=-1)[..., None]
        return cls(*(np.take_along_axis(each, best, -1)[..., 0] for each in (low, width, a, b)))

    def at_scores(self, scores: Floats, rows: Any) -> Floats:
        """Gives the quantiles that match these standard normal scores. `rows` picks each one's distribution."""
        shares = (-np.expm1(log_ndtr(-scores) / self.b[rows])) ** (1 / self.a[rows])
        return np.asarray(self.low[rows] + self.width[rows] * shares)


def _moment(order: int, a: Floats, b: Floats) -> Floats:
    return np.asarray(b * np.exp(betaln(1 + order / a, b)))


def _root(falling: Callable[[Floats], Floats], lowest: float, highest: float, like: Floats) -> Floats:
    low, high = np.full_like(like, lowest), np.full_like(like, highest)
    for _ in range(18):
        is_above = falling(middle := np.sqrt(low * high)) > 0
        low, high = np.where(is_above, middle, low), np.where(is_above, high, middle)
    return np.sqrt(low * high)
