"""Holds the commands that run the platform. Each imports Django only when called, so that solving never loads it."""

import os
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from headpond.data_folder import DATABASE_FILE, data_folder
from headpond.own_packages import PACKAGES, check_not_hidden
from timeseries.errors import InputError, place, writing_to

Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the database and the secret key are kept. Default: your user data folder."),
]


def serve(
    data: Data = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="To listen on. Another needs HEADPOND_URL.")
    ] = "127.0.0.1",
) -> None:
    """Starts the web server, and runs until it is stopped. Without a broker, it also solves the runs."""
    _start_django(data)
    from headpond.server import run_server

    run_server(host, port)


def worker(
    data: Data = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")] = 2,
) -> None:
    """Solves queued runs until it is stopped. Raises InputError if HEADPOND_BROKER_URL is not set."""
    if not os.environ.get("HEADPOND_BROKER_URL"):
        raise InputError(
            "set HEADPOND_BROKER_URL, as in redis://localhost:6379/0. Without it, serve is its own worker."
        )
    _start_django(data)
    from headpond.workers import run_worker

    run_worker(jobs)


def user(
    name: Annotated[str, typer.Argument(help="The name to sign in with.")],
    data: Data = None,
    admin: Annotated[bool, typer.Option("--admin", help="Make them an administrator.")] = False,
) -> None:
    """Adds an account, or gives an existing one a new password, and prints the password."""
    open_installation(data)
    from headpond.installation import migrate, reset_password

    migrate()
    print(f"Sign in as {name} with the password {reset_password(name, as_administrator=admin)}")


def backup(
    file: Annotated[Path, typer.Argument(help="A zip to write, or - for standard output.")], data: Data = None
) -> None:
    """Writes a backup of the whole installation to a zip file or to standard output."""
    open_installation(data)
    from headpond.backups import write_backup
    from headpond.installation import database_explained

    with database_explained():
        if str(file) == "-":
            projects = write_backup(sys.stdout.buffer)
        else:
            # An earlier backup of that name stays until this one is whole.
            with writing_to(file), tempfile.TemporaryDirectory(dir=file.parent) as folder:
                (draft := Path(folder) / "backup.zip").touch(mode=0o600)
                with draft.open("wb") as opened:
                    projects = write_backup(opened)
                draft.replace(file)
    print(f"Backed up {projects} project{'s' * (projects != 1)}.", file=sys.stderr)


def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - for standard input.")],
    data: Data = None,
    replace: Annotated[bool, typer.Option("--replace", help="Lose all that the installation holds now.")] = False,
) -> None:
    """Restores a backup from a zip file or from standard input. It refuses while a server uses the data folder."""
    _start_django(data)
    from headpond.backups import restore_backup
    from headpond.server import sole_use_of_data_folder

    with sole_use_of_data_folder("Stop it first."), place(str(file)), ExitStack() as stack:
        if str(file) == "-":
            shutil.copyfileobj(sys.stdin.buffer, spool := stack.enter_context(tempfile.TemporaryFile()))
        try:
            opened = spool if str(file) == "-" else stack.enter_context(file.open("rb"))
        except OSError as error:
            raise InputError(f"it cannot be opened ({error.strerror}). Check the path.") from None
        projects = restore_backup(opened, replace=replace)
    print(f"Restored {projects} project{'s' * (projects != 1)}.")


def publish(data: Data = None) -> None:
    """Publishes every project to GeoServer and withdraws the deleted ones, after bringing the database up to date."""
    _start_django(data)
    from django.core.management import CommandError, call_command

    from headpond.installation import migrate

    migrate()
    try:
        call_command("publish")
    except CommandError as error:
        raise InputError(str(error)) from None


def open_installation(data: Path | None) -> None:
    """Starts Django on an installation that exists. Raises InputError if the data folder has no database."""
    folder = data or data_folder()
    if not os.environ.get("HEADPOND_DATABASE_URL") and not (folder.expanduser() / DATABASE_FILE).exists():
        raise InputError(
            f"there is no database in {folder}. Give --data the folder that the server prints at its start."
        )
    _start_django(data)


def _start_django(data: Path | None) -> None:
    import django

    try:
        check_not_hidden(PACKAGES)
    except ImportError as error:
        raise InputError(str(error)) from None
    if data:
        os.environ["HEADPOND_DATA"] = str(data)
    os.environ["DJANGO_SETTINGS_MODULE"] = "headpond.settings"
    with writing_to(data_folder()):
        django.setup()
