"""Describes anything that may change with time: a constant, a seasonal profile or a record, with its unit."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import AfterValidator, model_validator

from timeseries.errors import InputError
from timeseries.units import Kind, parse_unit, usual_spelling
from timeseries.validation import Number, Table

Fill: TypeAlias = Literal["linear", "seasonal", "zero"]


class Quantity(Table):
    """Exactly one of a constant, 12 monthly values, 52 weekly values or a record, with its unit.

    Subclasses add the keys that point at a record: a file for a case, and a stored series for a project.
    """

    value: Number | None = None
    monthly: list[Number] | None = None
    weekly: list[Number] | None = None
    unit: Annotated[str, AfterValidator(usual_spelling)] | None = None
    fill: Fill | None = None

    @property
    def is_record(self) -> bool:
        """Says whether the values come from a dated record, which is possible only in a subclass."""
        return False

    @classmethod
    def expand(cls, given: Any) -> Any:
        """Reads a bare number as a constant. Raises InputError for a bare list or text."""
        if isinstance(given, list):
            raise InputError("a list does not say what it covers. Write { monthly = [...] } or { weekly = [...] }.")
        if isinstance(given, str):
            raise InputError(f'"{given}" is text. Write a number, or a table such as {{ value = 5, unit = "m3/s" }}.')
        return given if isinstance(given, dict | Quantity) else {"value": given}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.value, self.monthly, self.weekly)) + self.is_record != 1:
            raise InputError("give exactly one of a value, monthly values, weekly values, or a record from a file.")
        for name, values, count in (("monthly", self.monthly, 12), ("weekly", self.weekly, 52)):
            if values is not None and len(values) != count:
                raise InputError(f"{name} needs {count} values, January first, but has {len(values)}.")
        if self.fill and not self.is_record:
            raise InputError("only a record from a file can have gaps. Remove fill.")
        return self

    def check(self, kind: Kind, *, signed: bool = False) -> Self:
        """Returns the quantity, or raises InputError if its unit does not suit `kind`.

        A negative value is refused too, unless `signed` is true.
        """
        if self.unit is not None:
            unit = parse_unit(self.unit, kind)
            if kind.accumulates and unit.per is None and self.value is not None:
                raise InputError(
                    f'"{self.unit}" does not say over what time. Write a rate, such as "{self.unit}/month".'
                )
        elif self.is_record and kind.accumulates:
            raise InputError(f"a {kind} from a file must have its unit. Add one, such as {_EXAMPLE_UNITS[kind]}.")
        lowest = min(self.monthly or self.weekly or [self.value or 0])
        if lowest < 0 and not signed:
            raise InputError(f"{lowest:g} is negative. Give zero or more.")
        return self


_EXAMPLE_UNITS = {Kind.FLOW: '"m3/s"', Kind.DEPTH: '"mm"', Kind.ENERGY: '"MWh"'}
