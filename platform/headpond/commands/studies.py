"""`headpond compare` and `headpond sweep`."""

from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Table
from rich.text import Text

from headpond.commands.flags import AsJson, CasePath, options_from, with_options
from headpond.commands.output import make_folder, period_of, plain_console, print_json, progress_bar, title_of, warn
from optimization.engine import studies
from optimization.engine.case import load_case
from optimization.engine.methods import DEFAULT_METHOD, METHODS
from optimization.engine.ranking import gap_remarks, measures, misses, shared_warnings
from optimization.engine.summary import Summary, objective_labels
from timeseries.errors import figure, signed_percent, writing_to
from timeseries.units import unit_label

Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json, table.csv and each run here.")]


@with_options()
def compare(
    case: CasePath,
    methods: Annotated[
        str, typer.Option(metavar="M,M,...", help="The two yardsticks, ndp and standard, are always run.")
    ] = ",".join(studies.COMPARED),
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Fit policies on the --train years, and score them on the --test years beside hindsight and the standard rule."""
    loaded, names = load_case(case), methods.replace(",", " ").split()
    make_folder(out)
    with progress_bar() as progress:
        study = studies.compare(loaded, methods=names, jobs=jobs, progress=progress, **options_from(flags))
    _save(study, out)
    (print_json if as_json else _print_comparison)(study.summary)
    warn(gap_remarks(study.summary["methods"]))
    warn(shared_warnings({METHODS[each["method"]].short_name: each for each in study.summary["methods"]}))


@with_options(without="weights")
def sweep(
    case: CasePath,
    weights: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file: a column for each objective, a row for each set.")
    ] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", help="Draw so many sets about the case's own.")] = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")] = DEFAULT_METHOD,
    jobs: Jobs = None,
    as_json: AsJson = False,
    out: Out = None,
    **flags: Any,
) -> None:
    """Solve once for each set of weights, and mark the runs that another beats on every objective."""
    loaded = load_case(case)
    make_folder(out)
    with progress_bar() as progress:
        study = studies.sweep(
            loaded, weights=weights, sample=sample, method=method, jobs=jobs, progress=progress, **flags
        )
    _save(study, out)
    (print_json if as_json else _print_sweep)(study.summary)
    runs = study.summary["runs"]
    warn(shared_warnings({f"set {run['set']}": run for run in runs if "cost" in run}))
    warn(f"Set {run['set']} failed: {run['error']}" for run in runs if "error" in run)


def _save(study: studies.Study, folder: Path | None) -> None:
    if folder:
        with writing_to(folder):
            study.save(folder)


def _table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE, collapse_padding=True, pad_edge=False)
    table.add_column(first, overflow="fold")
    for heading in others:
        table.add_column(Text(heading), justify="right", overflow="fold")
    return table


def _print_comparison(summary: Summary) -> None:
    console, methods = plain_console(), summary["methods"]
    console.print(f"{methods[0]['name']}: policies compared", style="bold")
    console.print(f"{period_of(methods[0])}, trained on {methods[0]['options']['train']}")
    table = _table("Method", "Cost", "Gap closed", "Seconds")
    for each in methods:
        table.add_row(
            title_of(each), figure(each["cost"]), signed_percent(each["gap_closed"]), f"{each['solve_seconds']:.2f}"
        )
    console.print(table)

    indices = ("time_reliability", "volume_reliability", "resilience", "vulnerability")
    table = _table("User", "Method", "Reliability by time", "Reliability by volume", "Resilience", "Vulnerability")
    for name in methods[0]["users"]:
        for each in methods:
            cells = [signed_percent(each["users"][name][index]) for index in indices]
            first, last = each is methods[0], each is methods[-1]
            table.add_row(Text(name * first), METHODS[each["method"]].short_name, *cells, end_section=last)
    if table.rows:
        console.print(table)


def _print_sweep(summary: Summary) -> None:
    console, runs = plain_console(), summary["runs"]
    solved = next(run for run in runs if "cost" in run)
    console.print(f"{solved['name']}: {len(runs)} sets of weights, {title_of(solved)}", style="bold")
    console.print(period_of(solved))
    labels, units = objective_labels(solved), {each.label: unit_label(each.unit) for each in measures(solved).values()}
    table = _table("Set", "Objective", "Weight", "Summed deviation")
    for run in runs:
        found = misses(run) if "cost" in run else {}
        for row, (name, label) in enumerate(labels.items()):
            number = f"{run['set']}{'*' * bool(run['dominated'])}" * (not row)
            weight = figure(run["weights"][name]) if name in run["weights"] else ""
            missed = f"{figure(found[name])} {units[label]}" if found else "failed"
            table.add_row(number, Text(label), weight, missed, end_section=row == len(labels) - 1)
    console.print(table)
    beaten = any(run["dominated"] for run in runs)
    console.print("* Dominated: another run does as well on every objective." if beaten else "No run is dominated.")
