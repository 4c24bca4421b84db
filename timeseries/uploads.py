"""Receives uploaded files, and sends files back as downloads."""

from pathlib import PureWindowsPath

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from accounts.models import Project
from accounts.quotas import check_room
from timeseries.errors import place
from timeseries.limits import MAX_FILE_BYTES, check_size
from timeseries.models import SourceFile


def content_of(upload: UploadedFile, most: int = MAX_FILE_BYTES) -> bytes:
    """Gives the bytes of an upload. Raises InputError, with the file's name, if it has more than `most` bytes."""
    with place(str(upload.name)):
        check_size(upload.size or 0, most)
    return bytes(upload.read())


def new_source(project: Project, name: str, content: bytes) -> SourceFile:
    """Gives an unsaved `SourceFile`, named without its folders. Raises QuotaError if the project has no room for it."""
    check_room(project, len(content))
    return SourceFile(project=project, name=PureWindowsPath(name).name[-255:], content=content)


def download(content: bytes | str, name: str, content_type: str) -> HttpResponse:
    """Gives a response that a browser saves as a file with this name."""
    return HttpResponse(content, content_type, headers={"Content-Disposition": content_disposition_header(True, name)})
