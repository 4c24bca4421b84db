"""Answers GetCapabilities and DescribeFeatureType."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Max, Min
from django.http import HttpResponse

from accounts.models import Membership, Project
from gis.flat_columns import columns_of
from gis.models import LAYERS
from gis.wfs.axes import DEFAULT_NAMES
from gis.wfs.filters import SPATIAL
from gis.wfs.protocol import Version, layer_named, xml_answer

_WORLD = (-180.0, -90.0, 180.0, 90.0)
# This margin is in degrees. A client cannot zoom to a layer whose extent is a point.
_MARGIN = 0.005


def capabilities(member: Membership, version: Version, address: str) -> HttpResponse:
    """Gives the document that lists the layers and their extents. It offers Transaction only to those who may edit."""
    extents = _extents(member.project)
    layers = [
        {"name": name, "title": model._meta.verbose_name_plural, "box": [f"{edge:.6f}" for edge in extents[name]]}
        for name, model in LAYERS.items()
    ]
    operations = ["GetCapabilities", "DescribeFeatureType", "GetFeature", *["Transaction"] * member.may_edit]
    context: dict[str, Any] = {
        "operations": operations,
        "layers": layers,
        "address": address,
        "crs": DEFAULT_NAMES[version],
        "spatial": SPATIAL,
    }
    return xml_answer(f"capabilities-{version}.xml", project=member.project, may_edit=member.may_edit, **context)


def feature_types(names: Sequence[str], is_gml3: bool) -> HttpResponse:
    """Gives the XML schema of the named layers, or of every layer if none is named."""
    layers = []
    for model in dict.fromkeys(map(layer_named, names or LAYERS)):
        geometry: Any = model._meta.get_field("geometry")
        layers.append({"name": model.layer, "shape": geometry.shape, "columns": columns_of(model).values()})
    return xml_answer("schema.xml", layers=layers, is_gml3=is_gml3)


def _extents(project: Project) -> dict[str, Sequence[float]]:
    """Gives the box around each layer. An empty layer takes the box of the whole project."""
    edges = {"w": Min("west"), "s": Min("south"), "e": Max("east"), "n": Max("north")}
    found = {name: list(model.of(project).aggregate(**edges).values()) for name, model in LAYERS.items()}
    drawn: dict[str, Sequence[float]] = {name: box for name, box in found.items() if None not in box}
    return {name: _around([drawn[name]] if name in drawn else [*drawn.values()] or [_WORLD]) for name in LAYERS}


def _around(boxes: Sequence[Sequence[float]]) -> Sequence[float]:
    west, south, east, north = zip(*boxes, strict=True)
    lower = max(min(west) - _MARGIN, -180), max(min(south) - _MARGIN, -90)
    return *lower, min(max(east) + _MARGIN, 180), min(max(north) + _MARGIN, 90)
