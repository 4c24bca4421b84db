"""Draws synthetic flows for several sites, with the record's seasonal distributions and correlations."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from optimization.engine.hydrology.kumaraswamy import Kumaraswamy
from optimization.engine.hydrology.seasonal import mean_by_season, smoothed, sum_by_season
from optimization.engine.kernels.autoregression import autoregress
from timeseries.arrays import Floats, Ints
from timeseries.steps import SEASONS, Steps

# The last step, and two running means. Without those, droughts would end too soon.
_MEMORY_DAYS = (1e-9, 90.0, 500.0)
_RIDGE = (1e-6, 0.02, 0.02)
_POOLED_DAYS = {"day": 10.0, "week": 7.0, "dekad": 7.0, "month": 0.0}
_CALIBRATION_STEPS = 60_000
_WARM_UP_YEARS = 5
_DOUBT = 1.3  # how many times what chance would explain is taken off


@dataclass(frozen=True)
class FlowGenerator:
    """A periodic autoregressive model of the normal scores of the flows at several sites.

    Its arrays are by season first. Flows are volumes per day, by step and site.
    """

    margins: Kumaraswamy
    shares: Floats  # by memory: how much of a running mean each step replaces
    slopes: Floats
    shocks: Floats  # turns independent draws into the sites' innovations
    correction: Floats  # gives the scores the record's correlations

    @classmethod
    def fitted_to(cls, flows: Floats, steps: Steps, *, is_sceptical: bool = False) -> Self:
        """Gives the generator that imitates these flows. Every season must occur among the steps.

        A sceptical one keeps only as much persistence as stands out from the noise of so short a record.
        """
        seasons, count, sites = steps.seasons, SEASONS[steps.name], flows.shape[1]

        def products(left: Floats, right: Floats) -> Floats:
            return mean_by_season(left[..., :, None] * right[..., None, :], steps, _POOLED_DAYS[steps.name])

        by_season = pd.DataFrame(flows).groupby(seasons)
        least, most = by_season.min().to_numpy(), by_season.max().to_numpy()
        # Less than this is only the rounding of a constant.
        varies = most - least > 1e-9 * np.abs(most)
        deviation, skew = (np.nan_to_num(each.to_numpy()) * varies for each in (by_season.std(), by_season.skew()))
        margins = Kumaraswamy.fitted(by_season.mean().to_numpy(), deviation, skew, least, most)

        scores = ndtri((by_season.rank().to_numpy() - 0.5) / np.bincount(seasons)[seasons, None]) * varies[seasons]
        scores /= np.sqrt(mean_by_season(scores**2, steps) + 1e-12)[seasons]
        shares: Floats = 1 - np.exp(-365.25 / count / np.array(_MEMORY_DAYS))
        earlier = pd.DataFrame(np.vstack([np.zeros(sites), scores[:-1]]))
        past = np.stack([earlier.ewm(alpha=share, adjust=False).mean() for share in shares], axis=2)
        together, with_scores = products(past, past) + np.diag(_RIDGE), products(past, scores[..., None])
        slopes: Any = np.linalg.solve(together, with_scores)[..., 0]
        innovations = scores - (past * slopes[seasons]).sum(axis=2)
        if is_sceptical:
            slopes = _shrunk(slopes, together, with_scores, (innovations**2).mean(axis=0), steps)
            innovations = scores - (past * slopes[seasons]).sum(axis=2)
        plain = np.tile(np.eye(sites), (count, 1, 1))
        rough = cls(margins, shares, slopes, _power(products(innovations, innovations), 0.5), plain)

        trial = np.tile(np.arange(count), max(_CALIBRATION_STEPS // count, 400))
        drawn = rough._scores(trial, np.random.default_rng(0)).reshape(-1, count, sites)
        found = np.einsum("ysi,ysj->sij", drawn, drawn) / len(drawn)
        wanted = (
            sum_by_season(scores[:, :, None] * scores[:, None, :], seasons, count) / np.bincount(seasons)[:, None, None]
        )
        return replace(rough, correction=_power(wanted, 0.5) @ _power(found, -0.5))

    def flows(self, seasons: Ints, random: np.random.Generator) -> Floats:
        """Draws flows for steps of these seasons, which must follow each other but may begin anywhere in the year."""
        return self.margins.at_scores(self._scores(seasons, random), seasons)

    def _scores(self, seasons: Ints, random: np.random.Generator) -> Floats:
        warm_up = np.tile(np.roll(np.arange(len(self.slopes)), -seasons[0]), _WARM_UP_YEARS)
        seasons = np.append(warm_up, seasons)
        scores = _mixed(self.shocks, seasons, random.standard_normal((len(seasons), self.slopes.shape[1])))
        autoregress(np.ascontiguousarray(self.slopes), self.shares, seasons, scores)
        return _mixed(self.correction, seasons, scores)[len(warm_up) :]


def _shrunk(slopes: Floats, together: Floats, with_scores: Floats, noise: Floats, steps: Steps) -> Floats:
    """Shrinks each season's slopes towards those of all seasons, and those towards zero, after James and Stein."""
    count, terms = len(slopes), slopes.shape[2]
    common = np.linalg.solve(together.mean(axis=0), with_scores.mean(axis=0))[..., 0]
    # The share of a season's own noise that is left after it is pooled with its neighbours.
    unpooled = (smoothed(np.eye(count), _POOLED_DAYS[steps.name])[0] ** 2).sum()

    def kept(part: Floats, by_chance: Floats) -> Floats:
        explained = np.einsum("ski,skij,skj->k", part, together, part) / count
        return np.asarray(part * (1 - _DOUBT * by_chance / explained.clip(1e-300)).clip(0)[:, None])

    by_chance = terms * noise / len(steps)
    return kept(np.tile(common, (count, 1, 1)), by_chance) + kept(slopes - common, by_chance * count * unpooled)


def _mixed(matrices: Floats, seasons: Ints, values: Floats) -> Floats:
    ends, order = np.cumsum(np.bincount(seasons)), np.argsort(seasons, kind="stable")
    for matrix, rows in zip(matrices, np.split(order, ends[:-1]), strict=True):
        values[rows] = values[rows] @ matrix.T
    return values


def _power(matrices: Floats, exponent: float) -> Floats:
    """Raises symmetric matrices to a power.

    Sites that vary together exactly, or not at all, give eigenvalues of zero. Those stay zero.
    """
    sizes, directions = np.linalg.eigh(matrices)
    scaled = np.where(sizes > 1e-9, np.maximum(sizes, 1e-9) ** exponent, 0)
    return np.asarray(directions * scaled[:, None, :] @ directions.transpose(0, 2, 1))
