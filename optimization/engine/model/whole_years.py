"""Selects the whole calendar years of a basin, from which policies and statistics learn."""

from optimization.engine.model.basin import Basin
from timeseries.errors import InputError
from timeseries.steps import DAY, year_of

FEWEST_YEARS = 5
ENOUGH_YEARS = 20


def whole_years(basin: Basin) -> Basin | None:
    """Gives the basin without any incomplete first or last year, or None if no whole calendar year is left."""
    before, after = year_of(basin.steps.edges[[0, -1]] - [DAY, 0 * DAY]).tolist()
    return basin.years(before + 1, after - 1) if after - before > 1 else None


def training_years(basin: Basin) -> Basin:
    """Gives the basin's whole calendar years. Raises InputError if they are too few to train on."""
    whole = whole_years(basin)
    count = whole.span[1] - whole.span[0] + 1 if whole else 0
    if whole is None or count < FEWEST_YEARS:
        raise InputError(
            f"it takes at least {FEWEST_YEARS} whole calendar years to train on, and there "
            f"{'is 1' if count == 1 else f'are {count}'}. Give more training years: {ENOUGH_YEARS} or more if you can."
        )
    return whole
