"""Declares the fields of a link."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from optimization.engine.components.declaration import A_PLACE, FOR_EACH_VOLUME, REQUIRED, Named, declare
from optimization.engine.components.quantities import Flow, Price, Weight, YearlyVolume
from timeseries.errors import InputError, Place
from timeseries.units import Kind
from timeseries.validation import NotNegative, Number, Share, Table, validated

_LIMITS, _COSTS, _TRAVEL = "Limits and licence", "Costs and pumps", "Travel time"
MOST_DELAY = 366
_Days = Annotated[NotNegative, Field(le=MOST_DELAY)]


class DelayInSteps(Table):
    """A travel time of whole steps, however long those are."""

    steps: Annotated[int, Field(strict=True, ge=0, le=MOST_DELAY)]


def _delay(given: Any) -> Any:
    if isinstance(given, dict | DelayInSteps):
        return validated(DelayInSteps, given)
    return TypeAdapter(_Days).validate_python(given)


class LinkTable(Named):
    """A canal, a tunnel, a pipe or a reach of river, which takes water from one place to another or to a user."""

    table = "link"
    source: str = declare(
        REQUIRED,
        "Takes water from",
        "Where it starts. From a reservoir, it takes released water.",
        key="from",
        syntax=A_PLACE,
        names_objects=True,
    )
    to: str = declare(
        REQUIRED,
        "Leads to",
        "Where it ends. At a reservoir, it flows into the lake.",
        syntax=f"{A_PLACE} or a user",
        names_objects=True,
    )
    max_flow: Flow | None = declare(None, "Capacity", "The most that may enter it.")
    loss: Share = declare(0.0, "Loss", "The share of what enters that never arrives, from 0 to 1.")
    min_flow: Flow | None = declare(None, "Minimum flow", "The least that must enter it.", section=_LIMITS, format=2)
    cost: Price | None = declare(
        None,
        "Cost",
        "For each unit that enters it.",
        measured_in=FOR_EACH_VOLUME,
        section=_COSTS,
        objective="Cost",
        format=2,
    )
    yearly_limit: YearlyVolume | None = declare(
        None, "Licence", "The volume that may enter it in a year.", section=_LIMITS, format=2
    )
    pumping: Weight | None = declare(
        None,
        "Pumping energy",
        "In kWh for each m³ that enters it. It is bought at the common price of energy.",
        measured_in="kWh per m³",
        section=_COSTS,
        objective="Pumping",
        format=2,
    )
    delay: Annotated[_Days | DelayInSteps, PlainValidator(_delay)] | None = declare(
        None,
        "Travel time",
        "In days. Water enters evenly over a step, and is split among the steps in which it then arrives.",
        syntax="a number up to 366, or `{ steps = N }`",
        measured_in="days",
        section=_TRAVEL,
        format=2,
    )
    initial_flow: Flow | None = declare(
        None,
        "Initial flow",
        "The flow that entered it before the run. Without one, it starts empty.",
        section=_TRAVEL,
        format=2,
    )
    min_level: Number | None = declare(
        None,
        "Intake level",
        "For an intake in a lake: it takes nothing in a step that starts with the level below this.",
        unit=Kind.LEVEL,
        section=_LIMITS,
        format=2,
    )

    @model_validator(mode="after")
    def _initial_flow_travels(self) -> Self:
        if self.initial_flow and self.delay is None:
            raise InputError("with no delay, no water is on its way. Add delay, or remove this.").at(
                Place(field="initial_flow")
            )
        return self
