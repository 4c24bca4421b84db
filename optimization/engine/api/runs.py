"""Exports the methods and the policies, and the functions that plan and carry out one run."""

from optimization.engine.kernels.compile_time import Stopwatch, is_compiling
from optimization.engine.methods.method import Method
from optimization.engine.methods.method_table import (
    BASELINES,
    HINDSIGHT,
    METHODS,
    baselines_for,
    hindsight_for,
    method_named,
    policy_for,
)
from optimization.engine.methods.rules.rule_curves import todays_policy
from optimization.engine.policies.fitting import BoundsPoint, CurvePoint
from optimization.engine.policies.policy import Policy
from optimization.engine.runs.cross_validation import usual_folds
from optimization.engine.runs.end_value import with_ends_valued
from optimization.engine.runs.plan import plan_run
from optimization.engine.runs.precompile import compile_in_background
from optimization.engine.runs.saved_policies import load_policy, open_policy
from optimization.engine.runs.solve import solve
from optimization.engine.simulation.progress import Progress, part_of, unwatched

__all__ = [
    "BASELINES",
    "HINDSIGHT",
    "METHODS",
    "BoundsPoint",
    "CurvePoint",
    "Method",
    "Policy",
    "Progress",
    "Stopwatch",
    "baselines_for",
    "compile_in_background",
    "hindsight_for",
    "is_compiling",
    "load_policy",
    "method_named",
    "open_policy",
    "part_of",
    "plan_run",
    "policy_for",
    "solve",
    "todays_policy",
    "unwatched",
    "usual_folds",
    "with_ends_valued",
]
