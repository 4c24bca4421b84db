"""How the commands speak to people."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from timeseries.errors import writing_to


def make_folder(folder: Path | None) -> None:
    """Before the work, so that none is lost to a folder that cannot be written."""
    if folder:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)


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
