"""Several runs of one case: methods compared on the same test years, and sweeps over the weights."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from optimization.engine.building import build_problem
from optimization.engine.case import Case, read_file
from optimization.engine.methods import DEFAULT_METHOD, METHODS, Method, method_named
from optimization.engine.operation import Progress
from optimization.engine.options import Options
from optimization.engine.parallel import carry_out_all
from optimization.engine.planning import plan_run
from optimization.engine.problem import Problem
from optimization.engine.ranking import YARDSTICKS, comparison_summary, study_table, sweep_summary
from optimization.engine.result import Result, table_csv
from optimization.engine.summary import Summary
from optimization.engine.weights import Weights, check_sweep_size, read_weights, sample_weights
from timeseries.decoding import decode
from timeseries.errors import InputError, place

COMPARED = ("ndp", "nsdp", "nrl", "standard")


@dataclass(frozen=True, repr=False)
class Study:
    """`summary` is what the command prints with --json. `results` are in its order; a run that failed has None."""

    summary: Summary
    results: list[Result | None]

    def __repr__(self) -> str:
        return f"<Study of {len(self.results)} runs>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.json, table.csv, and each result in a folder named after its method or its set."""
        folder, (entries,) = Path(folder), self.summary.values()
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "summary.json").write_text(json.dumps(self.summary, indent=2) + "\n", encoding="utf-8")
        (folder / "table.csv").write_bytes(table_csv(study_table(self.summary)))
        for entry, result in zip(entries, self.results, strict=True):
            if result:
                result.save(folder / (f"set-{entry['set']}" if "set" in entry else entry["method"]))


class Member(NamedTuple):
    """One run of a study. In a sweep, it has the number of its set of weights."""

    method: Method
    options: Options
    set_number: int | None = None


def compare(
    case: Case,
    *,
    train: Any,
    test: Any,
    methods: Sequence[str] = COMPARED,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Fit on the training years, and score each method on the test years by the share of the gap that it closes."""
    members = comparison_members(methods, Options.parse({**options, "train": train, "test": test}))
    with place(case.source):
        problem, results = build_problem(case), {}
        plans = [plan_run(case, member.method, member.options, problem) for member in members]
        for member, outcome in zip(members, carry_out_all(plans, jobs, progress), strict=True):
            if isinstance(outcome, Exception):
                raise outcome
            results[member.method.name] = outcome
    return Study(comparison_summary({name: result.summary for name, result in results.items()}), [*results.values()])


def comparison_members(methods: Sequence[str], options: Options) -> list[Member]:
    """Each method with the options that apply to it. The yardsticks are always there, and in their default form."""
    if not (options.train and options.test):
        raise InputError("a comparison needs both training and test years, such as 1951:1995 and 1996:2005.")
    if isinstance(methods, str):
        raise InputError(f'methods: give a list, such as ["{methods}"].')
    between = [method_named(name) for name in dict.fromkeys(methods) if name not in YARDSTICKS]
    for name in options.chosen():
        if name not in ("train", "test", "seed", "weights") and not any(name in method.options for method in between):
            raise InputError(f'the option "{name}" applies to none of the methods compared. Leave it out.')
    best, standard = (Member(METHODS[name], options.only(("train", "test"))) for name in YARDSTICKS)
    return [best, *(Member(method, options.only(method.options)) for method in between), standard]


def sweep(
    case: Case,
    *,
    weights: Sequence[Weights] | str | os.PathLike[str] | None = None,
    sample: int | None = None,
    method: str = DEFAULT_METHOD,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Solve once for each set of weights: a list of them, the path of a CSV file, or a number to sample."""
    chosen, settings = method_named(method), Options.parse(options)
    with place(case.source):
        problem = build_problem(case)
    if isinstance(weights, str | os.PathLike):
        with place(str(weights)):
            weights = read_weights(decode(read_file(Path(weights))), problem)
    members = sweep_members(problem, chosen, settings, weights, sample)
    with place(case.source):
        plans = [plan_run(case, chosen, member.options, problem) for member in members]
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
    problem: Problem, method: Method, options: Options, sets: Sequence[Weights] | None, sample: int | None
) -> list[Member]:
    """An objective that a set leaves out keeps the case's own weight."""
    if (sets is None) == (sample is None):
        raise InputError("give either sets of weights, or a number of them to sample.")
    if not problem.weights:
        raise InputError("the case has no weights to vary. Add a user or a goal first.")
    if sets is None:
        with place("sample"):
            sets = sample_weights(problem, sample or 0, options.seed)
    check_sweep_size(len(sets))
    members = []
    for number, given in enumerate(sets, 1):
        with place(f"set {number}"):
            weights = Options.parse({"weights": given}).weights or {}
            problem.reweighted(weights)
        members.append(Member(method, replace(options, weights=problem.weights | dict(weights)), number))
    return members
