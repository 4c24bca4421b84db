"""Declares the fields of a supply."""

from optimization.engine.components.declaration import FOR_EACH_VOLUME, MORE, REQUIRED, Named, declare
from optimization.engine.components.quantities import Flow, Price, YearlyVolume


class SupplyTable(Named):
    """Water that can be had on demand, such as wells, desalination or a purchase."""

    table = "supply"
    into: str = declare(REQUIRED, "Feeds", "The place or the user that it feeds.", names_objects=True)
    max_flow: Flow | None = declare(None, "Capacity", "The most that it can give.")
    min_flow: Flow | None = declare(None, "Minimum flow", "The least that must be taken from it.", section=MORE)
    cost: Price | None = declare(
        None, "Cost", "For each unit that it gives.", measured_in=FOR_EACH_VOLUME, objective="Cost"
    )
    yearly_limit: YearlyVolume | None = declare(None, "Licence", "The volume that it may give in a year.", section=MORE)
