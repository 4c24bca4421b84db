"""Describes a comparison of methods in sentences and tables."""

from collections.abc import Mapping
from typing import Any

from frontend.runs.key_figures import shortage_words
from frontend.runs.observed_figures import observed_grids
from optimization.engine.api.charts import colour_of
from optimization.engine.api.results import Result, Summary, without_noise
from optimization.engine.api.runs import METHODS
from optimization.engine.api.studies import (
    END_VALUE_EXPLAINED,
    comparison_findings,
    end_storage,
    gap_remarks,
    shared_warnings,
    yardsticks,
    years_words,
)
from optimization.models import Study

_INDICES = (
    "time_reliability",
    "volume_reliability",
    "year_reliability",
    "worst_shortage",
    "resilience",
    "vulnerability",
)


def comparison_report(study: Study, results: Mapping[str, Result]) -> dict[str, Any]:
    """Gives the context of a comparison's page: the gap that each method closes, and each water user's indices."""
    summaries = study.summary["methods"]
    best, baseline = yardsticks({each["method"]: each for each in summaries})
    methods = [_row(each, is_a_yardstick=each is best or each is baseline) for each in summaries]
    return {
        "summary": summaries[0],
        "years": years_words(summaries[0]),
        "methods": methods,
        "baseline": baseline,
        "observed": observed_grids({METHODS[name].short_name: result for name, result in results.items()}),
        "findings": comparison_findings(summaries),
        "end_value_explained": END_VALUE_EXPLAINED * all("end_value" in each for each in summaries),
        "shortage_words": shortage_words(summaries),
        "warnings": gap_remarks(summaries)
        + shared_warnings({METHODS[each["method"]].short_name: each for each in summaries}),
        "users": [
            (
                name,
                colour_of(position),
                [(row["method"], [row["summary"]["users"][name][index] for index in _INDICES]) for row in methods],
            )
            for position, name in enumerate(summaries[0]["users"])
        ],
    }


def _row(summary: Summary, *, is_a_yardstick: bool) -> dict[str, Any]:
    shown, method = without_noise(summary), METHODS[summary["method"]]
    share, *ends = (min(max(each or 0, 0), 1) for each in (shown["gap_closed"], *(shown["gap_interval"] or ())))
    return {
        "method": method,
        "summary": shown,
        "is_a_yardstick": is_a_yardstick,
        "bar": f"{share:.4f}",
        "whisker": "M{0:.4f} 0.1V0.9M{0:.4f} 0.5H{1:.4f}M{1:.4f} 0.1V0.9".format(*ends) if ends else "",
        "end_storage": end_storage(summary),
        "valued": shown["cost"] - shown.get("end_value", 0),
    }
