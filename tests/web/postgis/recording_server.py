"""A stand-in for GeoServer, with the routes, defaults and statuses that the source of its REST controllers has."""

import base64
import json
import re
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import unquote, urlsplit

from lxml import etree

from tests.web.postgis.stand_in_services import Services

ADMIN = ("admin", "a-secret-for-tests")
_KINDS = {b"<": "text/xml", b"\x89": "image/png"}


class Recorder:
    """It begins as GeoServer does on an empty data folder."""

    def __init__(self, admin=ADMIN):
        self.calls, self.workspaces, self.users, self.roles = [], {}, {}, {}
        self.rules = {"*.*.r": "*", "*.*.w": "*"}
        self.admin, self.version, self.public_url = admin, "2.28.6", None
        self.settings = {"charset": "UTF-8", "numDecimals": "4", "verboseExceptions": "false"}
        # Transactions keep the settings of the start, and see neither later ones nor those of a workspace.
        self.settings_at_start = dict(self.settings)
        self.ignored = set()  # settings that it accepts and does not apply
        self.fails_at = None  # the number of the call from which it drops the connection
        self.served = []  # the account of each OGC request that it has let in
        self.was_open = False

    def state(self):
        return self.workspaces, sorted(self.users), self.roles, self.rules, self.settings

    def restart(self, *, keeps_accounts=True):
        """The start script of GeoServer's own image writes the files of users and roles anew."""
        self.settings_at_start = dict(self.settings)
        if not keeps_accounts:
            self.users, self.roles = {}, {}

    def may(self, user, workspace, mode):
        rule = self.rules.get(f"{workspace}.*.{mode}") if "rules" not in self.ignored else None
        allowed = (rule or self.rules[f"*.*.{mode}"]).split(",")
        return "*" in allowed or any(user in self.roles.get(role, ()) for role in allowed)

    def answer(self, method, path, query, body, user):
        if user and user != self.admin and self.users.get(user[0]) != user[1]:
            return 401, None
        if not path.startswith("rest/"):
            if (workspace := path.partition("/")[0]) not in self.workspaces:
                return 404, None
            self.served.append(name := user and user[0])
            return Services(self, workspace, name).answer(query, body)
        if user != self.admin:
            return 403 if user else 401, None
        parts = re.sub(r"\.(json|xml)$", "", path).strip("/").split("/")[1:]
        try:
            answer = (self._security if parts[0] == "security" else self._catalogue)(method, parts, body)
        except KeyError:
            return 404, None
        self.was_open |= any(
            each["featuretypes"] and f"{name}.*.r" not in self.rules for name, each in self.workspaces.items()
        )
        return answer

    def _catalogue(self, method, parts, body):
        match method, parts:
            case "GET", ["about", "version"]:
                libraries = [{"@name": "GeoTools", "Version": 34.6}, {"@name": "GeoServer", "Version": self.version}]
                return 200, {"about": {"resource": libraries}}
            case "GET", ["settings"]:
                inner = "".join(f"<{name}>{value}</{name}>" for name, value in self.settings.items())
                return 200, f"<global><settings>{inner}</settings></global>".encode()
            case "PUT", ["settings"]:
                self.settings = {each.tag: each.text for each in _xml(body).find("settings")}
                return 200, None
            case "POST", ["workspaces"]:
                parts = ("datastores", "featuretypes", "styles", "wfs", "wms")
                return _add(self.workspaces, _xml(body).findtext("name"), {part: {} for part in parts})
            case "GET" | "DELETE", ["workspaces", name]:
                (self.workspaces.__getitem__ if method == "GET" else self.workspaces.pop)(name)
                return 200, {"workspace": {"name": name}}
            case "PUT", ["services", service, "workspaces", name, "settings"]:
                overriding = _xml(body).xpath("gml/entry[gml/overrideGMLAttributes = 'true']/version/text()")
                given = {each.tag: each.text for each in _xml(body) if not len(each)}
                self.workspaces[name][service] |= given | {"shows name in": list(map(str, overriding))}
                return 200, None
            case "POST", ["workspaces", name, "datastores", store, "reset"]:
                self.workspaces[name]["datastores"][store]
                return 200, None
            case "PUT", ["layers", layer]:
                name, layer = layer.split(":")
                style = _xml(body).findtext("defaultStyle/name")
                self.workspaces[name]["styles"][style.removeprefix(f"{name}:")]
                self.workspaces[name]["featuretypes"][layer]["style"] = style
                return 200, None
            case _, ["workspaces", name, "datastores", store, "featuretypes", *layer]:
                self.workspaces[name]["datastores"][store]
                return _entry(self.workspaces[name]["featuretypes"], method, layer, body, _feature_type)
            case _, ["workspaces", name, "datastores", *store]:
                return _entry(self.workspaces[name]["datastores"], method, store, body, _store)
            case _, ["workspaces", name, "styles", *style]:
                return _entry(self.workspaces[name]["styles"], method, style, body, _style)
        return 405, None

    def _security(self, method, parts, body):
        match method, parts[1:]:
            case "POST", ["usergroup", "users"]:
                return _add(self.users, _xml(body).findtext("userName"), _xml(body).findtext("password"), 404)
            case "POST", ["usergroup", "user", name]:
                self.users[name] = self.users[name] and _xml(body).findtext("password")
            case "DELETE", ["usergroup", "user", name]:
                del self.users[name]
            case "GET", ["roles"]:
                return 200, {"roles": list(self.roles)}
            case "POST", ["roles", "role", role]:
                return _add(self.roles, role, set(), 404)
            case "POST", ["roles", "role", role, "user", name]:
                self.roles[role].add(name)
            case "DELETE", ["roles", "role", role]:
                del self.roles[role]
            case "GET", ["acl", "layers"]:
                return 200, self.rules
            case "POST" | "PUT", ["acl", "layers"]:
                if any((rule in self.rules) == (method == "POST") for rule in json.loads(body)):
                    return 409, None
                self.rules |= json.loads(body)
            case "DELETE", ["acl", "layers", rule]:
                del self.rules[rule]
            case _:
                return 405, None
        return 200, None


def _xml(body):
    return etree.fromstring(body.strip())


def _add(holder, name, value, if_there=409):
    if name in holder:
        return if_there, None
    holder[name] = value
    return 201, None


def _entry(holder, method, names, body, read):
    if method == "POST":
        return _add(holder, _xml(body).findtext("name"), read(body))
    holder[names[0]] |= read(body) if method == "PUT" else {}
    return 200, {}


def _store(body):
    return {entry.get("key"): entry.text for entry in _xml(body).iter("entry")}


def _feature_type(body):
    return json.loads(body)["featureType"] if body.startswith(b"{") else {"title": _xml(body).findtext("title")}


def _style(body):
    return {"symbolizers": [etree.QName(each).localname for rule in _xml(body).iter("{*}Rule") for each in rule]}


@contextmanager
def recording_geoserver(port=0, admin=ADMIN):
    recorder = Recorder(admin)

    class Handler(BaseHTTPRequestHandler):
        def handle_any(self):
            address, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
            path = unquote(address.path).removeprefix("/geoserver/")
            if recorder.fails_at is not None and len(recorder.calls) >= recorder.fails_at:
                return
            recorder.calls.append((self.command, path, address.query, body))
            signed = self.headers.get("Authorization")
            user = signed and tuple(base64.b64decode(signed.split()[1]).decode().split(":", 1))
            status, answer = recorder.answer(self.command, path, address.query, body, user)
            content = answer if isinstance(answer, bytes) else b"" if answer is None else json.dumps(answer).encode()
            self.send_response(status)
            self.send_header("Content-Type", _KINDS.get(content[:1], "application/json"))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PUT = do_DELETE = handle_any

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", port), Handler) as server:
        recorder.url = f"http://127.0.0.1:{server.server_port}/geoserver"
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield recorder
        finally:
            server.shutdown()
