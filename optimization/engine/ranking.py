"""Judge runs against one another, from their summaries alone."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from optimization.engine.indices import INDICES
from optimization.engine.methods import BASELINES, HINDSIGHT
from optimization.engine.summary import Summary, objective_labels
from timeseries.errors import sentence

Entry = TypeVar("Entry")


def yardsticks(by_method: Mapping[str, Entry]) -> tuple[Entry | None, Entry | None]:
    """Of hindsight, and of the baseline."""
    best, baseline = (
        next((by_method[name] for name in names if name in by_method), None) for names in (HINDSIGHT, BASELINES)
    )
    return best, baseline


def gap_closed(summary: Summary, best: Summary | None, standard: Summary | None) -> float | None:
    """None without both yardsticks, or where hindsight itself gains nothing over the baseline."""
    if not (best and standard) or (gap := standard["cost"] - best["cost"]) <= 1e-6 * abs(standard["cost"]):
        return None
    return float((standard["cost"] - summary["cost"]) / gap)


def comparison_summary(summaries: Mapping[str, Summary]) -> Summary:
    """From each method's summary, by its name."""
    ends = yardsticks(summaries)
    return {"methods": [each | {"gap_closed": gap_closed(each, *ends)} for each in summaries.values()]}


def gap_remarks(summaries: Sequence[Summary]) -> list[str]:
    """Why the shares of a comparison may not mean what they seem to."""
    best, standard = yardsticks({each["method"]: each for each in summaries})
    if not (best and standard):
        return []
    remarks, baseline = [], BASELINES[standard["method"]]
    if _breaches(standard) > _breaches(best) + 1e-6 * max(dam["capacity"] for dam in best["reservoirs"].values()):
        remarks.append(
            f"{sentence(baseline)} breaks a limit that the other methods pay to keep, and a breach has no cost. So the "
            "shares of the gap understate them, or cannot be given: read the costs and the warnings together."
        )
    elif gap_closed(best, best, standard) is None:
        remarks.append(
            f"In these years {baseline} does as well as hindsight, so no policy can gain. Test on drier years."
        )
    if any(each["cost"] < best["cost"] - 1e-4 * abs(standard["cost"]) for each in summaries):
        remarks.append(
            "A method costs less than hindsight. It does so by breaking a limit, by letting a negative inflow go "
            "unmet, or by cuts that depart from a linear allocation, none of which hindsight may do."
        )
    if any(link["flow"] > 1e-6 * best["reservoirs"][link["from"]]["capacity"] for link in best["links"].values()):
        remarks.append(
            f"{sentence(baseline)} sends nothing through the links, so part of the gap is closed just by using them."
        )
    if any("published" in each["options"] and each["cost"] > standard["cost"] for each in summaries):
        remarks.append(f"A published form often costs more than {baseline}. Compare the default forms too.")
    return remarks


def _breaches(summary: Summary) -> float:
    dams = summary["reservoirs"].values()
    return float(sum(dam["min_release_shortfall"] + dam["spill"] * (not dam["spillway"]) for dam in dams))


def sweep_summary(entries: Sequence[Summary]) -> Summary:
    """Each entry has `set`, `method` and `weights`, and its run's summary if there is one.

    A run is judged against those of its own method, since hindsight would beat every policy.
    """
    runs = [entry | {"dominated": None} for entry in entries]
    for method in {run["method"] for run in runs}:
        solved = [run for run in runs if run["method"] == method and "cost" in run]
        for run, mark in zip(solved, dominated([list(misses(run).values()) for run in solved]), strict=True):
            run["dominated"] = mark
    return {"runs": runs}


def study_table(summary: Summary) -> pd.DataFrame:
    """A row for each run of a study, or for each pair that was ranked in tuning."""
    if "ranked" in summary:
        return pd.DataFrame(summary["ranked"] or summary["tried"])
    (entries,) = summary.values()
    keys = ("set", "inflow_factor", "demand_factor", "method", "dominated", "cost", "gap_closed")
    return pd.DataFrame(
        {key: each[key] for key in keys if key in each}
        | {f"{name}.weight": weight for name, weight in each.get("weights", {}).items()}
        | {f"{name}.deviation": goal["deviation"] for name, goal in each.get("objectives", {}).items()}
        | {f"{name}.{index}": user[index] for name, user in each.get("users", {}).items() for index in INDICES}
        for each in entries
    )


def misses(summary: Summary) -> dict[str, float]:
    """Each objective's summed deviation, in which less is better. A benefit has none, so its cost stands in."""
    benefits = {f"{name}.benefit" for name in summary["reservoirs"]}
    return {name: each["cost" if name in benefits else "deviation"] for name, each in summary["objectives"].items()}


def dominated(rows: Sequence[Sequence[float]]) -> list[bool]:
    """For each row, whether another is as low in every column and lower in one."""
    table = np.array(rows, ndmin=2)
    # Two runs of the same operation differ by what the search leaves unsettled, and that beats nothing.
    tie = 1e-6 * np.abs(table).max(axis=0, initial=0)
    return [
        bool(((table <= row + tie).all(axis=1) & (table < row - 100 * tie).any(axis=1)).any())
        for row in table[: len(rows)]
    ]


class Measure(NamedTuple):
    label: str
    unit: str
    value: float
    is_a_group: bool = False


def measures(summary: Summary) -> dict[str, Measure]:
    """What a trade-off can be drawn between: each group of users, and each objective."""
    missed, users, labels = misses(summary), summary["users"], objective_labels(summary)
    found = {}
    for group in dict.fromkeys(user["group"] for user in users.values() if user["group"]):
        total = sum(missed[name] for name, user in users.items() if user["group"] == group)
        found[f"group:{group}"] = Measure(group, summary["volume_unit"], total, is_a_group=True)
    for name, value in missed.items():
        is_a_benefit = name not in users and name.endswith(".benefit")
        unit = "cost" if is_a_benefit else summary["objectives"][name]["unit"]
        found[f"objective:{name}"] = Measure(labels[name], unit, value)
    return found


def shared_warnings(summaries: Mapping[str, Summary], told: Collection[str] = ()) -> list[str]:
    """Each warning once, and with the names of its runs unless all have it."""
    runs_with: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for warning in summary["warnings"]:
            runs_with.setdefault(warning, []).append(name)
    return [
        warning
        if len(names) == len(summaries) or warning.startswith(names[0])
        else f"For {', '.join(names)}: {warning}"
        for warning, names in runs_with.items()
        if warning not in told
    ]


def common_warnings(summaries: Sequence[Summary]) -> list[str]:
    """Those that every run has."""
    return [words for words in summaries[0]["warnings"] if all(words in each["warnings"] for each in summaries)]
