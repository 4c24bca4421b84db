"""Asks about whatever is ambiguous in a file, and shows how the rest of it was understood."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from django import forms

from frontend.records.forms import unit_choices, unit_of
from timeseries.decoding import CODE_PAGES
from timeseries.errors import InputError, sentence
from timeseries.intake import Intake
from timeseries.models import Series, SourceFile
from timeseries.reading import AmbiguityError, Choices, DataFile, Excerpt, Reading
from timeseries.reading.choices import Where
from timeseries.units import UNITS, Kind
from timeseries.validation import validated

_AS_FOUND = [("", "As the file shows")]
_MOST_CONDITIONS, _MOST_BUTTONS = 6, 12
_LIKELIEST = re.compile("inflow|discharge|^flow|^q$", re.IGNORECASE)


@lru_cache(maxsize=1)
def _opened(content: bytes, encoding: str | None) -> DataFile:
    """Gives the opened file. It is cached, because a large workbook opens slowly and is read again with each answer."""
    return DataFile(content, Choices(encoding=encoding))


def check_readable(source: SourceFile) -> None:
    """Raises InputError if the file cannot be opened, or if it has no rows with a date and a value."""
    with suppress(AmbiguityError):
        _opened(bytes(source.content), None).sheets_with_records()


def _condition(number: int) -> str:
    return f"where_{number}"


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
    era = _choice("Years", {"common": "Common era", "buddhist": "Buddhist: 2561 is 2018"})
    water_year = _choice(
        "A water year is named after",
        {"end": "The year of its end", "start": "The year of its start", "none": "These are no water years"},
    )
    utc_day = _choice("A late hour in UTC is of", {"same": "The same day", "next": "The next day"})
    decimal = _choice("Decimal mark", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"})
    missing = forms.CharField(
        label="Number that marks a gap", required=False, help_text='Beside -999 and the like. "none" if no number does.'
    )
    brackets = _choice("A number in brackets is", {"negative": "Negative", "positive": "Positive, such as an estimate"})
    dry = _choice("Nil or Dry means", {"zero": "No flow", "gap": "A gap"})
    strays = _choice("Rows far in time from the rest", {"drop": "Leave them out", "keep": "Keep them"})

    def __init__(self, source: SourceFile, given: Mapping[str, Any], stored: Series | None = None) -> None:
        super().__init__(initial={name: given.get(name) for name in self.base_fields})
        self.source, self.stored = source, stored
        self.reading: Reading | None = None
        self.fault = self.asked = ""
        self.has_sheets = self.has_many = False
        self.file: DataFile | None = None
        self.conditions: list[Any] = []
        self._doubted: Sequence[int] = ()
        self._wanted = [given[name] for name in map(_condition, range(_MOST_CONDITIONS)) if given.get(name)]
        try:
            self.choices = validated(Choices, {name: self.initial.get(name) or None for name in Choices.model_fields})
            self.reading = self._read()
            self.reading.beyond_doubt()
        except AmbiguityError as error:
            self.asked, self._doubted = (
                _condition(len(self.conditions)) if error.option == "where" else error.option,
                error.lines,
            )
            self.has_many |= error.option in ("where", "column")
            is_short = len(error.answers) <= _MOST_BUTTONS
            self.fields[self.asked] = forms.ChoiceField(
                label=sentence(error.cause) + " Which rows are the record?" * (error.option == "where"),
                choices=[("", "Choose one")] * (not is_short) + list(error.answers.items()),
                widget=forms.RadioSelect({"class": "choices"}) if is_short else forms.Select,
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
        file = self._narrowed(file, DataFile.sheets_with_records)
        sheets = file.sheets_with_records()
        sheet, self.has_sheets = self._offer("sheet", sheets, sheets[0]), len(sheets) > 1
        self.choices = self.choices.model_copy(update={"sheet": sheet if self.has_sheets else None})
        file = self.file = file.told(self.choices)
        if not (columns := file.likeliest_columns(sheet)):
            return file.read()
        offered, self.has_many = list(dict.fromkeys(columns + file.columns(sheet))), len(columns) > 1
        taken = set(self.source.origins.values_list("column", flat=True))
        before = set(self.stored.origins.values_list("column", flat=True)) if self.stored else set()
        untaken = [name for name in columns if name not in taken]
        namesakes = [
            name for name in columns if self.stored and name.casefold().startswith(self.stored.name.casefold())
        ]
        likeliest = [] if before else list(filter(_LIKELIEST.search, untaken))
        clues = [[name for name in columns if name in before], namesakes, untaken, likeliest]
        meant = next((names[0] for names in (columns, *clues) if len(names) == 1), None)
        if meant is None and self.initial["column"] not in offered:
            raise AmbiguityError("which column holds the record?", "column", dict(zip(columns, columns, strict=True)))
        if len(columns) > 1:
            self.fields["column"].help_text = f"One of {len(columns)} with numbers."
        column = self._offer("column", offered, meant or "")
        self.file = self._narrowed(file, lambda each: each.read(column).beyond_doubt())
        return self.file.read(column)

    def _narrowed(self, file: DataFile, attempt: Callable[[DataFile], object]) -> DataFile:
        """Gives the file with the rows that were chosen, while `attempt` asks which. Each choice gets a field."""
        while len(self.conditions) < _MOST_CONDITIONS:
            try:
                attempt(file)
                break
            except InputError as error:
                answers = error.answers if isinstance(error, AmbiguityError) and error.option == "where" else {}
            if not (answer := next((each for each in self._wanted if each in answers), None)):
                break
            name, (heading, _, value) = _condition(len(self.conditions)), answer.partition("=")
            self.fields[name] = forms.ChoiceField(label=heading, choices=list(answers.items()))
            self.initial[name] = answer
            self.conditions.append(self[name])
            where = Where((self.choices.where or {}) | {heading: value})
            file, self.choices = (
                file.told(file.choices.model_copy(update={"where": where})),
                self.choices.model_copy(update={"where": where}),
            )
        return file

    @property
    def excerpt(self) -> Excerpt | None:
        """Gives some lines of the file, with the cells that are used and any lines that are in doubt."""
        return self.file.excerpt(self.initial["column"] or None, self._doubted) if self.file else None

    @property
    def whole_file(self) -> DataFile | None:
        """Gives the file as it is read, but with all its stations and quantities, if it has several records."""
        is_many = self.has_many or bool(self.conditions)
        return self.file.told(self.choices.model_copy(update={"where": None})) if self.file and is_many else None

    @property
    def unit_chosen(self) -> tuple[Kind, str] | None:
        """Gives the kind and the unit that the form shows, or None if it shows none."""
        kind, _, unit = self.initial["unit"].partition(":")
        return (Kind(kind), unit) if kind else None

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
        """Gives the column as it is read, ready to be stored. It is None until it has a unit and no question."""
        unit = None if self.asked else self.unit_chosen
        return Intake(self.source, self.choices, self.reading, *unit) if self.reading and unit else None

    @property
    def unit_for_the_rest(self) -> tuple[Kind, str] | None:
        """Gives the unit that the person chose, and None if it is only the one that this column states."""
        return None if self.initial["unit"] == self.initial["stated"] else self.unit_chosen
