"""The Celery app."""

from celery import Celery

app = Celery("headpond", include=["optimization.tasks", "gis.geoserver.publishing"])
app.config_from_object("django.conf:settings", namespace="CELERY")
