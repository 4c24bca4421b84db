"""Holds the commands `headpond compare`, `headpond sweep` and `headpond tune`, and prints their tables."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.text import Text

import headpond
from headpond.commands.flags import METHOD_HELP, AsJson, CasePath, options_from, with_options
from headpond.commands.network_output import supplied
from headpond.commands.output import make_folder, new_table, plain_console, print_json, warn
from headpond.commands.run_output import period_of, progress_bar, title_of
from optimization.engine.api.cases import Options, build_basin, load_case, varied
from optimization.engine.api.results import Summary, broken_words, objective_labels, threshold_of, without_noise
from optimization.engine.api.runs import METHODS, method_named
from optimization.engine.api.studies import (
    END_VALUE_EXPLAINED,
    Study,
    comparison_findings,
    end_storage,
    gap_remarks,
    interval_words,
    measures,
    misses,
    shared_warnings,
    usually_compared,
    yardsticks,
)
from timeseries.errors import place, writing_to
from timeseries.formatting import figure, signed_percent
from timeseries.units import unit_label

Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json, table.csv and each run here.")]


@with_options()
def compare(
    case: CasePath,
    methods: Annotated[
        str | None,
        typer.Option(metavar="M,M,...", help="By default each policy but fitted-rule. The yardsticks always run."),
    ] = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Prints the cost and the reliability of policies in years that they were not fitted on."""
    loaded, names = load_case(case), None if methods is None else methods.replace(",", " ").split()
    make_folder(out)
    with place(loaded.source):
        basin = varied(build_basin(loaded), loaded.tables.scenario, Options.parse(options_from(flags)))
    omissions = [words for name in names or usually_compared(basin) for words in method_named(name).omissions(basin)]
    warn(omissions)
    with progress_bar() as progress:
        study = headpond.compare(loaded, methods=names, jobs=jobs, progress=progress, **options_from(flags))
    save_study(study, out)
    (print_json if as_json else _print_comparison)(study.summary)
    warn(gap_remarks(study.summary["methods"]))
    warn(shared_warnings({METHODS[each["method"]].short_name: each for each in study.summary["methods"]}, omissions))


@with_options(without="weights")
def sweep(
    case: CasePath,
    weights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file: a column for each objective, a row for each set.")
    ] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", help="Draw so many sets about the case's own.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help=METHOD_HELP)] = None,
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Solves a case once for each set of weights, and prints each run's deviations and whether it is dominated."""
    loaded = load_case(case)
    make_folder(out)
    with progress_bar() as progress:
        study = headpond.sweep(
            loaded, weights=weights, sample=sample, method=method, jobs=jobs, progress=progress, **flags
        )
    save_study(study, out)
    (print_json if as_json else _print_sweep)(study.summary)
    runs = study.summary["runs"]
    warn(shared_warnings({f"set {run['set']}": run for run in runs if "cost" in run}))
    warn(f"Set {run['set']} failed: {run['error']}" for run in runs if "error" in run)


@with_options(only=("train", "seed", "episodes", "levels", "gamma", "softmax", "pessimistic", "trials", "scenario"))
def tune(case: CasePath, jobs: Jobs = None, as_json: AsJson = False, out: Out = None, **flags: Any) -> None:
    """Tries pairs of learning rate and final exploration for the published AD-RL, and prints the five best."""
    loaded = load_case(case)
    make_folder(out)
    with progress_bar() as progress:
        study = headpond.tune(loaded, jobs=jobs, progress=progress, **flags)
    save_study(study, out)
    (print_json if as_json else _print_tuning)(study.summary)


def _print_tuning(summary: Summary) -> None:
    table = new_table("Rank", "Learning rate", "Final exploration", "Estimated score", "Measured score")
    for rank, pair in enumerate(summary["ranked"][:5], 1):
        scores = ("" if pair[key] is None else figure(pair[key]) for key in ("estimate", "score"))
        table.add_row(str(rank), str(pair["learning_rate"]), str(pair["final_epsilon"]), *scores)
    console, best = plain_console(), summary["ranked"][0]
    console.print(table)
    console.print("A score is the mean yearly cost of the trials, plus their semideviation. Lower is better. Use:")
    flags = f"--learning-rate {best['learning_rate']} --final-epsilon {best['final_epsilon']}"
    console.print(f"--method ad-rl --published {flags}", soft_wrap=True)


def save_study(study: Study, folder: Path | None) -> None:
    """Writes a study's files into `folder`, if one is given. Raises InputError if they cannot be written."""
    if folder:
        with writing_to(folder):
            study.save(folder)


def _print_comparison(summary: Summary) -> None:
    console, methods = plain_console(), list(map(without_noise, summary["methods"]))
    console.print(f"{methods[0]['name']}: policies compared", style="bold")
    trained = "" if "blocks" in methods[0] else f", trained on {methods[0]['options']['train']}"
    console.print(f"{period_of(methods[0])}{trained}")
    table = new_table("Method", "Cost", "Gap closed", "90% interval", "Seconds")
    for each in methods:
        share, interval = signed_percent(each["gap_closed"]), interval_words(each["gap_interval"])
        is_a_yardstick = any(each is one for one in yardsticks({run["method"]: run for run in methods}))
        cells = figure(each["cost"]), share, "" if is_a_yardstick else interval, f"{each['solve_seconds']:.2f}"
        table.add_row(title_of(each), *cells)
    console.print(table)
    for words in comparison_findings(summary["methods"]):
        console.print(words, soft_wrap=True)

    unit, is_valued = unit_label(methods[0]["volume_unit"]), all("end_value" in each for each in methods)
    table = new_table("Method", f"Storage at the end ({unit})", "Cost with that valued", "Broken limits")
    for each in methods:
        valued = figure(each["cost"] - each["end_value"]) if is_valued else "-"
        table.add_row(_short(each), figure(end_storage(each)), valued, Text(broken_words(each) or "none"))
    console.print(table)
    console.print(END_VALUE_EXPLAINED * is_valued, soft_wrap=True)
    _print_supply(console, methods)


def _short(summary: Summary) -> str:
    return METHODS[summary["method"]].short_name


def _print_supply(console: Console, methods: list[Summary]) -> None:
    indices = {
        "time_reliability": "Reliable by time",
        "volume_reliability": "Reliable by volume",
        "worst_shortage": "Deepest shortage",
        "resilience": "Resilience",
        "vulnerability": "Vulnerability",
    }
    table, labels = new_table("User", *indices.values()), objective_labels(methods[0])
    for name in supplied(methods[0]):
        table.add_row(Text(labels[name], "bold"))
        for each in methods:
            table.add_row(f" {_short(each)}", *(signed_percent(supplied(each)[name][index]) for index in indices))
    if table.rows:
        console.print(table)
        console.print(f"A shortage is over {100 * threshold_of(methods[0]):g}% of a {methods[0]['step']}'s demand.")


def _print_sweep(summary: Summary) -> None:
    console, runs = plain_console(), summary["runs"]
    solved = next(run for run in runs if "cost" in run)
    console.print(f"{solved['name']}: {len(runs)} sets of weights, {title_of(solved)}", style="bold")
    console.print(period_of(solved))
    labels, units = objective_labels(solved), {each.label: unit_label(each.unit) for each in measures(solved).values()}
    table = new_table("Set", "Objective", "Weight", "Summed deviation")
    for run in runs:
        found = misses(run) if "cost" in run else {}
        for row, (name, label) in enumerate(labels.items()):
            number = f"{run['set']}{'*' * bool(run['dominated'])}" * (not row)
            weight = figure(run["weights"][name]) if name in run["weights"] else ""
            missed = f"{figure(found[name])} {units[label]}" if found else "failed"
            table.add_row(number, Text(label), weight, missed)
        if found and (broken := broken_words(run)):
            table.add_row("", "Broken limits", "", Text(broken))
        table.add_section()
    console.print(table)
    beaten = any(run["dominated"] for run in runs)
    console.print("* Dominated: another run does as well on every objective." if beaten else "No run is dominated.")
