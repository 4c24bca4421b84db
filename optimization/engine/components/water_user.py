"""Declares the fields of a water user."""

from optimization.engine.components.declaration import A_PLACE, FOR_EACH_VOLUME, MORE, REQUIRED, Name, Named, declare
from optimization.engine.components.quantities import ONE, Flow, Priority, Weight
from timeseries.units import Kind
from timeseries.validation import Number, Share

_RANK = "Priority and shortage cost"


class UserTable(Named):
    """A town, a farm or another user of water."""

    table = "user"
    demand: Flow = declare(REQUIRED, "Demand", "The water that it asks for.")
    weight: Weight = declare(ONE, "Weight", "How much this user's shortage counts against the others'.")
    source: str | None = declare(
        None,
        "Takes water from",
        "Where it takes its water. From a reservoir, it takes released water. With one reservoir, that is the default.",
        syntax=A_PLACE,
        names_objects=True,
    )
    returns: Share = declare(
        0.0,
        "Return flow",
        "The share of its delivery that goes back to the river further down, from 0 to 1.",
        section=MORE,
    )
    group: Name | None = declare(
        None, "Group", "A label for users of one kind, such as towns. A sweep shows the sum of each group too."
    )
    return_to: str | None = declare(
        None,
        "Returns to",
        "The place that its return flow reaches. By default it is the next place down the river from its source.",
        names_objects=True,
        format=2,
    )
    shortage_cost: Weight | None = declare(
        None,
        "Shortage cost",
        "A cost for each unit short, which is added to the squared one.",
        measured_in=FOR_EACH_VOLUME,
        section=_RANK,
        objective="Shortage cost",
        format=2,
    )
    priority: Priority | None = declare(
        None,
        "Priority",
        "Priority 1 is served as well as it can be before 2 gets any water, and so on. Users with none come last.",
        syntax="a whole number of 1 or more",
        section=_RANK,
        format=2,
    )
    min_level: Number | None = declare(
        None,
        "Intake level",
        "For a user on a lake: it takes nothing there in a step that starts with the level below this.",
        unit=Kind.LEVEL,
        section=MORE,
        format=2,
    )
