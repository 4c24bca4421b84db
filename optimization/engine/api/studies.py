"""Exports comparisons, sweeps, stress tests, tuning, yields and synthetic years."""

from optimization.engine.studies.caution import caution, caution_summary, price_of_caution
from optimization.engine.studies.comparison import (
    compare,
    comparison_members,
    comparison_summary,
    gap_remarks,
    usually_compared,
    yardsticks,
)
from optimization.engine.studies.comparison_findings import (
    END_VALUE_EXPLAINED,
    comparison_findings,
    end_storage,
    years_words,
)
from optimization.engine.studies.gap_closed import gap_figures, interval_words
from optimization.engine.studies.storage_yield import Yields, storage_yield
from optimization.engine.studies.stress_test import (
    DEMAND_FACTORS,
    INFLOW_FACTORS,
    stress,
    stress_members,
    stress_summary,
)
from optimization.engine.studies.study import Member, Study, common_warnings, shared_warnings, study_table
from optimization.engine.studies.synthetic_plots import statistics_figures
from optimization.engine.studies.synthetic_years import MOST_YEARS, USUAL_YEARS, Synthesis, draw_years, synthesize
from optimization.engine.studies.tuning import TRIALS, tune, tuning_members, tuning_summary
from optimization.engine.studies.weight_sets import SPREAD, Weights, read_weights
from optimization.engine.studies.weight_sweep import measures, misses, sweep, sweep_members, sweep_summary

__all__ = [
    "DEMAND_FACTORS",
    "END_VALUE_EXPLAINED",
    "INFLOW_FACTORS",
    "MOST_YEARS",
    "SPREAD",
    "TRIALS",
    "USUAL_YEARS",
    "Member",
    "Study",
    "Synthesis",
    "Weights",
    "Yields",
    "caution",
    "caution_summary",
    "common_warnings",
    "compare",
    "comparison_findings",
    "comparison_members",
    "comparison_summary",
    "draw_years",
    "end_storage",
    "gap_figures",
    "gap_remarks",
    "interval_words",
    "measures",
    "misses",
    "price_of_caution",
    "read_weights",
    "shared_warnings",
    "statistics_figures",
    "storage_yield",
    "stress",
    "stress_members",
    "stress_summary",
    "study_table",
    "sweep",
    "sweep_members",
    "sweep_summary",
    "synthesize",
    "tune",
    "tuning_members",
    "tuning_summary",
    "usually_compared",
    "yardsticks",
    "years_words",
]
