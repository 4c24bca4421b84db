"""The table of methods."""

from collections.abc import Callable
from dataclasses import dataclass

from optimization.engine.methods import ndp, standard
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.problem import Problem
from timeseries.errors import InputError, suggest


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    explanation: str
    operate: Callable[[Problem, Options, Progress], Operation]
    options: tuple[str, ...]
    heeds_final_storage: bool


METHODS = {
    method.name: method
    for method in (
        Method(
            "ndp",
            "Best with hindsight (nDP)",
            "The operation of least cost, with every inflow known in advance. No real operator can do better.",
            ndp.operate,
            options=("published", "levels", "test", "train"),
            heeds_final_storage=True,
        ),
        Method(
            "standard",
            "Standard rule",
            "Release what users need while there is water, within the level goals. It saves nothing for later.",
            standard.operate,
            options=("test", "train"),
            heeds_final_storage=False,
        ),
    )
}
DEFAULT_METHOD = "ndp"


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'there is no method "{name}". {suggest(str(name), METHODS)}')
    return METHODS[name]
