"""Runs a decoder in a process of its own, so that a damaged file can neither crash a server nor use up its memory."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from timeseries.errors import InputError
from timeseries.limits import MAX_DECODER_BYTES, MAX_DECODER_SECONDS


class _Format(NamedTuple):
    name: str
    library: str
    extra: str
    advice: str


_FORMATS = {
    "spreadsheets": _Format(
        "workbook", "python_calamine", "", "Open it in a spreadsheet and save it as xlsx or CSV, with no password."
    ),
    "netcdf": _Format("NetCDF file", "netCDF4", "netcdf", "Copy it again, or cut out the series that you need."),
    "dss": _Format("HEC-DSS file", "hecdss", "dss", "Copy it again, or tabulate the series in HEC-DSSVue."),
}


def decoded(decoder: str, content: bytes, request: dict[str, Any]) -> dict[str, Any]:
    """Gives what the module `decoder` of this package answers. Raises InputError if it refuses the file or fails."""
    kind = _FORMATS[decoder]
    if kind.extra and not find_spec(kind.library):
        raise InputError(
            f"this is a {kind.name}, and the library that reads it is not installed. "
            f'In Headpond\'s folder, install it with: python -m pip install ".[{kind.extra}]"'
        )
    settings = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "content").write_bytes(content)
        try:
            subprocess.run(
                [sys.executable, "-m", f"{__package__}.{decoder}"],
                input=json.dumps(request).encode(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=os.environ | settings,
                timeout=MAX_DECODER_SECONDS,
                check=True,
            )
            answer: dict[str, Any] = json.loads(Path(folder, "answer").read_bytes())
        except subprocess.SubprocessError:
            raise InputError(f"this {kind.name} is damaged, cut short, locked or too large. {kind.advice}") from None
    if "error" in answer:
        raise InputError(answer["error"])
    return answer


def serve(decode: Callable[[Path, dict[str, Any]], dict[str, Any]]) -> None:
    """Answers one request, in the decoder's own process."""
    request = json.load(sys.stdin)
    with Path("answer").open("w", encoding="ascii") as file:
        _limit("RLIMIT_AS", MAX_DECODER_BYTES)
        _limit("RLIMIT_CORE", 0)
        try:
            answer = decode(Path("content"), request)
        except InputError as error:
            answer = {"error": str(error)}
        json.dump(answer, file)


def forbid_opening_files() -> None:
    """Keeps this process from opening any more files or connections, where the system can do that."""
    _limit("RLIMIT_NOFILE", 0)


def _limit(name: str, most: int) -> None:
    if sys.platform != "win32":
        import resource

        # macOS refuses a limit on memory, and a lower limit may already hold.
        with suppress(ValueError, OSError):
            resource.setrlimit(getattr(resource, name), (most, most))
