"""Gives each project a database role of its own, with which GeoServer reaches that project's views and nothing else.

If Headpond may not make roles, all projects share the role that HEADPOND_GEOSERVER_DATABASE_URL names.
"""

import hmac

from django.db import ProgrammingError, connection, transaction
from psycopg import sql

from gis.geoserver.addresses import Address
from gis.geoserver.database import ask, run
from gis.geoserver.validation_sql import sequence_of
from gis.models import LAYERS, Publication
from timeseries.errors import InputError

POOL_SIZE = 4
SHARED_ROLE_LIMIT = 20
# The gateway waits two minutes for an answer, and an open transaction can hold up every editor of its project.
_TIMEOUTS = {"statement_timeout": "100s", "idle_in_transaction_session_timeout": "5min"}


def may_make_roles() -> bool:
    """Says whether Headpond's own role may create others."""
    return bool(ask("SELECT 1 FROM pg_roles WHERE rolname = current_user AND (rolcreaterole OR rolsuper)"))


def own_role(publication: Publication, shared: Address) -> Address:
    """Gives the database's address with the name and the password of the project's own role."""
    # All databases of a server have their roles in common, and a name may have 63 bytes.
    stem = f"{shared.user}_{shared.path}".encode()[:43].decode(errors="ignore")
    password = hmac.new(publication.secret.encode(), shared.password.encode(), "sha256").hexdigest()
    return shared._replace(user=f"{stem}_{publication.number}", password=password)


def role_sql(role: Address) -> str:
    """Gives the SQL that sets the password and the limits of a project's own role."""
    name = _name_of(role)
    # When GeoServer replaces a pool, connections of the old one can still be in use.
    limited = f"ALTER ROLE {name} LOGIN CONNECTION LIMIT {POOL_SIZE + 2} PASSWORD {sql.quote(role.password)};"
    return limited + "".join(f"ALTER ROLE {name} SET {key} = '{time}';" for key, time in _TIMEOUTS.items())


@transaction.atomic
def admit(publication: Publication, shared: Address) -> Address:
    """Creates or updates the role with which GeoServer is to reach the project, and gives it.

    Raises InputError if there is no such role and none can be made, or if it can reach Headpond's own tables.
    """
    _check_apart(shared)
    if not may_make_roles():
        if not _exists(shared):
            raise InputError(
                "GeoServer's database role does not exist, and Headpond may not make it. As PostgreSQL's "
                f"administrator, run: CREATE ROLE {_name_of(shared)} LOGIN CONNECTION LIMIT {SHARED_ROLE_LIMIT} "
                "PASSWORD '...'"
            )
        return shared
    role = own_role(publication, shared)
    _check_apart(role)
    try:
        run(f"CREATE ROLE {_name_of(role)};" * (not _exists(role)) + role_sql(role))
    except ProgrammingError:
        raise InputError(
            f"Headpond may not change the role {_name_of(role)}, which someone else made. Drop that role."
        ) from None
    if not ask("SELECT 1 WHERE has_database_privilege(%s, current_database(), 'CONNECT')", role.user):
        run(f"GRANT CONNECT ON DATABASE {_this_database()} TO {_name_of(role)}")
    if _exists(shared):
        _take_sequences_from(shared)
    return role


@transaction.atomic
def retire(publication: Publication, shared: Address) -> None:
    """Drops the project's own role, if it has one. Its views must have been dropped."""
    if _exists(role := own_role(publication, shared)) and may_make_roles():
        _take_sequences_from(role)
        run(f"REVOKE ALL ON DATABASE {_this_database()} FROM {_name_of(role)}; DROP ROLE {_name_of(role)}")


def _check_apart(role: Address) -> None:
    reached = (
        "SELECT 1 FROM unnest(%s::text[]) name WHERE has_table_privilege(%s, name, 'SELECT, INSERT, UPDATE, DELETE')"
    )
    if _exists(role) and ask(reached, connection.introspection.django_table_names(only_existing=True), role.user):
        raise InputError(
            f"the role {_name_of(role)} can reach Headpond's own tables. "
            "Name a role of GeoServer's own in HEADPOND_GEOSERVER_DATABASE_URL."
        )


def _take_sequences_from(role: Address) -> None:
    run(f"REVOKE ALL ON SEQUENCE {', '.join(map(sequence_of, LAYERS.values()))} FROM {_name_of(role)}")


def _exists(role: Address) -> bool:
    return bool(ask("SELECT 1 FROM pg_roles WHERE rolname = %s", role.user))


def _name_of(role: Address) -> str:
    return sql.Identifier(role.user).as_string()


def _this_database() -> str:
    return str(ask("SELECT quote_ident(current_database())")[0][0])
