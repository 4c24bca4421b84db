"""Compile the kernels, or load them from the cache, by running the smallest of cases. A run's time is then its own."""

from functools import cache

from optimization.engine.building import build_problem
from optimization.engine.case import Case
from optimization.engine.methods import METHODS
from optimization.engine.operation import unwatched
from optimization.engine.options import Options
from optimization.engine.schema import validate_case
from optimization.engine.simulator import simulate

_SMALLEST_CASE = {
    "format": 1,
    "step": "month",
    "start": "2000-01-01",
    "end": "2000-12-31",
    "volume_unit": "m3",
    "reservoir": [{"name": "Pond", "capacity": 1, "initial_storage": 1}],
}


def compile_kernels(*, for_policies: bool = True) -> None:
    """Those of the policies take as long again, so a run with hindsight does without."""
    for name, method in METHODS.items():
        if for_policies or not method.fit:
            _warm(name)


@cache
def _warm(name: str) -> None:
    problem, method = build_problem(Case(validate_case(_SMALLEST_CASE), {}, "")), METHODS[name]
    if method.operate:
        simulate(problem, method.operate(problem, Options(published=True), unwatched).storages)
    for published in (False, True) if method.fit else ():
        options = Options(published=published, levels=2, episodes=1)
        method.fit(problem, options, unwatched, lambda point: None).rule.follow(problem, 1.0)  # type: ignore[misc]
