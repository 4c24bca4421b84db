"""Holds the command `doctor`, which checks a live installation and prints what is wrong."""

import logging
from collections import Counter

import typer
from rich.table import Table
from rich.text import Text

from headpond.commands.hosting import Data, open_installation
from headpond.commands.output import plain_console

_STYLES = {"ok": "green", "warning": "yellow", "fault": "bold red"}


def doctor(data: Data = None) -> None:
    """Prints each finding as it comes, and ends with status 1 if any is a fault."""
    open_installation(data)
    from headpond.doctor.examination import examine

    # What the log would say is among the findings.
    logging.disable(logging.WARNING)
    console, counts, last_part = plain_console(), Counter[str](), ""
    with console.status("Checking"):
        for part, finding in examine():
            if part != last_part:
                console.print(Text(last_part := part, "bold"))
            counts[finding.level] += 1
            lines = [finding.words, *[f"What to do: {finding.advice}"] * bool(finding.advice)]
            level = Text(f"  {finding.level:<9}", _STYLES[finding.level])
            if console.is_terminal:
                (row := Table.grid()).add_row(level, "\n".join(lines))
                console.print(row)
            else:
                # In a log or an email, a line that is not wrapped can be searched for.
                console.print(level + f"\n{' ' * len(level)}".join(lines), soft_wrap=True)
    found = [f"{counts[level]} {level}{'s' * (counts[level] > 1)}" for level in ("fault", "warning") if counts[level]]
    console.print(f"\nFound {' and '.join(found)}." if found else "\nEverything works.")
    raise typer.Exit(int(bool(counts["fault"])))
