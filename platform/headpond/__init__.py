"""Headpond: decide how to run reservoirs. These names are the whole public Python interface."""

from importlib.metadata import version

from optimization.engine.case import Case, load_case
from optimization.engine.policies.policy import Policy, load_policy
from optimization.engine.result import Result
from optimization.engine.solving import solve
from optimization.engine.studies import Study, compare, sweep, tune
from optimization.engine.synthetic.synthesis import Synthesis, synthesize
from timeseries.errors import InputError

__all__ = [
    "Case",
    "InputError",
    "Policy",
    "Result",
    "Study",
    "Synthesis",
    "__version__",
    "compare",
    "load_case",
    "load_policy",
    "solve",
    "sweep",
    "synthesize",
    "tune",
]
__version__ = version("headpond")
