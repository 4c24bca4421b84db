"""Decodes the time series of a HEC-DSS file of version 7."""

import platform
import sys
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from hecdss import HecDss, RegularTimeSeries
from hecdss.record_type import RecordType

from timeseries.decoders.isolation import serve
from timeseries.errors import InputError, quoted, suggest
from timeseries.limits import MAX_VALUES_AT_ONCE, check_extent

_PARTS = "ABCEF"
_MOST_AT_ONCE = 200
_UNDEFINED = 1e38
# DSS has always kept these two for a value that is missing.
_MISSING = (-901.0, -902.0)
_SECONDS = {"second": 1, "minute": 60, "hour": 3600}
_ADVICE = "Tabulate the series in HEC-DSSVue, and save that table."


def decode(path: Path, request: dict[str, Any]) -> dict[str, Any]:
    """Gives each series by its pathname. Its unit and rows come too if the series are few, or if one is named."""
    if sys.platform not in ("linux", "win32") or platform.machine().lower() not in ("x86_64", "amd64"):
        raise InputError(f"the HEC-DSS library runs only on Windows and Linux, on x86-64. {_ADVICE}")
    with path.open("rb") as opened:
        head = opened.read(48)
    if head[16:17] == b"6":
        raise InputError("this is a HEC-DSS file of version 6. Convert it to version 7 in HEC-DSSVue.")
    # The sixth word of the header is the file's length, in words of 8 bytes. The library reads past a missing end.
    if path.stat().st_size < 8 * (int.from_bytes(head[40:], "little") - 1):
        raise InputError("this HEC-DSS file is cut short. Copy it again.")
    HecDss.set_global_debug_level(0)
    # The wrapper works out each time anew, and cannot for ten-day periods. Those that the C library gives are right.
    RegularTimeSeries._generate_times = lambda series: None
    file = HecDss(str(path.rename("content.dss")))
    kinds = (RecordType.RegularTimeSeries, RecordType.IrregularTimeSeries)
    paths = [each for each in file.get_catalog().items if each.recType in kinds]
    if not paths:
        raise InputError("this HEC-DSS file holds no time series. Choose another.")
    for part, wanted in request["where"].items():
        if part.upper() not in tuple(_PARTS):
            raise InputError(f"where: {quoted(part)} is no part of a pathname. Use A, B, C, E or F.")
        known = [getattr(each, part.upper()) for each in paths]
        paths = [each for each, text in zip(paths, known, strict=True) if text.casefold() == wanted.casefold()]
        if not paths:
            raise InputError(f"where: no series has {quoted(wanted)} as its part {part}. {suggest(wanted, known)}")
    found, count = [], 0
    for each in sorted(paths, key=str):
        name = str(each.path_without_date())
        if request.get("name", name) != name:
            continue
        series: dict[str, Any] = {"name": name, "unit": "", "aliases": [getattr(each, part) for part in _PARTS]}
        if "name" in request or (len(paths) <= _MOST_AT_ONCE and count + _size(each) <= MAX_VALUES_AT_ONCE):
            check_extent(rows=_size(each))
            series |= _values(file.get(name), each.E.lower())
            count += series["rows"].count("\n")
        found.append(series)
    return {"series": found}


def _size(path: Any) -> int:
    """Gives roughly the number of values that a series spans, from the dates of its first and last blocks."""
    first, last = (datetime.strptime(text, "%d%b%Y") for text in (path.D[:9], path.D[-9:]))
    interval = path.E.lower()
    number, unit = interval.rstrip("abcdefghijklmnopqrstuvwxyz"), interval.lstrip("0123456789")
    seconds = int(number) * _SECONDS[unit] if number.isdecimal() and unit in _SECONDS else 86400
    return int((last - first).total_seconds() // max(seconds, 1))


def _values(series: Any, interval: str) -> dict[str, Any]:
    """Gives a series as rows of text. DSS stamps a period with its end, and counts midnight as 24:00 of the day."""
    check_extent(rows=len(series.values))
    back, form = timedelta(seconds=1), "%Y-%m-%d %H:%M:%S"
    if interval.startswith("1mon"):
        form = "%Y-%m"
    elif interval == "1week":
        back = timedelta(days=6, seconds=1)
    rows = (
        f"{(time - back).strftime(form)},{'' if abs(value) > _UNDEFINED or value in _MISSING else _text(value)}\n"
        for time, value in zip(series.times, map(float, series.values), strict=True)
    )
    notes = [f"Its type is {series.data_type or 'not stated'}. Each time ends its period, and 24:00 ends its day."]
    return {"unit": series.units, "rows": "".join(rows), "notes": notes}


def _text(value: float) -> str:
    """Gives a value that was stored in single precision with the few digits that it has, so that 0.1 stays 0.1."""
    return str(single) if float(single := np.float32(value)) == value else repr(value)


if __name__ == "__main__":
    serve(decode)
