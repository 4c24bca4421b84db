"""Writes the typed cells of a workbook as the text that the reader expects."""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from timeseries.limits import check_extent

CELL_END, ROW_END = "\0", "\x01"


def texts_of(row: Iterable[Any]) -> list[str]:
    """Gives the text of each cell up to the last that is filled. Raises InputError if there are too many."""
    cells = list(map(_text, row))
    while cells and not cells[-1]:
        cells.pop()
    check_extent(columns=len(cells))
    return cells


def _text(value: Any) -> str:
    if isinstance(value, float):
        # An exponent shows that the point is a decimal one, whatever the sheet's text cells use.
        text = repr(value)
        return text[:-2] if text.endswith(".0") else text if "e" in text else f"{text}e0"
    if isinstance(value, datetime):
        # Hours made by adding 1/24 again and again fall just short.
        moment = value + timedelta(seconds=0.5) if value.year < 9999 else value
        return moment.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value).replace(CELL_END, "").replace(ROW_END, "")
