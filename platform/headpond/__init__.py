"""Headpond: decide how to run reservoirs. These names are the whole public Python interface."""

from importlib.metadata import version

from optimization.engine.case import Case, load_case
from optimization.engine.result import Result
from optimization.engine.solving import solve
from timeseries.errors import InputError

__all__ = ["Case", "InputError", "Result", "__version__", "load_case", "solve"]
__version__ = version("headpond")
