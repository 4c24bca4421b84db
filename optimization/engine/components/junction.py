"""Declares the fields of a junction."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from optimization.engine.components.declaration import MORE, Named, declare
from optimization.engine.components.quantities import FlowGoal, LeastFlowGoal
from timeseries.errors import InputError, Place


class JunctionTable(Named):
    """A confluence, an intake, a weir, a gauge or a joint of pipes. It stores nothing."""

    table = "junction"
    to: str | None = declare(
        None,
        "Flows to",
        "The place that its river reaches next. With none, the water that is left leaves the model.",
        names_objects=True,
    )
    closed: Annotated[bool, Field(strict=True)] = declare(
        False, "Closed", "It then has no river, so all that arrives must leave by links and users.", section=MORE
    )
    min_flow: LeastFlowGoal | None = declare(
        None, "Minimum flow", "A flow to leave in the river, after what is taken here. It may have a priority."
    )
    flood_flow: FlowGoal | None = declare(None, "Flood flow", "A flow that the river should stay below.")

    @model_validator(mode="after")
    def _has_a_river(self) -> Self:
        for key in ("to", "min_flow", "flood_flow"):
            if self.closed and getattr(self, key):
                raise InputError(f"a closed junction has no river. Remove {key}, or closed.").at(Place(field=key))
        return self
