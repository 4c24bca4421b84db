"""The table of methods."""

from collections.abc import Callable
from dataclasses import dataclass

from optimization.engine.methods import awd, ndp, nrl, nsdp, standard
from optimization.engine.operation import Operation, Progress
from optimization.engine.options import Options
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.problem import Problem
from timeseries.errors import InputError, suggest


@dataclass(frozen=True)
class Method:
    """It either operates on steps that it is shown, or fits a policy on training years."""

    name: str
    short_name: str
    label: str
    explanation: str
    options: tuple[str, ...]
    operate: Callable[[Problem, Options, Progress], Operation] | None = None
    fit: Callable[[Problem, Options, Progress, Watcher], Fitted] | None = None
    heeds_final_storage: bool = False

    @property
    def is_policy(self) -> bool:
        return self.fit is not None


_OF_DP = ("test", "train", "published", "levels")
_OF_POLICIES = (*_OF_DP, "classes", "equal_intervals", "gamma")

METHODS = {
    method.name: method
    for method in (
        Method(
            "ndp",
            "nDP",
            "Best with hindsight (nDP)",
            "The operation of least cost, with every inflow known in advance. No real operator can do better.",
            _OF_DP,
            operate=ndp.operate,
            heeds_final_storage=True,
        ),
        Method(
            "nsdp",
            "nSDP",
            "Policy from probabilities (nSDP)",
            "A rule that an operator could follow. It weighs what has followed such a season and such a wetness.",
            _OF_POLICIES,
            fit=nsdp.fit,
        ),
        Method(
            "nrl",
            "nRL",
            "Policy from experience (nRL)",
            "A rule that an operator could follow, learned by playing the training years again and again.",
            (*_OF_POLICIES, "episodes", "state_parts", "stop_below", "seed"),
            fit=nrl.fit,
        ),
        Method(
            "standard",
            "Standard",
            "Standard rule",
            "Release what users need while there is water, within the level goals. It saves nothing for later.",
            ("test", "train"),
            operate=standard.operate,
        ),
        Method(
            "awd-dp",
            "AWD-DP",
            "One summed demand (AWD-DP)",
            "A baseline with hindsight: it plans for all users as one, and shares the water out afterwards.",
            _OF_DP,
            operate=awd.operate,
            heeds_final_storage=True,
        ),
    )
}
DEFAULT_METHOD = "ndp"


def method_named(name: str) -> Method:
    if name not in METHODS:
        raise InputError(f'there is no method "{name}". {suggest(str(name), METHODS)}')
    return METHODS[name]
