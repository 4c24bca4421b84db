"""Provides the base class of validated tables, and puts the errors that pydantic finds into plain words."""

import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from timeseries.errors import InputError, Place, suggest
from timeseries.limits import LARGEST_NUMBER


def plain_name(name: str) -> str:
    """Gives the name back if it is one line of 1 to 100 characters and is not blank, or else raises InputError."""
    if not name.strip() or len(name) > 100 or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError("a name must be one line of 1 to 100 characters.")
    return name


def within_range(value: float) -> float:
    """Gives the number back, or raises InputError if it is NaN or its size exceeds `LARGEST_NUMBER`."""
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"{value:.15g} is out of range. Keep numbers below {LARGEST_NUMBER:g}.")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(within_range)]
NotNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Table(BaseModel):
    """A set of named values that cannot be changed. An unknown name among them is an error."""

    # A command uses few of these tables, and need not wait for the validators of the others to be built.
    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        given = cls.expand(given)
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise InputError(f'unknown key "{key}". {suggest(key, known)}', field=str(key))
            words = _keywords(cls)
            given = {key: keyword(each, words[key]) if key in words else each for key, each in given.items()}
        return given

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Turns a short way of writing this table into the full one. By default there is no short way."""
        return given


def keyword(given: Any, words: Iterable[str]) -> Any:
    """Gives the one of these words that a text spells in any letter case. Anything else is given back as it is."""
    folded = given.strip().casefold() if isinstance(given, str) else None
    return next((word for word in words if word.casefold() == folded), given)


@cache
def _keywords(table: type[Table]) -> dict[str, list[str]]:
    """Gives the words that each key of a table may have, for the keys that have such a list."""

    def words_in(annotation: Any) -> list[str]:
        if get_origin(annotation) is Literal:
            return [word for word in get_args(annotation) if isinstance(word, str)]
        return [word for part in get_args(annotation) for word in words_in(part)]

    found = {field.alias or name: words_in(field.annotation) for name, field in table.model_fields.items()}
    return {key: words for key, words in found.items() if words}


AnyTable = TypeVar("AnyTable", bound=Table)


def first_fault(error: ValidationError) -> tuple[tuple[int | str, ...], InputError]:
    """Gives the path of keys to the first fault, and an error that says what to do about it."""
    fault = error.errors()[0]
    cause, kind = fault.get("ctx", {}).get("error"), fault["type"]
    if isinstance(cause, InputError):
        return fault["loc"], cause
    given = f'"{fault["input"]}"' if isinstance(fault["input"], str) else str(fault["input"])
    given = given if len(given) <= 60 else f"{given[:57]}..."
    if kind == "value_error":
        words = str(cause)
    elif kind == "missing":
        words = "this is missing. Add it."
    elif kind in ("float_type", "finite_number"):
        words = f"{given} is not a number. Write one such as 12.5, with no quotes."
    elif kind in ("model_type", "dict_type"):
        words = f"{given} is not a table. Write its keys and values, as in {{ key = value }}."
    elif kind in ("list_type", "tuple_type"):
        words = f"{given} is not a list. Write it in square brackets."
    elif kind.startswith("date_"):
        words = f"{given} is not a date. Write one such as 1990-01-31."
    else:
        words = f"{given} will not do. {fault['msg'].replace('Input should', 'It must')}."
    return fault["loc"], InputError(words)


def validated(table: type[AnyTable], given: Any) -> AnyTable:
    """Gives the validated table, or raises an InputError in plain words."""
    try:
        return table.model_validate(given)
    except ValidationError as error:
        raise at_path(*first_fault(error)) from None


def at_path(path: tuple[int | str, ...], error: InputError) -> InputError:
    """Gives the error placed at the field, and at the value of a list, to which a path of keys leads."""
    for number in reversed([part for part in path if isinstance(part, int)]):
        error = error.at(f"value {number + 1}")
    if keys := ".".join(part for part in path if isinstance(part, str) and part != "value"):
        inner, error = error.field, error.at(Place(field=keys))
        error.field = f"{keys}.{inner}" if inner else keys
    return error
