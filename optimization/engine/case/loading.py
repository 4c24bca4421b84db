"""Loads a case: its validated tables together with the records that they name."""

import os
import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from optimization.engine.case.archive import CaseArchive
from optimization.engine.case.schema import CaseFile, validate_case
from optimization.engine.components.quantities import CaseQuantity, RecordKey
from timeseries.combining import Measured
from timeseries.decoding import decode
from timeseries.errors import InputError, place
from timeseries.limits import MAX_RECORD_BYTES, check_size
from timeseries.reading import Choices, DataFile, Reading
from timeseries.record import Record


@dataclass(frozen=True, repr=False)
class Case:
    """A river system with its flow records, which has been read and checked.

    Get one from `load_case`, and pass it to `solve`, to `advise` or to a study such as `compare`. Its contents are not
    part of the public interface.
    """

    tables: CaseFile
    records: Mapping[RecordKey, Record]
    source: str
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Case {self.tables.name!r} from {self.source}>"

    def record_of(self, quantity: CaseQuantity) -> Record | None:
        """Gives the record that was read for a quantity, or None if the quantity names no file."""
        return self.records.get(quantity.record_key)


def load_case(path: str | os.PathLike[str]) -> Case:
    """Gives the `Case` that a case file describes, with all the records that it names.

    `path` is a TOML case file, a folder that holds `case.toml`, or a zip of a case file and its records. Raises
    InputError if a file cannot be read or is not valid. The message says where the fault is.
    """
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
    """Gives the case that the bytes of a zip hold. `source` is the name by which messages refer to it."""
    archive = CaseArchive(content)
    return assemble_case(parse_document(archive.case_file), archive.read, source)


def parse_document(content: bytes) -> dict[str, Any]:
    """Gives the unchecked tables in the bytes of a case file. Raises InputError if they are not valid TOML."""
    text = decode(content)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}. Check the quotes, commas and brackets there; "
            "numbers take a decimal point, and paths a forward slash."
        ) from None


def assemble_case(document: Mapping[str, Any], read: Callable[[str], bytes], source: str) -> Case:
    """Gives the case for these tables, after validating them and fetching each file that they name through `read`."""
    tables = validate_case(document)
    files: dict[tuple[str, Choices], DataFile] = {}
    records: dict[RecordKey, Record] = {}
    warnings = []
    for label, quantity in tables.quantities(with_observed=True):
        if quantity.file is None:
            continue
        with place(label), place(quantity.file):
            if (key := (quantity.file, quantity.choices)) not in files:
                files[key] = DataFile(read(quantity.file), quantity.choices)
            reading = files[key].read(quantity.column, quantity.minus)
        records[quantity.record_key] = reading.record
        warnings += [f"{label}: {quantity.file}: {doubt}" for doubt in reading.doubts]
        if reading.stated and quantity.unit and _contradicts(reading, quantity.unit):
            warnings.append(
                f"{label} is taken in {quantity.unit}, but {quantity.file} gives its unit as {reading.stated.unit}."
            )
    return Case(tables, records, source, tuple(warnings))


def _contradicts(reading: Reading, unit: str) -> bool:
    assert reading.stated
    with suppress(InputError):
        given, stated = Measured(reading.record, reading.stated.kind, unit), Measured(reading.record, *reading.stated)
        rows = reading.record.rows
        return not np.allclose(given.by_day(rows), stated.by_day(rows), rtol=1e-6, atol=0)
    return False


def read_file(path: Path) -> bytes:
    """Gives the bytes of a file. Raises InputError if it cannot be read or is too large."""
    try:
        size = path.stat().st_size
        content = path.read_bytes() if size <= MAX_RECORD_BYTES else b""
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read ({reason}). Check its name and folder.") from None
    check_size(size, MAX_RECORD_BYTES)
    return content
