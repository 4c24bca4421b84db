"""Manages a project's workspace, accounts and access rules in GeoServer.

Each call is safe to repeat, even after it has stopped halfway.
"""

from collections.abc import Callable
from typing import Any
from xml.sax.saxutils import escape

import requests
from django.template.loader import render_to_string
from geo.Geoserver import Geoserver, GeoserverException

from gis.colours import LAYER_COLOURS
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.database import KEYS_TABLE, schema_of
from gis.models import LAYERS, Publication

_STORE = "layers"
STYLES: dict[str, dict[str, Any]] = {
    "reservoirs": {"mark": "triangle", "size": 20},
    "inflows": {"mark": "circle", "size": 10},
    "users": {"mark": "circle", "size": 14},
    "plants": {"mark": "square", "size": 13},
    "rivers": {"width": 3},
    "canals": {"width": 1.75},
    "areas": {},
}
# Clients draw nothing beyond a layer's stated box, and objects will be added anywhere.
_WORLD = {"minx": -180, "miny": -90, "maxx": 180, "maxy": 90, "crs": "EPSG:4326"}


def style_of(layer: str) -> str:
    """Gives the SLD document by which GeoServer draws the layer."""
    return render_to_string("geoserver/style.sld", {"layer": layer, "colour": LAYER_COLOURS[layer], **STYLES[layer]})


class Catalogue:
    """A client of GeoServer's REST API, which signs in as GeoServer's administrator."""

    def __init__(self, addresses: GeoServerAddresses) -> None:
        self.addresses, server = addresses, addresses.server
        self.geoserver = Geoserver(server.url, server.user, server.password, addresses.request_options)

    def publish(self, publication: Publication) -> None:
        """Creates or updates the project's workspace, with its accounts, access rules, layers and styles."""
        workspace, geoserver = publication.workspace, self.geoserver
        if not _succeeds(geoserver.get_workspace, workspace):
            geoserver.create_workspace(workspace)
        # This comes before any layer exists, since GeoServer lets anyone read a layer that has no rule.
        self._close(publication)
        self._make_store(publication)
        service = render_to_string("geoserver/wfs.xml", {"workspace": workspace})
        self._call("PUT", f"services/wfs/workspaces/{workspace}/settings", {"Content-Type": "text/xml"}, data=service)
        # GeoServer caches a table's columns, which an upgrade may have changed.
        geoserver.reset()
        for layer, model in LAYERS.items():
            feature_type = f"workspaces/{workspace}/datastores/{_STORE}/featuretypes/{layer}"
            if not _succeeds(self._call, "GET", feature_type):
                title = str(model._meta.verbose_name_plural).capitalize()
                geoserver.publish_featurestore(_STORE, layer, workspace, title=title)
            boxes = {"srs": "EPSG:4326", "nativeBoundingBox": _WORLD, "latLonBoundingBox": _WORLD, "enabled": True}
            self._call("PUT", feature_type, json={"featureType": boxes})
            self._style(workspace, layer)

    def withdraw(self, publication: Publication) -> None:
        """Deletes the workspace, its accounts and its access rules.

        The rules are deleted last, so that the layers are never open to everyone.
        """
        _succeeds(self.geoserver.delete_workspace, publication.workspace)
        for account in (publication.reader, publication.writer):
            _succeeds(self.geoserver.delete_user, account.name)
            _succeeds(self._call, "DELETE", f"security/roles/role/{account.role}")
        for mode in "rw":
            _succeeds(self._call, "DELETE", f"security/acl/layers/{publication.workspace}.*.{mode}")

    def _close(self, publication: Publication) -> None:
        """Closes the workspace to all but the two accounts that Headpond's gateway uses."""
        reader, writer, roles = (
            publication.reader,
            publication.writer,
            self._call("GET", "security/roles").json()["roles"],
        )
        for account in (reader, writer):
            _succeeds(self.geoserver.delete_user, account.name)
            self.geoserver.create_user(account.name, account.password)
            if account.role not in roles:
                self._call("POST", f"security/roles/role/{account.role}")
            self._call("POST", f"security/roles/role/{account.role}/user/{account.name}")
        rules = self._call("GET", "security/acl/layers").json()
        for mode, allowed in {"r": f"{reader.role},{writer.role}", "w": writer.role}.items():
            rule = f"{publication.workspace}.*.{mode}"
            self._call("PUT" if rule in rules else "POST", "security/acl/layers", json={rule: allowed})

    def _make_store(self, publication: Publication) -> None:
        database = self.addresses.database
        self.geoserver.create_featurestore(
            _STORE,
            publication.workspace,
            db=_as_xml(database.path),
            host=_as_xml(database.host),
            port=database.port,
            schema=schema_of(publication.number),
            pg_user=_as_xml(database.user),
            pg_password=_as_xml(database.password),
            overwrite=_succeeds(self._call, "GET", f"workspaces/{publication.workspace}/datastores/{_STORE}"),
            # geoserver-rest would send None as text.
            description="The layers of a Headpond project",
            primary_key_metadata_table=KEYS_TABLE,
            # A view has no statistics, and an edit must match just what its box holds.
            estimated_extends="false",
            loose_bbox="false",
            # Every project has a pool of its own.
            min_connections=0,
            max_connections=4,
        )

    def _style(self, workspace: str, layer: str) -> None:
        if _succeeds(self.geoserver.get_style, layer, workspace):
            headers = {"Content-Type": "application/vnd.ogc.sld+xml"}
            self._call("PUT", f"workspaces/{workspace}/styles/{layer}", data=style_of(layer), headers=headers)
        else:
            self.geoserver.upload_style(style_of(layer), layer, workspace)
        self.geoserver.publish_style(layer, f"{workspace}:{layer}", workspace)

    def _call(self, method: str, path: str, headers: dict[str, str] | None = None, **body: Any) -> requests.Response:
        """Calls the REST API directly, for operations that geoserver-rest does not offer."""
        server = self.addresses.server
        answer = requests.request(
            method,
            f"{server.url}/rest/{path}",
            auth=(server.user, server.password),
            headers={"Accept": "application/json", **(headers or {})},
            **self.addresses.request_options,
            **body,
        )
        if answer.status_code >= 300:
            raise GeoserverException(answer.status_code, answer.content)
        return answer


def _succeeds(call: Callable[..., Any], *arguments: str) -> bool:
    """Makes the call, and gives False if GeoServer answers that it has no such thing. Other errors are raised."""
    try:
        call(*arguments)
    except GeoserverException as error:
        if error.status != 404:
            raise
        return False
    return True


def _as_xml(text: str) -> str:
    """Escapes text for XML, which geoserver-rest does not do."""
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()
