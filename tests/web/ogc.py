"""Write WFS requests, and read their answers."""

import json
from functools import cache
from pathlib import Path

from lxml import etree

from tests.cases import SHARED, shared_file
from tests.web.conftest import api_for

SCHEMAS = Path(__file__).parents[3] / "shared/data/ogc-schemas"
VERSIONS = ("1.0.0", "1.1.0")
URN = "urn:ogc:def:crs:EPSG::4326"
NAMESPACES = (
    'xmlns="http://www.opengis.net/wfs" xmlns:ogc="http://www.opengis.net/ogc" xmlns:h="urn:headpond:layers" '
    'xmlns:gml="http://www.opengis.net/gml" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
)


class Answer:
    def __init__(self, response):
        self.response, self.status = response, response.status_code
        self.content = b"".join(response.streaming_content) if response.streaming else response.content

    @property
    def root(self):
        return etree.fromstring(self.content)

    def all(self, tag):
        return list(self.root.iter(f"{{*}}{tag}"))

    def texts(self, tag):
        return [each.text for each in self.all(tag)]

    @property
    def refusal(self):
        return "".join(self.root.itertext()).strip() if self.root.tag.endswith("ExceptionReport") else None

    @property
    def names(self):
        assert self.refusal is None
        return self.texts("name")

    def json(self):
        return json.loads(self.content)


class Wfs:
    def __init__(self, user, address="/wfs/valley", version="1.1.0"):
        self.client, self.address, self.version = api_for(user), address, version

    def get(self, request="GetFeature", **parameters):
        given = {"service": "WFS", "version": self.version, "request": request, **parameters}
        return Answer(self.client.get(self.address, given))

    def send(self, content):
        return Answer(self.client.generic("POST", self.address, content, "text/xml"))

    def post(self, request, inner, attributes=""):
        return self.send(
            f'<{request} service="WFS" version="{self.version}" {NAMESPACES} {attributes}>{inner}</{request}>'
        )

    def where(self, condition, layer="users", **parameters):
        return self.get(typename=layer, filter=f"<Filter {NAMESPACES}>{condition}</Filter>", **parameters)

    def transact(self, *actions):
        return self.post("Transaction", "".join(actions))

    def save(self, *actions):
        answer = self.transact(*actions)
        assert answer.refusal is None
        return answer


def insert(layer, **cells):
    inner = "".join(f"<h:{name}>{cell}</h:{name}>" for name, cell in cells.items())
    return f"<Insert><h:{layer}>{inner}</h:{layer}></Insert>"


def by_id(key):
    return f'<ogc:Filter><ogc:FeatureId fid="{key}"/></ogc:Filter>'


def update(key, **cells):
    inner = "".join(
        f"<Property><Name>{name}</Name>{'' if cell is None else f'<Value>{cell}</Value>'}</Property>"
        for name, cell in cells.items()
    )
    return f'<Update typeName="h:{key.partition(".")[0]}">{inner}{by_id(key)}</Update>'


def delete(key):
    return f'<Delete typeName="h:{key.partition(".")[0]}">{by_id(key)}</Delete>'


def point(first, second, crs=URN):
    return f'<gml:Point srsName="{crs}"><gml:pos>{first} {second}</gml:pos></gml:Point>'


def compare(operator, field, literal, attributes=""):
    inner = f"<PropertyName>{field}</PropertyName><Literal>{literal}</Literal>"
    return f"<PropertyIs{operator} {attributes}>{inner}</PropertyIs{operator}>"


@cache
def schema(*paths, layers=b""):
    """These OGC schemas together, with the one that DescribeFeatureType gave."""
    shared_file(SCHEMAS.relative_to(SHARED))
    root = etree.fromstring(layers or b'<schema xmlns="http://www.w3.org/2001/XMLSchema"/>')
    for each in root.findall("{*}import"):
        each.set("schemaLocation", each.get("schemaLocation").replace("http://schemas.opengis.net", SCHEMAS.as_uri()))
    for path in paths:
        namespace = etree.parse(SCHEMAS / path).getroot().get("targetNamespace")
        tag = "{http://www.w3.org/2001/XMLSchema}import"
        root.insert(0, etree.Element(tag, namespace=namespace, schemaLocation=(SCHEMAS / path).as_uri()))
    return etree.XMLSchema(root)
