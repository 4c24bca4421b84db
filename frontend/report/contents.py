"""Collects what a report says, so that the HTML file and the workbook say the same."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from frontend.charts.rule_charts import rules_of
from frontend.common.grids import Grid, Row
from frontend.runs.narrative import narrative
from frontend.runs.network_grids import balance_grid
from frontend.studies.side_by_side.entries import Entry
from frontend.studies.side_by_side.page import side_by_side
from frontend.studies.side_by_side.tables import shared_grid
from optimization.engine.api.results import Summary, overall_supply
from optimization.engine.api.runs import METHODS
from optimization.engine.api.studies import comparison_findings, gap_remarks, interval_words
from optimization.models import Run, Study
from optimization.readiness import readiness
from timeseries.formatting import percent


def contents_of(runs: Sequence[Run]) -> dict[str, Any]:
    """Gives the tables and charts of the runs side by side, with the findings, rules, assumptions and methods."""
    shown = side_by_side(runs)
    entries: list[Entry] = shown["entries"]
    methods = dict.fromkeys(METHODS[entry.summary["method"]] for entry in entries)
    if outdated := shown["outdated"]:
        names = ", ".join(str(run).lower() for run in outdated)
        shown["warnings"].insert(
            0, f"The model has changed since {names}. The assumptions here are those that were run."
        )
    check = readiness(runs[0].project)
    pooling = [f"The project is pooled, and is not solved as it is drawn. {' '.join(check.differences)}"]
    is_pooled = any(run.snapshot.is_pooled for run in runs)
    shown["warnings"] += pooling * (is_pooled and bool(check.differences)) + [doubt.words for doubt in check.doubts]
    balances = (balance_grid(entry.summary, entry.name * (len(entries) > 1)) for entry in entries)
    return shown | {
        "balances": [grid for grid in balances if grid],
        "project": runs[0].project,
        "key_figures": _with_shares(shown["key_figures"], runs),
        "findings": _findings(runs, entries),
        "rules": [(entry.name, rule) for entry in entries for rule in rules_of(entry.result)],
        "assumptions": shared_grid(entries),
        "methods": list(methods),
    }


def _compared(runs: Sequence[Run]) -> list[Summary]:
    """Gives the summary of each method if these runs are one whole comparison, and otherwise none."""
    study = runs[0].study
    is_whole = study and study.kind == Study.Kind.COMPARISON and set(study.done) == set(runs)
    return list(study.summary["methods"]) if study and is_whole else []


def _with_shares(figures: Grid, runs: Sequence[Run]) -> Grid:
    """Gives the key figures with each run's share of the gap and its interval, if the runs are a comparison."""
    by_run = {each["run"]: each for each in _compared(runs)}
    if len(by_run) < 2:
        return figures
    shares = Row("Gap closed", [by_run[run.pk]["gap_closed"] for run in runs], "share")
    intervals = Row("Its 90% interval", [interval_words(by_run[run.pk]["gap_interval"]) for run in runs], "text")
    return figures._replace(rows=[figures.rows[0], shares, intervals, *figures.rows[1:]])


def _findings(runs: Sequence[Run], entries: Sequence[Entry]) -> list[str]:
    """Gives the report's findings as sentences, of which the first is the headline."""
    told = [
        narrative(entry.summary, runs[0].baseline if len(runs) == 1 else None)
        for entry in entries
        if not entry.is_a_baseline
    ]
    if len(runs) == 1:
        first, last = (
            map(told[0].get, keys) for keys in (("headline", "burden", "verdict"), ("price_of_a_rule", "ending"))
        )
        return list(filter(None, [*first, *told[0]["notes"], *last]))
    each = [f"{entry.name}: {words['headline']}" for entry, words in zip(entries, told, strict=True)]
    each += [f"{entry.name}: {words}" for entry in entries for words in entry.summary.get("notes", ())]
    if methods := _compared(runs):
        return [*comparison_findings(methods), *gap_remarks(methods), *each]
    return [_spread(entries), *each]


def _spread(entries: Sequence[Entry]) -> str:
    shares = {
        entry.name: percent(share)
        for share, entry in sorted(
            ((overall_supply(each.summary["users"]), each) for each in entries), key=itemgetter(0)
        )
    }
    (worst, least), *_, (best, most) = shares.items()
    if least == most:
        return f"{len(entries)} runs are compared, under the inputs listed below."
    return f"Users get from {least} of the water they ask for ({worst}) to {most} ({best})."
