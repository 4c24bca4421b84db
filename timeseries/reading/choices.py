"""Defines the questions that a file may leave open, and the choices by which a user answers them."""

import codecs
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator

from timeseries.decoding import CODE_PAGES
from timeseries.errors import InputError, listing, quoted
from timeseries.validation import Table, keyword


class AmbiguityError(InputError):
    """The file could be read in several ways. `answers` holds each value of `option`, with what it would mean.

    `lines` are some of the lines that raise the question.
    """

    def __init__(self, cause: str, option: str, answers: Mapping[str, str], lines: Sequence[int] = ()) -> None:
        self._cause, self.option, self.answers, self.lines = cause, option, answers, lines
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
        if keyword(given, ["none"]) == "none":
            return "none"
        numbers = given if isinstance(given, list) else str(given).replace(", ", " ").replace(";", " ").split()
        return " ".join(f"{float(str(each).replace(',', '.')):.15g}" for each in numbers or [""])
    except ValueError:
        raise InputError(f'"{given}" is not a number. Give the one that marks a gap, such as -1, or "none".') from None


def _whole(given: Any) -> Any:
    return int(given) if isinstance(given, str) and given.isdecimal() and len(given) < 9 else given


class Where(dict[str, str]):
    """The value that each of some columns must have in the rows that are read. It is never changed once it is made."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def written(self) -> list[str]:
        """Gives each condition as COLUMN=VALUE."""
        return [f"{column}={value}" for column, value in self.items()]


def _where(given: Any) -> Where:
    """Reads a table of columns and values, or one or more conditions that are written as COLUMN=VALUE."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, list | tuple) else str(given).splitlines()
        pairs = [tuple(str(text).split("=", 1)) for text in texts if str(text).strip()]
    found = Where()
    for pair in pairs:
        if len(pair) != 2 or not pair[0].strip() or not isinstance(pair[1], str | int | float):
            raise InputError(f"{quoted('='.join(map(str, pair)))} is no condition. Write COLUMN=VALUE, as in site=12.")
        if found.setdefault(pair[0].strip(), value := str(pair[1]).strip()) != value:
            raise InputError(f"{quoted(pair[0])} is given two values. Give one, since a record is of one station.")
    return found


class Choices(Table):
    """A user's answers to what a file leaves open. The reader works out from the file any that is None.

    The same names are keys of a case file, flags of `headpond series`, and fields of the API.
    """

    sheet: str | None = Field(None, description="The sheet of a workbook.")
    where: Annotated[Where, PlainValidator(_where), PlainSerializer(dict, return_type=dict)] | None = Field(
        None, description="COLUMN=VALUE: only the rows of one station or quantity are read. It may be repeated."
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None, description="The code page of a text file, such as cp1250."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year: dmy, mdy or ymd."
    )
    century: Annotated[Literal[1800, 1900, 2000], BeforeValidator(_whole)] | None = Field(
        None, description="In which century two-digit years begin: 1800, 1900 or 2000."
    )
    era: Literal["common", "buddhist"] | None = Field(
        None, description="How the years are counted: common, or buddhist, in which 2561 is 2018."
    )
    water_year: Literal["start", "end", "none"] | None = Field(
        None, description="Whether a water year is named after the year of its start or of its end; or none is used."
    )
    utc_day: Literal["same", "next"] | None = Field(
        None, description="Whether a late hour in UTC stands for the same day, or for the next one's local midnight."
    )
    decimal: Literal["point", "comma"] | None = Field(None, description="The decimal mark: point or comma.")
    missing: Annotated[str, BeforeValidator(_marker)] | None = Field(
        None, description="The numbers that mark a gap, beside -999 and the like; or none, if no number does."
    )
    brackets: Literal["negative", "positive"] | None = Field(
        None, description="Whether a number in brackets is negative, as in accounts, or positive, as an estimate is."
    )
    dry: Literal["zero", "gap"] | None = Field(None, description="Whether a word such as Nil or Dry is zero or a gap.")
    strays: Literal["drop", "keep"] | None = Field(
        None, description="Whether to drop or keep a few rows that lie far in time from all the others."
    )
