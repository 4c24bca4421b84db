"""Keeps GeoServer up to date with the projects.

The `Publication` rows say what is due. A message on the queue only prompts a worker to look at them.
"""

import hashlib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from typing import Any

import requests
from celery import shared_task
from django.conf import settings
from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from geo.Geoserver import GeoserverException
from kombu.exceptions import OperationalError

from accounts.models import Project
from gis.geoserver import database, roles
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.catalogue import Catalogue, contents_of
from gis.geoserver.dangers import known_danger
from gis.geoserver.validation_sql import rules_sql
from gis.models import Publication
from timeseries.errors import InputError

RETRY_AFTER = timedelta(seconds=30)
_PATIENCE_SECONDS = 20
_PUBLISHING_LOCK = int.from_bytes(b"headpond")
logger = logging.getLogger(__name__)


@cache
def edition_of(addresses: GeoServerAddresses) -> str:
    """Gives a hash of all that GeoServer and the database are told about a project, so that any change publishes again.

    GeoServer's own address is left out, because the two machines of an installation reach it by different names.
    """
    specimen, role = Publication(number=0, workspace="specimen", secret=""), addresses.database
    statements = [rules_sql(), *database.views_sql(0, role), roles.role_sql(roles.own_role(specimen, role))]
    return hashlib.sha256(repr([contents_of(specimen, role), statements]).encode()).hexdigest()


def catch_up(addresses: GeoServerAddresses, *, everything: bool = False) -> list[tuple[str, str]]:
    """Withdraws and publishes the projects that are due, or all of them with `everything`.

    Returns the name of each workspace with its error message, which is empty if all went well.
    """
    with alone():
        for project in Project.objects.filter(publication=None):
            publication_of(project)
        return bring_up_to_date(Publication.objects.all() if everything else _due(addresses), addresses)


def publication_of(project: Project) -> Publication:
    """Gives the project's publication, which is created if it has none. Call it within `alone`."""
    new = {"number": project.pk, "workspace": f"headpond-{project.slug}"}
    return Publication.objects.get_or_create(new, project=project)[0]


def publish_again(lost: Publication, addresses: GeoServerAddresses) -> bool:
    """Publishes at once a project that GeoServer has lost, and says whether it is back.

    A map asks for many tiles together. Only the first of those requests does the work, and the others wait for it.
    """
    with alone(_PATIENCE_SECONDS):
        bring_up_to_date(Publication.objects.filter(pk=lost.pk, tried=lost.tried), addresses)
        return Publication.objects.filter(pk=lost.pk, error="").exists()


def bring_up_to_date(publications: Iterable[Publication], addresses: GeoServerAddresses) -> list[tuple[str, str]]:
    """Publishes or withdraws each project, and gives its workspace with its error message. Call it within `alone`."""
    catalogue, outcomes, silence = Catalogue(addresses), [], ""
    # Deleted projects come first, since a new project may have taken the slug of one.
    for publication in sorted(publications, key=lambda each: each.project_id is not None):
        try:
            if publication.project_id is None:
                database.drop_views(publication.number)
            if not (fault := silence):
                (_publish if publication.project_id else _withdraw)(publication, catalogue)
        except requests.RequestException as error:
            # The other projects are not tried, since each would wait for the same timeout.
            fault = silence = fault_in_words(error, addresses)
        except (GeoserverException, InputError) as error:
            fault = fault_in_words(error, addresses)
        Publication.objects.filter(number=publication.number).update(tried=timezone.now(), error=fault)
        outcomes.append((publication.workspace, fault))
    return outcomes


def _due(addresses: GeoServerAddresses) -> QuerySet[Publication]:
    return Publication.objects.filter(Q(project=None) | ~Q(edition=edition_of(addresses)) | ~Q(error=""))


def _publish(publication: Publication, catalogue: Catalogue) -> None:
    addresses = catalogue.addresses
    if Publication.objects.filter(workspace=publication.workspace, project=None).exists():
        raise InputError("a deleted project of the same name must be withdrawn first.")
    if danger := known_danger(catalogue.version, addresses.server.password):
        # What was published before must not stay within its reach, or within the reach of the gateway's users.
        Publication.objects.update(edition="")
        database.drop_everything()
        raise InputError(danger)
    role = roles.admit(publication, addresses.database)
    database.make_views(publication.number, role)
    catalogue.publish(contents_of(publication, role))
    Publication.objects.filter(pk=publication.pk).update(edition=edition_of(addresses))


def _withdraw(publication: Publication, catalogue: Catalogue) -> None:
    catalogue.withdraw(publication)
    roles.retire(publication, catalogue.addresses.database)
    publication.delete()


def fault_in_words(error: Exception, addresses: GeoServerAddresses) -> str:
    """Gives the message for an error that a call to GeoServer has raised."""
    if isinstance(error, requests.RequestException):
        return f"GeoServer does not answer at {addresses.server.url} ({type(error).__name__})."
    if not isinstance(error, GeoserverException):
        return str(error)
    if error.status in (401, 403):
        return "GeoServer refuses the user and password in HEADPOND_GEOSERVER_URL. Give those of its administrator."
    return f"GeoServer answered {error.status}: {error.message.decode(errors='replace').replace(chr(0), '')[:300]}"


@contextmanager
def alone(patience_seconds: int = 0) -> Iterator[None]:
    """Lets one process publish at a time. With a patience, it raises OperationalError after waiting that long."""
    with connection.cursor() as cursor:
        with transaction.atomic():
            cursor.execute("SELECT set_config('lock_timeout', %s, true)", [f"{patience_seconds}s"])
            cursor.execute("SELECT pg_advisory_lock(%s)", [_PUBLISHING_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_PUBLISHING_LOCK])


@shared_task(name="headpond.publish")
def publish() -> None:
    """Runs `catch_up` on a worker if a GeoServer is set, and logs each workspace that failed."""
    for workspace, error in catch_up(settings.GEOSERVER) if settings.GEOSERVER else ():
        if error:
            logger.warning("%s will be tried again: %s", workspace, error)


def nudge() -> None:
    """Queues the `publish` task. If the broker is down, it only logs a warning, since the task is retried later."""
    try:
        publish.delay()
    except OperationalError as error:
        logger.warning("GeoServer is brought up to date when the broker is back: %s", error)


def retry_what_is_due() -> None:
    """Queues `publish` if a project is new, or is due and was last tried more than `RETRY_AFTER` ago.

    Workers call this every few seconds, so the retry happens even after a lost message or a restart.
    """
    if settings.GEOSERVER:
        now = timezone.now()
        if (
            _due(settings.GEOSERVER).filter(tried__lt=now - RETRY_AFTER).update(tried=now)
            or Project.objects.filter(publication=None).exists()
        ):
            nudge()


def on_project_change(created: bool = True, **_: Any) -> None:
    """Queues `publish` once the creation or deletion of a project is committed. Other saves are ignored."""
    if settings.GEOSERVER and created:
        transaction.on_commit(nudge)


def before_migrating(plan: Any, **_: Any) -> None:
    """Drops the views before migrations run on PostgreSQL, and marks every project to be published again."""
    if plan and connection.vendor == "postgresql":
        with transaction.atomic():
            if database.drop_everything():
                Publication.objects.update(edition="")
