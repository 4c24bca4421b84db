"""Brings an installation's database up to date, and gives a new installation its first account and its example."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from accounts.administration import give_password
from accounts.models import User
from optimization.case_import import import_example
from optimization.launching import launch
from timeseries.errors import InputError


def migrate() -> None:
    """Applies any missing migrations. Raises InputError if the database cannot be used."""
    with database_explained():
        call_command("migrate", verbosity=0)


@contextmanager
def database_explained() -> Iterator[None]:
    """Turns a database error in the block into an InputError that says what to check."""
    try:
        yield
    except DatabaseError as error:
        raise InputError(
            f"the database cannot be used: {str(error).strip()}\nCheck the data folder or HEADPOND_DATABASE_URL. "
            "PostgreSQL must be running and have PostGIS. If Headpond's role is no superuser, "
            "first run CREATE EXTENSION postgis in its database."
        ) from None


def wait_for_tables() -> None:
    """Waits until the database answers and has all migrations.

    Only the server creates and upgrades the tables, and a worker may start before it.
    """
    while True:
        try:
            executor = MigrationExecutor(connection)
            if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
                return
            reason = "the server has not yet brought the database up to date"
        except DatabaseError as error:
            reason = str(error).strip()
        connection.close()
        logging.getLogger(__name__).warning("Waiting: %s", reason)
        time.sleep(3)


def reset_password(name: str, *, as_administrator: bool) -> str:
    """Gives a new random password for the account of this name, which is created or reactivated if necessary.

    `as_administrator` makes it an administrator. An account that is one already stays one.
    """
    user = User.objects.filter(username=name).first() or User(username=name)
    if not user.pk and (other := User.objects.filter(username__iexact=name).first()):
        raise InputError(
            f'user "{name}": there is already an account "{other.username}", and names may not differ only by their '
            "capitals. Give that name to reset its password, or choose another."
        )
    user.is_active, user.is_superuser = True, user.is_superuser or as_administrator
    try:
        user.full_clean(exclude=["password"])
    except ValidationError as error:
        raise InputError(f'user "{name}": {error.messages[0]}') from None
    return give_password(user)


@transaction.atomic
def set_up_once() -> str:
    """Gives the words that tell how to sign in, after setting up the installation if it has no administrator.

    The set-up creates the account `admin`, imports the example, and launches a run of it.
    """
    if User.objects.filter(is_superuser=True).exists():
        return "as admin, with the password from the first start (if it is lost: headpond user admin --data FOLDER)"
    given = os.environ.get("HEADPOND_ADMIN_PASSWORD")
    admin, _ = User.objects.update_or_create(username="admin", defaults={"is_superuser": True})
    password = give_password(admin, given)
    project = import_example("zletovica", admin)
    launch(project, admin, None, {})
    if given:
        return "as admin, with the password in HEADPOND_ADMIN_PASSWORD"
    return f"as admin, with the password {password} (keep it: it is shown only now)"
