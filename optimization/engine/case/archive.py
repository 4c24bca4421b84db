"""Reads and writes a zip of a case and its files. Nothing is ever unpacked to disk."""

import io
import posixpath
import zipfile
from collections.abc import Mapping
from pathlib import PureWindowsPath

from timeseries.errors import InputError, listing, suggest
from timeseries.limits import MAX_RECORD_BYTES
from timeseries.zips import open_zip, unzipped


class Archive:
    """A zip whose files name each other by paths that stay inside it. Opening anything else raises InputError."""

    def __init__(self, content: bytes) -> None:
        self._zip = open_zip(content, "this is not a zip file. Zip the case file together with its CSV files.")
        self._entries = {
            posixpath.normpath(entry.filename.replace("\\", "/")): entry
            for entry in self._zip.infolist()
            if not entry.filename.endswith("/") and not entry.filename.startswith("__MACOSX/")
        }

    def named(self, ending: str) -> list[str]:
        """Gives the paths of the files whose names have this ending, in any letter case."""
        return [name for name in self._entries if name.lower().endswith(ending)]

    def beside(self, own: str, name: str) -> bytes:
        """Gives the content of the file that the file `own` calls `name`. Raises InputError if it is not in the zip."""
        path = posixpath.normpath(posixpath.join(posixpath.dirname(own), name.replace("\\", "/")))
        if PureWindowsPath(name).anchor or path.split("/")[0] == "..":
            raise InputError(
                "this points outside the zip. Put the file in the zip, and name it from the case file's folder."
            )
        if path not in self._entries:
            raise InputError(f"the zip has no such file. {suggest(path, self._entries)}")
        return self.unpack(path)

    def unpack(self, path: str) -> bytes:
        """Gives the content of the file at one of the zip's own paths."""
        return unzipped(self._zip, self._entries[path], MAX_RECORD_BYTES)


class CaseArchive(Archive):
    """A zip that holds one case file and the files that it names."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        cases = self.named(".toml")
        cases = [name for name in cases if posixpath.basename(name) == "case.toml"] or cases
        if len(cases) != 1:
            found = f"several case files ({listing(cases)})" if cases else "no case file"
            raise InputError(f"the zip holds {found}. Put exactly one .toml file in it.")
        self._case_name = cases[0]

    @property
    def case_file(self) -> bytes:
        """Gives the content of the case's TOML file."""
        return self.unpack(self._case_name)

    def has_beside_case(self, name: str) -> bool:
        """Says whether a file of this name lies in the same folder as the case file."""
        return posixpath.join(posixpath.dirname(self._case_name), name) in self._entries

    def read(self, name: str) -> bytes:
        """Gives the content of the file that the case calls `name`. Raises InputError if it is not in the zip."""
        return self.beside(self._case_name, name)


def write_archive(files: Mapping[str, bytes], onto: bytes = b"") -> bytes:
    """Gives a zip of the files, added to the zip `onto` if there is one.

    It holds no clock time, so the same files always give the same bytes.
    """
    buffer = io.BytesIO(onto)
    with zipfile.ZipFile(buffer, "a" if onto else "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
