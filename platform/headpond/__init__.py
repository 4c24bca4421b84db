"""Headpond helps to decide how to run reservoirs. The names here are its whole public Python interface.

Each is imported when it is first used, so that a command which needs none of them starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from headpond import own_packages

own_packages.check_not_hidden(own_packages.OF_THE_ENGINE)

from timeseries.errors import InputError  # noqa: E402

if TYPE_CHECKING:
    from optimization.engine.api.advice import Advice, advise
    from optimization.engine.api.cases import Case, load_case
    from optimization.engine.api.imports import import_pywr
    from optimization.engine.api.results import Result
    from optimization.engine.api.runs import Policy, load_policy, solve
    from optimization.engine.api.studies import (
        Study,
        Synthesis,
        Yields,
        caution,
        compare,
        storage_yield,
        stress,
        sweep,
        synthesize,
        tune,
    )

    __version__: str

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
    "caution",
    "compare",
    "import_pywr",
    "load_case",
    "load_policy",
    "solve",
    "storage_yield",
    "stress",
    "sweep",
    "synthesize",
    "tune",
]
_NAMES_BY_MODULE = {
    "advice": ("Advice", "advise"),
    "cases": ("Case", "load_case"),
    "imports": ("import_pywr",),
    "results": ("Result",),
    "runs": ("Policy", "load_policy", "solve"),
    "studies": (
        "Study",
        "Synthesis",
        "Yields",
        "caution",
        "compare",
        "storage_yield",
        "stress",
        "sweep",
        "synthesize",
        "tune",
    ),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("headpond")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"optimization.engine.api.{module}"), name)
    raise AttributeError(f"module 'headpond' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
