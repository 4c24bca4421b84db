"""Explains the flow of each link and each supply in one step, by the limits that it meets and the value of water."""

from collections.abc import Sequence

from optimization.engine.advice.binding_limits import Binding
from optimization.engine.case.places import FOOT, LAKE
from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Link
from optimization.engine.results.indices import SUPPLIED_WITHIN
from optimization.engine.simulation.operation import ShadowPrices
from optimization.engine.simulation.water_balances import Water
from timeseries.formatting import figure, percent
from timeseries.units import unit_label

_AT_A_LIMIT = {
    "max_flow": "It is at its capacity.",
    "yearly_limit": "That uses up its licence.",
    "min_flow": "That is its minimum flow.",
    "min_level": "The lake is below its intake.",
}


def flow_reasons(step: Basin, water: Water, prices: ShadowPrices | None, limits: Sequence[Binding]) -> dict[str, str]:
    """Gives one or two sentences for each link and supply, by name. A policy with no `prices` gets no figures."""
    reasons, flows = {}, _Flows(step, water, prices)
    for link, flow in zip(step.links, water.entering[:, 0].tolist(), strict=True):
        limit = next((each.limit for each in limits if each.name == link.name and each.limit in _AT_A_LIMIT), "")
        if limit == "min_level" or (limit and flow <= step.noticeable):
            reasons[link.name] = {"max_flow": "It is shut.", "yearly_limit": "Its licence is used up."}.get(
                limit, _AT_A_LIMIT[limit]
            )
        elif limit == "min_flow":
            reasons[link.name] = f"{_AT_A_LIMIT[limit]} More would cost more than it saves."
        else:
            words = flows.why_used(link) if flow > step.noticeable else flows.why_idle(link)
            reasons[link.name] = f"{words} {_AT_A_LIMIT.get(limit) or flows.why_no_more(link, flow)}".strip()
    return reasons


class _Flows:
    def __init__(self, step: Basin, water: Water, prices: ShadowPrices | None) -> None:
        self.step, self.water, self.prices, self.unit = step, water, prices, unit_label(step.volume_unit)
        self.closed = {place for place, junction in step.junction_places if junction.closed}

    def why_used(self, link: Link) -> str:
        ways_out = ([each.source for each in self.step.links] + [each.source for each in self.step.users]).count(
            link.source
        )
        if link.source in self.closed and ways_out == 1:
            return f"All that reaches {self._name(link.source)} must go on through it."
        if link.delay:
            return f"The water takes time to reach {self._name(link.to)}, and is sent now for what is expected then."
        if (share := self._share_met(link.to)) is not None:
            met = "all that it needs" if share == 1 else f"{percent(share)} of its demand"
            return f"With this, {self._name(link.to)} gets {met}."
        return self._comparison(link) or f"The water is worth more at {self._name(link.to)}."

    def why_idle(self, link: Link) -> str:
        name = self._name(link.to)
        if link.delay:
            return f"Water that is sent now is not expected to be worth more at {name} when it arrives."
        if self._share_met(link.to) == 1:
            has_a_demand = self.step.users[link.to - self.step.places].target[0] > 0
            return f"{name} gets all that it needs from cheaper sources." if has_a_demand else f"{name} needs no water."
        return self._comparison(link) or f"The water would save too little at {name}."

    def why_no_more(self, link: Link, flow: float) -> str:
        """Gives the words for what holds back a flow that has reached no limit, if more water would be of use."""
        cost, there = self._cost(link), self._value(link.to)
        here = 0.0 if link.source is None else self._value(link.source)
        if (
            link.yearly_limit is not None
            and here is not None
            and (there or 0) * (1 - link.loss) > 1.001 * (here + cost)
        ):
            return "The rest of its licence is expected to save more later in the year."
        is_short = (self._share_met(link.to) or 0) < 1 and link.to >= self.step.places and not link.delay
        return "More would cost more than it saves." * (is_short and flow > self.step.noticeable)

    def _comparison(self, link: Link) -> str:
        """Gives what one more unit costs and saves, if the policy knows."""
        there, cost = self._value(link.to), self._cost(link)
        here = None if link.source is None else self._value(link.source)
        if there is None or (link.source is not None and here is None):
            return ""
        words = f"One more {self.unit} is worth {figure(there)} at {self._name(link.to)}"
        if link.source is None or here is None:
            return f"{words}, and costs {figure(cost)} from here."
        moving = [f"costs {figure(cost)}"] * bool(cost) + [f"loses {percent(link.loss)}"] * bool(link.loss)
        words += f" and {figure(here)} at {self._name(link.source)}."
        return words + f" To move it {' and '.join(moving)}." * bool(moving)

    def _cost(self, link: Link) -> float:
        price = self.step.energy_price
        pumping = 0.0 if link.pumping is None or price is None else link.pumping[0] * price[0]
        return float(pumping + (0.0 if link.cost is None else link.cost[0]))

    def _share_met(self, node: int) -> float | None:
        """Gives the share of a user's demand that is met, or None for a place."""
        if (number := node - self.step.places) < 0:
            return None
        got, demand = float(self.water.delivered[number, 0]), float(self.step.users[number].target[0])
        return 1.0 if got >= demand * (1 - SUPPLIED_WITHIN) else got / demand

    def _value(self, node: int) -> float | None:
        """Gives the cost that one more unit would save at a place, or for a user that is short."""
        if (number := node - self.step.places) < 0:
            return float(self.prices.water_values[node, 0]) + 0.0 if self.prices else None
        user = self.step.users[number]
        if (short := user.target[0] - self.water.delivered[number, 0]) <= self.step.noticeable:
            return 0.0
        return float(2 * user.price[0] * short + (0 if user.shortage_cost is None else user.shortage_cost[0]))

    def _name(self, node: int | None) -> str:
        name = self.step.names[node or 0]
        if (node or 0) >= 2 * len(self.step.dams):
            return name
        return name.removesuffix(LAKE) if name.endswith(LAKE) else f"the foot of {name.removesuffix(FOOT)}"
