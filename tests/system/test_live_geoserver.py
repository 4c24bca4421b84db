"""Against a real GeoServer, which docs/desktop-gis.md says how to name. It makes a project there, and deletes it."""

import os
from uuid import uuid4

import pytest
import requests

from tests.system.desktop import desktop_gis
from tests.system.processes import PASSWORD, run_command, serving, wait_for

# Not HEADPOND_..., which the tests' settings clear so that no real installation is touched by chance.
LIVE = {name: os.environ.get(f"LIVE_{name}") for name in ("GEOSERVER_URL", "GEOSERVER_DATABASE_URL", "DATABASE_URL")}


@pytest.mark.skipif(not all(LIVE.values()), reason="no GeoServer is named in LIVE_GEOSERVER_URL")
def test_a_project_is_drawn_edited_and_withdrawn_through_a_real_geoserver(tmp_path):
    settings = {f"HEADPOND_{name}": value for name, value in LIVE.items()}
    with serving(tmp_path, port=8765, **settings) as server, desktop_gis("qgis", tmp_path) as qgis:
        examined = run_command("doctor", "--data", tmp_path / "data", **settings)
        assert examined.returncode == 0, examined.stdout
        slug = server.call("POST", "projects/", json={"name": f"live-{uuid4().hex[:8]}"})["slug"]
        gateway, layer = f"{server.url}geoserver/headpond-{slug}", f"headpond-{slug}:users"
        picture = {"request": "GetMap", "version": "1.1.1", "layers": layer, "srs": "EPSG:4326", "format": "image/png"}
        picture |= {"bbox": "-118,47,-117,48", "width": 100, "height": 100}

        def drawn():
            content = server.session.get(f"{gateway}/wms", params=picture).content
            return content.startswith(b"\x89PNG") and content

        empty = wait_for(drawn)
        qgis.connect(f"{gateway}/wfs", "auto", "admin", PASSWORD)
        qgis.edit(layer, None, {"name": "Town", "demand": 5, "demand_unit": "l/s", "wkt": "POINT (-117.5 47.25)"})
        qgis.edit(layer, "Town", {"demand": 6})
        (town,) = server.call("GET", f"projects/{slug}/users/")
        assert (town["geometry"]["coordinates"], town["demand"]) == ([-117.5, 47.25], {"value": 6, "unit": "l/s"})
        assert drawn() not in (False, empty)

        address = requests.utils.urldefragauth(LIVE["GEOSERVER_URL"])
        assert not requests.get(f"{address}/wms", picture, timeout=60).content.startswith(b"\x89PNG")
        qgis.edit(layer, "Town", None)
        assert server.call("GET", f"projects/{slug}/users/") == []
        server.session.delete(f"{server.url}api/v1/projects/{slug}/")
        workspace = f"{LIVE['GEOSERVER_URL']}/rest/workspaces/headpond-{slug}.json"
        wait_for(lambda: requests.get(workspace, timeout=60).status_code == 404)
