"""Reads and writes numbers and lists of numbers that are typed, or pasted from a spreadsheet."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms

from timeseries.cells import COULD_BE_THOUSANDS, parse_numbers
from timeseries.errors import InputError
from timeseries.fields import as_field_error


def number_text(number: float) -> str:
    """Gives a number as text that reads back exactly, with no ".0" at the end."""
    return repr(float(number)).removesuffix(".0")


def lines_of(numbers: Iterable[float] | None) -> str:
    """Gives the numbers as text with one on each line, or an empty text for None."""
    return "\n".join(map(number_text, numbers or ()))


def read_numbers(cells: list[str]) -> list[float]:
    """Gives the number in each cell, with a decimal point or a decimal comma. Raises InputError for a wrong cell."""
    numbers = parse_numbers(
        cells,
        range(1, len(cells) + 1),
        place="value" if len(cells) > 1 else "",
    )
    return [float(number) for number in numbers]


def read_list(text: str) -> list[float]:
    """Gives the numbers in a text, separated by line breaks, tabs, semicolons, or a comma and a space.

    Three or more numbers on one line may also be separated by commas alone or by spaces alone.
    """
    cells = [cell.strip() for cell in re.split(r"[\n\t;]|,\s+", text.strip())] if text.strip() else []
    if len(cells) == 1 and (cells[0].count(",") > 1 or cells[0].count(" ") > 1):
        cells = re.split(r"[, ]+", cells[0]) if " " not in cells[0] else cells[0].split()
    return read_numbers(cells)


def read_number(text: str) -> float:
    """Gives the one number in a text. Raises InputError if the text is empty or is not a number."""
    if not text.strip():
        raise InputError("give a number, or choose another way to set this.")
    return read_numbers([text.strip()])[0]


class NumberListField(forms.Field):
    """A text area for a list of numbers. It gives None if it is left empty."""

    widget = forms.Textarea(attrs={"rows": 4, "class": "numbers"})

    def prepare_value(self, value: Any) -> Any:
        return value if isinstance(value, str) else lines_of(value)

    def to_python(self, value: Any) -> list[float] | None:
        with as_field_error():
            return read_list(value or "") or None


class PlainNumberField(forms.Field):
    """A text input for one number, which may have a decimal point or a decimal comma."""

    # Not the browser's number input: that drops a decimal comma where its language has none, and 97,5 becomes 975.
    widget = forms.TextInput({"inputmode": "decimal"})

    def __init__(self, *, at_most: float = 0, **options: Any) -> None:
        """Takes a known upper limit as `at_most`, to decide if the comma in 22,000 marks thousands or decimals."""
        super().__init__(**options)
        self.at_most = at_most

    def prepare_value(self, value: Any) -> Any:
        return number_text(value) if isinstance(value, float) else value

    def to_python(self, value: Any) -> float | None:
        if self.at_most and COULD_BE_THOUSANDS.fullmatch((value or "").strip()):
            whole = float(value.replace(",", ""))
            if self.at_most < 1000 or whole <= self.at_most:
                return whole / 1000 if self.at_most < 1000 else whole
        with as_field_error():
            return read_number(value) if (value or "").strip() else None
