"""Holds the database models of runs and studies, and of a project's rules, scenarios and sets of weights."""

from optimization.models.assumptions import OperatingRule, Scenario, WeightSets
from optimization.models.omissions import Omission
from optimization.models.runs import UNFINISHED, Run, RunTables, Snapshot, State, StoredPolicy, Study, Worker

__all__ = [
    "UNFINISHED",
    "Omission",
    "OperatingRule",
    "Run",
    "RunTables",
    "Scenario",
    "Snapshot",
    "State",
    "StoredPolicy",
    "Study",
    "WeightSets",
    "Worker",
]
