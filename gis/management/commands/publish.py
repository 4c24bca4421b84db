"""Provides the management command `publish`."""

from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError

from gis.geoserver.publishing import catch_up


class Command(BaseCommand):
    """Publishes every project in GeoServer, and fails if any workspace is not up to date afterwards."""

    help = "Publish every project in GeoServer, and withdraw the deleted ones. It is safe to repeat."

    def handle(self, *arguments: Any, **options: Any) -> None:
        if not settings.GEOSERVER:
            raise CommandError("set HEADPOND_GEOSERVER_URL, as in http://admin:password@host:8080/geoserver.")
        outcomes = catch_up(settings.GEOSERVER, everything=True)
        for workspace, error in outcomes:
            self.stdout.write(f"{workspace}: {error or 'up to date'}")
        if failed := sum(bool(error) for _, error in outcomes):
            raise CommandError(f"{failed} of {len(outcomes)} workspaces are not up to date. The workers keep trying.")
