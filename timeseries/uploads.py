"""Take in uploaded files, and hand files back."""

import re
from pathlib import PureWindowsPath

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from accounts.models import Project
from timeseries.errors import place
from timeseries.models import Series, SourceFile
from timeseries.reading import DatedTable, check_size


def content_of(upload: UploadedFile) -> bytes:
    with place(str(upload.name)):
        check_size(upload.size or 0)
    return bytes(upload.read())


def new_source(project: Project, name: str, content: bytes) -> SourceFile:
    return SourceFile(project=project, name=PureWindowsPath(name).name[-255:], content=content)


def new_series(source: SourceFile, table: DatedTable, column: str | None) -> Series:
    """Not yet stored, and still without its unit."""
    with place(source.name):
        column = table.choose(column)
        series = Series(project=source.project, source=source, column=column, name=name_for(source, table, column))
        series.hold(table.record(column))
    return series


def name_for(source: SourceFile, table: DatedTable, column: str) -> str:
    stem = PureWindowsPath(source.name).stem
    words = stem if len(table.columns) == 1 else f"{column} ({stem})"
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", words)[:100].strip() or "Record"


def download(content: bytes | str, name: str, content_type: str) -> HttpResponse:
    return HttpResponse(content, content_type, headers={"Content-Disposition": content_disposition_header(True, name)})
