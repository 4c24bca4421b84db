"""What real clients send gets through the gateway's list of allowed parts. GeoServer is the stand-in."""

import pytest
import shapely

from tests.system.desktop import RefusedError, desktop_gis
from tests.system.processes import PASSWORD, serving, wait_for
from tests.web.postgis.recording_server import ADMIN, recording_geoserver

SHAPES = {
    "users": shapely.Point(-117.523456789012, 47.256789012345),
    "rivers": shapely.LineString([(-117.523456789012, 47.256789012345), (-117.375678901234, 47.312345678901)]),
    "areas": shapely.MultiPolygon([shapely.box(-118, 47, -117, 48) - shapely.box(-117.45, 47.3, -117.4, 47.35)]),
}


@pytest.fixture(scope="module")
def site(postgis_url, tmp_path_factory):
    with recording_geoserver() as geoserver:
        settings = {
            "HEADPOND_DATABASE_URL": postgis_url,
            "HEADPOND_GEOSERVER_URL": geoserver.url.replace("://", f"://{':'.join(ADMIN)}@"),
            "HEADPOND_GEOSERVER_DATABASE_URL": postgis_url.replace("headpond@", "geoserver:for-tests@"),
        }
        with serving(tmp_path_factory.mktemp("gateway"), **settings) as server:
            geoserver.public_url = f"{server.url}geoserver"
            server.call("POST", "projects/", json={"name": "Empty"})
            gateway = f"{geoserver.public_url}/headpond-empty"
            wait_for(lambda: "WFS_Capabilities" in server.session.get(f"{gateway}/wfs?request=GetCapabilities").text)
            geoserver.restart()
            yield server, gateway


@pytest.mark.parametrize("client", ["qgis", "gdal"])
def test_a_client_reads_filters_and_edits_off_the_grid_and_is_told_the_reason_of_a_refusal(site, client, tmp_path):
    server, gateway = site
    with desktop_gis(client, tmp_path) as gis:
        for version in ("1.0.0", "auto"):
            gis.connect(f"{gateway}/wfs", version, "admin", PASSWORD)
            for name, shape in SHAPES.items():
                gis.edit(layer := f"headpond-empty:{name}", None, {"name": "Ž & co", "wkt": shape.wkt})
                (read,) = gis.read(layer, where="name = 'Ž & co' OR name LIKE 'A%'")
                assert len(gis.read(layer, box=[-118, 47, -117, 48])) == 1
                gis.edit(layer, "Ž & co", {"name": "Saved", "wkt": read["wkt"]})
                (stored,) = server.call("GET", f"projects/empty/{name}/")
                assert shapely.geometry.shape(stored["geometry"]).hausdorff_distance(shape) < 1e-9
                if name == "users":
                    with pytest.raises(
                        RefusedError, match=r"another object is called .*Choose another name"
                    ) as refusal:
                        gis.edit(layer, None, {"name": "Saved", "wkt": shape.wkt})
                    assert "PL/pgSQL" not in str(refusal.value)
                    assert client == "gdal" or gis.colour_of(f"{gateway}/wms", name) == "#0000ff"
                gis.edit(layer, "Saved", None)
                assert server.call("GET", f"projects/empty/{name}/") == []
