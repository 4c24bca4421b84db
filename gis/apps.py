"""Registers the app with Django."""

from django.apps import AppConfig
from django.db.models.signals import post_delete, post_save, pre_migrate


class GisConfig(AppConfig):
    """The app's configuration, which lets GeoServer's publishing follow migrations and changes to projects."""

    name = "gis"

    def ready(self) -> None:
        from gis.geoserver.publishing import before_migrating, on_project_change

        pre_migrate.connect(before_migrating, sender=self)
        for signal in (post_save, post_delete):
            signal.connect(on_project_change, sender="accounts.Project")
