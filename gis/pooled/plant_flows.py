"""Works out the flow through each plant, as a case file's sums and differences. docs/drawings.md has the rules."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gis.fields import key_of
from gis.graphs import reachable
from gis.models import Canal, Channel, Inflow, Plant, Reservoir, River
from gis.pooled.connections import Connections, Link
from gis.pooled.network import Network


class PlantFlow(NamedTuple):
    """A plant's flow, as the keys of the objects whose flows are added and of those whose flows are subtracted."""

    add: list[str]
    subtract: list[str]


def plant_flows(connections: Connections) -> dict[str, PlantFlow]:
    """Gives the flow of each plant by its key, as it was set by hand or else as traced from the drawing."""
    network = connections.network
    plants = {key: feature for key, feature in network.features.items() if isinstance(feature, Plant)}
    flows = {key: PlantFlow(plant.add, plant.subtract) for key, plant in plants.items() if plant.add}
    tracer = _Tracer(network, connections.links)
    return {key: flows.get(key) or tracer.flow_of(key) for key in plants}


class _Tracer:
    def __init__(self, network: Network, links: Mapping[str, Link]) -> None:
        self.network, self.links = network, links
        # This holds the nodes above and the nodes below each plant, traced so far, that takes all the water it can.
        self.taken: dict[str, tuple[set[str], set[str]]] = {}

    def _is(self, node: str, kind: type) -> bool:
        return isinstance(self.network.feature_at(node), kind)

    def _below(self, starts: set[str]) -> set[str]:
        """Gives the nodes downstream of the starts as far as the next reservoir, below which flows are counted anew."""
        return set(reachable(starts, self.network.after, lambda node: node in self.network.dams))

    def _above(self, key: str, stops: set[str]) -> set[str]:
        return set(reachable([key], self.network.before, lambda node: node in stops or self._is(node, Reservoir))) - {
            key
        }

    def _keys(self, nodes: set[str]) -> list[str]:
        features = self.network.features
        return sorted({key_of(node) for node in nodes}, key=lambda key: features[key].position)

    def _users(self, nodes: set[str]) -> set[str]:
        """Gives the water users among the nodes, except those that are neither drawn nor connected by hand.

        It cannot be said on which side of a plant those lie.
        """
        found: list[Any] = [self.network.features[node] for node in nodes if node in self.network.features]
        return {each.key for each in found if each.is_user and (each.geometry is not None or each.source)}

    def _ends_a_line(self, node: str) -> bool:
        """Says whether the node is a water user at which its supply line ends.

        A line that leaves such a user is a drain, or supplies the next user.
        """
        network = self.network
        return bool(self._users({node})) and all(
            not self._is(upper, Channel) or upper == network.outlet(key_of(upper)) for upper in network.before[node]
        )

    def _past_users(self, branch: set[str]) -> set[str]:
        """Gives the branch together with all that its canals lead on to, up to where they meet a river."""
        after = self.network.after

        def meets_a_river(node: str) -> bool:
            return self._is(node, River) or any(self._is(upper, River) for upper in self.network.before[node])

        return {node for node in reachable(branch, after, meets_a_river) if node in branch or not meets_a_river(node)}

    def _links_through(self, key: str) -> list[str]:
        """Gives the keys of the links on whose canals the plant stands."""
        network = self.network
        if not all(self._is(node, Canal) for node in network.before[key]):
            return []
        onward = reachable([key], network.after, lambda node: self._is(node, River) or self._is(node, Reservoir))
        return self._keys({node for node in (*network.before[key], *onward) if key_of(node) in self.links})

    def flow_of(self, key: str) -> PlantFlow:
        """Gives the plant's flow as the drawing shows it.

        Of plants that compete, the one traced first takes the water.
        """
        after = self.network.after
        whole, below = self._above(key, set()), self._below({key})
        if not any(self._is(node, Reservoir) or self._is(node, Inflow) for node in whole):
            return PlantFlow([], [])
        if links := self._links_through(key):
            return PlantFlow(links, [])
        branch = set(reachable([key], after, self._ends_a_line))
        branches_off = any(other != key and other not in whole for node in whole for other in after[node])
        if branches_off and self._users(branch) and not any(self._is(node, River) for node in branch):
            return PlantFlow(self._keys(self._users(self._past_users(branch))), [])

        # A plant that feeds a canal hands on its turbines' flow alone, unless the rest comes round by another way.
        stops = {
            node for node in whole if self._is(node, Plant) and all(self._is(lower, Canal) for lower in after[node])
        }
        while True:
            above = self._above(key, stops)
            bypassed = {stop for stop in stops & above if self._above(stop, set()) & above}
            if not bypassed:
                break
            stops -= bypassed
        sources = {node for node in above if node in stops or self._is(node, Reservoir) or self._is(node, Inflow)}
        if key not in self.network.feeding:
            # An inflow that forks counts as feeding the reservoir whole, and its water must not be used twice.
            sources -= {node for node in sources if self._is(node, Inflow) and node in self.network.feeding}

        beside = self._below(above) - below
        rivals: list[str] = []
        for other, (theirs, _) in self.taken.items():
            if other in beside - above and not theirs & set(rivals):
                rivals.append(other)
        elsewhere = self._users(beside).difference(*(self.taken[rival][1] for rival in rivals))
        handed_on = {node for node in elsewhere & above if getattr(self.network.features[node], "returns", 0) == 1}
        diverted = {
            link for link, ends in self.links.items() if ends.source in sources and self.network.inlet(link) in beside
        }
        self.taken[key] = whole, below
        return PlantFlow(self._keys(sources), self._keys(elsewhere - handed_on | diverted) + rivals)
