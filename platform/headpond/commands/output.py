"""Prints the tables, the JSON and the warnings of all commands in one style, and makes their output folders."""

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
    """Creates the output folder, if one is given. Raises InputError if it cannot be made.

    Call it before any long work, so that no result is lost to a folder that cannot be written.
    """
    if folder:
        with writing_to(folder):
            folder.mkdir(parents=True, exist_ok=True)


def plain_console() -> Console:
    """Gives a console that prints text as it is, so that nothing in a name is taken for markup or an emoji."""
    return Console(highlight=False, markup=False, emoji=False)


def new_table(first: str, *others: str) -> Table:
    """Gives an empty table with these headings. The first column is aligned left, and the others right."""
    table = Table(box=box.SIMPLE, collapse_padding=True, pad_edge=False)
    table.add_column(first, overflow="fold")
    for heading in others:
        table.add_column(Text(heading), justify="right", overflow="fold")
    return table


def print_json(summary: dict[str, Any]) -> None:
    """Prints a summary to standard output as one indented JSON object."""
    print(json.dumps(summary, indent=2))


def warn(warnings: Iterable[str]) -> None:
    """Prints each warning to standard error, so that it does not mix with the JSON on standard output."""
    for warning in warnings:
        Console(stderr=True, soft_wrap=True).print(Text.assemble(("Warning: ", "yellow"), warning))
