"""Computes the moments of a normal variable that is cut off at a limit. Each argument may be an array."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr


class Normal(NamedTuple):
    """A normal distribution, or an array of them."""

    mean: Any
    variance: Any

    def above(self, limit: Any) -> tuple[Any, Any, Any]:
        """Gives the chance of exceeding the limit, and the means of the excess and of its square."""
        gap, deviation = self.mean - limit, np.sqrt(self.variance)
        score = np.clip(gap / deviation, -30, 30)
        chance, density = ndtr(score), deviation * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)
        return chance, gap * chance + density, (gap**2 + self.variance) * chance + gap * density

    def below(self, limit: Any) -> tuple[Any, Any, Any]:
        """Gives the chance of falling below the limit, and the means of the shortfall and of its square."""
        return Normal(-self.mean, self.variance).above(-limit)

    def clipped(self, most: Any) -> tuple["Normal", Any]:
        """Gives the mean and the variance once it is held between 0 and `most`, and the chance that it lies between."""
        over_none, first, second = self.above(0.0)
        over_most, excess, squared = self.above(most)
        mean = first - excess
        return Normal(mean, np.maximum(second - squared - 2 * most * excess - mean**2, 0)), over_none - over_most
