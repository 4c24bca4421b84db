"""Selects the whole years of a basin, from which policies and statistics learn."""

import calendar

import numpy as np

from optimization.engine.model.basin import Basin
from timeseries.errors import InputError
from timeseries.steps import Steps

FEWEST_YEARS = 5
ENOUGH_YEARS = 20


def whole_years(basin: Basin) -> Basin | None:
    """Gives the basin without any incomplete first or last year, or None if no whole year is left."""
    years = basin.steps.whole_years
    return basin.cut(*np.searchsorted(basin.steps.years, [years.start, years.stop]).tolist()) if years else None


def training_years(basin: Basin) -> Basin:
    """Gives the basin's whole years. Raises InputError if they are too few to train on."""
    whole, count = whole_years(basin), len(basin.steps.whole_years)
    if whole is None or count < FEWEST_YEARS:
        raise InputError(
            f"it takes at least {FEWEST_YEARS} whole {kind_of_year(basin.steps, plural=True)} to train on, and there "
            f"{'is 1' if count == 1 else f'are {count}'}. Give more training years: {ENOUGH_YEARS} or more if you can."
        )
    return whole


def kind_of_year(steps: Steps, *, plural: bool = False) -> str:
    """Gives the words for the steps' years in a message: "calendar year", or "year from October to September"."""
    noun, first = "years" if plural else "year", steps.year_start
    if first == 1:
        return f"calendar {noun}"
    return f"{noun} from {calendar.month_name[first]} to {calendar.month_name[first - 1]}"
