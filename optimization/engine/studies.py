"""Several runs of one case: methods compared on the same test years, sweeps over the weights, and tuning."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from optimization.engine.basin import Basin
from optimization.engine.building import build_basin
from optimization.engine.case import Case, read_file
from optimization.engine.methods import METHODS, Method, baselines_for, hindsight_for, method_named
from optimization.engine.networks.tuning import tuning_options, tuning_summary
from optimization.engine.operation import Progress
from optimization.engine.options import OF_THE_MODEL, Options
from optimization.engine.parallel import carry_out_all
from optimization.engine.planning import plan_run
from optimization.engine.policies.policy import Policy
from optimization.engine.ranking import comparison_summary, study_table, sweep_summary
from optimization.engine.result import Result
from optimization.engine.saving import save_files
from optimization.engine.scenarios import varied
from optimization.engine.summary import Summary
from optimization.engine.weights import Weights, check_sweep_size, read_weights, sample_weights
from timeseries.decoding import decode
from timeseries.errors import InputError, place


def usually_compared(basin: Basin) -> list[str]:
    offered = [method for method in METHODS.values() if method.is_offered(for_network=basin.is_network)]
    return [method.name for method in offered if method.is_policy and method.name != "fitted-rule"]


@dataclass(frozen=True, repr=False)
class Study:
    """`summary` is what the command prints with --json. `results` are in its order; a run that failed has None."""

    summary: Summary
    results: list[Result | None]

    def __repr__(self) -> str:
        return f"<Study of {len(self.results)} runs>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write summary.json, table.csv, and each result in a folder named after its method or its set."""
        folder, entries = Path(folder), next(iter(self.summary.values()))
        save_files(folder, {"summary": self.summary, "table": study_table(self.summary)})
        for number, (entry, result) in enumerate(zip(entries, self.results, strict=True), 1):
            if result:
                result.save(folder / (entry["method"] if "methods" in self.summary else f"set-{number}"))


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
    methods: Sequence[str] | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Fit on the training years, and score each method on the test years by the share of the gap that it closes."""
    settings = Options.parse({**options, "train": train, "test": test})
    with place(case.source):
        basin = build_basin(case)
    results = all_or_none(case, basin, comparison_members(basin, methods, settings), jobs, progress)
    return Study(comparison_summary({result.summary["method"]: result.summary for result in results}), [*results])


def all_or_none(
    case: Case,
    basin: Basin,
    members: Sequence[Member],
    jobs: int | None,
    progress: Progress | None,
    policy: Policy | None = None,
) -> list[Result]:
    with place(case.source):
        plans, results = [plan_run(case, member.method, member.options, basin, policy=policy) for member in members], []
        for member, outcome in zip(members, carry_out_all(plans, jobs, progress), strict=True):
            if isinstance(outcome, Exception):
                with place(" ".join(member.options.only(()).flags()) if member.set_number else ""):
                    raise outcome
            results.append(outcome)
    return results


def comparison_members(basin: Basin, methods: Sequence[str] | None, options: Options) -> list[Member]:
    """Each method with the options that apply to it. The yardsticks are always there, and in their default form."""
    if not (options.train and options.test):
        raise InputError("a comparison needs both training and test years, such as 1951:1995 and 1996:2005.")
    if isinstance(methods, str):
        raise InputError(f'methods: give a list, such as ["{methods}"].')
    ends = hindsight_for(basin), *baselines_for(basin)
    named = dict.fromkeys(usually_compared(basin) if methods is None else methods)
    between = [method for method in map(method_named, named) if method not in ends]
    for name in options.chosen():
        if name not in ("train", "test", "seed", *OF_THE_MODEL) and not any(
            name in method.options for method in between
        ):
            raise InputError(f'the option "{name}" applies to none of the methods compared. Leave it out.')
    best, *baselines = (Member(method, options.only(("train", "test"))) for method in ends)
    return [best, *(Member(method, options.only(method.options)) for method in between), *baselines]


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
    """Solve once for each set of weights: a list of them, the path of a CSV file, or a number to sample."""
    settings = Options.parse(options)
    with place(case.source):
        basin = build_basin(case)
    chosen = method_named(method) if method else hindsight_for(basin)
    if isinstance(weights, str | os.PathLike):
        with place(str(weights)):
            weights = read_weights(decode(read_file(Path(weights))), basin)
    members = sweep_members(varied(basin, case.tables.scenario, settings), chosen, settings, weights, sample)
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
    """An objective that a set leaves out keeps the case's own weight."""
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


def tune(case: Case, *, train: Any, jobs: int | None = None, progress: Progress | None = None, **options: Any) -> Study:
    """Try 25 pairs of the published AD-RL's learning rate and final exploration, and rank those and 100 more."""
    members = tuning_members(Options.parse({**options, "train": train}))
    with place(case.source):
        basin = build_basin(case)
    results = all_or_none(case, basin, members, jobs, progress)
    return Study(tuning_summary([result.summary for result in results]), [*results])


def tuning_members(options: Options) -> list[Member]:
    return [Member(METHODS["ad-rl"], each, number) for number, each in enumerate(tuning_options(options), 1)]
