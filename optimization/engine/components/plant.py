"""Declares the fields of a hydropower plant."""

from typing import Self

from pydantic import model_validator

from optimization.engine.components.declaration import MORE, REQUIRED, Named, declare
from optimization.engine.components.quantities import Flow
from timeseries.errors import InputError, Place
from timeseries.units import Kind
from timeseries.validation import Number, Positive


class PlantTable(Named):
    """A hydropower plant. Its flow is a sum of other flows."""

    table = "plant"
    max_flow: Flow = declare(REQUIRED, "Turbine capacity", "The most that its turbines can pass.")
    coefficient: Positive = declare(
        REQUIRED, "Coefficient", "In kW per m³/s per metre of head. It is 9.81 times the efficiency."
    )
    head: Positive | None = declare(None, "Fixed head", "Give either this or a tailwater level.", unit=Kind.LEVEL)
    tailwater: Number | None = declare(
        None, "Tailwater level", "For a plant at the dam: the level from which the head is counted.", unit=Kind.LEVEL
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
        syntax="a list of names",
        names_objects=True,
    )
    subtract: list[str] = declare(
        [],
        "Taken off before it",
        "The flows that are taken off that sum.",
        syntax="a list of names",
        names_objects=True,
    )

    @property
    def follows_the_level(self) -> bool:
        """Says whether its energy depends on the reservoir's level."""
        return self.tailwater is not None or self.min_level is not None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.head is None) == (self.tailwater is None):
            raise InputError("give either a fixed head or, for a plant at the dam, its tailwater level.", field="head")
        if not self.add:
            raise InputError("no water reaches the plant. Name the reservoir, or whatever else feeds it.").at(
                Place(field="add")
            )
        return self
