"""Declares a scenario as a case file writes it: a named list of changes to the model."""

from collections.abc import Iterator
from functools import partial
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from timeseries.errors import InputError, suggest
from timeseries.quantity import Quantity
from timeseries.units import Kind
from timeseries.validation import Table, keyword, plain_name

WAYS = ("times", "plus", "to")


class Lever(NamedTuple):
    """Something that a scenario can change, with its label, its kind of unit and the ways in which it may change."""

    noun: str
    kind: Kind
    of_all: str = ""  # its label with no `at`, if it may have none
    ways: tuple[str, ...] = WAYS
    signed: bool = False
    format: int = 1  # the first version of the case file that has what it changes


# Runs store these words to tell whether their scenario has changed. So they cannot follow the labels of the fields.
LEVERS = {
    "inflow": Lever("Inflow", Kind.FLOW, "All inflows", ("times",)),
    "demand": Lever("Demand", Kind.FLOW, "All demands"),
    "evaporation": Lever("Evaporation", Kind.DEPTH, "All evaporation", ("times",)),
    "weight": Lever("Weight", Kind.NUMBER),
    "capacity": Lever("Capacity", Kind.STORAGE),
    "dead_storage": Lever("Dead storage", Kind.STORAGE),
    "max_storage": Lever("Maximum storage", Kind.STORAGE),
    "min_level": Lever("Minimum level", Kind.LEVEL, ways=("plus", "to")),
    "max_level": Lever("Maximum level", Kind.LEVEL, ways=("plus", "to")),
    "min_release": Lever("Minimum release", Kind.FLOW),
    "max_release": Lever("Maximum release", Kind.FLOW),
    "max_flow": Lever("Flow capacity", Kind.FLOW),
    "hydropower": Lever("Energy target", Kind.ENERGY, "Energy target"),
    "loss": Lever("Loss", Kind.NUMBER),
    "min_flow": Lever("Minimum flow", Kind.FLOW, format=2),
    "flood_flow": Lever("Flood flow", Kind.FLOW, format=2),
    "cost": Lever("Cost", Kind.NUMBER, signed=True, format=2),
    "yearly_limit": Lever("Licence", Kind.STORAGE, format=2),
    "pumping": Lever("Pumping energy", Kind.NUMBER, format=2),
    "shortage_cost": Lever("Shortage cost", Kind.NUMBER, format=2),
    "intake_level": Lever("Intake level", Kind.LEVEL, ways=("plus", "to"), format=2),
    "price": Lever("Energy price", Kind.NUMBER, "All energy prices", signed=True, format=2),
    "max_power": Lever("Installed power", Kind.NUMBER, format=2),
    "energy_target": Lever("Own energy target", Kind.ENERGY, format=2),
    "storage_value": Lever("Storage value", Kind.NUMBER, signed=True, format=2),
    "flood_curve": Lever("Flood curve", Kind.STORAGE, format=2),
    "reserve_curve": Lever("Reserve curve", Kind.STORAGE, format=2),
    "release_change": Lever("Release change", Kind.FLOW, format=2),
}


class ScenarioChange(Table):
    """One change of a scenario. `of` says what changes, `at` says where, and `times`, `plus` or `to` says how."""

    of: Annotated[str, BeforeValidator(partial(keyword, words=LEVERS))]
    at: str | None = None
    times: Quantity | None = None
    plus: Quantity | None = None
    to: Quantity | None = None

    @property
    def way(self) -> str:
        """Gives the name of the field that holds the change: "times", "plus" or "to"."""
        return next(way for way in WAYS if getattr(self, way) is not None)

    @property
    def amount(self) -> Quantity:
        """Gives the factor, the amount to add or the new value, whichever the change has."""
        amount: Quantity = getattr(self, self.way)
        return amount

    @property
    def kind(self) -> Kind:
        """Gives the kind of unit of its amount, which for a factor is a plain number."""
        return Kind.NUMBER if self.way == "times" else LEVERS[self.of].kind

    @field_validator(*WAYS, mode="before")
    @classmethod
    def _no_record(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.keys() & {"file", "series"}:
            raise InputError("a scenario takes no record. Give a number, or values by month or by week.")
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.of not in LEVERS:
            raise InputError(f'of: "{self.of}" cannot be changed. {suggest(self.of, LEVERS)}')
        lever = LEVERS[self.of]
        if sum(getattr(self, way) is not None for way in WAYS) != 1:
            raise InputError("give exactly one of times, plus and to.")
        if self.way not in lever.ways:
            words = {"times": "a factor (times)", "plus": "an amount (plus)", "to": "a new value (to)"}
            raise InputError(f"change the {lever.noun.lower()} by {' or '.join(map(words.__getitem__, lever.ways))}.")
        if self.at is None and not lever.of_all:
            raise InputError(f"at: name the object whose {lever.noun.lower()} changes.")
        if self.of in ("capacity", "dead_storage", "loss", "intake_level") and self.amount.value is None:
            raise InputError(f"the {lever.noun.lower()} is the same all year. Give one number.")
        is_signed = self.way == "plus" or self.kind is Kind.LEVEL or (lever.signed and self.way == "to")
        self.amount.check(self.kind, signed=is_signed)
        return self


class ScenarioTable(Table):
    """A named list of changes, which are applied to the model in their order."""

    name: Annotated[str, AfterValidator(plain_name)]
    change: Annotated[list[ScenarioChange], Field(max_length=100)] = []

    def beyond_format_1(self) -> Iterator[str]:
        """Gives a few words for each of its changes that needs format 2."""
        return (f"a change of {each.of}" for each in self.change if LEVERS[each.of].format > 1)
