"""Keeps GeoServer up to date with the projects.

The `Publication` rows say what is due. A message on the queue only prompts a worker to look at them.
"""

import hashlib
import logging
from collections.abc import Iterator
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
from gis.geoserver import database
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.catalogue import STYLES, Catalogue, style_of
from gis.geoserver.validation_sql import rules_sql
from gis.models import Publication
from timeseries.errors import InputError

RETRY_AFTER = timedelta(seconds=30)
_PUBLISHING_LOCK = int.from_bytes(b"headpond")
logger = logging.getLogger(__name__)


@cache
def edition_of(addresses: GeoServerAddresses) -> str:
    """Gives a hash of the addresses, rules and styles, so that an upgrade or a new setting publishes again."""
    return hashlib.sha256(repr([addresses, rules_sql(), *map(style_of, STYLES)]).encode()).hexdigest()


def catch_up(addresses: GeoServerAddresses, *, everything: bool = False) -> list[tuple[str, str]]:
    """Withdraws and publishes the projects that are due, or all of them with `everything`.

    Returns the name of each workspace with its error message, which is empty if all went well.
    """
    with _alone():
        for project in Project.objects.filter(publication=None):
            Publication.objects.create(project=project, number=project.pk, workspace=f"headpond-{project.slug}")
        due = Publication.objects.all() if everything else _due(addresses)
        outcomes, silence = [], ""
        # Deleted projects come first, since a new project may have taken the slug of one.
        for publication in sorted(due, key=lambda each: each.project_id is not None):
            try:
                if publication.project_id is None:
                    database.drop_views(publication.number)
                fault = silence or _bring_up_to_date(publication, addresses)
            except requests.RequestException as error:
                # The other projects are not tried, since each would wait for the same timeout.
                fault = silence = f"GeoServer does not answer at {addresses.server.url} ({type(error).__name__})."
            except GeoserverException as error:
                fault = _refusal(error)
            except InputError as error:
                fault = str(error)
            Publication.objects.filter(number=publication.number).update(tried=timezone.now(), error=fault)
            outcomes.append((publication.workspace, fault))
        return outcomes


def _due(addresses: GeoServerAddresses) -> QuerySet[Publication]:
    return Publication.objects.filter(Q(project=None) | ~Q(edition=edition_of(addresses)))


def _bring_up_to_date(publication: Publication, addresses: GeoServerAddresses) -> str:
    """Publishes or withdraws one project. Returns the reason if that must wait, and otherwise an empty string."""
    if publication.project_id is None:
        Catalogue(addresses).withdraw(publication)
        publication.delete()
    elif Publication.objects.filter(workspace=publication.workspace, project=None).exists():
        return "a deleted project of the same name must be withdrawn first."
    else:
        database.prepare(addresses.database)
        database.make_views(publication.number, addresses.database)
        Catalogue(addresses).publish(publication)
        Publication.objects.filter(pk=publication.pk).update(edition=edition_of(addresses))
    return ""


def _refusal(error: GeoserverException) -> str:
    if error.status in (401, 403):
        return "GeoServer refuses the user and password in HEADPOND_GEOSERVER_URL. Give those of its administrator."
    return f"GeoServer answered {error.status}: {error.message.decode(errors='replace').replace(chr(0), '')[:300]}"


@contextmanager
def _alone() -> Iterator[None]:
    with connection.cursor() as cursor:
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
