"""The base of the validated tables, and plain words for what pydantic finds wrong."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from timeseries.errors import InputError, suggest

# Squared and weighted, anything smaller stays far from overflow.
LARGEST_NUMBER = 1e30


def _within_range(value: float) -> float:
    if abs(value) > LARGEST_NUMBER:
        raise InputError(f"{value:g} is too large. Keep numbers below {LARGEST_NUMBER:g}.")
    return value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False), AfterValidator(_within_range)]
NotNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]


class Table(BaseModel):
    """Named values, among which an unknown name is an error."""

    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        given = cls.expand(given)
        if isinstance(given, Mapping):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in given:
                if key not in known:
                    raise InputError(f'unknown key "{key}". {suggest(key, known)}')
        return given

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Turn a short way of writing this table into the full one."""
        return given


def first_fault(error: ValidationError) -> tuple[tuple[int | str, ...], str]:
    """Where the first fault lies, and what to do about it."""
    fault = error.errors()[0]
    context, kind = fault.get("ctx", {}), fault["type"]
    given = f'"{fault["input"]}"' if isinstance(fault["input"], str) else str(fault["input"])
    given = given if len(given) <= 60 else f"{given[:57]}..."
    if kind == "value_error":
        words = str(context["error"])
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
    return fault["loc"], words
