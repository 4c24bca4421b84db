"""Draws synthetic years for a case's inflows, and compares their statistics with the record's."""

import os
from dataclasses import dataclass
from itertools import combinations
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from optimization.engine.case.loading import Case
from optimization.engine.components.options import Options
from optimization.engine.hydrology.flow_generator import FlowGenerator
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.whole_years import training_years
from optimization.engine.results.result_files import save_files
from optimization.engine.studies.synthetic_plots import page_of, statistics_figures
from timeseries.arrays import Floats
from timeseries.errors import InputError, place
from timeseries.steps import SEASONS, Steps

FIRST_YEAR, MOST_YEARS, USUAL_YEARS = 3001, 5000, 1000
_MOST_VALUES = 5_000_000


@dataclass(frozen=True, repr=False)
class Synthesis:
    """Synthetic years of inflows, as `synthesize` gives them.

    - `flows` is a DataFrame with a row for each step: its `date`, and each inflow in the case's volume unit.
    - `statistics` is a DataFrame of means, standard deviations, skews and correlations, with the value in the `record`
      beside the `synthetic` one.
    """

    flows: pd.DataFrame
    statistics: pd.DataFrame
    step: str
    volume_unit: str

    def __repr__(self) -> str:
        return f"<Synthesis of {len(self.flows):,} {self.step}s at {len(self.flows.columns) - 1} sites>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes flows.csv, statistics.csv and the charts, as statistics.html, into a folder."""
        save_files(folder, {"flows": self.flows, "statistics": self.statistics})
        page = page_of(statistics_figures(self.statistics, self.step, self.volume_unit))
        Path(folder, "statistics.html").write_text(page, encoding="utf-8")


def synthesize(case: Case, *, years: int = USUAL_YEARS, train: Any = None, seed: int = 0) -> Synthesis:
    """Draws synthetic years for every inflow of a case that differs from year to year, and gives a `Synthesis`.

    - `years` is the number of years to draw. They begin in the same month as the case's, and the first is 3001.
    - `train` is the span of years to imitate, such as "1951:1995". By default it is every whole year of the case.
    - `seed` starts the random numbers. The same seed gives the same years.

    The flows keep the record's seasonal distributions, its persistence and the correlations between its sites. Raises
    InputError if there are fewer than five whole years to imitate.
    """
    with place(case.source):
        return draw_years(build_basin(case), years, train, seed)


def draw_years(basin: Basin, years: int, train: Any = None, seed: int = 0) -> Synthesis:
    """Gives what `synthesize` gives, for a basin that is already built."""
    options = Options.parse({"train": train, "seed": seed})
    with place("train"):
        basin = training_years(basin.years(*options.train) if options.train else basin)
    record, steps = _natural_flows(basin), basin.steps
    most = min(MOST_YEARS, _MOST_VALUES // (SEASONS[steps.name] * len(record.columns)))
    if not isinstance(years, Integral) or not 2 <= years <= most:
        raise InputError(f"years: {years} will not do. Give a whole number from 2 to {most:,}.")
    drawn = Steps.of_years(steps.name, FIRST_YEAR, FIRST_YEAR + years - 1, steps.year_start)
    generator = FlowGenerator.fitted_to(record.to_numpy() / steps.lengths[:, None], steps)
    volumes = generator.flows(drawn.seasons, np.random.default_rng(options.seed)) * drawn.lengths[:, None]
    flows = pd.DataFrame(volumes, columns=record.columns)
    both = pd.concat({"record": _statistics(record, steps), "synthetic": _statistics(flows, drawn)}, axis=1)
    flows.insert(0, "date", drawn.starts, allow_duplicates=True)
    return Synthesis(flows, both.reset_index(), steps.name, basin.volume_unit)


def _natural_flows(basin: Basin) -> pd.DataFrame:
    flows: dict[str, Floats] = {}
    for site in basin.pooled.sites:
        flows |= {
            site.reservoir.name: site.reservoir.inflow - sum(each.flow for each in site.feeders)
        } | site.named_flows
    table = pd.DataFrame(flows)
    # A flow that is given by month or week differs a little in leap years, and a difference by its rounding.
    rates = table.div(basin.steps.lengths, axis=0).groupby(basin.steps.seasons)
    varies = rates.std().mean() > 0.01 * rates.mean().abs().mean() + 1e-12 * np.abs(table.to_numpy()).max()
    if not varies.any():
        raise InputError(
            "no inflow differs from one year to the next, so there is nothing to imitate. Attach a record."
        )
    return pd.DataFrame(table.loc[:, varies])


def _statistics(flows: pd.DataFrame, steps: Steps) -> "pd.Series[float]":
    """Gives the values by statistic, site and season. Seasons count from 1, and 0 stands for the whole year."""
    seasons, years = flows.groupby(steps.seasons + 1), flows.groupby(steps.years).sum()
    scores = (flows - seasons.transform("mean")) / seasons.transform("std").replace(0, np.nan)
    by_season: dict[str, Any] = {
        "mean": seasons.mean(),
        "deviation": seasons.std(),
        "skew": seasons.skew(),
        "persistence": (scores * scores.shift()).groupby(steps.seasons + 1).mean(),
    }
    found = {
        (name, site, season): value
        for name, table in by_season.items()
        for site in flows
        for season, value in table[site].items()
    }
    for site in flows:
        found["yearly_mean", site, 0], found["yearly_deviation", site, 0] = years[site].mean(), years[site].std()
    correlations: Any = scores.corr()
    found |= {
        ("correlation", f"{one} and {other}", 0): correlations.loc[one, other] for one, other in combinations(flows, 2)
    }
    return pd.Series(found, dtype=np.float64).rename_axis(["statistic", "site", "season"])
