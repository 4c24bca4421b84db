"""Checks that the database answers, is whole, and fits this version of Headpond."""

from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor

from gis.geoserver.database import ask
from headpond.doctor.findings import Finding, Findings, fault, ok, warning

_BY_RESTARTING = "With Docker, restarting the service database does this."


def reach_database() -> Finding:
    """Says whether the database answers and has the tables of this version. No other check can do without them."""
    try:
        executor = MigrationExecutor(connection)
    except DatabaseError as error:
        advice = (
            "Check HEADPOND_DATABASE_URL, and that PostgreSQL is running. With two machines, check their link, and run "
            "docker compose --profile second up --detach on the second: Docker does not start the gate again if its "
            "address was missing at boot."
        )
        return fault(
            f"The database cannot be used: {str(error).strip().partition(chr(10))[0]}",
            advice if connection.vendor == "postgresql" else "Check the data folder, or restore a backup.",
        )
    if set(executor.loader.applied_migrations) - set(executor.loader.graph.nodes):
        return fault("The database belongs to a later version of Headpond.", "Upgrade Headpond on this machine.")
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return fault("The database is not up to date with this version.", "Start headpond serve, which upgrades it.")
    version = ".".join(map(str, connection.get_database_version()))
    return ok(f"{connection.display_name} {version} answers, and its tables are up to date.")


def check_database() -> Findings:
    """Checks the file of SQLite, or what a new image or a new system can leave behind in PostgreSQL."""
    if connection.vendor == "postgresql":
        yield _postgis()
        yield from _sorting()
        yield _connections()
    elif (found := ask("PRAGMA quick_check(1)")[0][0]) == "ok":
        yield ok("Its file is whole.")
    else:
        yield fault(f"Its file is damaged: {found}", "Stop the server, and restore a backup.")


def _postgis() -> Finding:
    ((used, installed),) = ask(
        "SELECT installed_version, default_version FROM pg_available_extensions WHERE name = 'postgis'"
    )
    if used == installed:
        return ok(f"It has PostGIS {used}.")
    return fault(
        f"The database was made for PostGIS {used}, and the server has {installed}.",
        f"As PostgreSQL's administrator, run ALTER EXTENSION postgis UPDATE in it. {_BY_RESTARTING}",
    )


def _sorting() -> Findings:
    # PostgreSQL keeps this record from version 15 on.
    if connection.get_database_version() >= (15,):
        for name, then, now in ask("""
            SELECT quote_ident(datname), datcollversion, pg_database_collation_actual_version(oid) FROM pg_database
            WHERE datname = current_database() AND datcollversion <> pg_database_collation_actual_version(oid)
        """):
            yield fault(
                f"Its indexes sort text by the rules of version {then}, and the system has {now}. Rows can be missed.",
                f"As PostgreSQL's administrator, run REINDEX DATABASE {name} in it, and then ALTER DATABASE {name} "
                f"REFRESH COLLATION VERSION. {_BY_RESTARTING}",
            )


def _connections() -> Finding:
    ((used, most),) = ask("SELECT sum(numbackends), current_setting('max_connections')::int FROM pg_stat_database")
    words = f"{used} of its {most} connections are in use."
    return ok(words) if used < 0.8 * most else warning(words, "Raise PostgreSQL's max_connections.")
