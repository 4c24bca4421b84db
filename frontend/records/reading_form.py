"""Asks about whatever is ambiguous in a file, and shows how the rest of it was understood."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from django import forms

from frontend.records.forms import unit_choices, unit_of
from timeseries.decoding import CODE_PAGES
from timeseries.errors import InputError, sentence
from timeseries.intake import Intake
from timeseries.models import Series, SourceFile
from timeseries.reading import AmbiguityError, Choices, DataFile, Reading
from timeseries.units import UNITS, Kind
from timeseries.validation import validated

_AS_FOUND = [("", "As the file shows")]
_LIKELIEST = re.compile("inflow|discharge|^flow|^q$", re.IGNORECASE)


@lru_cache(maxsize=1)
def _opened(content: bytes, encoding: str | None) -> DataFile:
    """Gives the opened file. It is cached, because a large workbook opens slowly and is read again with each answer."""
    return DataFile(content, Choices(encoding=encoding))


def check_readable(source: SourceFile) -> None:
    """Raises InputError if the file cannot be opened, or if it has no rows with a date and a value."""
    _opened(bytes(source.content), None).sheets_with_records()


def _choice(label: str, answers: Mapping[str, str]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=_AS_FOUND + list(answers.items()), required=False)


class ReadingForm(forms.Form):
    """The form that chooses a file's sheet, column and unit, and how its dates and numbers are read.

    It is never bound. It reads the file at once with the answers so far, and then holds the `reading`, the next
    `question` or a `fault`.
    """

    sheet = forms.ChoiceField()
    column = forms.ChoiceField()
    unit = forms.ChoiceField()
    stated = forms.CharField(widget=forms.HiddenInput, required=False)
    encoding = _choice("Letters", {"utf-8": "UTF-8", **CODE_PAGES})
    date_order = _choice("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"})
    century = _choice("Two-digit years begin in", {century: f"The {century}s" for century in ("1800", "1900", "2000")})
    water_year = _choice(
        "A water year is named after", {"end": "The year of its end", "start": "The year of its start"}
    )
    utc_day = _choice("A late hour in UTC is of", {"same": "The same day", "next": "The next day"})
    decimal = _choice("Decimal mark", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"})
    missing = forms.CharField(
        label="Number that marks a gap", required=False, help_text='Beside -999 and the like. "none" if no number does.'
    )

    def __init__(self, source: SourceFile, given: Mapping[str, Any], stored: Series | None = None) -> None:
        super().__init__(initial={name: given.get(name) for name in self.base_fields})
        self.source, self.stored = source, stored
        self.reading: Reading | None = None
        self.fault = self.asked = ""
        self.has_sheets = False
        try:
            self.choices = validated(Choices, {name: self.initial[name] or None for name in Choices.model_fields})
            self.reading = self._read()
        except AmbiguityError as error:
            self.asked = error.option
            self.fields[error.option] = forms.ChoiceField(
                label=sentence(error.cause),
                choices=list(error.answers.items()),
                widget=forms.RadioSelect({"class": "choices"}),
            )
        except InputError as error:
            self.fault = sentence(error)
        self._offer_units()

    def _offer(self, name: str, names: list[str], likeliest: str) -> str:
        self.fields[name].choices = [(each, each) for each in names]  # type: ignore[attr-defined]
        if self.initial[name] not in names:
            self.initial[name] = likeliest
        return str(self.initial[name])

    def _read(self) -> Reading:
        file = _opened(bytes(self.source.content), self.choices.encoding)
        if not file.encoding:
            del self.fields["encoding"]
        sheets = file.sheets_with_records()
        sheet, self.has_sheets = self._offer("sheet", sheets, sheets[0]), len(sheets) > 1
        self.choices = self.choices.model_copy(update={"sheet": sheet if self.has_sheets else None})
        file = file.told(self.choices)
        if not (columns := file.columns(sheet)):
            return file.read()
        taken = set(self.source.origins.values_list("column", flat=True))
        before = set(self.stored.origins.values_list("column", flat=True)) if self.stored else set()
        untaken = [name for name in columns if name not in taken]
        namesakes = [
            name for name in columns if self.stored and name.casefold().startswith(self.stored.name.casefold())
        ]
        likeliest = [] if before else list(filter(_LIKELIEST.search, untaken))
        clues = [[name for name in columns if name in before], namesakes, untaken, likeliest]
        meant = next((names[0] for names in (columns, *clues) if len(names) == 1), None)
        if meant is None and self.initial["column"] not in columns:
            raise AmbiguityError("which column holds the record?", "column", dict(zip(columns, columns, strict=True)))
        if len(columns) > 1:
            self.fields["column"].help_text = f"One of {len(columns)} with numbers."
        return file.read(self._offer("column", columns, meant or ""))

    def _offer_units(self) -> None:
        """Fills in the choices of unit. The unit follows the column's heading until the person chooses another."""
        stated = ":".join(self.reading.stated) if self.reading and self.reading.stated else ""
        chosen, fallback = self.initial["unit"] or "", unit_of(self.stored) if self.stored else ""
        if self.stored and self.stored.measure == "total" and self.reading:
            # A unit of totals holds only for the same step: monthly totals say nothing of a daily file's unit.
            fallback *= self.reading.record.rows.name == self.stored.step
        kind, _, unit = chosen.partition(":")
        is_known = kind in list(Kind) and (unit in UNITS[Kind(kind)] or not (unit or Kind(kind).accumulates))
        if not is_known or (self.reading and chosen == self.initial["stated"]):
            chosen = stated or fallback
        self.initial.update(unit=chosen, stated=(stated or fallback) if self.reading else self.initial["stated"])
        self.fields["unit"].choices = unit_choices(stated, chosen)  # type: ignore[attr-defined]
        if self.reading:
            words = "As the file states it." if chosen == stated else f"The file states {stated.partition(':')[2]}."
            self.fields["unit"].help_text = words if stated else "The file does not state it."

    @property
    def question(self) -> Any:
        """Gives the field that must be answered before the file can be read, or None if there is none."""
        return self[self.asked] if self.asked else None

    @property
    def overrides(self) -> list[Any]:
        """Gives the fields that can overrule how the file is read, except the sheet and the current question."""
        return [
            self[name] for name in Choices.model_fields if name in self.fields and name not in ("sheet", self.asked)
        ]

    @property
    def is_overridden(self) -> bool:
        """Says whether any of the `overrides` has a value, so that their section starts open."""
        return any(field.value() for field in self.overrides)

    @property
    def intake(self) -> Intake | None:
        """Gives the column as it is read, ready to be stored. It is None until it can be read and has a unit."""
        kind, _, unit = self.initial["unit"].partition(":")
        return Intake(self.source, self.choices, self.reading, Kind(kind), unit) if self.reading and kind else None
