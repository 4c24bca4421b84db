"""Runs the `headpond` command. It imports only the module of the chosen subcommand, so that help comes at once."""

import gc
import io
import pkgutil
import sys
from typing import Annotated

import typer

import headpond
from timeseries.errors import InputError

# By panel of the help and by name: each command's function in `commands`, and what it does.
_COMMANDS = {
    "Start": {
        "serve": ("hosting:serve", "Start the platform on this machine."),
        "example": ("example:example", "Write an example as DIR/case.toml, with its synthetic flows."),
        "import": ("importing:import_", "Turn a Pywr model into a case."),
        "series": ("series:series", "Show how a file of dated values is read."),
    },
    "Decide": {
        "solve": ("solve:solve", "Find how to operate the reservoirs of a case."),
        "compare": (
            "study_commands:compare",
            "Score policies beside hindsight and the standard rule: on every year once with --folds 5, "
            "or else on the --test years after fitting them on the --train years.",
        ),
        "advise": (
            "advise:advise",
            "What to release now, and the outlook for a year. With no policy, one is fitted on all years.",
        ),
        "sweep": (
            "study_commands:sweep",
            "Solve once for each set of weights, and mark the runs that another beats on every objective.",
        ),
        "stress": ("stress:stress", "Run one way of operating over a grid of changes in inflow and demand."),
        "caution": ("caution:caution", "Show what a more cautious SDDP costs in a usual year, and saves in the worst."),
        "yield": ("yields:yield_", "Storage, yield and reliability, with sequent peak. Evaporation is left out."),
        "synthesize": (
            "synthesize:synthesize",
            "Draw synthetic years for the inflows of a case, and plot their statistics against the record's.",
        ),
        "tune": (
            "study_commands:tune",
            "Choose the learning rate and the final exploration of the published AD-RL, on the --train years.",
        ),
    },
    "Run an installation": {
        "doctor": (
            "doctor:doctor",
            "Check a running installation from end to end, and say what is wrong and what to do.",
        ),
        "worker": ("hosting:worker", "Solve the runs that are queued on the broker in HEADPOND_BROKER_URL."),
        "user": (
            "hosting:user",
            "Add a user, or give one a new password. The password is made at random, and printed.",
        ),
        "backup": ("hosting:backup", "Save all users, projects and results in one file. The server may go on running."),
        "restore": (
            "hosting:restore",
            "Put a backup into an installation, on SQLite or PostgreSQL. Stop its server and workers first.",
        ),
        "publish": (
            "hosting:publish",
            "Publish every project in the GeoServer at HEADPOND_GEOSERVER_URL, and withdraw the deleted ones.",
        ),
    },
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"headpond {headpond.__version__}")
        raise typer.Exit


def _headpond(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decide how to run reservoirs."""


def _only_listed() -> None:
    """Takes the place of a command that was not asked for, so that the help can list it without importing it."""


def _app_for(asked: str | None) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, callback=_headpond)
    for panel, commands in _COMMANDS.items():
        for name, (where, words) in commands.items():
            function = pkgutil.resolve_name(f"headpond.commands.{where}") if name == asked else _only_listed
            app.command(name, help=words, rich_help_panel=panel)(function)
    return app


def main() -> None:
    """Carries out the command in `sys.argv`. Bad input ends it with status 2 and one message."""
    # A name that the terminal's code page lacks must not end the program.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    # Importing makes many objects and no garbage. Scanning them, now and at exit, would slow a short run.
    gc.disable()
    app = _app_for(next((word for word in sys.argv[1:] if not word.startswith("-")), None))
    gc.freeze()
    gc.enable()
    try:
        app(prog_name="headpond")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
