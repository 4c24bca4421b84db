"""Reads and writes numbers and lists of numbers that are typed, or pasted from a spreadsheet."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms

from timeseries.cells import COULD_BE_THOUSANDS, parse_numbers
from timeseries.errors import InputError
from timeseries.fields import as_field_error
from timeseries.reading.numbers import is_number


def number_text(number: float) -> str:
    """Gives a number as text that reads back exactly, with no ".0" at the end."""
    return repr(float(number)).removesuffix(".0")


def lines_of(numbers: Iterable[float] | None) -> str:
    """Gives the numbers as text with one on each line, or an empty text for None."""
    return "\n".join(map(number_text, numbers or ()))


def read_numbers(cells: list[str], beside: str = "") -> list[float]:
    """Gives the number in each cell, with a decimal point or a decimal comma. Raises InputError for a wrong cell.

    `beside` holds the other numbers of the same table, which may show which mark it uses.
    """
    numbers = parse_numbers(cells, range(1, len(cells) + 1), place="value" if len(cells) > 1 else "", beside=beside)
    return [float(number) for number in numbers]


def read_list(text: str, beside: str = "") -> list[float]:
    """Gives the numbers in a text, separated by line breaks, tabs, semicolons, or a comma and a space.

    Three or more numbers on one line may also be separated by commas alone or by spaces alone.
    """
    cells = [cell.strip() for cell in re.split(r"[\n\t;]|,\s+", text.strip())] if text.strip() else []
    # No number of a list begins as the groups of 1,200,000 do.
    is_grouped = re.search(r"[, ]0\d\d", text) and is_number(text.strip())
    if len(cells) == 1 and (cells[0].count(",") > 1 or cells[0].count(" ") > 1) and not is_grouped:
        cells = re.split(r"[, ]+", cells[0]) if " " not in cells[0] else cells[0].split()
    return read_numbers(cells, beside)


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
        """Takes a known upper limit as `at_most`. The comma in 22,000 marks thousands if that lies within it."""
        super().__init__(**options)
        self.at_most = at_most

    def prepare_value(self, value: Any) -> Any:
        return number_text(value) if isinstance(value, float) else value

    def to_python(self, value: Any) -> float | None:
        if (
            COULD_BE_THOUSANDS.fullmatch(text := (value or "").strip())
            and abs(float(text.replace(",", ""))) <= self.at_most
        ):
            return float(text.replace(",", ""))
        with as_field_error():
            return read_number(text) if text else None
