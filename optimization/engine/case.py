"""A case: its validated tables together with the records that they name."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from optimization.engine.archive import CaseArchive
from optimization.engine.schema import CaseFile, CaseQuantity, validate_case
from timeseries.errors import InputError, place
from timeseries.reading import MAX_FILE_BYTES, DatedTable, check_size, decode, read_table
from timeseries.record import Record

RecordKey: TypeAlias = tuple[str | None, str | None]


@dataclass(frozen=True, repr=False)
class Case:
    """A river system with its records. Get one from `load_case`, and pass it to `solve`."""

    tables: CaseFile
    records: Mapping[RecordKey, Record]
    source: str

    def __repr__(self) -> str:
        return f"<Case {self.tables.name!r} from {self.source}>"

    def record_of(self, quantity: CaseQuantity) -> Record | None:
        return self.records.get((quantity.file, quantity.column))


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a case file and its CSV files, or a zip of them. Raises InputError if anything is amiss."""
    path = Path(path)
    if path.is_dir():
        path /= "case.toml"
    with place(str(path)):
        content = read_file(path)
        if path.suffix.lower() == ".zip":
            return unpack_case(content, str(path))
        # A case written on Windows may separate its folders with backslashes.
        return assemble_case(
            parse_document(content), lambda name: read_file(path.parent / name.replace("\\", "/")), str(path)
        )


def unpack_case(content: bytes, source: str = "case.toml") -> Case:
    archive = CaseArchive(content)
    return assemble_case(parse_document(archive.case_file), archive.read, source)


def parse_document(content: bytes) -> dict[str, Any]:
    text = decode(content)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Check the quotes, commas and brackets there; "
            "numbers take a decimal point, and paths a forward slash."
        ) from None


def assemble_case(document: Mapping[str, Any], read: Callable[[str], bytes], source: str) -> Case:
    """Validate a case's tables, and fetch each file that they name through `read`."""
    tables = validate_case(document)
    files: dict[str, DatedTable] = {}
    records: dict[RecordKey, Record] = {}
    for label, quantity in tables.quantities():
        if quantity.file is None or (quantity.file, quantity.column) in records:
            continue
        with place(f"{label}: {quantity.file}"):
            if quantity.file not in files:
                files[quantity.file] = read_table(read(quantity.file))
            records[quantity.file, quantity.column] = files[quantity.file].record(quantity.column)
    return Case(tables, records, source)


def read_file(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        content = path.read_bytes() if size <= MAX_FILE_BYTES else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read ({reason}). Check its name and folder.") from None
    check_size(size)
    return content
