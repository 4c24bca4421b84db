"""Declares the fields of an inflow."""

from typing import Self

from pydantic import model_validator

from optimization.engine.components.declaration import A_PLACE, REQUIRED, Named, declare
from optimization.engine.components.quantities import NetFlow
from timeseries.errors import InputError


class InflowTable(Named):
    """A natural flow that joins the river, into a lake, below a dam or at a junction."""

    table = "inflow"
    flow: NetFlow = declare(
        REQUIRED, "Flow", "Below a dam, it serves the users that it reaches before any release does."
    )
    below: str | None = declare(
        None,
        "Joins below",
        "The reservoir below whose dam it joins. With one reservoir, that is the default.",
        names_objects=True,
    )
    into: str | None = declare(
        None,
        "Feeds",
        "Where it flows instead. At a reservoir, it flows into the lake.",
        syntax=A_PLACE,
        names_objects=True,
    )

    @model_validator(mode="after")
    def _joins_once(self) -> Self:
        if self.below is not None and self.into is not None:
            raise InputError("it flows either into a reservoir or below one. Remove into or below.", field="below")
        return self
