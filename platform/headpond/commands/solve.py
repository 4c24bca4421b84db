"""`headpond solve`."""

import inspect
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from optimization.engine import operation, solving
from optimization.engine.case import load_case
from optimization.engine.methods import DEFAULT_METHOD, METHODS
from optimization.engine.options import OPTIONS, Option
from optimization.engine.summary import ENDS
from timeseries.errors import figure, percent, writing_to
from timeseries.units import unit_label


def solve(
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A case file, its folder, or a zip of it.")],
    method: Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")] = DEFAULT_METHOD,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write summary.json and steps.csv here.")] = None,
    **options: Any,
) -> None:
    """Find how to operate the reservoir of a case."""
    loaded = load_case(case)
    if out:
        with writing_to(out):
            out.mkdir(parents=True, exist_ok=True)
    with _progress_bar() as progress:
        result = solving.solve(loaded, method, progress=progress, **options)
    if out:
        with writing_to(out):
            result.save(out)
    if as_json:
        print(json.dumps(result.summary, indent=2))
    else:
        _print_summary(result.summary)
    for warning in result.summary["warnings"]:
        Console(stderr=True, soft_wrap=True).print(Text.assemble(("Warning: ", "yellow"), warning))


def _flag(option: Option) -> inspect.Parameter:
    kinds = {"switch": (bool, False, None), "count": (int | None, None, "N"), "years": (str | None, None, "A:B")}
    kind, default, metavar = kinds[option.kind]
    flag = typer.Option(default, f"--{option.name.replace('_', '-')}", metavar=metavar, help=option.help)
    return inspect.Parameter(option.name, inspect.Parameter.KEYWORD_ONLY, default=flag, annotation=kind)


# Typer reads a command's flags from its signature, so the table of options is put there in place of **options.
*_own_flags, _ = inspect.signature(solve).parameters.values()
vars(solve)["__signature__"] = inspect.Signature([*_own_flags, *map(_flag, OPTIONS.values())])


@contextmanager
def _progress_bar() -> Iterator[operation.Progress]:
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Preparing (the first run compiles, for about 20 seconds)", total=None)
        yield lambda share: bar.update(task, description="Solving", total=1, completed=share)


def _print_summary(summary: dict[str, Any]) -> None:
    console, unit = Console(highlight=False, markup=False, emoji=False), unit_label(summary["volume_unit"])
    form = ", published form" if summary["options"].get("published") and summary["method"] != "standard" else ""
    console.print(f"{summary['name']}: {METHODS[summary['method']].label}{form}", style="bold")
    console.print(f"{summary['steps']:,} {summary['step']}s from {summary['start']} to {summary['end']}")

    table = Table(box=box.SIMPLE, show_footer=True)
    table.add_column("Objective", footer="Total", overflow="fold")
    table.add_column("Demand met", justify="right")
    table.add_column("Summed deviation", justify="right", overflow="fold")
    table.add_column("Cost", justify="right", footer=figure(summary["cost"]), overflow="fold")
    for name, objective in summary["objectives"].items():
        met = percent(summary["users"][name]["volume_reliability"]) if name in summary["users"] else ""
        table.add_row(
            Text(name),
            met,
            f"{figure(objective['deviation'])} {unit_label(objective['unit'])}",
            figure(objective["cost"]),
        )
    console.print(table)

    for name, dam in summary["reservoirs"].items():
        console.print(
            f"{name} starts with {figure(dam['initial_storage'])} and ends with {figure(dam['final_storage'])} {unit} "
            f"({ENDS[dam['end']]}).",
            soft_wrap=True,
        )
    console.print(
        f"Solved in {summary['solve_seconds']:.2g} s. Balance error: {summary['balance_error']:.1g} of capacity."
    )
