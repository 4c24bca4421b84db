"""Defines model fields that obey the same rules as the keys of a case file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Self

from django.core.exceptions import ValidationError
from django.db import models
from pydantic import Field, model_validator

from timeseries.errors import InputError, sentence
from timeseries.quantity import Quantity
from timeseries.units import Kind
from timeseries.validation import plain_name, validated, within_range


@contextmanager
def as_field_error(field: str | None = None) -> Iterator[None]:
    """Turns an InputError from inside into Django's ValidationError, attached to `field` if that is given."""
    try:
        yield
    except InputError as error:
        refusal = ValidationError(sentence(error), getattr(error, "code", None))
        raise ValidationError({field: refusal}) if field else refusal from None


class NameField(models.CharField):
    """A name, which must be one line of 1 to 100 characters."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"max_length": 100, **options})

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            return plain_name(super().clean(value, model_instance))


class NumberField(models.FloatField):
    """A finite number, which with `positive` must be above zero.

    `measures` says which of the project's units it has.
    """

    def __init__(self, *args: Any, measures: Kind = Kind.NUMBER, positive: bool = False, **options: Any) -> None:
        self.measures, self.positive = measures, positive
        super().__init__(*args, **options)

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        with as_field_error():
            number = within_range(super().clean(value, model_instance))
            if self.positive and number <= 0:
                raise InputError("give a number above zero.")
        return number


class WholeNumberField(NumberField):
    """A number without a fraction. It is stored as any other number is, so GIS programs need no further type."""

    def clean(self, value: Any, model_instance: models.Model | None) -> Any:
        if not (number := super().clean(value, model_instance)).is_integer():
            raise ValidationError("Give a whole number.")
        return number


class StoredQuantity(Quantity):
    """A quantity of a project, which refers to a record by the id of a series and then takes that record's unit."""

    series: Annotated[int, Field(strict=True, gt=0, lt=2**63)] | None = None

    @property
    def is_record(self) -> bool:
        return self.series is not None

    @model_validator(mode="after")
    def _unit_is_the_records(self) -> Self:
        if self.is_record and self.unit is not None:
            raise InputError("a record has its own unit. Remove unit.")
        return self


class QuantityField(models.JSONField):
    """A quantity as a case file writes it, but with the id of a series in place of a file and column."""

    def __init__(self, *args: Any, kind: Kind = Kind.FLOW, signed: bool = False, **options: Any) -> None:
        self.kind, self.signed = kind, signed
        super().__init__(*args, **{"null": True, "blank": True, **options})

    def clean(self, value: Any, model_instance: Any) -> Any:
        with as_field_error():
            quantity = validated(StoredQuantity, value)
            if quantity.is_record:
                series = model_instance.project.series.filter(pk=quantity.series).values_list("name", "kind").first()
                if series is None:
                    raise InputError(f"this project has no record number {quantity.series}. Choose one of its own.")
                if series[1] != self.kind:
                    raise InputError(
                        f'"{series[0]}" is a record of {series[1]}, and one of {self.kind} is needed. '
                        "Choose another, or correct its unit."
                    )
            else:
                quantity.check(self.kind, signed=self.signed)
        return quantity.model_dump(exclude_none=True)


class WeightField(QuantityField):
    """A quantity without a unit that says how much it counts when a goal is missed."""

    def __init__(self, *args: Any, **options: Any) -> None:
        words: dict[str, Any] = {"help_text": "How much a miss of this goal counts. 1 if not set."}
        super().__init__(*args, kind=Kind.NUMBER, **words | options)
