"""Defines the questions that a file may leave open, and the choices by which a user answers them."""

import codecs
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from timeseries.decoding import CODE_PAGES
from timeseries.errors import InputError, listing
from timeseries.validation import Table, keyword


class AmbiguityError(InputError):
    """The file could be read in several ways. `answers` holds each value of `option`, with what it would mean."""

    def __init__(self, cause: str, option: str, answers: Mapping[str, str]) -> None:
        self._cause, self.option, self.answers = cause, option, answers
        super().__init__(f"{cause} Set {option} to one of {listing(answers)}.")

    @property
    def cause(self) -> str:
        """Gives the message without its advice, which differs between a form, a flag and a case file."""
        return self.placed(self._cause)


def _known_encoding(name: str) -> str:
    try:
        b"Headpond".decode(name, errors="replace")
        if codecs.lookup(name).incrementaldecoder:
            return name
    except (LookupError, ValueError):
        pass
    raise InputError(f'"{name}" is not an encoding. Use one such as "utf-8", {listing(CODE_PAGES, 8)}.')


def _marker(given: Any) -> Any:
    try:
        return "none" if keyword(given, ["none"]) == "none" else f"{float(str(given).replace(',', '.')):.15g}"
    except ValueError:
        raise InputError(f'"{given}" is not a number. Give the one that marks a gap, such as -1, or "none".') from None


def _whole(given: Any) -> Any:
    return int(given) if isinstance(given, str) and given.isdecimal() and len(given) < 9 else given


class Choices(Table):
    """A user's answers to what a file leaves open. The reader works out from the file any that is None.

    The same names are keys of a case file, flags of `headpond series`, and fields of the API.
    """

    sheet: str | None = Field(None, description="The sheet of a workbook.")
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None, description="The code page of a text file, such as cp1250."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year: dmy, mdy or ymd."
    )
    century: Annotated[Literal[1800, 1900, 2000], BeforeValidator(_whole)] | None = Field(
        None, description="In which century two-digit years begin: 1800, 1900 or 2000."
    )
    water_year: Literal["start", "end"] | None = Field(
        None, description="Whether a water year is named after the year of its start or of its end."
    )
    utc_day: Literal["same", "next"] | None = Field(
        None, description="Whether a late hour in UTC stands for the same day, or for the next one's local midnight."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark: point or comma.")
    missing: Annotated[str, BeforeValidator(_marker)] | None = Field(
        None, description="A number that marks a gap, beside -999 and the like; or none, if no number does."
    )
