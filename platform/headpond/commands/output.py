"""How the solving commands speak to people."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from optimization.engine import operation
from optimization.engine.methods import METHODS
from timeseries.errors import writing_to


def make_folder(folder: Path | None) -> None:
    """Before the work, so that none is lost to a folder that cannot be written."""
    if folder:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def progress_bar() -> Iterator[operation.Progress]:
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Preparing (the first run compiles, for up to a minute)", total=None)
        yield lambda share: bar.update(task, description="Solving", total=1, completed=share)


def plain_console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)


def new_table(first: str, *others: str) -> Table:
    table = Table(box=box.SIMPLE, collapse_padding=True, pad_edge=False)
    table.add_column(first, overflow="fold")
    for heading in others:
        table.add_column(Text(heading), justify="right", overflow="fold")
    return table


def print_json(summary: dict[str, Any]) -> None:
    print(json.dumps(summary, indent=2))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        Console(stderr=True, soft_wrap=True).print(Text.assemble(("Warning: ", "yellow"), warning))


def title_of(summary: dict[str, Any]) -> str:
    method = METHODS[summary["method"]]
    return method.label + ", published form" * ("published" in method.options and "published" in summary["options"])


def period_of(summary: dict[str, Any]) -> str:
    trained = f", trained on {summary['trained']}" if "trained" in summary else ""
    return f"{summary['steps']:,} {summary['step']}s from {summary['start']} to {summary['end']}{trained}"
