"""Declares the kinds of value that may change with time, as a case file writes them."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Self, TypeAlias

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    GetCoreSchemaHandler,
    PlainValidator,
    TypeAdapter,
    model_validator,
)
from pydantic_core import CoreSchema

from timeseries.errors import InputError, Place
from timeseries.quantity import Quantity
from timeseries.reading import Choices
from timeseries.units import Kind, usual_spelling
from timeseries.validation import Table, validated

RecordKey: TypeAlias = tuple[str | None, str | None, str | None, Choices]


class CaseQuantity(Quantity, Choices):
    """A quantity in a case file: one number, values by month or by week, or a record in a file."""

    file: str | None = None
    column: str | None = None
    minus: str | None = None

    @property
    def is_record(self) -> bool:
        """Says whether its values come from a file."""
        return self.file is not None

    @property
    def choices(self) -> Choices:
        """Gives only those of its fields that say how the file is to be read."""
        return Choices.model_construct(**{name: getattr(self, name) for name in Choices.model_fields})

    @property
    def record_key(self) -> "RecordKey":
        """Gives the key of its record in a case. Quantities that read the same data in the same way share it."""
        return self.file, self.column, self.minus, self.choices

    @model_validator(mode="after")
    def _reading_has_a_file(self) -> Self:
        for key in ("column", "minus", *Choices.model_fields):
            if getattr(self, key) is not None and self.file is None:
                raise InputError(f"{key} needs its file. Add file, or remove {key}.")
        return self


@dataclass(frozen=True)
class Measures:
    """A mark on a quantity's type that says what it measures and whether it may be negative. The schema checks both."""

    kind: Kind
    signed: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        check = AfterValidator(lambda quantity: quantity.check(self.kind, signed=self.signed))
        return check.__get_pydantic_core_schema__(source, handler)


def or_quantity(number: Any, kind: Kind, *, signed: bool = False) -> PlainValidator:
    """Gives the validator of a field that stays a plain `number`, unless it is written as a quantity's table."""

    def validate(given: Any) -> Any:
        if isinstance(given, dict | CaseQuantity):
            return validated(CaseQuantity, given).check(kind, signed=signed)
        return _adapter(number).validate_python(given)

    return PlainValidator(validate)


@cache
def _adapter(number: Any) -> TypeAdapter[Any]:
    return TypeAdapter(number)


def _for_a_year(given: Any) -> Any:
    """Reads a rate for each year, such as "hm3/year", as that year's volume."""
    if isinstance(given, dict) and isinstance(given.get("unit"), str):
        return given | {"unit": usual_spelling(given["unit"]).removesuffix("/year")}
    return given


Flow = Annotated[CaseQuantity, Measures(Kind.FLOW)]
NetFlow = Annotated[CaseQuantity, Measures(Kind.FLOW, signed=True)]
NetDepth = Annotated[CaseQuantity, Measures(Kind.DEPTH, signed=True)]
Storage = Annotated[CaseQuantity, Measures(Kind.STORAGE)]
Weight = Annotated[CaseQuantity, Measures(Kind.NUMBER)]
Price = Annotated[CaseQuantity, Measures(Kind.NUMBER, signed=True)]
Energy = Annotated[CaseQuantity, Measures(Kind.ENERGY)]
YearlyVolume = Annotated[CaseQuantity, Measures(Kind.STORAGE), BeforeValidator(_for_a_year)]
Priority = Annotated[int, Field(strict=True, ge=1, le=1_000_000)]
ONE = CaseQuantity.model_construct(value=1.0)


class GoalTable(Table):
    """A target that an operation may miss at a cost, and the weight of that cost."""

    target: CaseQuantity
    weight: Weight = ONE


class LevelGoal(GoalTable):
    """A goal whose target is a level."""

    target: Annotated[CaseQuantity, Measures(Kind.LEVEL, signed=True)]


class FlowGoal(GoalTable):
    """A goal whose target is a flow."""

    target: Flow


class LeastFlowGoal(FlowGoal):
    """A flow to leave in the river. It competes with the users, so it may have a priority among them."""

    priority: Priority | None = None


class StorageGoal(GoalTable):
    """A goal whose target is a storage."""

    target: Storage


class EnergyGoal(GoalTable):
    """The energy that is wanted of all plants together, or its price for each MWh, or both."""

    target: Energy | None = None  # type: ignore[assignment]
    price: Price | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.target is None and (self.price is None or "weight" in self.model_fields_set):
            raise InputError("this is missing. Add it.").at(Place(field="target"))
        return self
