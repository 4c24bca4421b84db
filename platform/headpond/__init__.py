"""Headpond: decide how to run reservoirs. These names are the whole public Python interface."""

from importlib.metadata import version

from optimization.engine.advice.advising import Advice, advise
from optimization.engine.case import Case, load_case
from optimization.engine.policies.policy import Policy, load_policy
from optimization.engine.result import Result
from optimization.engine.solving import solve
from optimization.engine.stress import stress
from optimization.engine.studies import Study, compare, sweep, tune
from optimization.engine.synthetic.synthesis import Synthesis, synthesize
from optimization.engine.yields import Yields, storage_yield
from timeseries.errors import InputError

__all__ = [
    "Advice",
    "Case",
    "InputError",
    "Policy",
    "Result",
    "Study",
    "Synthesis",
    "Yields",
    "__version__",
    "advise",
    "compare",
    "load_case",
    "load_policy",
    "solve",
    "storage_yield",
    "stress",
    "sweep",
    "synthesize",
    "tune",
]
__version__ = version("headpond")
