"""Declares the fields of a hydropower plant."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from gis.storage import TailwaterCurve
from optimization.engine.components.declaration import MORE, REQUIRED, Named, declare
from optimization.engine.components.quantities import ONE, CaseQuantity, Energy, Flow, Price, Weight, or_quantity
from timeseries.errors import InputError, Place
from timeseries.units import Kind
from timeseries.validation import Number, Positive, validated

PLANT_OBJECTIVES = {"energy_target": "Energy target", "revenue": "Revenue"}
_EARNINGS = "Price and energy target"


def _tailwater(given: Any) -> Any:
    if isinstance(given, dict) and given.keys() & {"flow", "level"}:
        return validated(TailwaterCurve, given)
    return or_quantity(Number, Kind.LEVEL, signed=True).func(given)  # type: ignore[call-arg]


_Tailwater = Annotated[Number | CaseQuantity | TailwaterCurve, PlainValidator(_tailwater)]


class PlantTable(Named):
    """A hydropower plant. Its flow is a sum of other flows."""

    table = "plant"
    max_flow: Flow | None = declare(None, "Turbine capacity", "The most that its turbines can pass.")
    max_power: Weight | None = declare(
        None, "Installed power", "In MW. Give this, the turbine capacity, or both.", measured_in="MW", format=2
    )
    coefficient: Annotated[Positive | CaseQuantity, or_quantity(Positive, Kind.NUMBER)] = declare(
        REQUIRED,
        "Coefficient",
        "In kW per m³/s per metre of head. It is 9.81 times the efficiency.",
        syntax="a number above 0; in format 2 also a [quantity](#quantities)",
    )
    head: Annotated[Positive | CaseQuantity, or_quantity(Positive, Kind.LEVEL)] | None = declare(
        None,
        "Fixed head",
        "Give either this or a tailwater level.",
        syntax="a level above 0; in format 2 also a [quantity](#quantities)",
        unit=Kind.LEVEL,
    )
    tailwater: _Tailwater | None = declare(
        None,
        "Tailwater level",
        "For a plant at the dam: the level from which the head is counted.",
        syntax="a level; in format 2 also a [quantity](#quantities) or a [curve](#curves-and-rules)",
        unit=Kind.LEVEL,
    )
    min_level: Number | None = declare(
        None,
        "Lowest working level",
        "It makes no power in a step whose mean reservoir level is lower.",
        unit=Kind.LEVEL,
        section=MORE,
    )
    add: list[str] = declare(
        REQUIRED,
        "Flows through it",
        "The flows that add up to the plant's: a reservoir's release, an inflow, a user's delivery, a link's flow, "
        "or an earlier plant's flow.",
        syntax="a list of names; in format 2 also of junctions, for their river flow, and of supplies",
        names_objects=True,
    )
    subtract: list[str] = declare(
        [],
        "Taken off before it",
        "The flows that are taken off that sum.",
        syntax="a list of names",
        names_objects=True,
    )
    price: Price | None = declare(
        None,
        "Energy price",
        "For each MWh, in place of the common price. The turbines stand still while it is negative.",
        measured_in="{currency} per MWh",
        section=_EARNINGS,
        format=2,
    )
    target: Energy | None = declare(
        None, "Energy target", "The energy wanted of this plant alone.", section=_EARNINGS, format=2
    )
    weight: Weight = declare(
        ONE, "Weight", "How much a miss of its own energy target counts.", section=_EARNINGS, format=2
    )

    def objectives(self) -> dict[str, str]:
        return {f"{self.name}.{key}": label for key, label in PLANT_OBJECTIVES.items()}

    @property
    def follows_the_level(self) -> bool:
        """Says whether its energy depends on the reservoir's level."""
        return self.tailwater is not None or self.min_level is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_flow is None and self.max_power is None:
            raise InputError("this is missing. Add it.").at(Place(field="max_flow"))
        if self.target is None and "weight" in self.model_fields_set:
            raise InputError("it has a weight but no target. Add a target, or remove the weight.", field="weight")
        if (self.head is None) == (self.tailwater is None):
            raise InputError("give either a fixed head or, for a plant at the dam, its tailwater level.", field="head")
        if not self.add:
            raise InputError("no water reaches the plant. Name the reservoir, or whatever else feeds it.").at(
                Place(field="add")
            )
        return self
