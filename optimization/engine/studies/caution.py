"""Trains SDDP with several weights on the worst inflows, to show what caution costs and what it saves."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median
from typing import Any

from optimization.engine.case.loading import Case
from optimization.engine.components.options import OPTIONS, Options
from optimization.engine.methods.method_table import METHODS
from optimization.engine.model.builder import build_basin
from optimization.engine.results.summary import Summary
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.study import Member, Study, all_or_none
from timeseries.errors import InputError, place
from timeseries.formatting import figure

RISK_WEIGHTS = (0.0, 0.05, 0.1, 0.2)
_MOST_WEIGHTS = 20
_NO_HELP = (
    " So this much caution does not help. It may be too much, or that year may be a flood, which full lakes worsen."
)


def caution(
    case: Case,
    *,
    risk_weights: Sequence[float] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Trains and runs "sddp" once for each risk weight, and gives a `Study`.

    - `risk_weights` are numbers from 0 to 1. By default they are 0, 0.05, 0.1 and 0.2.
    - `jobs` is the number of runs at once, and `progress` and `options` are as in `solve`.

    `summary["levels"]` has each run's summary, the least cautious first. Each also has its `risk_weight`, the median
    of its yearly costs as `usual_year_cost`, and its `worst_year` with `worst_year_cost`.
    """
    settings, given = Options.parse(options), RISK_WEIGHTS if risk_weights is None else risk_weights
    with place("risk_weights"):
        if settings.risk_weight is not None or isinstance(given, str | int | float):
            raise InputError("give them as a list, such as [0, 0.1, 0.2].")
        if not 2 <= len(weights := sorted({OPTIONS["risk_weight"].parse(each) for each in given})) <= _MOST_WEIGHTS:
            raise InputError(f"give from 2 to {_MOST_WEIGHTS} different ones, such as 0, 0.1 and 0.2.")
    with place(case.source):
        basin = build_basin(case)
    members = [Member(METHODS["sddp"], replace(settings, risk_weight=weight)) for weight in weights]
    results = all_or_none(case, basin, members, jobs, progress)
    return Study(caution_summary([result.summary for result in results]), [*results])


def caution_summary(summaries: Sequence[Summary]) -> Summary:
    """Gives the `levels` of caution from the summaries of runs that differ only in their risk weight."""
    levels = [
        {
            "risk_weight": each["options"].get("risk_weight", 0.0),
            "usual_year_cost": median(costs.values()),
            "worst_year": int(max(costs, key=costs.get)),
            "worst_year_cost": max(costs.values()),
            **each,
        }
        for each in summaries
        for costs in [each["yearly_costs"]]
    ]
    return {"levels": sorted(levels, key=lambda level: level["risk_weight"])}


def price_of_caution(level: Summary, least: Summary) -> str:
    """Gives the words that compare the usual and the worst year of one level with those of the least cautious."""
    usual, worst = (
        f"{figure(abs(change))} {'more' if change > 0 else 'less'}" if change else "the same"
        for key in ("usual_year_cost", "worst_year_cost")
        for change in [level[key] - least[key]]
    )
    return (
        f"With a caution of {level['risk_weight']:g} in place of {least['risk_weight']:g}, a usual year costs {usual}, "
        f"and the worst year costs {worst}."
    ) + _NO_HELP * bool(level["worst_year_cost"] > least["worst_year_cost"])
