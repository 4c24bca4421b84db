"""The `headpond` command."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from headpond import __version__
from headpond.commands.advise import advise
from headpond.commands.example import example
from headpond.commands.hosting import backup, publish, restore, serve, user, worker
from headpond.commands.planning import stress, yield_
from headpond.commands.series import series
from headpond.commands.solve import solve
from headpond.commands.studies import compare, sweep, tune
from headpond.commands.synthesize import synthesize
from timeseries.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
_COMMANDS: dict[str, tuple[Callable[..., None], ...]] = {
    "Start": (serve, example, series),
    "Decide": (solve, compare, advise, sweep, stress, yield_, synthesize, tune),
    "Run an installation": (worker, user, backup, restore, publish),
}
for panel, commands in _COMMANDS.items():
    for command in commands:
        app.command(command.__name__.rstrip("_"), rich_help_panel=panel)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"headpond {__version__}")
        raise typer.Exit


@app.callback()
def _headpond(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide how to run reservoirs."""


def main() -> None:
    # A name that the terminal's code page lacks must not end the program.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="headpond")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
