"""A case and its files in one zip. Nothing is ever unpacked to disk."""

import io
import lzma
import posixpath
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import PureWindowsPath

from timeseries.errors import InputError, listing, suggest
from timeseries.reading import check_size

MAX_UNPACKED_BYTES = 200 * 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


class CaseArchive:
    def __init__(self, content: bytes) -> None:
        check_size(len(content))
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            raise InputError("this is not a zip file. Zip the case file together with its CSV files.") from None
        self._entries = {
            posixpath.normpath(entry.filename.replace("\\", "/")): entry
            for entry in self._zip.infolist()
            if not entry.filename.endswith("/") and not entry.filename.startswith("__MACOSX/")
        }
        if sum(entry.file_size for entry in self._entries.values()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB. Leave out what the case does not use."
            )
        cases = [name for name in self._entries if name.lower().endswith(".toml")]
        cases = [name for name in cases if posixpath.basename(name) == "case.toml"] or cases
        if len(cases) != 1:
            found = f"several case files ({listing(cases)})" if cases else "no case file"
            raise InputError(f"the zip holds {found}. Put exactly one .toml file in it.")
        self._case_name = cases[0]

    @property
    def case_file(self) -> bytes:
        return self._unpack(self._case_name)

    def has_beside_case(self, name: str) -> bool:
        return posixpath.join(posixpath.dirname(self._case_name), name) in self._entries

    def read(self, name: str) -> bytes:
        """The file that the case calls `name`."""
        path = posixpath.normpath(posixpath.join(posixpath.dirname(self._case_name), name.replace("\\", "/")))
        if PureWindowsPath(name).anchor or path.split("/")[0] == "..":
            raise InputError(
                "this points outside the zip. Put the file in the zip, and name it from the case file's folder."
            )
        if path not in self._entries:
            raise InputError(f"the zip has no such file. {suggest(path, self._entries)}")
        return self._unpack(path)

    def _unpack(self, path: str) -> bytes:
        entry = self._entries[path]
        check_size(entry.file_size)
        try:
            with self._zip.open(entry) as file:
                return file.read(entry.file_size)
        except _DAMAGE:
            raise InputError(f"{path} is damaged or has a password. Make the zip again, without one.") from None


def write_archive(files: Mapping[str, bytes]) -> bytes:
    """A zip that carries no clock time, so that the same files always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
