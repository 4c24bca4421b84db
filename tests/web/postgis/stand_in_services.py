"""The stand-in's WFS and WMS. They work on the real database as the published store says, and round, limit and
refuse as the source of GeoServer does. Of filters they know only ids."""

import io
from types import SimpleNamespace
from urllib.parse import parse_qsl
from xml.sax.saxutils import escape

import numpy as np
import psycopg
import shapely
from lxml import etree
from PIL import Image
from psycopg import sql
from psycopg.rows import dict_row

from gis.wfs.axes import DEFAULT_NAMES, axes_named
from gis.wfs.capabilities import feature_types
from gis.wfs.documents import all_in, tag_of
from gis.wfs.gml_reading import read_gml
from gis.wfs.gml_writing import write_gml
from gis.wfs.protocol import NAMESPACE, bare, xml_answer

STACK_TRACE = (
    "org.geoserver.platform.ServiceException: failed\n\tat org.geoserver.ows.Dispatcher.execute(Dispatcher.java)"
)
_OPENGIS = 'xmlns:wfs="http://www.opengis.net/wfs" xmlns:gml="http://www.opengis.net/gml"'


def connection_of(workspace):
    store = workspace["datastores"]["layers"]
    names = {"host": "host", "port": "port", "dbname": "database", "user": "user", "password": "passwd"}
    given = {name: store[key] for name, key in names.items()}
    return psycopg.connect(**given, autocommit=True, options=f"-c search_path={store['schema']},public")


class Services:
    def __init__(self, server, name, user):
        self.server, self.name, self.user, self.workspace = server, name, user, server.workspaces[name]
        self.namespace, self.address = f"http://{name}", f"{server.public_url or server.url}/{name}"

    def answer(self, query, body):
        self.given = {name.lower(): value for name, value in parse_qsl(query)}
        if body:
            self.root = etree.fromstring(body)
            self.given = {"request": tag_of(self.root), **self.root.attrib}
            self.given["typename"] = ",".join(each.get("typeName") for each in all_in(self.root, "Query"))
        self.version, request = self.given["version"], self.given["request"]
        if not self.server.may(self.user, self.name, "w" if request == "Transaction" else "r"):
            return 200, self.report("Feature type unknown").encode()
        try:
            content = getattr(self, f"{self.given['service']}_{request}".lower())()
        except psycopg.OperationalError as error:
            content = self.report(f"java.lang.RuntimeException: Unable to obtain connection: {error}")
        return 200, content if isinstance(content, bytes) else content.encode()

    def report(self, words):
        if self.given["service"] == "WMS":
            words += f"\nDetails:\n{STACK_TRACE}" * (self.server.settings["verboseExceptions"] == "true")
            head = '<?xml version="1.0"?><!DOCTYPE ServiceExceptionReport SYSTEM "WMS_exception_1_1_1.dtd">'
            inner = f"<ServiceException>\n      {escape(words)}\n</ServiceException>"
            return f'{head}<ServiceExceptionReport version="1.1.1">{inner}</ServiceExceptionReport>'
        return xml_answer("report.xml", version=self.version, words=words, code="NoApplicableCode").text

    def wfs_getcapabilities(self):
        context = {
            "operations": ["GetCapabilities", "DescribeFeatureType", "GetFeature", "Transaction"],
            "layers": [{"name": name, "box": [-180, -90, 180, 90]} for name in self.workspace["featuretypes"]],
            "address": f"{self.address}/wfs",
            "crs": DEFAULT_NAMES[self.version],
            "spatial": ["BBOX"],
        }
        names = {"prefix": self.name, "namespace": self.namespace}
        return xml_answer(f"capabilities-{self.version}.xml", may_edit=True, **names, **context).text

    def wfs_describefeaturetype(self):
        schema = feature_types(self.given["typename"].split(","), self.version != "1.0.0").text
        return schema.replace(NAMESPACE, self.namespace)

    def wfs_getfeature(self):
        layer, is_gml3, members = bare(self.given["typename"]), self.version != "1.0.0", []
        own = self.workspace["featuretypes"][layer].get("numDecimals", 0) * ("numDecimals" not in self.server.ignored)
        scale, axes = 10.0 ** (own or int(self.server.settings["numDecimals"])), axes_named(None, self.version)
        with connection_of(self.workspace) as database:
            rows = database.cursor(row_factory=dict_row).execute(f"SELECT * FROM {layer} ORDER BY id").fetchall()
        for row in rows:
            key, shape = row.pop("id"), shapely.from_wkb(row.pop("geometry"))
            rounded = shape and shapely.transform(shape, lambda vertices: np.floor(vertices * scale + 0.5) / scale)
            cells = {"geometry": write_gml(rounded, axes, is_gml3)} if shape else {}
            cells |= {name: escape(str(cell)) for name, cell in row.items() if cell is not None}
            inner, tag = "".join(f"<h:{name}>{cell}</h:{name}>" for name, cell in cells.items()), f"h:{layer}"
            identity = f'{"gml:id" if is_gml3 else "fid"}="{layer}.{key}"'
            members.append(f"<gml:featureMember><{tag} {identity}>{inner}</{tag}></gml:featureMember>")
        head = f'<wfs:FeatureCollection {_OPENGIS} xmlns:h="{self.namespace}" numberOfFeatures="{len(rows)}">'
        return f"{head}{''.join(members)}</wfs:FeatureCollection>"

    def wfs_transaction(self):
        done = SimpleNamespace(inserted=[], updated=0, deleted=0)
        with connection_of(self.workspace) as database:
            try:
                with database.transaction():
                    for action in self.root:
                        self.carry_out(action, database, done)
            except psycopg.Error as error:
                return self.failure(tag_of(action), error.diag)
        return xml_answer(f"transaction-{self.version}.xml", done=done).text

    def carry_out(self, action, database, done):
        if tag_of(action) == "Insert":
            for feature in action:
                cells = {tag_of(each): self.cell(each) for each in feature}
                names, values = (sql.SQL(", ").join(map(kind, part)) for kind, part in _both(cells))
                query = sql.SQL("INSERT INTO {} ({}) VALUES ({}) RETURNING id")
                (key,) = database.execute(query.format(sql.Identifier(tag_of(feature)), names, values)).fetchone()
                done.inserted.append((f"{tag_of(feature)}.{key}", None))
            return
        ids = [int(each.values()[0].rpartition(".")[2]) for each in action.iter("{*}FeatureId", "{*}GmlObjectId")]
        layer, chosen = sql.Identifier(bare(action.get("typeName"))), sql.SQL("WHERE id = ANY({})").format(ids)
        if tag_of(action) == "Delete":
            done.deleted += database.execute(sql.SQL("DELETE FROM {} {}").format(layer, chosen)).rowcount
            return
        changes = sql.SQL(", ").join(
            sql.SQL("{} = {}").format(sql.Identifier(bare(each[0].text)), self.cell(each[1]) if len(each) > 1 else None)
            for each in all_in(action, "Property")
        )
        done.updated += database.execute(sql.SQL("UPDATE {} SET {} {}").format(layer, changes, chosen)).rowcount

    def cell(self, element):
        if not len(element):
            return element.text
        shape, _ = read_gml(element[0], axes_named(None, self.version))
        return shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True)

    def failure(self, action, error):
        words = {"Insert": "Insert error: Error inserting features"}.get(
            action, "Update error: Error updating features"
        )
        if self.server.settings_at_start["verboseExceptions"] == "true":
            where = f"\n  Where: {error.context}" if error.context else ""
            words += f" ({error.severity}: {error.message_primary}{where})"
        if self.version != "1.0.0":
            return self.report(words)
        result = f"<wfs:Status><wfs:FAILED/></wfs:Status><wfs:Message>{escape(words)}</wfs:Message>"
        inner = f"<wfs:TransactionResult>{result}</wfs:TransactionResult>"
        return f'<wfs:WFS_TransactionResponse version="1.0.0" {_OPENGIS}>{inner}</wfs:WFS_TransactionResponse>'

    def wms_getcapabilities(self):
        link = f'<DCPType><HTTP><Get><OnlineResource xlink:href="{self.address}/wms?"/></Get></HTTP></DCPType>'
        box = '<CRS>EPSG:4326</CRS><BoundingBox CRS="EPSG:4326" minx="-90" miny="-180" maxx="90" maxy="180"/>'
        layers = "".join(f"<Layer><Name>{name}</Name>{box}</Layer>" for name in self.workspace["featuretypes"])
        return (
            '<WMS_Capabilities version="1.3.0" xmlns:xlink="http://www.w3.org/1999/xlink"><Capability><Request>'
            f"<GetMap><Format>image/png</Format>{link}</GetMap></Request><Layer>{layers}</Layer>"
            "</Capability></WMS_Capabilities>"
        )

    def wms_getmap(self):
        size, limit = (
            (int(self.given["width"]), int(self.given["height"])),
            self.workspace["wms"].get("maxRequestMemory"),
        )
        if limit and size[0] * size[1] * 4 > int(limit) * 1024:
            return self.report("Rendering request would use too much memory")
        if (layer := bare(self.given["layers"])) not in self.workspace["featuretypes"]:
            return self.report(f"Could not find layer {layer}")
        with connection_of(self.workspace) as database:
            is_drawn = database.execute(f"SELECT FROM {layer} WHERE geometry IS NOT NULL").rowcount
        Image.new("RGB", size, "blue" if is_drawn else "white").save(picture := io.BytesIO(), "PNG")
        return picture.getvalue()


def _both(cells):
    return (sql.Identifier, cells), (sql.Literal, cells.values())
