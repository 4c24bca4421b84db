"""Holds tables whose values stay numbers until they are shown, so that a page and a workbook agree."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from timeseries.formatting import figure, signed_percent


class Row(NamedTuple):
    """One labelled row of a table. Its `kind` says whether its values are figures, shares or text."""

    label: str
    values: Sequence[Any]
    kind: Literal["figure", "share", "text"] = "figure"
    is_a_total: bool = False

    @property
    def texts(self) -> list[str]:
        """Gives the values as a page shows them, with shares as percentages and a dash for None."""
        write: Any = {"figure": figure, "share": signed_percent, "text": str}[self.kind]
        return ["-" if value is None else write(value) for value in self.values]


class Grid(NamedTuple):
    """A table with a title, a heading for each column of values, and an optional note."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Row]
    note: str = ""

    @property
    def is_text(self) -> bool:
        """Says whether every row holds text, so that the table is not laid out for numbers."""
        return all(row.kind == "text" for row in self.rows)


def text_rows(lines: Iterable[tuple[str, Sequence[str | None]]]) -> list[Row]:
    """Gives a row of text for each pair of a label and its texts."""
    return [Row(label, texts, "text") for label, texts in lines]
