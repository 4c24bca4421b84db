"""The commands that run the platform. Each imports Django only when it is called, so that solving never does."""

import os
from pathlib import Path
from typing import Annotated

import typer

from headpond.data_folder import DATABASE_FILE, data_folder
from timeseries.errors import InputError, writing_to

Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where the database and the secret key are kept. Default: your user data folder."),
]


def serve(
    data: Data = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free port.")] = 8000,
) -> None:
    """Start the platform on this machine."""
    _start_django(data)
    from headpond.server import run_server

    run_server(port)


def worker(
    data: Data = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="How many runs to solve at once.")] = 2,
) -> None:
    """Solve the runs that are queued on the broker in HEADPOND_BROKER_URL."""
    if not os.environ.get("HEADPOND_BROKER_URL"):
        raise InputError(
            "set HEADPOND_BROKER_URL, as in redis://localhost:6379/0. Without it, serve is its own worker."
        )
    _start_django(data)
    from headpond.workers import run_worker

    run_worker(jobs)


def user(name: Annotated[str, typer.Argument(help="The name to sign in with.")], data: Data = None) -> None:
    """Add a user, or give one a new password. The password is made at random, and printed."""
    folder = data or data_folder()
    if not os.environ.get("HEADPOND_DATABASE_URL") and not (folder.expanduser() / DATABASE_FILE).exists():
        raise InputError(
            f"there is no database in {folder}. Give --data the folder that the server prints at its start."
        )
    _start_django(data)
    from headpond.installation import migrate, reset_password

    migrate()
    print(f"Sign in as {name} with the password {reset_password(name)}")


def publish(data: Data = None) -> None:
    """Publish every project in the GeoServer at HEADPOND_GEOSERVER_URL, and withdraw the deleted ones."""
    _start_django(data)
    from django.core.management import CommandError, call_command

    from headpond.installation import migrate

    migrate()
    try:
        call_command("publish")
    except CommandError as error:
        raise InputError(str(error)) from None


def _start_django(data: Path | None) -> None:
    import django

    if data:
        os.environ["HEADPOND_DATA"] = str(data)
    os.environ["DJANGO_SETTINGS_MODULE"] = "headpond.settings"
    with writing_to(data_folder()):
        django.setup()
