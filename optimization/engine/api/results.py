"""Exports a run's result, with its summary, its indices and its files."""

from optimization.engine.results.indices import INDICES, SUPPLIED_WITHIN, overall_supply
from optimization.engine.results.result_files import table_csv
from optimization.engine.results.summary import ENDS, Summary, is_money, objective_label, objective_labels
from optimization.engine.runs.observations import with_observations
from optimization.engine.runs.result import Result

__all__ = [
    "ENDS",
    "INDICES",
    "SUPPLIED_WITHIN",
    "Result",
    "Summary",
    "is_money",
    "objective_label",
    "objective_labels",
    "overall_supply",
    "table_csv",
    "with_observations",
]
