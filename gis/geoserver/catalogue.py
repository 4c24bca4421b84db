"""Manages a project's workspace, accounts and access rules in GeoServer.

Each call is safe to repeat, even after it has stopped halfway.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

import requests
from django.template.loader import render_to_string
from geo.Geoserver import Geoserver, GeoserverException
from lxml import etree

from gis.colours import LAYER_COLOURS
from gis.geoserver.addresses import Address, GeoServerAddresses
from gis.geoserver.allowed_requests import MOST_PIXELS
from gis.geoserver.database import KEYS_TABLE, schema_of
from gis.geoserver.roles import POOL_SIZE
from gis.models import LAYERS, Publication
from gis.models.publication import Account
from gis.wfs.documents import parse, tag_of
from timeseries.errors import InputError

_STORE = "layers"
STYLES: dict[str, dict[str, Any]] = {
    "reservoirs": {"mark": "triangle", "size": 20},
    "inflows": {"mark": "circle", "size": 10},
    "users": {"mark": "circle", "size": 14},
    "plants": {"mark": "square", "size": 13},
    "rivers": {"width": 3},
    "canals": {"width": 1.75},
    "areas": {},
    "junctions": {"mark": "cross", "size": 14},
    "supplies": {"mark": "star", "size": 16},
}
# Clients draw nothing beyond a layer's stated box, and objects will be added anywhere.
_WORLD = {"minx": -180, "miny": -90, "maxx": 180, "maxy": 90, "crs": "EPSG:4326"}
_FEATURE_TYPE = {
    "srs": "EPSG:4326",
    "nativeBoundingBox": _WORLD,
    "latLonBoundingBox": _WORLD,
    "enabled": True,
    # GeoServer's own default is 4, or 11 m. A client that saved a line as it had read it would pull its ends loose.
    "numDecimals": 15,
}
_STORE_OPTIONS = {
    # geoserver-rest would send None as text.
    "description": "The layers of a Headpond project",
    "primary_key_metadata_table": KEYS_TABLE,
    # A view has no statistics, and an edit must match just what its box holds.
    "estimated_extends": "false",
    "loose_bbox": "false",
    # Every project has a pool of its own, so one that is idle must give its connections back soon.
    "min_connections": 0,
    "max_connections": POOL_SIZE,
    "max_connection_idle_time": 30,
    "evictor_run_periodicity": 15,
    "evictor_tests_per_run": POOL_SIZE,
}
# Only with this does a refused edit say why. Transactions read it from the global settings, as they were at the start.
_GLOBAL_SETTINGS = {"verboseExceptions": "true"}
_XML = {"Content-Type": "text/xml"}


def style_of(layer: str) -> str:
    """Gives the SLD document by which GeoServer draws the layer."""
    return render_to_string("geoserver/style.sld", {"layer": layer, "colour": LAYER_COLOURS[layer], **STYLES[layer]})


class Contents(NamedTuple):
    """All that GeoServer is told about one project. `Catalogue.publish` sends these, and adds nothing of its own."""

    workspace: str
    accounts: tuple[Account, ...]
    rules: dict[str, str]
    store: dict[str, Any]
    services: dict[str, str]
    feature_types: dict[str, dict[str, Any]]
    styles: dict[str, str]
    global_settings: dict[str, str]


def contents_of(publication: Publication, role: Address) -> Contents:
    """Gives what is to be published of the project, which GeoServer reaches in the database as `role`."""
    workspace, reader, writer = publication.workspace, publication.reader, publication.writer
    store = {
        "db": _as_xml(role.path),
        "host": _as_xml(role.host),
        "port": role.port,
        "schema": schema_of(publication.number),
        "pg_user": _as_xml(role.user),
        "pg_password": _as_xml(role.password),
    }
    # A picture takes four bytes a pixel, and drawing it can take a second buffer.
    context = {"workspace": workspace, "kilobytes": 2 * 4 * MOST_PIXELS // 1024}
    return Contents(
        workspace,
        (reader, writer),
        {f"{workspace}.*.r": f"{reader.role},{writer.role}", f"{workspace}.*.w": writer.role},
        store | _STORE_OPTIONS,
        {service: render_to_string(f"geoserver/{service}.xml", context) for service in ("wfs", "wms")},
        {
            layer: {"title": str(model._meta.verbose_name_plural).capitalize(), **_FEATURE_TYPE}
            for layer, model in LAYERS.items()
        },
        {layer: style_of(layer) for layer in LAYERS},
        _GLOBAL_SETTINGS,
    )


class Catalogue:
    """A client of GeoServer's REST API, which signs in as GeoServer's administrator."""

    def __init__(self, addresses: GeoServerAddresses) -> None:
        self.addresses, server = addresses, addresses.server
        self.geoserver = Geoserver(server.url, server.user, server.password, addresses.request_options)

    @cached_property
    def version(self) -> str:
        """Gives GeoServer's version, such as 2.28.6. Raises InputError if something else answers at its address."""
        try:
            parts = self.geoserver.get_version()["about"]["resource"]
            return next(str(part["Version"]) for part in parts if part["@name"] == "GeoServer")
        except (KeyError, TypeError, StopIteration, requests.JSONDecodeError):
            raise InputError(
                f"what answers at {self.addresses.server.url} is not GeoServer. Correct HEADPOND_GEOSERVER_URL."
            ) from None

    def publish(self, contents: Contents) -> None:
        """Creates or updates the project's workspace, with its accounts, access rules, layers and styles."""
        workspace, geoserver = contents.workspace, self.geoserver
        if not _succeeds(geoserver.get_workspace, workspace):
            geoserver.create_workspace(workspace)
        # This comes before any layer exists, since GeoServer lets anyone read a layer that has no rule.
        self._close(contents)
        self._set_globally(contents.global_settings)
        for service, document in contents.services.items():
            self._call("PUT", f"services/{service}/workspaces/{workspace}/settings", _XML, data=document.encode())
        store = f"workspaces/{workspace}/datastores/{_STORE}"
        geoserver.create_featurestore(
            _STORE, workspace, overwrite=_succeeds(self._call, "GET", store), **contents.store
        )
        # GeoServer caches a table's columns, which an upgrade may have changed.
        self._call("POST", f"{store}/reset")
        for layer, feature_type in contents.feature_types.items():
            if not _succeeds(self._call, "GET", f"{store}/featuretypes/{layer}"):
                geoserver.publish_featurestore(_STORE, layer, workspace)
            self._call("PUT", f"{store}/featuretypes/{layer}", json={"featureType": feature_type})
            self._style(workspace, layer, contents.styles[layer])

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

    def _close(self, contents: Contents) -> None:
        """Closes the workspace to all but the two accounts that Headpond's gateway uses."""
        roles = self._call("GET", "security/roles").json()["roles"]
        for account in contents.accounts:
            # An account that exists is changed in place, because the gateway may be using it.
            user = f"<user><password>{account.password}</password><enabled>true</enabled></user>"
            if not _succeeds(self._call, "POST", f"security/usergroup/user/{account.name}", _XML, data=user):
                self.geoserver.create_user(account.name, account.password)
            if account.role not in roles:
                self._call("POST", f"security/roles/role/{account.role}")
            self._call("POST", f"security/roles/role/{account.role}/user/{account.name}")
        rules = self._call("GET", "security/acl/layers").json()
        for rule, allowed in contents.rules.items():
            self._call("PUT" if rule in rules else "POST", "security/acl/layers", json={rule: allowed})

    def _set_globally(self, wanted: dict[str, str]) -> None:
        """Changes these global settings. GeoServer replaces all its settings at once, so the others are sent back."""
        document = parse(self._call("GET", "settings.xml", {"Accept": "application/xml"}).content)
        changes = [each for each in document.iterfind("settings/*") if wanted.get(tag_of(each), each.text) != each.text]
        for each in changes:
            each.text = wanted[tag_of(each)]
        if changes:
            self._call("PUT", "settings", _XML, data=etree.tostring(document))

    def _style(self, workspace: str, layer: str, style: str) -> None:
        if _succeeds(self.geoserver.get_style, layer, workspace):
            headers = {"Content-Type": "application/vnd.ogc.sld+xml"}
            self._call("PUT", f"workspaces/{workspace}/styles/{layer}", headers, data=style)
        else:
            self.geoserver.upload_style(style, layer, workspace)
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


def _succeeds(call: Callable[..., Any], *arguments: Any, **options: Any) -> bool:
    """Makes the call, and gives False if GeoServer answers that it has no such thing. Other errors are raised."""
    try:
        call(*arguments, **options)
    except GeoserverException as error:
        if error.status != 404:
            raise
        return False
    return True


def _as_xml(text: str) -> str:
    """Escapes text for XML, which geoserver-rest does not do."""
    return escape(text).encode("ascii", "xmlcharrefreplace").decode()
