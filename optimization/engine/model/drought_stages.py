"""Puts the monthly curves of an operating rule onto the steps of a run."""

from collections.abc import Sequence

import numpy as np

from optimization.engine.model.parts import DroughtStage
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats
from timeseries.steps import Steps, days_in, month_of_year


def months_at_edges(steps: Steps) -> Floats:
    """Gives the time of year, in months from 1 January, at the start of the run and at the end of each step."""
    into_month = (steps.edges - steps.edges.astype("datetime64[M]")).astype(np.float64) / days_in("month", steps.edges)
    return np.asarray(month_of_year(steps.edges) + into_month)


def at_months(monthly: Floats, months: Floats) -> Floats:
    """Gives, at these times of year, a curve that is known on the first day of each month."""
    return np.asarray(np.interp(months, np.arange(13), np.append(monthly, monthly[0])))


def at_edges(monthly: Floats, steps: Steps) -> Floats:
    """Gives a monthly curve's value at the start of the run and at the end of each step."""
    return at_months(monthly, months_at_edges(steps))


def stages_of(site: Problem) -> Sequence[DroughtStage]:
    """Gives the drought stages of a site's reservoir, the mildest first."""
    dam, count = site.reservoir, len(site.steps)
    if dam.rule is None or dam.stages is not None:
        return dam.stages or ()
    return [
        DroughtStage(
            at_edges(monthly, site.steps)[:-1],
            tuple((user.name, np.full(count, cut)) for user, cut in zip(site.users, cuts, strict=True) if cut),
        )
        for monthly, cuts in zip(dam.rule.triggers, dam.rule.cuts, strict=True)
    ]
