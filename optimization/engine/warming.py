"""Compile the kernels, or load them from the cache, by running the smallest of cases. A run's time is then its own."""

from functools import cache

from optimization.engine.building import build_basin
from optimization.engine.case import Case
from optimization.engine.methods import METHODS
from optimization.engine.operation import unwatched
from optimization.engine.options import Options
from optimization.engine.policies.policy import Policy
from optimization.engine.schema import validate_case
from optimization.engine.simulator import simulate

_SMALLEST_CASE = {
    "format": 1,
    "step": "month",
    "start": "2000-01-01",
    "end": "2000-12-31",
    "volume_unit": "m3",
    "reservoir": [{"name": "Pond", "capacity": 1, "initial_storage": 1, "rule": {}}],
}


def compile_kernels(*methods: str) -> None:
    """Those of hindsight and the standard rule, which nearly every run needs, and those of the methods named."""
    for name in ("ndp", "standard", *methods):
        _warm(name)


@cache
def _warm(name: str) -> None:
    basin, method = build_basin(Case(validate_case(_SMALLEST_CASE), {}, "")), METHODS[name]
    if method.operate:
        simulate(basin, method.operate(basin, Options(published=True), unwatched))
    for published in (False, True) if method.fit else ():
        fitted = method.fit(basin, Options(published=published, levels=2, episodes=1), unwatched, lambda point: None)  # type: ignore[misc]
        Policy.of(fitted.rule, name, basin, converged=True).operate(basin, basin)
