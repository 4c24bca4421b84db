"""These need PostGIS. tests/system/test_postgis_and_redis.py starts one, and runs them on it."""

import os

import pytest
from django.db import connection

from gis.geoserver import database, publishing
from gis.geoserver.addresses import geoserver_addresses
from tests.web.postgis.recording_server import ADMIN, recording_geoserver
from tests.web.postgis.stand_in_services import connection_of

collect_ignore_glob = [] if os.environ.get("HEADPOND_TEST_DATABASE_URL") else ["test_*.py"]


@pytest.fixture
def nudges(monkeypatch):
    sent = []
    monkeypatch.setattr(publishing.publish, "delay", lambda: sent.append(True))
    return sent


@pytest.fixture
def geoserver(settings, nudges):
    own = connection.settings_dict
    with recording_geoserver() as server:
        settings.GEOSERVER = geoserver_addresses(
            server.url.replace("://", f"://{':'.join(ADMIN)}@"),
            f"postgresql://geo%20server:p%3C%26%27%C3%A9@{own['HOST']}:{own['PORT']}/{own['NAME']}",
            on_postgis=True,
        )
        server.public_url = "http://testserver/geoserver"
        yield server
    database.drop_everything()


@pytest.fixture
def as_geoserver(geoserver, project, settings):
    """A connection of GeoServer's role, made as the published store says."""
    assert publishing.catch_up(settings.GEOSERVER) == [("headpond-valley", "")]
    with connection_of(geoserver.workspaces["headpond-valley"]) as role:
        yield role
