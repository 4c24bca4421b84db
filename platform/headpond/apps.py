"""Configures the Django app that ties the platform together."""

from django.apps import AppConfig


class HeadpondConfig(AppConfig):
    """The platform's own app. At the start it makes Headpond's Celery app the default for all threads."""

    name = "headpond"

    def ready(self) -> None:
        from headpond.celery import app

        # It must be the default app: the current app is kept for each thread, and requests come in on many threads.
        app.set_default()
