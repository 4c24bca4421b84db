"""Defines what the methods that share the step's program ask of it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conduct:
    """How a step is to be decided, beside keeping the limits and costing little."""

    seeks_energy: bool = True
    values_storage: bool = False
    obeys_stages: bool = False
    obeys_guides: bool = False
    serves_first: bool = False  # a user whose shortage costs nothing is served before water is stored
    looks_ahead: bool = False  # as far as the delays reach, taking the inflows to stay as they are
    has_aims: bool = False  # the storages are given, and it comes as near to them as it can
    only_storages: bool = False  # otherwise the flows that later steps depend on are given too
    has_cost_to_go: bool = False  # cuts put a price on the state in which the step ends
    breach_price: float = 0.0  # if it is given, the program is a convex model, in which a limit gives way at a price
    keeps_prices: bool = False
    remark: str = ""  # for the result

    @property
    def is_convex(self) -> bool:
        """Says whether the program is to be a convex model of the basin, from which cuts can be made."""
        return self.breach_price > 0
