"""Runs a sweep: one run for each set of weights, which together show the trade-offs between the objectives."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optimization.engine.case.loading import Case, read_file
from optimization.engine.components.options import Options
from optimization.engine.methods.method import Method
from optimization.engine.methods.method_table import (
    hindsight_for,
    method_named,
)
from optimization.engine.model.basin import Basin
from optimization.engine.model.builder import build_basin
from optimization.engine.model.scenario_changes import varied
from optimization.engine.results.broken_limits import broken_volume
from optimization.engine.results.solver_noise import without_noise
from optimization.engine.results.summary import Summary, is_money, objective_labels
from optimization.engine.runs.plan import plan_run
from optimization.engine.runs.result import Result
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.parallel import carry_out_all
from optimization.engine.studies.study import Member, Study
from optimization.engine.studies.weight_sets import Weights, check_sweep_size, read_weights, sample_weights
from timeseries.decoding import decode
from timeseries.errors import InputError, place


def sweep(
    case: Case,
    *,
    weights: Sequence[Weights] | str | os.PathLike[str] | None = None,
    sample: int | None = None,
    method: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Solves the case once for each set of weights, and gives a `Study` of the trade-offs between the objectives.

    - `weights` is a list of dicts, such as `[{"Town": 5}, {"Town": 10}]`, or the path of a CSV file with a column for
      each objective and a row for each set. An objective that a set leaves out keeps the case's own weight.
    - `sample` is a number of sets to draw around the case's own weights. Give either this or `weights`.
    - `jobs` is the number of runs at once, and `method`, `progress` and `options` are as in `solve`.

    `summary["runs"]` has each run's `weights`, its summary or its `error`, and `dominated`, which says whether another
    run does as well in every objective and better in one. If every run fails, the first error is raised.
    """
    settings = Options.parse(options)
    with place(case.source):
        basin = build_basin(case)
    changed = varied(basin, case.tables.scenario, settings)
    chosen = method_named(method) if method else hindsight_for(changed)
    if isinstance(weights, str | os.PathLike):
        with place(str(weights)):
            weights = read_weights(decode(read_file(Path(weights))), basin)
    members = sweep_members(changed, chosen, settings, weights, sample)
    with place(case.source):
        plans = [plan_run(case, chosen, member.options, basin) for member in members]
        outcomes = carry_out_all(plans, jobs, progress)
        failures = [outcome for outcome in outcomes if isinstance(outcome, Exception)]
        if len(failures) == len(outcomes):
            raise failures[0]
    entries = [
        {"set": member.set_number, "method": chosen.name, "weights": member.options.weights}
        | (outcome.summary if isinstance(outcome, Result) else {"error": str(outcome)})
        for member, outcome in zip(members, outcomes, strict=True)
    ]
    return Study(sweep_summary(entries), [outcome if isinstance(outcome, Result) else None for outcome in outcomes])


def sweep_members(
    basin: Basin, method: Method, options: Options, sets: Sequence[Weights] | None, sample: int | None
) -> list[Member]:
    """Gives a numbered run for each given or sampled set. An objective that a set leaves out keeps its own weight."""
    if (sets is None) == (sample is None):
        raise InputError("give either sets of weights, or a number of them to sample.")
    if not basin.weights:
        raise InputError("the case has no weights to vary. Add a user or a goal first.")
    if sets is None:
        with place("sample"):
            sets = sample_weights(basin, sample or 0, options.seed)
    check_sweep_size(len(sets))
    members = []
    for number, given in enumerate(sets, 1):
        with place(f"set {number}"):
            weights = Options.parse({"weights": given}).weights or {}
            basin.reweighted(weights)
        members.append(Member(method, replace(options, weights=basin.weights | dict(weights)), number))
    return members


def sweep_summary(entries: Sequence[Summary]) -> Summary:
    """Gives a sweep's summary, in which each solved run is marked as `dominated` or not.

    Each entry has `set`, `method` and `weights`, and its run's summary if there is one. A run is judged only against
    those of its own method, since perfect foresight would beat every policy.
    """
    runs = [entry | {"dominated": None} for entry in entries]
    for method in {run["method"] for run in runs}:
        solved = [run for run in runs if run["method"] == method and "cost" in run]
        # A run must not beat another by breaking a limit that the other pays to keep.
        rows = [[*misses(run).values(), broken_volume(run)] for run in solved]
        for run, mark in zip(solved, dominated(rows), strict=True):
            run["dominated"] = mark
    return {"runs": runs}


def misses(summary: Summary) -> dict[str, float]:
    """Gives each objective's summed deviation, in which less is better. A sum of money has none, and gives its cost."""
    objectives = without_noise(summary)["objectives"]
    return {name: each["cost" if is_money(name, summary) else "deviation"] for name, each in objectives.items()}


def dominated(rows: Sequence[Sequence[float]]) -> list[bool]:
    """Says for each row whether another is as low in every column and lower in at least one."""
    table = np.array(rows, ndmin=2)
    # Two runs of the same operation differ by what the search leaves unsettled, and that counts as a tie.
    tie = 1e-6 * np.abs(table).max(axis=0, initial=0)
    return [
        bool(((table <= row + tie).all(axis=1) & (table < row - 100 * tie).any(axis=1)).any())
        for row in table[: len(rows)]
    ]


class Measure(NamedTuple):
    """One run's value on one axis of a trade-off chart. Less is better."""

    label: str
    unit: str
    value: float
    is_a_group: bool = False


def measures(summary: Summary) -> dict[str, Measure]:
    """Gives all that a trade-off can be drawn between: the deviation of each group of users, and of each objective."""
    missed, users, labels = misses(summary), summary["users"], objective_labels(summary)
    found = {}
    for group in dict.fromkeys(user["group"] for user in users.values() if user["group"]):
        total = sum(missed[name] for name, user in users.items() if user["group"] == group)
        found[f"group:{group}"] = Measure(group, summary["volume_unit"], total, is_a_group=True)
    for name, value in missed.items():
        unit = (summary.get("currency") or "cost") if is_money(name, summary) else summary["objectives"][name]["unit"]
        found[f"objective:{name}"] = Measure(labels[name], unit, value)
    return found
