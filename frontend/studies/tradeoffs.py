"""Describes a sweep in sentences and tables, and prepares what static/headpond/tradeoffs.js draws."""

from typing import Any

from optimization.engine.api.results import Summary, broken_words, objective_labels
from optimization.engine.api.runs import HINDSIGHT, METHODS
from optimization.engine.api.studies import gap_figures, measures, misses, shared_warnings
from optimization.models import Run, Study
from timeseries.units import unit_label


def tradeoffs(study: Study) -> dict[str, Any]:
    """Gives the context of a sweep's page: the sets of weights, and each run's outcome and whether it is dominated."""
    runs = {run.pk: run for run in study.members}
    solved = [entry for entry in study.summary["runs"] if "cost" in entry]
    axes, labels = measures(solved[0]), objective_labels(solved[0])
    hindsight = {entry["set"]: runs[entry["run"]] for entry in solved if entry["method"] in HINDSIGHT}
    methods = list(dict.fromkeys(entry["method"] for entry in solved))
    rows = [
        {
            "set": entry["set"],
            "method": METHODS[entry["method"]].short_name,
            "colour": METHODS[entry["method"]].colour,
            "address": runs[entry["run"]].get_absolute_url(),
            "dominated": entry["dominated"],
            "values": [measure.value for measure in measures(entry).values()],
            "broken": broken_words(entry),
            **_gap_of(runs[entry["run"]], hindsight.get(entry["set"]) if len(methods) > 1 else None),
        }
        for entry in solved
    ]
    weighted = [name for name in labels if name in solved[0]["weights"]]
    sets = {run.set_number: [run.options["weights"][name] for name in weighted] for run in study.members}
    return {
        "summary": solved[0],
        "headline": _headline(solved, methods[-1]),
        "warnings": shared_warnings(
            {f"set {row['set']}, {row['method']}": each for row, each in zip(rows, solved, strict=True)}
        ),
        "method_names": [METHODS[name].label for name in methods],
        "weight_labels": [labels[name] for name in weighted],
        "sets": sets,
        "drawing": {
            "axes": [axis._asdict() | {"unit": unit_label(axis.unit)} for axis in axes.values()],
            "runs": rows,
        },
    }


def _gap_of(run: Run, hindsight: Run | None) -> Summary:
    if not (hindsight and run.baseline):
        return {"gap_closed": None, "gap_interval": None}
    return gap_figures(run.scored(), hindsight.scored(), run.scored("baseline"))


def _headline(solved: list[Summary], method: str) -> str:
    marks = [entry["dominated"] for entry in solved if entry["method"] == method]
    if len(marks) == 1:
        return "One set of weights shows no trade-off. Add more to see what each objective costs the others."
    outcomes = {
        tuple(f"{value:.4g}" for value in misses(entry).values()) for entry in solved if entry["method"] == method
    }
    if not any(marks) and len(outcomes) < len(marks):
        found = f"{len(outcomes)} different outcomes" if len(outcomes) > 1 else "the same outcome"
        return f"These {len(marks)} sets of weights give {found}. None is beaten on every objective."
    if not any(marks):
        return f"Each of these {len(marks)} sets of weights is a real choice: none is beaten on every objective."
    return (
        f"Of {len(marks)} sets of weights, {sum(marks)} {'is' if sum(marks) == 1 else 'are'} dominated: another does "
        "as well on every objective, and better on one."
    )
