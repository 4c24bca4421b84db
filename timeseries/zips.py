"""Reads an uploaded zip within limits. Nothing is unpacked to disk."""

import io
import lzma
import zipfile
import zlib

from timeseries.errors import InputError
from timeseries.limits import MAX_FILE_BYTES, MAX_RECORD_BYTES, MAX_UNPACKED_BYTES, check_size

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def open_zip(content: bytes, if_damaged: str = "this is not a zip file. Make the zip again.") -> zipfile.ZipFile:
    """Opens a zip in memory. Raises InputError if it is too large, packed or unpacked, or if it is damaged.

    `if_damaged` is the message for a damaged zip.
    """
    check_size(len(content), MAX_RECORD_BYTES)
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except _DAMAGE:
        raise InputError(if_damaged) from None
    if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB. Leave out what is not needed.")
    return archive


def unzipped(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, most: int = MAX_FILE_BYTES) -> bytes:
    """Gives the bytes of one entry. Raises InputError if it exceeds `most` bytes, is damaged or has a password."""
    check_size(entry.file_size, most)
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size)
    except _DAMAGE:
        raise InputError(f"{entry.filename} is damaged or has a password. Make the zip again, without one.") from None
