"""Serves the API routes for the objects of each map layer, and for the settings of the system."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, serializers

from accounts.api_base import InProject, PartSerializer, PartViewSet
from gis.fields import EDGES, CurveField, GeometryField, GridField, KeysField, StorageChoiceField, TailwaterCurveField
from gis.models import LAYERS, Feature, System
from gis.shapes import from_geojson, to_geojson
from optimization.layer_declarations import words_of
from timeseries.errors import InputError, sentence
from timeseries.fields import QuantityField, WholeNumberField

_NUMBERS = {"type": "array", "items": {"type": "number"}}
_QUANTITY = {
    "value": {"type": "number"},
    "monthly": _NUMBERS,
    "weekly": _NUMBERS,
    "series": {"type": "integer"},
    "unit": {"type": "string"},
    "fill": {"enum": ["linear", "seasonal", "zero"]},
}
_OUTLETS = {"type": "object", "properties": {"values": _NUMBERS, "unit": {"type": "string"}}}
_CURVE = {"storage": _NUMBERS, "level": _NUMBERS, "area": _NUMBERS, "max_release": _OUTLETS, "min_release": _OUTLETS}
_TAILWATER = {"flow": _NUMBERS, "level": _NUMBERS, "unit": {"type": "string"}}


def _json_field(schema: dict[str, Any], component: str | None = None) -> Any:
    return extend_schema_field(schema, component)(type("DescribedField", (serializers.JSONField,), {}))


_GEOMETRY = {
    "type": {"enum": ["Point", "LineString", "Polygon", "MultiPolygon"]},
    "coordinates": {"type": "array", "items": {}},
}


@extend_schema_field({"type": "object", "properties": _GEOMETRY}, "Geometry")
class GeoJsonField(serializers.JSONField):
    """A geometry that is read and written as GeoJSON."""

    def to_internal_value(self, data: Any) -> Any:
        try:
            return from_geojson(data)
        except InputError as error:
            raise serializers.ValidationError(sentence(error)) from None

    def to_representation(self, value: Any) -> Any:
        return to_geojson(value)


class ModelPartSerializer(PartSerializer):
    """One part of a project's model: an object on the map, or the settings of the whole system."""

    serializer_field_mapping = {
        **PartSerializer.serializer_field_mapping,
        QuantityField: _json_field(
            {"oneOf": [{"type": "number"}, {"type": "object", "properties": _QUANTITY}]}, "Quantity"
        ),
        CurveField: _json_field({"type": "object", "properties": _CURVE}, "Curve"),
        TailwaterCurveField: _json_field({"type": "object", "properties": _TAILWATER}, "TailwaterCurve"),
        WholeNumberField: serializers.IntegerField,
        GridField: _json_field(_NUMBERS),
        KeysField: _json_field({"type": "array", "items": {"type": "string"}}),
        GeometryField: GeoJsonField,
        StorageChoiceField: serializers.CharField,
    }

    def get_extra_kwargs(self) -> dict[str, Any]:
        model: Any = self.Meta.model
        return {name: {"help_text": words.help} for name, words in words_of(model).items() if words.help}


class SystemSerializer(ModelPartSerializer):
    """The settings that apply to the whole river system of a project."""

    class Meta:
        model = System
        exclude = ["id", "project"]


class SystemView(InProject, generics.RetrieveUpdateAPIView):
    """The system's settings hold the time step, the period, the units, how water is shared and the energy target."""

    queryset = System.objects.all()
    serializer_class = SystemSerializer

    def get_object(self) -> System:
        return System.of(self.project)


def _viewset(model: type[Feature]) -> type[PartViewSet]:
    fields = {
        "key": serializers.CharField(read_only=True, help_text="By which other objects' connections name it."),
        "Meta": type("Meta", (), {"model": model, "exclude": ["project", "position", *EDGES], "validators": []}),
    }
    members = {
        "__doc__": f"The layer of {model._meta.verbose_name_plural}.",
        "queryset": model._default_manager.all(),
        "serializer_class": type(f"{model.__name__}Serializer", (ModelPartSerializer,), fields),
    }
    return type(f"{model.__name__}ViewSet", (PartViewSet,), members)


LAYER_VIEWSETS = {name: _viewset(model) for name, model in LAYERS.items()}
