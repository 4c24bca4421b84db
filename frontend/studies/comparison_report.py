"""Describes a comparison of methods in sentences and tables."""

from collections.abc import Mapping
from typing import Any

from frontend.runs.observed_figures import observed_grids
from optimization.engine.api.charts import colour_of
from optimization.engine.api.results import INDICES, Result, Summary
from optimization.engine.api.runs import BASELINES, METHODS
from optimization.engine.api.studies import gap_remarks, shared_warnings, yardsticks
from optimization.models import Study
from timeseries.formatting import percent
from timeseries.steps import year_of


def comparison_report(study: Study, results: Mapping[str, Result]) -> dict[str, Any]:
    """Gives the context of a comparison's page: the gap that each method closes, and each water user's indices."""
    summaries = study.summary["methods"]
    methods = [
        {
            "method": METHODS[each["method"]],
            "colour": METHODS[each["method"]].colour,
            "summary": each,
            "bar": f"{min(max(each['gap_closed'] or 0, 0), 1):.4f}",
        }
        for each in summaries
    ]
    return {
        "summary": summaries[0],
        "methods": methods,
        "baseline": yardsticks({each["method"]: each for each in summaries})[1],
        "observed": observed_grids({METHODS[name].short_name: result for name, result in results.items()}),
        "headline": comparison_headline(summaries),
        "caution": _caution(results),
        "warnings": gap_remarks(summaries)
        + shared_warnings({METHODS[each["method"]].short_name: each for each in summaries}),
        "users": [
            (
                name,
                colour_of(position),
                [(row["method"], [row["summary"]["users"][name][index] for index in INDICES]) for row in methods],
            )
            for position, name in enumerate(summaries[0]["users"])
        ],
    }


def comparison_headline(summaries: list[Summary]) -> str:
    """Gives a sentence on how much of the gap between the baseline and perfect foresight the best policy closed."""
    hindsight, baseline = yardsticks({each["method"]: each for each in summaries})
    if not (hindsight and baseline):
        return "Without both hindsight and the baseline, the gap between them is not known."
    rule = BASELINES[baseline["method"]]
    if summaries[0]["gap_closed"] is None:
        return f"In these years there is no gap between {rule} and hindsight for a policy to close."
    policies = [each for each in summaries if "trained" in each]
    if not policies:
        return "These methods all know the future, or ignore it. Add a policy to see what an operator could gain."
    best = max(policies, key=lambda each: each["gap_closed"])
    if best["gap_closed"] <= 0:
        return f"In these years, no policy did better than {rule}."
    name = "fitted rule" if best["method"] == "fitted-rule" else f"{METHODS[best['method']].short_name} policy"
    return (
        f"In years that it had never seen, the {name} won "
        f"{percent(min(best['gap_closed'], 1))} of what perfect foresight would gain over {rule}."
    )


def _caution(results: Mapping[str, Result]) -> str:
    """Gives a warning if one year holds a third or more of the gap, since one drought says little about the next."""
    if len(ends := [result.targets for result in yardsticks(results) if result]) < 2:
        return ""
    best, standard = ends
    year_start = next(iter(results.values())).summary.get("year_start", 1)
    gaps = (standard["cost"] - best["cost"]).groupby(year_of(best["date"].to_numpy("datetime64[D]"), year_start)).sum()
    if len(gaps) < 2 or gaps.sum() <= 1e-6 * abs(standard["cost"].sum()) or gaps.max() < gaps.sum() / 3:
        return ""
    share = percent(min(gaps.max() / gaps.sum(), 1))
    return f"The year {gaps.idxmax()} alone holds {share} of that gap, so other test years may give other shares."
