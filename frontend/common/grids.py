"""Tables that keep their numbers, so that a page and a workbook show the same."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from timeseries.formatting import figure, signed_percent


class Row(NamedTuple):
    label: str
    values: Sequence[Any]
    kind: Literal["figure", "share", "text"] = "figure"

    @property
    def texts(self) -> list[str]:
        write: Any = {"figure": figure, "share": signed_percent, "text": str}[self.kind]
        return ["-" if value is None else write(value) for value in self.values]


class Grid(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""

    @property
    def is_text(self) -> bool:
        return all(row.kind == "text" for row in self.rows)


def text_rows(lines: Iterable[tuple[str, Sequence[str | None]]]) -> list[Row]:
    return [Row(label, texts, "text") for label, texts in lines]
