"""Declares the fields of a water user."""

from optimization.engine.components.declaration import MORE, REQUIRED, Name, Named, declare
from optimization.engine.components.quantities import ONE, Flow, Priority, Weight
from timeseries.units import Kind
from timeseries.validation import Number, Share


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
    return_to: str | None = declare(
        None,
        "Returns to",
        "The place that its return flow reaches in the same step. By default, where its source's river goes.",
        names_objects=True,
        format=2,
    )
    shortage_cost: Weight | None = declare(
        None,
        "Shortage cost",
        "A cost for each unit short, which is added to the squared one.",
        objective="Shortage cost",
        format=2,
    )
    priority: Priority | None = declare(
        None,
        "Priority",
        "Priority 1 is served as well as it can be before 2 gets any water, and so on. Users with none come last.",
        format=2,
    )
    min_level: Number | None = declare(
        None,
        "Intake level",
        "For a user on a lake: it takes nothing there in a step that starts with the level below this.",
        unit=Kind.LEVEL,
        format=2,
    )
