"""Runs a stress test: one way of operating, over a grid of changes in inflow and demand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optimization.engine.case.loading import Case
from optimization.engine.components.options import OPTIONS, Options
from optimization.engine.components.size_limits import MAX_SWEEP_RUNS
from optimization.engine.methods.method import Method
from optimization.engine.methods.method_table import METHODS, baselines_for, method_named
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.policies.policy import Policy, check_is_a_policy
from optimization.engine.results.summary import Summary
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.study import Member, Study, all_or_none
from timeseries.errors import InputError, place

INFLOW_FACTORS = (0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2)
DEMAND_FACTORS = (0.8, 1.0, 1.2, 1.4, 1.6)


def stress(
    case: Case,
    method: str | None = None,
    *,
    policy: Policy | None = None,
    inflow_factors: Sequence[float] | None = None,
    demand_factors: Sequence[float] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Runs the case for each pair of an inflow factor and a demand factor, and gives a `Study`.

    - `method` is solved or fitted anew for each pair, whereas a `policy` is applied unchanged. With neither, the case's
      own rule is tested, or else the standard rule.
    - `inflow_factors` multiply every inflow. By default they run from 0.6 to 1.2, in steps of 0.1.
    - `demand_factors` multiply every demand. By default they run from 0.8 to 1.6, in steps of 0.2.
    - `jobs` is the number of runs at once, and `progress` and `options` are as in `solve`.

    `summary["cells"]` has each run's summary, with its `inflow_factor` and its `demand_factor`.
    """
    with place(case.source):
        basin = build_basin(case)
    members = stress_members(basin, method, policy, Options.parse(options), inflow_factors, demand_factors)
    results = all_or_none(case, basin, members, jobs, progress, policy)
    return Study(stress_summary([result.summary for result in results]), [*results])


def stress_members(
    basin: Basin,
    method: str | None,
    policy: Policy | None,
    options: Options,
    inflow_factors: Sequence[float] | None,
    demand_factors: Sequence[float] | None,
) -> list[Member]:
    """Gives a run for each pair of factors. Raises InputError if there is no user, a bad factor or too many pairs."""
    check_is_a_policy(policy)
    if not basin.users:
        raise InputError("there is no user whose supply could be tested. Add one.")
    chosen: Method = method_named(method) if method else METHODS[policy.method] if policy else baselines_for(basin)[0]
    inflows = _factors("inflow_factor", INFLOW_FACTORS if inflow_factors is None else inflow_factors, options)
    demands = _factors("demand_factor", DEMAND_FACTORS if demand_factors is None else demand_factors, options)
    if (count := len(inflows) * len(demands)) > MAX_SWEEP_RUNS:
        raise InputError(f"that makes {count:,} runs. Give factors for at most {MAX_SWEEP_RUNS}.")
    pairs = [replace(options, inflow_factor=inflow, demand_factor=demand) for demand in demands for inflow in inflows]
    return [Member(chosen, each, number) for number, each in enumerate(pairs, 1)]


def _factors(name: str, given: Sequence[float], options: Options) -> list[float]:
    with place(f"{name}s"):
        if getattr(options, name) is not None or isinstance(given, str | int | float) or not len(given):
            raise InputError("give them as a list, such as [0.8, 1.0].")
        return sorted({OPTIONS[name].parse(factor) for factor in given})


def stress_summary(summaries: Sequence[Summary]) -> Summary:
    """Gives a stress test's summary, whose `cells` are the runs' summaries, each with its two factors."""
    factors = ("inflow_factor", "demand_factor")
    return {"cells": [{name: each["options"][name] for name in factors} | each for each in summaries]}
