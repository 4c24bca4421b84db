"""Runs the checks in their order, so that one which fails does not keep the others from being made."""

import platform
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache

from headpond.build_name import build_name
from headpond.doctor.address_checks import check_address
from headpond.doctor.database_checks import check_database, reach_database
from headpond.doctor.findings import Finding, Findings, fault, ok
from headpond.doctor.geoserver_checks import check_geoserver
from headpond.doctor.password_checks import check_passwords
from headpond.doctor.scratch_project import scratch_project
from headpond.doctor.worker_checks import check_workers
from timeseries.errors import sentence


def examine() -> Iterator[tuple[str, Finding]]:
    """Yields each finding as soon as it is known, with the name of the part that it is about."""
    yield "Headpond", ok(f"This is version {build_name()}, on Python {platform.python_version()}.")
    yield from _of("Headpond", check_address)
    yield "Database", (reached := reach_database())
    if reached.level == "fault":
        return
    yield from _of("Database", check_database)
    yield from _of("Passwords", check_passwords)
    with ExitStack() as stack:
        member = cache(lambda: stack.enter_context(scratch_project()))
        yield from _of("Queue and workers", lambda: check_workers(member()))
        yield from _of("GeoServer", lambda: check_geoserver(member()))


def _of(part: str, check: Callable[[], Findings]) -> Iterator[tuple[str, Finding]]:
    try:
        for finding in check():
            yield part, finding
    except Exception as error:
        words = f"The check stopped halfway ({type(error).__name__}). {sentence(error).strip()}"
        yield part, fault(words, "Correct that and any fault above, and run headpond doctor again.")
