"""Inserts, reads, draws, updates and deletes a river through the gateway and GeoServer, as a desktop GIS would."""

from typing import Any

import requests
import shapely
from django.conf import settings
from django.http import HttpRequest
from lxml import etree

from accounts.models import Membership
from gis.geoserver.addresses import GeoServerAddresses
from gis.geoserver.gateway import forward
from gis.models import Publication, River
from gis.wfs.authentication import Call
from gis.wfs.axes import axes_named
from gis.wfs.documents import Element, parse, tag_of
from gis.wfs.gml_reading import read_gml
from gis.wfs.gml_writing import write_gml
from headpond.doctor.findings import Finding, Findings, fault, ok
from timeseries.errors import InputError, sentence

# They lie on no grid, so that rounding shows. Their longitudes are below 90, so that swapped axes show too.
_DRAWN = shapely.LineString([(22.1234567890123, 41.9876543210987), (22.2345678901234, 41.8765432109876)])
_MOVED = shapely.LineString([(22.1357913579135, 41.9753197531975), (22.2468024680246, 41.8642086420864)])
# In degrees, which is a tenth of a millimetre.
_TOLERANCE = 1e-9
_NAME = "Trial river"
_WFS = {"service": "WFS", "version": "1.1.0"}
_LOG = "Read GeoServer's log, and check that it reaches the database as HEADPOND_GEOSERVER_DATABASE_URL says."
_REPORT_IT = "Use Headpond's own WFS for editing, and please report this with GeoServer's version."


class RoundTrip:
    """The requests of one editor to a project that has just been published."""

    def __init__(self, member: Membership, addresses: GeoServerAddresses) -> None:
        self.member, self.addresses, self.axes = member, addresses, axes_named(None, "1.1.0")
        self.publication = Publication.objects.get(project=member.project)
        self.layer, self.namespace = f"{self.publication.workspace}:rivers", ""
        self.rivers = River.objects.filter(project=member.project, name=_NAME)

    def findings(self) -> Findings:
        """Takes each step, and stops at the first one that GeoServer refuses, since the later ones need it."""
        steps = {
            "list its layers": self._address,
            "insert a river": self._insert,
            "read a river": self._read,
            "draw a river": self._draw,
            "keep a project closed": self._closed,
            "refuse a wrong edit": self._refusal,
            "update a river": self._update,
            "delete a river": self._delete,
        }
        for what, step in steps.items():
            try:
                yield step()
            except InputError as error:
                yield fault(f"GeoServer could not {what}. {sentence(error)}", _LOG)
                return

    def _address(self) -> Finding:
        schema = self._document(self._ask(_WFS | {"request": "DescribeFeatureType", "typename": self.layer}))
        self.namespace = schema.get("targetNamespace", "")
        capabilities = self._document(self._ask(_WFS | {"request": "GetCapabilities"}))
        given = str(capabilities.xpath("string(//*[local-name() = 'Post']/@*[local-name() = 'href'])"))
        given = given.partition(f"/{self.publication.workspace}/")[0]
        own = f"{settings.PUBLIC_ADDRESS.geturl()}/geoserver" if settings.PUBLIC_ADDRESS else ""
        if given == own or (not own and given != self.addresses.server.url):
            return ok(f"It sends clients to Headpond's gateway, at {given}.")
        return fault(
            f"It sends clients to {given}, where they cannot sign in.",
            f"Set GeoServer's PROXY_BASE_URL to {own or 'the address of Headpond with /geoserver after it'}.",
        )

    def _insert(self) -> Finding:
        self._document(self._edit(self._insertion()))
        if wrong := self._wrongly_stored(_DRAWN):
            return wrong
        change = self.member.project.changes.first()
        if not change or change.author != self.member.user:
            return fault(
                "An edit through it is in the history without its author.",
                "Have Headpond connect to PostgreSQL directly, and not through a pool such as PgBouncer.",
            )
        return ok("A river that it inserted is stored exactly, and is in the history under its author.")

    def _read(self) -> Finding:
        asked = _WFS | {"request": "GetFeature", "typename": self.layer, "srsname": self.axes.name}
        lines = [read_gml(line, self.axes)[0] for line in self._document(self._ask(asked)).iter("{*}LineString")]
        if not lines:
            raise InputError("its answer holds no line.")
        if (error := min(_DRAWN.hausdorff_distance(line) for line in lines)) > _TOLERANCE:
            return fault(
                f"It gives coordinates up to {error:.1g} degrees off. Saving a line can break its connections.",
                f"It must apply each layer's numDecimals. {_REPORT_IT}",
            )
        return ok("It gives that river's coordinates back unrounded.")

    def _draw(self) -> Finding:
        asked = {"service": "WMS", "version": "1.1.1", "request": "GetMap", "layers": self.layer, "srs": "EPSG:4326"}
        asked |= {"bbox": "22.1,41.8,22.3,42", "width": "256", "height": "256", "format": "image/png"}
        if not (picture := self._ask(asked)).startswith(b"\x89PNG"):
            raise InputError(_words_of(picture))
        return ok("It draws the map.")

    def _closed(self) -> Finding:
        address, options = (
            f"{self.addresses.server.url}/{self.publication.workspace}/wfs",
            self.addresses.request_options,
        )
        read = requests.get(address, _WFS | {"request": "GetFeature", "typename": self.layer}, **options)
        reader, edit = self.publication.reader, self._transaction(self._insertion("Unwanted"))
        requests.post(address, edit, auth=reader[:2], headers={"Content-Type": "text/xml"}, **options)
        advice = "Correct its rules under Security > Data, and keep its own port closed to users."
        if _NAME in read.text:
            return fault("It lets anyone who reaches its port read the projects, with no sign-in.", advice)
        if River.objects.filter(project=self.member.project, name="Unwanted").exists():
            return fault("It lets the account for viewers edit.", advice)
        return ok("It lets nobody read without an account, and no viewer edit.")

    def _refusal(self) -> Finding:
        if "Choose another name" in _words_of(self._edit(self._insertion())):
            return ok("It refuses a wrong edit, and says why.")
        return fault(
            "When it refuses an edit, it does not say why.",
            "Restart GeoServer. Headpond has turned on its verboseExceptions, which it reads only at its start.",
        )

    def _update(self) -> Finding:
        value = f"<Property><Name>geometry</Name><Value>{write_gml(_MOVED, self.axes, True)}</Value></Property>"
        self._document(self._edit(f'<Update typeName="{self.layer}">{value}{self._the_river()}</Update>'))
        return self._wrongly_stored(_MOVED) or ok("A river that it moved is stored exactly.")

    def _delete(self) -> Finding:
        self._document(self._edit(f'<Delete typeName="{self.layer}">{self._the_river()}</Delete>'))
        if self.rivers.exists():
            return fault("A river that it deleted is still there.", _REPORT_IT)
        return ok("A river that it deleted is gone.")

    def _wrongly_stored(self, sent: Any) -> Finding | None:
        if not (river := self.rivers.first()):
            raise InputError("it reported no error, and the river is not in Headpond's database.")
        if shapely.equals_exact(river.geometry, sent, _TOLERANCE):
            return None
        return fault(f"It was sent {sent.wkt}, and stored {river.geometry}.", _REPORT_IT)

    def _insertion(self, name: str = _NAME) -> str:
        cells = f"<geometry>{write_gml(_DRAWN, self.axes, True)}</geometry><name>{name}</name>"
        return f'<Insert><rivers xmlns="{self.namespace}">{cells}</rivers></Insert>'

    def _the_river(self) -> str:
        return f'<ogc:Filter><ogc:FeatureId fid="{self.rivers.get().key}"/></ogc:Filter>'

    def _transaction(self, action: str) -> str:
        known = " ".join(f'xmlns:{name}="http://www.opengis.net/{name}"' for name in ("gml", "ogc"))
        names = f'xmlns="http://www.opengis.net/wfs" {known} xmlns:{self.publication.workspace}="{self.namespace}"'
        return f'<Transaction service="WFS" version="1.1.0" {names}>{action}</Transaction>'

    def _edit(self, action: str) -> bytes:
        return self._ask(_WFS | {"request": "Transaction"}, parse(self._transaction(action)))

    def _ask(self, parameters: dict[str, str], document: Element | None = None) -> bytes:
        answer: Any = forward(Call(HttpRequest(), parameters, document), self.member, "ows", self.addresses)
        return bytes(answer.getvalue())

    def _document(self, content: bytes) -> Element:
        """Gives the root of an answer. Raises InputError with the reason if it is a refusal."""
        if tag_of(root := parse(content)).endswith("ExceptionReport"):
            raise InputError(_words_of(content))
        return root


def _words_of(report: bytes) -> str:
    root = etree.fromstring(report, etree.XMLParser(resolve_entities=False, recover=True))
    return "" if root is None else " ".join("".join(root.itertext()).split())
