"""Exports a run's result, with its summary, its indices and its files."""

from optimization.engine.results.bounds import bounds_words
from optimization.engine.results.broken_limits import broken_words
from optimization.engine.results.explanations import why_hindsight_loses
from optimization.engine.results.indices import INDICES, SUPPLIED_WITHIN, deepest_shortage, overall_supply, threshold_of
from optimization.engine.results.result_files import table_csv
from optimization.engine.results.rule_sheet import table_to_export
from optimization.engine.results.solver_noise import without_noise
from optimization.engine.results.step_tables import with_units
from optimization.engine.results.summary import (
    ENDS,
    Summary,
    is_money,
    limit_label,
    objective_label,
    objective_labels,
    yearly_costs,
)
from optimization.engine.runs.observations import with_observations
from optimization.engine.runs.result import Result

__all__ = [
    "ENDS",
    "INDICES",
    "SUPPLIED_WITHIN",
    "Result",
    "Summary",
    "bounds_words",
    "broken_words",
    "deepest_shortage",
    "is_money",
    "limit_label",
    "objective_label",
    "objective_labels",
    "overall_supply",
    "table_csv",
    "table_to_export",
    "threshold_of",
    "why_hindsight_loses",
    "with_observations",
    "with_units",
    "without_noise",
    "yearly_costs",
]
