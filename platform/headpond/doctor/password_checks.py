"""Looks for passwords that are missing, or that anyone would try first."""

import os
from typing import Any
from urllib.parse import unquote, urlsplit

import psycopg
from django.conf import settings
from django.db import connection

from accounts.models import User
from headpond.doctor.findings import Findings, fault, ok, warning

_USUAL = ("admin", "password", "headpond", "postgres", "redis", "geoserver", "changeme", "secret")
_THIS_MACHINE = (None, "", "localhost", "127.0.0.1", "::1")
_SHORTEST_KEY = 32


def check_passwords() -> Findings:
    """Checks the passwords of the administrators, of the database and of Redis, and the secret key."""
    found = [*_of_administrators(), *_of_the_database(), *_of_redis()]
    if len(settings.SECRET_KEY) < _SHORTEST_KEY:
        found.append(
            fault(
                "The secret key is short enough to guess, and it signs every session.",
                f"Set HEADPOND_SECRET_KEY to {_SHORTEST_KEY} or more random characters. Users then sign in again.",
            )
        )
    yield from found or [ok("No password is missing, or is one of the usual ones.")]


def _of_administrators() -> Findings:
    first = os.environ.get("HEADPOND_ADMIN_PASSWORD")
    for user in User.objects.filter(is_superuser=True, is_active=True):
        advice = f"Sign in as {user} and change it, or run: headpond user {user}"
        # Each try takes a third of a second, so only the likeliest are tried.
        if any(map(user.check_password, {user.username, *_USUAL[:3]})):
            yield fault(f"The administrator {user} has a password that anyone would guess.", advice)
        elif first and user.check_password(first):
            yield warning(f"The administrator {user} still has the first password, which is in the settings.", advice)


def _of_the_database() -> Findings:
    if connection.vendor != "postgresql":
        return
    given: Any = connection.settings_dict
    is_remote = given["HOST"] not in _THIS_MACHINE and not given["HOST"].startswith("/")
    if not connection.connection.pgconn.used_password:
        if is_remote:
            yield fault("PostgreSQL lets Headpond in with no password.", "In pg_hba.conf, use scram-sha-256 for trust.")
    elif given["PASSWORD"] in (given["USER"], *_USUAL):
        yield fault(
            "The database's password is one that anyone would guess.",
            "Change it with ALTER ROLE, and in HEADPOND_DATABASE_URL.",
        )
    try:
        where = {"host": given["HOST"], "port": given["PORT"] or None, "dbname": given["NAME"], "connect_timeout": 3}
        with psycopg.connect(**where, user="postgres", password="postgres") as superuser:
            is_open = is_remote or superuser.pgconn.used_password
    except psycopg.OperationalError:
        return
    if is_open:
        yield fault(
            "PostgreSQL's administrator, postgres, has no password or the password postgres.",
            "Give it one with ALTER ROLE postgres PASSWORD, and have pg_hba.conf ask for it.",
        )


def _of_redis() -> Findings:
    address = urlsplit(settings.CELERY_BROKER_URL)
    if address.hostname not in _THIS_MACHINE and unquote(address.password or "") in ("", *_USUAL):
        yield fault(
            "Redis has no password, or one that anyone would guess.",
            "Start it with --requirepass and a random password, and put that in HEADPOND_BROKER_URL.",
        )
