"""Sets up the Celery app, whose tasks solve runs and publish projects to GeoServer."""

from celery import Celery, signals

app = Celery("headpond", include=["optimization.tasks", "gis.geoserver.publishing"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# With a receiver here, Celery leaves Django's set-up of the logs alone.
signals.setup_logging.connect(lambda **_: None, weak=False)
