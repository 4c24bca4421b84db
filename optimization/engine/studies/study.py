"""Holds what all kinds of study share. A study is several runs of one case."""

import os
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from optimization.engine.case.loading import Case
from optimization.engine.components.options import Options
from optimization.engine.methods.method import Method
from optimization.engine.model.basin import Basin
from optimization.engine.policies.policy import Policy
from optimization.engine.results.broken_limits import broken_words
from optimization.engine.results.indices import INDICES
from optimization.engine.results.result_files import save_files
from optimization.engine.results.summary import Summary
from optimization.engine.runs.plan import plan_run
from optimization.engine.runs.result import Result
from optimization.engine.simulation.progress import Progress
from optimization.engine.studies.parallel import carry_out_all
from timeseries.errors import place

NAME_OR_FIGURE = re.compile(r'("[^"]*")|\b\d[\d,.-]*')


@dataclass(frozen=True, repr=False)
class Study:
    """Several runs of one case, as `compare`, `sweep`, `stress` and `tune` give them.

    - `summary` is the dict that the matching command prints with --json.
    - `results` has the `Result` of each run, in the order of the summary. A run that failed has None.
    """

    summary: Summary
    results: list[Result | None]

    def __repr__(self) -> str:
        return f"<Study of {len(self.results)} runs>"

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes summary.json and table.csv into a folder, and each result into a folder inside it.

        A result's folder is named after its method in a comparison, and otherwise set-1, set-2 and so on.
        """
        folder, entries = Path(folder), next(iter(self.summary.values()))
        save_files(folder, {"summary": self.summary, "table": study_table(self.summary)})
        for number, (entry, result) in enumerate(zip(entries, self.results, strict=True), 1):
            if result:
                result.save(folder / (entry["method"] if "methods" in self.summary else f"set-{number}"))


class Member(NamedTuple):
    """One run of a study, with its method and options. It is numbered, except in a comparison."""

    method: Method
    options: Options
    set_number: int | None = None


def all_or_none(
    case: Case,
    basin: Basin,
    members: Sequence[Member],
    jobs: int | None,
    progress: Progress | None,
    policy: Policy | None = None,
) -> list[Result]:
    """Gives the result of every member or, if any run fails, raises the error of the first that did."""
    with place(case.source):
        plans, results = [plan_run(case, member.method, member.options, basin, policy=policy) for member in members], []
        for member, outcome in zip(members, carry_out_all(plans, jobs, progress), strict=True):
            if isinstance(outcome, Exception):
                with place(" ".join(member.options.only(()).flags()) if member.set_number else ""):
                    raise outcome
            results.append(outcome)
    return results


def study_table(summary: Summary) -> pd.DataFrame:
    """Gives a table with a row for each run of a study, or for each pair that was ranked in tuning."""
    if "ranked" in summary:
        return pd.DataFrame(summary["ranked"] or summary["tried"])
    (entries,), indices = summary.values(), (*INDICES, "worst_shortage")
    keys = (
        "set",
        "inflow_factor",
        "demand_factor",
        "risk_weight",
        "method",
        "dominated",
        "cost",
        "revenue",
        "gap_closed",
    )
    return pd.DataFrame(
        {key: each[key] for key in keys if key in each}
        | dict(zip(("gap_low", "gap_high"), each.get("gap_interval") or (), strict=False))
        | {key: each[key] for key in ("cost_with_end_valued", "usual_year_cost", "worst_year_cost") if key in each}
        | ({"broken_limits": broken_words(each)} if "cost" in each else {})
        | {f"{name}.final_storage": dam["final_storage"] for name, dam in each.get("reservoirs", {}).items()}
        | {f"{name}.weight": weight for name, weight in each.get("weights", {}).items()}
        | {f"{name}.deviation": goal["deviation"] for name, goal in each.get("objectives", {}).items()}
        | {f"{name}.{index}": user[index] for name, user in each.get("users", {}).items() for index in indices}
        | {
            f"{name}.{goal}.{index}": junction[goal][index]
            for name, junction in each.get("junctions", {}).items()
            for goal in ("min_flow", "flood_flow")
            if goal in junction
            for index in indices
        }
        for each in entries
    )


def shared_warnings(summaries: Mapping[str, Summary], told: Collection[str] = ()) -> list[str]:
    """Gives each warning once, with the names of its runs unless all have it. Those in `told` are left out.

    Warnings that differ only in their figures count as one, so that they do not bury the result.
    """
    kinds: dict[tuple[str, int], dict[str, str]] = {}
    for name, summary in summaries.items():
        seen: Counter[str] = Counter()
        for warning in summary["warnings"]:
            if warning not in told:
                seen[shape := NAME_OR_FIGURE.sub(r"\1", warning)] += 1
                kinds.setdefault((shape, seen[shape]), {})[name] = warning
    return [_once(by_run, len(summaries)) for by_run in kinds.values()]


def _once(by_run: Mapping[str, str], run_count: int) -> str:
    warning = next(iter(by_run.values()))
    names = [name for name, words in by_run.items() if words == warning]
    if len(names) < run_count and not warning.startswith(names[0]):
        warning = f"For {', '.join(names)}: {warning}"
    if others := [name for name in by_run if name not in names]:
        warning += f" The same holds, with other figures, for {', '.join(others)}."
    return warning


def common_warnings(summaries: Sequence[Summary]) -> list[str]:
    """Gives only the warnings that every run has."""
    return [words for words in summaries[0]["warnings"] if all(words in each["warnings"] for each in summaries)]
