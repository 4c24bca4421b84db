"""Declares the kinds of value that may change with time, as a case file writes them."""

from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeAlias

from pydantic import AfterValidator, GetCoreSchemaHandler, model_validator
from pydantic_core import CoreSchema

from timeseries.errors import InputError
from timeseries.quantity import Quantity
from timeseries.reading import Choices
from timeseries.units import Kind
from timeseries.validation import Table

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


Flow = Annotated[CaseQuantity, Measures(Kind.FLOW)]
NetFlow = Annotated[CaseQuantity, Measures(Kind.FLOW, signed=True)]
NetDepth = Annotated[CaseQuantity, Measures(Kind.DEPTH, signed=True)]
Storage = Annotated[CaseQuantity, Measures(Kind.STORAGE)]
Weight = Annotated[CaseQuantity, Measures(Kind.NUMBER)]
Price = Annotated[CaseQuantity, Measures(Kind.NUMBER, signed=True)]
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


class EnergyGoal(GoalTable):
    """A goal whose target is an amount of energy."""

    target: Annotated[CaseQuantity, Measures(Kind.ENERGY)]
