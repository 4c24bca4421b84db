from django.apps import AppConfig


class HeadpondConfig(AppConfig):
    name = "headpond"

    def ready(self) -> None:
        from headpond.celery import app

        # The default, not merely the current one: that is kept for each thread, and requests come in on many.
        app.set_default()
