"""Works out how the reservoirs of a drawing are joined, in a case file's terms. docs/drawings.md has the rules."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from gis.fields import BELOW, key_of
from gis.graphs import reachable
from gis.models import Canal, Feature, Inflow, River
from gis.pooled.network import Network


class Link(NamedTuple):
    """The keys of the two reservoirs that a canal joins."""

    source: str
    to: str


class Joint(NamedTuple):
    """The place where an inflow enters the model, which is in a reservoir or below its dam."""

    side: str  # "into" or "below"
    dam: str


class Connections:
    """The connections that a case file needs, as they follow from a network."""

    def __init__(self, network: Network) -> None:
        self.network, self.dams = network, set(network.dams)

    def _is(self, node: str, kind: type[Feature]) -> bool:
        return isinstance(self.network.feature_at(node), kind)

    def _is_user(self, node: str) -> bool:
        return node in self.network.features and self.network.features[node].is_user

    def _above(self, nodes: Iterable[str], *, past_rivers: bool = True) -> dict[str, str]:
        def stops_at(node: str) -> bool:
            return node in self.dams or self._is_user(node) or (not past_rivers and self._is(node, River))

        return reachable(nodes, self.network.before, stops_at)

    @cached_property
    def rivers(self) -> dict[str, list[str]]:
        """Gives, for each reservoir, the next reservoirs that its water reaches without passing through a canal.

        A run allows at most one for each.
        """

        def stops_at(node: str) -> bool:
            return node in self.dams or self._is(node, Canal)

        return {
            dam: [node for node in reachable([dam + BELOW], self.network.after, stops_at) if node in self.dams]
            for dam in self.network.dams
        }

    def to(self, dam: str) -> str | None:
        """Gives the key of the next reservoir down the river, or None if there is none."""
        return next(iter(self.rivers[dam]), None)

    @cached_property
    def links(self) -> dict[str, Link]:
        """Gives the link that each canal between reservoirs makes, by the canal's key.

        Where several canals lead one into another, only the last is the link.
        """
        network, found = self.network, {}
        by_any_way, by_canals = self._above(network.dams), self._above(network.dams, past_rivers=False)
        for key, canal in network.features.items():
            if isinstance(canal, Canal) and len(self.dams) > 1:
                source, to = network.served.get(network.inlet(key)), by_any_way.get(network.outlet(key))
                is_own_way = network.outlet(key) in by_canals or canal.is_controlled or canal.changes_the_flow
                if source and to and (is_own_way or to != self.to(source)):
                    found[key] = Link(source, to)
        upper_ends = [node for key in found for node in network.before[network.inlet(key)] if node not in self.dams]
        feeding = self._above(upper_ends, past_rivers=False)
        return {key: link for key, link in found.items() if network.outlet(key) not in feeding}

    @cached_property
    def joints(self) -> dict[str, Joint]:
        """Gives the place where each connected inflow enters the model, by the inflow's key.

        An inflow that passes water users on its way to a reservoir serves them first.
        """
        network, found = self.network, {}
        passed = reachable(filter(self._is_user, network.served), network.before, lambda node: node in self.dams)
        for key, inflow in network.features.items():
            if not isinstance(inflow, Inflow) or key not in network.joining:
                continue
            fed, upper = network.feeding.get(key), network.served.get(passed.get(key, ""))
            if inflow.flows_into.endswith(BELOW) and key_of(inflow.flows_into) in self.dams:
                found[key] = Joint("below", key_of(inflow.flows_into))
            elif fed and upper and self.to(upper) == fed:
                found[key] = Joint("below", upper)
            else:
                found[key] = Joint("into", fed) if fed else Joint("below", upper or network.joining[key])
        return found

    def of(self, feature: Feature) -> dict[str, Any]:
        """Gives the object's connections as entries of a case file, such as `to`, each with a reservoir's key."""
        key = feature.key
        if key in self.joints:
            return {self.joints[key].side: self.joints[key].dam}
        if key in self.links:
            return {"from": self.links[key].source, "to": self.links[key].to}
        if feature.is_user and key in self.network.served:
            return {"source": self.network.served[key]}
        return {"to": self.to(key)} if key in self.dams and self.to(key) else {}
