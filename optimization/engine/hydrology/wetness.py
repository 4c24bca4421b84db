"""Defines the wetness index of the default policies: a forecast of the coming weeks' inflow, in standard deviations.

It is a ridge regression, for each season, on running means of all inflows so far. The constants here and in
`methods/nested/experience.py` were chosen by cross-validation within training years: see
benchmarks/cross_validation.py.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS, Steps

MEMORY_DAYS = (0.0, 30.0, 120.0)
HORIZON_DAYS = 45.0
RIDGE = 0.5
_SPREAD_DAYS = 20
# Keeps the logarithm of a dry river finite. It is a share of the mean flow.
TRICKLE = 0.02


class Regression(NamedTuple):
    """What a wetness index is made from, how far ahead it looks, and how strongly its slopes are shrunk."""

    memory_days: tuple[float, ...]
    horizon_days: float
    ridge: float


@dataclass(frozen=True)
class Wetness:
    """The fitted regression that turns the flows so far into a wetness index, which is 0 when they are as usual."""

    memory_days: Floats
    mean_flow: Floats  # one number
    usual: Floats  # by season and memory, like the coefficients
    coefficients: Floats

    @classmethod
    def fitted_to(cls, inflow: Floats, steps: Steps, regression: Regression | None = None) -> "Wetness":
        """Gives the regression that best forecasts this inflow, which is a volume for each step."""
        memory, horizon_days, ridge = regression or Regression(MEMORY_DAYS, HORIZON_DAYS, RIDGE)
        seasons, count, flow = steps.seasons, SEASONS[steps.name], inflow / steps.lengths
        memory_days, mean_flow = np.array(memory), max(float(flow.clip(0).mean()), 1e-30)

        def spread_of(values: Floats) -> Floats:
            return np.sqrt(mean_by_season(values**2, steps, _SPREAD_DAYS) + 1e-6)

        past = _running_means(flow / mean_flow, memory_days, count)
        usual = mean_by_season(past, steps)
        past_spread = spread_of(past - usual[seasons])
        past = (past - usual[seasons]) / past_spread[seasons]
        backwards = _running_means(np.append(flow[1:] / mean_flow, 1)[::-1], np.array([horizon_days]), count)
        coming = backwards[::-1] - mean_by_season(backwards[::-1], steps)[seasons]
        coming /= spread_of(coming)[seasons]

        together = mean_by_season(past[:, :, None] * past[:, None, :], steps, _SPREAD_DAYS)
        with_coming = mean_by_season(past * coming, steps, _SPREAD_DAYS)
        slopes = np.linalg.solve(together + ridge * np.eye(len(memory_days)), with_coming[..., None])[..., 0]
        forecast_spread = spread_of((past * slopes[seasons]).sum(axis=1))
        return cls(memory_days, np.array(mean_flow), usual, slopes / past_spread / forecast_spread[:, None])

    def shapes(self, seasons: int) -> list[tuple[Floats, tuple[int, ...]]]:
        """Gives its arrays, each with the shape that it must have.

        Raises ValueError unless the mean flow is positive.
        """
        if not self.mean_flow > 0:
            raise ValueError
        by_memory = (seasons, len(self.memory_days))
        return [(self.mean_flow, ()), (self.usual, by_memory), (self.coefficients, by_memory)]

    def of(self, problem: Problem) -> Floats:
        """Gives the wetness index in each step of a problem, from its inflow and its side inflows together."""
        return self.of_rates(
            (problem.reservoir.inflow + problem.side_flow) / problem.steps.lengths, problem.steps.seasons
        )

    def of_rates(self, daily_flow: Floats, seasons: Ints) -> Floats:
        """Gives the wetness index in each step, from the flows per day up to and including that step."""
        past = _running_means(daily_flow / self.mean_flow, self.memory_days, len(self.usual))
        return np.asarray(((past - self.usual[seasons]) * self.coefficients[seasons]).sum(axis=1))


def _running_means(flow: Floats, memory_days: Floats, seasons: int) -> Floats:
    """Gives the logarithms of running means. Before the first step, the flow is taken to be its mean, which is 1."""
    series, step_days = pd.Series(np.append(1.0, flow)), 365.25 / seasons
    shares = [1 - np.exp(-step_days / days) if days else 1.0 for days in memory_days]
    means = np.column_stack([series.ewm(alpha=share, adjust=False).mean() for share in shares])
    return np.asarray(np.log(means[1:].clip(0) + TRICKLE))
