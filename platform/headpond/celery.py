"""Sets up the Celery app, whose tasks solve runs and publish projects to GeoServer."""

import os

from celery import Celery, signals

# Celery and its command line would obey these before Headpond's own settings. They are meant for some other program.
for name in list(os.environ):
    if name.startswith("CELERY_") or name in ("APP", "BROKER_URL", "CONFIG_MODULE", "LOADER", "RESULT_BACKEND"):
        del os.environ[name]

app = Celery("headpond", include=["optimization.tasks", "gis.geoserver.publishing"])
app.config_from_object("django.conf:settings", namespace="CELERY")
# With a receiver here, Celery leaves Django's set-up of the logs alone.
signals.setup_logging.connect(lambda **_: None, weak=False)
