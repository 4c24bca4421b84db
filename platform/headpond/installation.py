"""Bring an installation's database up to date, and give a new one its first user and its example."""

import os
import secrets

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import DatabaseError, transaction

from accounts.models import User
from optimization.engine.archive import write_archive
from optimization.engine.example import EXAMPLE_FILES
from optimization.engine.methods import DEFAULT_METHOD
from optimization.importing import import_case
from optimization.launching import launch
from timeseries.errors import InputError


def migrate() -> None:
    try:
        call_command("migrate", verbosity=0)
    except DatabaseError as error:
        raise InputError(
            f"the database cannot be used: {str(error).strip()}\nCheck the data folder or HEADPOND_DATABASE_URL. "
            "PostgreSQL must be running and have PostGIS. If Headpond's role is no superuser, "
            "first run CREATE EXTENSION postgis in its database."
        ) from None


def reset_password(name: str) -> str:
    user, password = User.objects.filter(username=name).first() or User(username=name), _random_password()
    user.set_password(password)
    try:
        user.full_clean()
    except ValidationError as error:
        raise InputError(f'user "{name}": {error.messages[0]}') from None
    user.save()
    return password


@transaction.atomic
def set_up_once() -> str:
    """Returns the words that tell how to sign in."""
    if User.objects.filter(is_superuser=True).exists():
        return "as admin, with the password from the first start (if it is lost: headpond user admin --data FOLDER)"
    given = os.environ.get("HEADPOND_ADMIN_PASSWORD")
    password = given or _random_password()
    admin, _ = User.objects.update_or_create(username="admin", defaults={"is_superuser": True, "is_staff": True})
    admin.set_password(password)
    admin.save()
    project = import_case(write_archive({path.name: path.read_bytes() for path in EXAMPLE_FILES}), admin)
    launch(project, admin, DEFAULT_METHOD, {})
    if given:
        return "as admin, with the password in HEADPOND_ADMIN_PASSWORD"
    return f"as admin, with the password {password} (keep it: it is shown only now)"


def _random_password() -> str:
    # No letters that look alike, since it is read off a terminal.
    return "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(16))
