"""Serves records in the API."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.api_base import IdField, PartSerializer, PartViewSet, StrictSerializer
from accounts.models import Project
from timeseries.errors import InputError, place
from timeseries.fields import as_field_error
from timeseries.intake import HOWS, Intake, keep_each
from timeseries.limits import MAX_RECORD_BYTES
from timeseries.models import Origin, Series, SourceFile
from timeseries.reading import Choices, DataFile
from timeseries.record_facts import describe
from timeseries.units import Kind, kind_and_name, settled_unit
from timeseries.uploads import content_of, download, new_source
from timeseries.validation import validated


class OriginSerializer(serializers.ModelSerializer):
    """One column of an uploaded file that went into a record, with the choices and notes of its reading."""

    class Meta:
        model = Origin
        fields = ["id", "file", "column", "unit", "first_day", "last_day", "choices", "notes", "added"]


class SeriesSerializer(PartSerializer):
    """A dated record, with its unit, period and origins but without its values.

    If it is the difference of two records, `whole` and `minus` give their ids.
    """

    measure = serializers.ChoiceField(["rate", "total", "level"], read_only=True)
    origins = OriginSerializer(many=True, read_only=True)

    class Meta:
        model = Series
        fields = ["id", "name", "kind", "unit", "measure", "step", "first_day", "last_day", "gaps", "origins"]
        fields += ["whole", "minus", "never_negative"]
        read_only_fields = ["whole", "minus"]


class _OwnSeries(serializers.PrimaryKeyRelatedField):
    def get_queryset(self) -> Any:
        return Series.objects.filter(project=getattr(self.context.get("view"), "project", None))


class DifferenceSerializer(PartSerializer):
    """A new record that is the record `whole` minus the record `minus`, each given by its id."""

    whole = _OwnSeries(pk_field=IdField())
    minus = _OwnSeries(pk_field=IdField())

    class Meta:
        model = Series
        fields = ["name", "whole", "minus", "never_negative"]


class ReadingSerializer(StrictSerializer):
    """A file that holds a record, with the choices that say how to read it where the file leaves that open."""

    file = serializers.FileField(help_text="A text file, a workbook, or a NetCDF or HEC-DSS file.")
    column = serializers.CharField(required=False, help_text="Needed where the file has several.")
    unit = serializers.CharField(required=False, allow_blank=True, help_text="Needed where the file states none.")
    kind = serializers.ChoiceField([kind.value for kind in Kind], required=False, help_text="By default, the unit's.")

    def get_fields(self) -> dict[str, Any]:
        declared = Choices.model_fields.items()
        choices = {name: serializers.CharField(required=False, help_text=field.description) for name, field in declared}
        where = serializers.ListField(
            child=serializers.CharField(), required=False, help_text=choices["where"].help_text
        )
        return super().get_fields() | choices | {"where": where}

    def opened(self, project: Project) -> tuple[SourceFile, DataFile]:
        """Validates the request and opens its file, without saving anything."""
        self.is_valid(raise_exception=True)
        given = self.validated_data
        choices = validated(Choices, {name: given.get(name) or None for name in Choices.model_fields})
        source = new_source(project, given["file"].name, content_of(given["file"], MAX_RECORD_BYTES))
        with place(source.name):
            return source, DataFile(bytes(source.content), choices)

    def intake(self, project: Project, *, needs_unit: bool = True) -> Intake:
        """Validates the request and reads its file, without saving anything.

        Without `needs_unit`, a column whose unit and kind are unknown is read as plain numbers and is not refused.
        """
        (source, file), given = self.opened(project), self.validated_data
        with place(source.name):
            reading = file.read(given.get("column")).beyond_doubt()
        stated_kind, unit = reading.stated or (None, "")
        with as_field_error("unit"):
            unit = given.get("unit", "" if given.get("kind") == Kind.NUMBER else unit)
            kind = given.get("kind") or (kind_and_name(unit, stated_kind)[0] if unit else None)
            kind = Kind(kind or (Kind.FLOW if needs_unit else Kind.NUMBER))
            return Intake(source, file.choices, reading, kind, settled_unit(kind, unit))


class UploadSerializer(ReadingSerializer):
    """A file from which to make a new record. Without `name`, the record is named after the file."""

    name = serializers.CharField(required=False, max_length=100)


class UpdateSerializer(ReadingSerializer):
    """A newer file for an existing record. `how` says whether it extends the record or replaces it."""

    how = serializers.ChoiceField(list(HOWS.items()))


class ManySerializer(serializers.Serializer):
    """The records that one file gave, and why any other part of it was left out."""

    series = SeriesSerializer(many=True)
    left_out = serializers.ListField(child=serializers.CharField())


class SeriesViewSet(PartViewSet):
    """These are the project's dated records. To attach one, give a quantity as `{"series": ID}`."""

    queryset = Series.objects.defer("edges", "values").prefetch_related("origins")
    serializer_class = SeriesSerializer

    @extend_schema(request={"multipart/form-data": UploadSerializer})
    def create(self, request: Request, *_: Any, **__: Any) -> Response:
        """Makes a new record from one column of an uploaded file. To attach it, give a quantity as `{"series": ID}`."""
        upload = UploadSerializer(data=request.data)
        series = upload.intake(self.project).keep(upload.validated_data.get("name", ""))
        return Response(SeriesSerializer(series).data, 201)

    @extend_schema(request={"multipart/form-data": ReadingSerializer}, responses={201: ManySerializer})
    @action(["post"], detail=False)
    def many(self, request: Request, **_: Any) -> Response:
        """Makes a record from each column, station and quantity of a file. `unit` is for those that state none."""
        upload = ReadingSerializer(data=request.data)
        (source, file), given = upload.opened(self.project), upload.validated_data
        with as_field_error("unit"):
            unit = (
                kind_and_name(given["unit"], given.get("kind") and Kind(given["kind"])) if given.get("unit") else None
            )
        with place(source.name):
            kept, left_out = keep_each(source, file, given.get("column"), unit)
            if not kept:
                raise InputError(left_out[0] if left_out else "it has dates but no numbers. Choose another file.")
        return Response(ManySerializer({"series": kept, "left_out": left_out}).data, 201)

    @extend_schema(request={"multipart/form-data": ReadingSerializer}, responses=dict)
    @action(["post"], detail=False)
    def preview(self, request: Request, **_: Any) -> Response:
        """Shows how a file would be read: its period, gaps, range of values and unit. Nothing is saved."""
        intake = ReadingSerializer(data=request.data).intake(self.project, needs_unit=False)
        facts = describe(intake.measured.record, intake.kind if intake.unit else None, intake.unit)
        return Response({"column": intake.reading.column, **facts, "notes": intake.reading.notes})

    @extend_schema(request=DifferenceSerializer, responses={201: SeriesSerializer})
    @action(["post"], detail=False)
    def differences(self, request: Request, **_: Any) -> Response:
        """Makes a new record that is one record minus another. It is updated whenever either of them changes."""
        wanted = DifferenceSerializer(data=request.data, context=self.get_serializer_context())
        wanted.is_valid(raise_exception=True)
        return Response(SeriesSerializer(wanted.save(project=self.project)).data, 201)

    @extend_schema(request={"multipart/form-data": UpdateSerializer})
    @action(["post"], detail=True)
    def origins(self, request: Request, **_: Any) -> Response:
        """Extends or replaces the record with a newer file. Earlier runs keep their own copy of the values."""
        series, update = self.get_object(), UpdateSerializer(data=request.data)
        update.intake(self.project).put_into(series, update.validated_data["how"])
        return Response(SeriesSerializer(self.get_object()).data)

    @extend_schema(responses={(200, "application/octet-stream"): bytes})
    @action(detail=True, url_path="origins/<int:origin>")
    def original(self, request: Request, origin: int, **_: Any) -> HttpResponse:
        """Gives one of the record's files exactly as it was uploaded."""
        source = get_object_or_404(self.get_object().origins, pk=origin).source
        return download(bytes(source.content), source.name, "application/octet-stream")

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True)
    def values(self, request: Request, **_: Any) -> HttpResponse:
        """Gives the record as it was read, as CSV with `date,value` rows and its unit in the heading."""
        series = self.get_object()
        return download(series.record.to_csv(series.unit), f"{series.name.replace('/', '-')}.csv", "text/csv")
