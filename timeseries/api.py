"""Records in the API."""

from typing import Any

from django.db import transaction
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from accounts.api_base import PartSerializer, PartViewSet
from timeseries.models import Series
from timeseries.uploads import content_of, download, new_series, new_source


class SeriesSerializer(PartSerializer):
    class Meta:
        model = Series
        fields = ["id", "name", "column", "kind", "unit", "step", "first_day", "last_day", "gaps"]


class UploadSerializer(SeriesSerializer):
    file = serializers.FileField(write_only=True, help_text="A CSV file with a column of dates.")
    column = serializers.CharField(required=False, help_text="Needed where the file has several.")
    name = serializers.CharField(required=False, max_length=100)

    class Meta(SeriesSerializer.Meta):
        fields = [*SeriesSerializer.Meta.fields, "file"]

    def create(self, validated_data: dict[str, Any]) -> Any:
        upload = validated_data.pop("file")
        source = new_source(validated_data["project"], upload.name, content_of(upload))
        series = new_series(source, source.table(), validated_data.pop("column", None))
        with transaction.atomic():
            source.save()
            return self.update(series, {**validated_data, "source": source})


class SeriesViewSet(PartViewSet):
    """Dated records. Attach one by giving a quantity as `{"series": ID}`."""

    queryset = Series.objects.defer("edges", "values")

    def get_serializer_class(self) -> Any:
        return UploadSerializer if self.action == "create" else SeriesSerializer

    @extend_schema(responses={(200, "text/csv"): str})
    @action(detail=True)
    def values(self, request: Request, **_: Any) -> HttpResponse:
        """The record as it was read, in `date,value` rows."""
        series = self.get_object()
        return download(series.record.to_csv(), f"series-{series.pk}.csv", "text/csv")
