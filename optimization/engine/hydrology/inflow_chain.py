"""Boils a record down to a Markov chain of wetness classes, with a few samples of all inflows in each season.

The chain is fitted to synthetic years, which hold longer droughts than a record does. Its wetness is a forecast that
looks as far ahead as the reservoirs can carry water, so that the chain keeps the spread of the sums over that time.
The constants were chosen by cross-validation within training years: see benchmarks/sddp_validation.py.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from optimization.engine.hydrology.flow_generator import FlowGenerator
from optimization.engine.hydrology.seasonal import mean_by_season, smoothed
from optimization.engine.hydrology.wetness import Regression, Wetness
from timeseries.arrays import Bools, Floats, Ints
from timeseries.steps import Steps

SAMPLES_A_CLASS = 4
MEMORY_DAYS = (0.0, 90.0, 500.0)
# A site's own dry spells are no part of the common wetness, so its samples are spread by up to this factor instead.
MOST_SPREAD = 2.0
# A record's mean is uncertain, and that matters the more the longer water is carried over. So each class is moved by so
# many standard errors of the mean: the first number times its wetness, less the second. Droughts become deeper.
MARGIN = (3.0, 1.0)
HORIZON_DAYS = (45.0, 730.0)
_LARGEST_ERROR = 0.05
_DRIEST, _WETTEST = -1.9, 1.9
_RIDGE, _POOLED_DAYS = 0.02, 7.0
_MOST_YEARS, _FEWEST_YEARS, _MOST_STEPS, _MOST_VALUES = 3000, 100, 200_000, 3_000_000
_NO_CHANCE = 1e-5


@dataclass(frozen=True)
class InflowChain:
    """Samples of each season's inflows, and their chances after each class. A sample leads to a class of its own."""

    flows: Floats  # volumes, by season, sample and site
    classes: Ints  # by season and sample
    chances: Floats  # by season, class of the step before, and sample. One more class stands for an unknown wetness

    @classmethod
    def independent(cls, flows: Floats, chances: Floats) -> Self:
        """Gives the chain of one class, whose samples have these chances by season."""
        return cls(flows, np.zeros(chances.shape, np.int64), np.stack([chances, chances], axis=1))

    @property
    def class_count(self) -> int:
        """Gives the number of its wetness classes."""
        return int(self.chances.shape[1] - 1)


@dataclass(frozen=True)
class WetnessClasses:
    """A wetness index, with its mean in each class from the driest up."""

    wetness: Wetness
    centres: Floats

    def places(self, total_flow: Floats, steps: Steps) -> Floats:
        """Gives each step's place among the classes, from the flows up to and including its own."""
        index = self.wetness.of_rates(total_flow / steps.lengths, steps.seasons)
        return np.asarray(np.interp(index, self.centres, np.arange(len(self.centres))))


def fitted_chain(
    flows: Floats, steps: Steps, count: int, live_storage: float, random: np.random.Generator
) -> tuple[InflowChain, WetnessClasses]:
    """Gives the chain with `count` classes for volumes by step and site. If no site varies by year, it has only one."""
    usual, rates = mean_by_season(flows, steps), flows / steps.lengths[:, None]
    varies = _varies(flows, steps) & _varies(rates, steps)
    if not varies.any():
        unchanging = WetnessClasses(Wetness.fitted_to(flows.sum(axis=1), steps), np.zeros(1))
        return InflowChain.independent(usual[:, None], np.ones((len(usual), 1))), unchanging

    years = min(_MOST_YEARS, _MOST_STEPS // len(usual), _MOST_VALUES // (len(usual) * int(varies.sum())))
    drawn_steps = Steps.of_years(steps.name, 2001, 2000 + max(years, _FEWEST_YEARS))
    seasons, days = drawn_steps.seasons, mean_by_season(steps.lengths.astype(np.float64), steps)
    generator = FlowGenerator.fitted_to(rates[:, varies], steps, is_sceptical=True)
    drawn = generator.flows(seasons, random) * days[seasons, None]
    total_rate = (drawn.sum(axis=1) + usual[:, ~varies].sum(axis=1)[seasons]) / days[seasons]
    horizon_days = float(np.clip(live_storage / max(total_rate.mean(), 1e-200), *HORIZON_DAYS))
    regression = Regression(MEMORY_DAYS, horizon_days, _RIDGE)
    wetness = Wetness.fitted_to(total_rate * drawn_steps.lengths, drawn_steps, regression)

    cells = _Cells(drawn, seasons, wetness.of_rates(total_rate, seasons), count)
    chances = cells.chances(_POOLED_DAYS if steps.name != "month" else 0.0)
    samples = np.repeat(usual[:, None], cells.per_season, axis=1)
    classes = np.tile(np.arange(cells.per_season) // SAMPLES_A_CLASS, (len(usual), 1))
    own = _with_means(cells.samples(random), chances[:, -1], usual[:, varies])
    error = _error_of_the_mean(flows[:, varies], steps) * horizon_days / HORIZON_DAYS[1]
    samples[:, :, varies] = own + error * (MARGIN[0] * cells.centres[classes, None] - MARGIN[1]) * own.clip(0)
    return _in_solving_order(InflowChain(samples, classes, chances)), WetnessClasses(wetness, cells.centres)


def _error_of_the_mean(flows: Floats, steps: Steps) -> float:
    """Gives the standard error of the mean yearly flow, as a share of that mean."""
    totals = np.bincount(steps.years - steps.years[0], flows.clip(0).sum(axis=1))
    return min(float(totals.std(ddof=1) / np.sqrt(len(totals)) / (totals.mean() or 1.0)), _LARGEST_ERROR)


def _varies(values: Floats, steps: Steps) -> Bools:
    apart = np.abs(values - mean_by_season(values, steps)[steps.seasons]).max(axis=0)
    return np.asarray(apart > 1e-9 * np.abs(values).max(axis=0))


class _Cells:
    """Synthetic steps, sorted by season, by class and by their total flow. Each cell gives one sample."""

    def __init__(self, flows: Floats, seasons: Ints, index: Floats, count: int) -> None:
        self.flows, self.seasons, self.index, self.count = flows, seasons, index, count
        self.shape = (int(seasons.max()) + 1, count, SAMPLES_A_CLASS)
        self.per_season, self.total = count * SAMPLES_A_CLASS, flows.sum(axis=1)
        marks = np.linspace(_DRIEST, _WETTEST, count)
        self.classes = np.searchsorted((marks[:-1] + marks[1:]) / 2, index)
        self.centres = _means(np.append(index, marks), np.append(self.classes, np.arange(count)), count)
        self.groups = seasons * count + self.classes
        self.cells = self._by_total_flow()
        self.sizes = np.bincount(self.cells, minlength=int(np.prod(self.shape)))

    def _by_total_flow(self) -> Ints:
        """Splits each group by k-means, which gives a rare flood a cell of its own."""
        groups, size = self.groups, self.shape[0] * self.count
        mean = _means(self.total, groups, size)
        deviation = np.sqrt(_means((self.total - mean[groups]) ** 2, groups, size))
        centres = mean[:, None] + deviation[:, None] * np.linspace(-1, 1.5, SAMPLES_A_CLASS)
        for _ in range(6):
            edges = (centres[:, :-1] + centres[:, 1:]) / 2
            cells = groups * SAMPLES_A_CLASS + sum(self.total > edge[groups] for edge in edges.T)
            is_filled = np.bincount(cells, minlength=centres.size) > 0
            centres = np.where(is_filled, _means(self.total, cells, centres.size), centres.ravel()).reshape(size, -1)
        return np.asarray(cells)

    def samples(self, random: np.random.Generator) -> Floats:
        """Gives each cell's mean flows, plus the departures of one member, so that the sites do not move as one."""
        seasons, size = self.shape[0], len(self.sizes)
        means = np.column_stack([_means(site, self.cells, size) for site in self.flows.T])
        departures, shuffled = self.flows - means[self.cells], random.permutation(len(self.cells))
        members = np.zeros(size, np.int64)
        members[self.cells[shuffled]] = shuffled
        weights = self.sizes.reshape(*self.shape, 1).astype(np.float64)
        chosen = departures[members].reshape(*self.shape, -1) * (weights > 0)
        chosen -= (weights * chosen).sum(axis=2, keepdims=True) / weights.sum(axis=2, keepdims=True).clip(1)
        found = (weights * chosen**2).sum(axis=(1, 2)) / weights.sum(axis=(1, 2))
        wanted = np.column_stack([_means(site**2, self.seasons, seasons) for site in departures.T])
        by_year = departures[: len(departures) // seasons * seasons].reshape(-1, seasons, len(wanted.T)).sum(axis=1)
        spread = np.sqrt((by_year.var(axis=0) / wanted.sum(axis=0).clip(1e-300)).clip(1, MOST_SPREAD**2))
        chosen *= (spread * np.sqrt(wanted / found.clip(1e-300)).clip(max=3))[:, None, None]

        lowest = np.full((seasons, len(wanted.T)), np.inf)
        np.minimum.at(lowest, self.seasons, self.flows)
        samples = (means.reshape(chosen.shape) + chosen).reshape(seasons, self.per_season, -1)
        return np.asarray(np.maximum(samples, lowest[:, None]))

    def chances(self, pooled_days: float) -> Floats:
        """Gives the chances of the cells after each class, and last their chances in the long run.

        Counts alone would forget a drought too soon, because the wetness within a class is lost. So they are tilted
        until the next flow, and the mean and the spread of the change in wetness, are those of the synthetic steps.
        """
        seasons, count, cells = self.shape[0], self.count, self.cells[1:] % self.per_season
        rows, size = self.seasons[1:] * count + self.classes[:-1], seasons * count
        is_filled = (self.sizes > 0).reshape(seasons, 1, -1)
        moves = np.bincount(rows * self.per_season + cells, minlength=size * self.per_season)
        counts = smoothed(moves.reshape(seasons, count, -1).astype(np.float64), pooled_days) * is_filled
        is_known = counts.sum(axis=2, keepdims=True) >= 1
        counts = np.where(is_known, counts, self.sizes.reshape(is_filled.shape))

        usual = _means(self.total, self.seasons, seasons)[self.seasons]
        flow = self.total - usual
        flow /= np.sqrt(_means(flow**2, self.seasons, seasons)).clip(1e-300)[self.seasons]
        change, jumps = np.diff(self.index), np.repeat(self.centres, SAMPLES_A_CLASS) - self.centres[:, None]
        of_cells = _means(flow, self.cells, len(self.sizes)).reshape(is_filled.shape)

        def pooled_sum(values: Floats) -> Floats:
            return smoothed(np.bincount(rows, values, size).astype(np.float64).reshape(seasons, count), pooled_days)

        members = pooled_sum(np.ones(len(rows))).clip(1e-9)
        misses = [
            (own - (pooled_sum(drawn) / members)[..., None]) * is_known
            for own, drawn in ((jumps, change), (jumps**2, change**2), (of_cells, flow[1:]))
        ]
        chances = _tilted(counts / counts.sum(axis=2, keepdims=True), np.stack(misses, axis=3))
        chances[chances < _NO_CHANCE] = 0
        chances /= chances.sum(axis=2, keepdims=True)
        return np.concatenate([chances, _in_the_long_run(chances)[:, None]], axis=1)


def _means(values: Floats, groups: Ints, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count) / np.bincount(groups, minlength=count).clip(1))


def _tilted(chances: Floats, misses: Floats) -> Floats:
    """Gives the nearest chances, in relative entropy, under which each kind of miss has a mean of nearly zero."""
    misses = misses / np.sqrt(np.einsum("scj,scjk->sck", chances, misses**2) + 1e-12)[:, :, None]
    slopes, slack = np.zeros((*chances.shape[:2], misses.shape[3])), 0.01
    for _ in range(25):
        exponents = np.where(chances > 0, np.einsum("scjk,sck->scj", misses, slopes), -np.inf)
        tilted = chances * np.exp(exponents - exponents.max(axis=2, keepdims=True))
        tilted /= tilted.sum(axis=2, keepdims=True)
        means = np.einsum("scj,scjk->sck", tilted, misses)
        apart = misses - means[:, :, None]
        curvature = (tilted[..., None] * apart).swapaxes(2, 3) @ apart + slack * np.eye(misses.shape[3])
        step = np.linalg.solve(curvature, (means + slack * slopes)[..., None])[..., 0]
        slopes -= step / np.linalg.norm(step, axis=2, keepdims=True).clip(0.5) * 0.5
    return np.asarray(tilted)


def _in_the_long_run(chances: Floats) -> Floats:
    seasons, count, _ = chances.shape
    moves, year = chances.reshape(seasons, count, count, -1).sum(axis=3), np.eye(count)
    for season in range(seasons):
        year = year @ moves[season]
    shares, found = np.linalg.matrix_power(year, 256).mean(axis=0), []
    for season in range(seasons):
        found.append(shares @ chances[season])
        shares = shares @ moves[season]
    return np.asarray(found / shares.sum())


def _with_means(samples: Floats, chances: Floats, means: Floats) -> Floats:
    """Gives the samples with these means by season and site. A flow that was never negative stays so."""
    found = np.einsum("sj,sjk->sk", chances, samples)
    can_scale = (samples.min(axis=1) >= 0) & (found > 0) & (means >= 0)
    scaled = samples * np.divide(means, found, out=np.ones_like(means), where=can_scale)[:, None]
    return np.asarray(scaled + np.where(can_scale, 0, means - found)[:, None])


def _in_solving_order(chain: InflowChain) -> InflowChain:
    """Reverses the samples of every other class. Each is then like the one before it, whose basis it starts from."""
    order = np.arange(chain.flows.shape[1]).reshape(-1, SAMPLES_A_CLASS)
    order[1::2] = order[1::2, ::-1].copy()
    return replace(chain, flows=chain.flows[:, order.ravel()], chances=chain.chances[:, :, order.ravel()])
