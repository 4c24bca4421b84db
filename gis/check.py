"""Finds what in the layers prevents a run, object by object."""

from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError
from typing import Any, NamedTuple

from gis.connections import Connections
from gis.models import Canal, Consumer, Feature, Inflow, Plant, Reservoir
from gis.network import Network, key_of, reachable
from gis.plant_flows import PlantFlow, plant_flows, upstream_first
from timeseries.errors import listing, sentence

# Tracing one plant may visit every object, and the live check does it after every edit.
_MOST_TRACED_PLANTS = 300
_ARROWS = "and check the arrows"


class Fault(NamedTuple):
    """One thing that prevents a run, with a message that says how to correct it."""

    key: str  # the object to correct, or empty if the fault is not in one object
    words: str


class Survey:
    """An analysis of a project's objects, which gives their network, the plants' flows and the faults."""

    def __init__(self, features: list[Feature]) -> None:
        self.features, self.network = features, Network(features)
        self.loop, self.connections = self.network.loop(), Connections(self.network)

    @cached_property
    def flows(self) -> dict[str, PlantFlow] | None:
        """Gives the flow of each plant by its key, or None if the flows cannot be traced from the drawing.

        They cannot be traced if the water runs in a loop, or if too many plants need tracing.
        """
        traced = sum(isinstance(feature, Plant) and not feature.add for feature in self.features)
        return None if traced and (self.loop or traced > _MOST_TRACED_PLANTS) else plant_flows(self.connections)

    @cached_property
    def faults(self) -> list[Fault]:
        """Gives everything that prevents a run: first the faults of the whole system, then those of each object."""
        own = [
            Fault(feature.key, f'{sentence(feature.noun)} "{feature}" {words}')
            for feature in self.features
            for words in (*self._lost(feature), *self._missing(feature), *self._unconnected(feature))
        ]
        return [*self._of_the_whole(), *own]

    def doubts(self) -> Iterator[str]:
        """Yields warnings about things that do not prevent a run, but may not work as the user intended."""
        network = self.network
        served: dict[str, list[str]] = {dam: [] for dam in network.dams}
        for node, dam in network.served.items():
            served[dam] += [node] * (node not in served)
        for dam, nodes in served.items():
            for node in reachable(nodes, network.before, lambda node: node in served):
                if self.connections.joints.get(node) == ("into", dam):
                    inflow = network.features[node]
                    yield f'Inflow "{inflow}" both feeds the reservoir and runs past it. All of it is taken to feed it.'
        for each in self.features:
            if isinstance(each, Canal) and (each.max_flow or each.loss) and each.key not in self.connections.links:
                yield (
                    f'Canal "{each}" has a capacity or a loss, which count only in the last canal on the way from one '
                    "reservoir to another."
                )

    def _of_the_whole(self) -> Iterator[Fault]:
        dams, features = self.network.dams, self.network.features
        if not dams:
            yield Fault("", "There is no reservoir. Draw one.")
        if self.loop:
            names = listing(map(str, self.loop), most=8)
            yield Fault(self.loop[-1].key, f"Water runs in a loop, through {names}. Reverse or delete one of them.")
        elif self.flows is None:
            yield Fault(
                "", f"The drawing gives the flows of at most {_MOST_TRACED_PLANTS} plants. Set the others by hand."
            )
        else:
            try:
                upstream_first(self.flows)
            except CycleError as error:
                key, names = error.args[1][0], listing((str(features[key]) for key in error.args[1][1:]), most=8)
                yield Fault(key, f"A plant's flow would depend on itself, through {names}. Take one of them out.")

    def _lost(self, feature: Any) -> Iterator[str]:
        flows = [*getattr(feature, "add", ()), *getattr(feature, "subtract", ())]
        named = [feature.flows_into, getattr(feature, "source", ""), *flows]
        if any(key and key_of(key) not in self.network.features for key in named):
            yield "is connected by hand to a deleted object. Restore that, or change the connection."
        elif idle := [
            each for key in flows if isinstance(each := self.network.features[key], Consumer) and not each.is_user
        ]:
            yield f'takes the flow of "{idle[0]}", which has no demand. Give it one, or take it out.'
        elif canals := [key for key in flows if key.startswith(Canal.layer) and key not in self.connections.links]:
            canal = self.network.features[canals[0]]
            yield f'takes the flow of "{canal}", which joins no reservoirs. Name what feeds it.'

    def _missing(self, feature: Feature) -> Iterator[str]:
        if isinstance(feature, Reservoir):
            if feature.capacity is None:
                yield "has no capacity. Give it one."
            if feature.inflow is None and feature.key not in self._fed:
                yield "has no inflow. Attach a flow record to it, or draw an inflow into it."
        elif isinstance(feature, Inflow) and feature.flow is None:
            yield "has no flow. Attach a record, or give a value."
        elif isinstance(feature, Consumer) and feature.is_user and feature.demand is None:
            yield "has no demand. Give a value, or attach a record."
        elif isinstance(feature, Plant):
            if feature.max_flow is None:
                yield "has no turbine capacity. Give it one."
            if feature.head is None and feature.tailwater is None:
                yield "has no head. Give a fixed head or, at the dam, a tailwater level."

    @cached_property
    def _fed(self) -> set[str]:
        """Gives the keys of the reservoirs that get water from an inflow or from another reservoir."""
        network = self.network
        by_inflows = {dam for node, dam in network.feeding.items() if isinstance(network.feature_at(node), Inflow)}
        return by_inflows | {dam for dam in network.dams if dam in network.served}

    @cached_property
    def _off_the_upper_river(self) -> dict[str, str]:
        return reachable(self.network.feeding, self.network.after)

    def _unconnected(self, feature: Feature) -> Iterator[str]:
        network, key = self.network, feature.key
        if not network.dams:
            return
        if len(lower := self.connections.rivers.get(key, ())) > 1:
            names = listing(str(network.features[dam]) for dam in lower)
            yield f"has rivers to {names}, and its spill can follow only one. Draw the others as canals."
        elif feature.is_user and key not in network.served:
            if key in self._off_the_upper_river:
                yield f"lies above the dam, where no release reaches. Supply it from below, {_ARROWS}."
            else:
                yield f"gets no water from a reservoir. Draw a river or a canal to it, {_ARROWS}."
        elif isinstance(feature, Inflow) and key not in network.joining:
            yield f"reaches neither the reservoir nor the water below it. Draw a river from it, {_ARROWS}."
        elif isinstance(feature, Plant) and self.flows is not None and not self.flows[key].add:
            yield f"gets no water. Move it onto a river or a canal, {_ARROWS}."
