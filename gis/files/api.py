"""Serves the import and export of layer files in the API."""

from typing import Any, cast

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import InProject, StrictSerializer
from accounts.models import User
from accounts.quotas import check_room
from gis.crs import crs_named
from gis.files.layer_import import import_layer, likely_columns
from gis.files.layer_reader import read_layers
from gis.files.layer_writer import FORMATS, write_layers
from gis.models import LAYERS, journal_of
from timeseries.errors import InputError, listing, place
from timeseries.uploads import content_of, download


class LayerExportSerializer(StrictSerializer):
    """The format, the layer and the coordinate system of the file to download."""

    to = serializers.ChoiceField(list(FORMATS), default="geojson")
    layer = serializers.ChoiceField(list(LAYERS), required=False, allow_blank=True, help_text="By default, all.")
    crs = serializers.CharField(required=False, allow_blank=True, help_text="An EPSG code. By default, degrees.")


class LayerImportSerializer(StrictSerializer):
    """A GIS file to import, with the layer that receives its objects and the way to read its columns."""

    file = serializers.FileField(help_text="GeoJSON, a GeoPackage or a zipped Shapefile.")
    layer = serializers.ChoiceField(list(LAYERS), help_text="To which its objects are added.")
    from_layer = serializers.CharField(
        required=False, help_text="Needed where the file has several, and none of that name."
    )
    crs = serializers.CharField(required=False, help_text="An EPSG code, in place of the file's own.")
    columns = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        help_text="By field, as columns.name=NAME. By default, those of the same name.",
    )
    units = serializers.DictField(
        child=serializers.CharField(), required=False, help_text="By field, for bare numbers, as units.demand=l/s."
    )

    def to_internal_value(self, data: dict[str, str]) -> dict[str, object]:
        """Reads `columns.name` as the key `name` of `columns`, since a form has no nested values."""
        found: dict[str, Any] = {"columns": {}, "units": {}}
        for key, value in data.items():
            group, _, name = key.partition(".")
            if name and isinstance(found.get(group), dict):
                found[group][name] = value
            else:
                found[key] = value
        return dict(super().to_internal_value(found))


class ImportedSerializer(serializers.Serializer):
    """The number of objects that an import added, and the number of those that had to take another name."""

    added = serializers.IntegerField()
    renamed = serializers.IntegerField(help_text="How many got a number after a name that was in use.")


class LayerFilesView(InProject):
    """Exports and imports the project's layers as GeoJSON, a GeoPackage or a zipped Shapefile."""

    serializer_class = LayerImportSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(parameters=[LayerExportSerializer], responses={(200, kind): bytes for _, kind in FORMATS.values()})
    def get(self, request: Request, slug: str) -> HttpResponse:
        """Gives all the layers, or one of them, as GeoJSON, a GeoPackage or a zipped Shapefile."""
        wish = LayerExportSerializer(data=request.query_params)
        wish.is_valid(raise_exception=True)
        to, layer, crs = (wish.validated_data.get(name, "") for name in ("to", "layer", "crs"))
        content = write_layers(self.project, to, [layer] if layer else LAYERS, crs_named(crs) if crs else None)
        return download(content, f"{slug}-{layer or 'layers'}.{FORMATS[to][0]}", FORMATS[to][1])

    @extend_schema(responses={201: ImportedSerializer})
    def post(self, request: Request, slug: str) -> Response:
        """Adds the objects of one layer of a file to the project. If any of them is refused, none is added."""
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        wish = serializer.validated_data
        content, layer = content_of(wish["file"]), wish["layer"]
        check_room(self.project, len(content))
        with place(f'the file "{wish["file"].name}"'):
            sources = {source.name: source for source in read_layers(content)}
            name = wish.get("from_layer", layer if len(sources) > 1 else next(iter(sources)))
            if name not in sources:
                raise InputError(f'it has no layer "{name}". Give one of {listing(sources)} as from_layer.')
            columns = likely_columns(sources[name], layer) | wish["columns"]
            crs = crs_named(wish["crs"]) if "crs" in wish else None
            with journal_of(self.project, cast(User, request.user)) as journal:
                imported = import_layer(journal, sources[name], layer, columns, wish["units"], crs)
        return Response(imported._asdict(), status.HTTP_201_CREATED)
