"""Lists of numbers, typed or pasted from a spreadsheet."""

import re
from collections.abc import Iterable
from typing import Any

from django import forms

from timeseries.cells import COULD_BE_THOUSANDS, parse_numbers
from timeseries.errors import InputError
from timeseries.fields import as_field_error


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def lines_of(numbers: Iterable[float] | None) -> str:
    return "\n".join(map(number_text, numbers or ()))


def read_numbers(cells: list[str]) -> list[float]:
    numbers = parse_numbers(
        cells,
        range(1, len(cells) + 1),
        place="value" if len(cells) > 1 else "",
    )
    return [float(number) for number in numbers]


def read_list(text: str) -> list[float]:
    """One on each line, or along a line with tabs, semicolons, or commas and spaces between them."""
    cells = [cell.strip() for cell in re.split(r"[\n\t;]|,\s+", text.strip())] if text.strip() else []
    if len(cells) == 1 and (cells[0].count(",") > 1 or cells[0].count(" ") > 1):
        cells = re.split(r"[, ]+", cells[0]) if " " not in cells[0] else cells[0].split()
    return read_numbers(cells)


def read_number(text: str) -> float:
    if not text.strip():
        raise InputError("give a number, or choose another way to set this.")
    return read_numbers([text.strip()])[0]


class NumberListField(forms.Field):
    widget = forms.Textarea(attrs={"rows": 4, "class": "numbers"})

    def prepare_value(self, value: Any) -> Any:
        return value if isinstance(value, str) else lines_of(value)

    def to_python(self, value: Any) -> list[float] | None:
        with as_field_error():
            return read_list(value or "") or None


class PlainNumberField(forms.Field):
    # Not the browser's number input: that drops a decimal comma where its language has none, and 97,5 becomes 975.
    widget = forms.TextInput({"inputmode": "decimal"})

    def __init__(self, *, at_most: float = 0, **options: Any) -> None:
        """A known upper limit settles whether the comma in 22,000 marks thousands or decimals."""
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
