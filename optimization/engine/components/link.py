"""Declares the fields of a link."""

from optimization.engine.components.declaration import REQUIRED, Named, declare
from optimization.engine.components.quantities import Flow
from timeseries.validation import Share

_BETWEEN = "Between reservoirs"


class LinkTable(Named):
    """A canal or a tunnel that takes water from one reservoir to another."""

    table = "link"
    source: str = declare(
        REQUIRED, "Takes water from", "The reservoir whose release feeds it.", key="from", names_objects=True
    )
    to: str = declare(REQUIRED, "Leads to", "The reservoir that it reaches.", names_objects=True)
    max_flow: Flow | None = declare(None, "Capacity", "The most that may enter it.", section=_BETWEEN)
    loss: Share = declare(0.0, "Loss", "The share of what enters that never arrives, from 0 to 1.", section=_BETWEEN)
