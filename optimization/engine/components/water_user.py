"""Declares the fields of a water user."""

from optimization.engine.components.declaration import MORE, REQUIRED, Name, Named, declare
from optimization.engine.components.quantities import ONE, Flow, Weight
from timeseries.validation import Share


class UserTable(Named):
    """A town, a farm or another user of water."""

    table = "user"
    demand: Flow = declare(REQUIRED, "Demand", "The water that it asks for.")
    weight: Weight = declare(ONE, "Weight", "How much this user's shortage counts against the others'.")
    source: str | None = declare(
        None,
        "Takes water from",
        "The reservoir that serves it. With several reservoirs it is required.",
        names_objects=True,
    )
    returns: Share = declare(
        0.0,
        "Return flow",
        "The share of its delivery that goes back to the river below its reservoir, from 0 to 1.",
        section=MORE,
    )
    group: Name | None = declare(
        None, "Group", "A label for users of one kind, such as towns. A sweep shows the sum of each group too."
    )
