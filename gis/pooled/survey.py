"""Surveys a pooled project: the tables of its case, and what in its layers prevents a run."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from gis.fields import BELOW
from gis.graphs import reachable
from gis.models import Canal, Consumer, Feature, Inflow, Plant, Reservoir
from gis.pooled.connections import Connections
from gis.pooled.network import Network
from gis.pooled.plant_flows import PlantFlow, plant_flows
from gis.survey import ARROWS, Fault, Part, Reach, ReachFlows, Survey
from timeseries.errors import listing

# Tracing one plant may visit every object, and the live check does it after every edit.
_MOST_TRACED_PLANTS = 300
_TABLES: dict[type[Feature], str] = {Reservoir: "reservoir", Inflow: "inflow", Plant: "plant"}


class PooledSurvey(Survey):
    """A survey that pools the water below each dam. Control points, supplies and most lines are no part of its case."""

    def __init__(self, features: list[Feature]) -> None:
        super().__init__(features)
        self.network = Network(features)
        self.loop, self.connections = self.network.loop(), Connections(self.network)

    @cached_property
    def flows(self) -> dict[str, PlantFlow] | None:
        """Gives the flow of each plant by its key, or None if the flows cannot be traced from the drawing.

        They cannot be traced if the water runs in a loop, or if too many plants need tracing.
        """
        traced = sum(isinstance(feature, Plant) and not feature.add for feature in self.features)
        return None if traced and (self.loop or traced > _MOST_TRACED_PLANTS) else plant_flows(self.connections)

    def reach_flows(self) -> ReachFlows:
        links = list(self.connections.links)
        return ReachFlows(
            [[f"{self.by_key[key].name}.flow"] for key in links],
            {key: [Reach(0.0, 1.0, number, number)] for number, key in enumerate(links)},
        )

    def neighbours(self, key: str) -> tuple[list[Feature], list[Feature]]:
        return self.network.suppliers(key), self.network.receivers(key)

    def dam_side_of(self, key: str) -> tuple[str, str] | None:
        dams = (each for each in self.network.suppliers(key) if isinstance(each, Reservoir))
        return next(((dam.name, BELOW) for dam in dams if isinstance(self.by_key[key], Canal)), None)

    def _parts(self) -> list[Part]:
        parts = []
        for each in self.features:
            table = (
                "link" if each.key in self.connections.links else "user" if each.is_user else _TABLES.get(type(each))
            )
            if table:
                # Nothing is taken from a lake, so no intake can fall dry.
                without = ("min_level",) if isinstance(each, Consumer | Canal) else ()
                parts.append(Part(table, each.key, each.name, each, *self._entries(each), without=without))
        return parts

    def _entries(self, feature: Feature) -> tuple[dict[str, Any], dict[str, Any]]:
        """Gives the connections that the case file writes, and those that it implies."""
        if isinstance(feature, Plant):
            flow = (self.flows or {}).get(feature.key, PlantFlow(feature.add, feature.subtract))
            return {side: self._names(keys) for side, keys in flow._asdict().items()}, {}
        joined = {side: self.by_key[key].name for side, key in self.connections.of(feature).items()}
        # With one reservoir, a case file need not name it as a source.
        return (joined, {}) if "into" in joined or len(self.dams) > 1 else ({}, joined)

    def _of_the_whole(self) -> Iterator[Fault]:
        if self.loop:
            names = listing(map(str, self.loop), most=8)
            yield Fault(self.loop[-1].key, f"Water runs in a loop, through {names}. Reverse or delete one of them.")
        elif self.flows is None:
            yield Fault(
                "", f"The drawing gives the flows of at most {_MOST_TRACED_PLANTS} plants. Set the others by hand."
            )

    def _why_left_out(self, feature: Feature) -> str:
        return "joins no reservoirs" if isinstance(feature, Canal) else "is no part of a pooled project"

    def _is_fed(self, dam: Reservoir) -> bool:
        return dam.key in self._fed_by_inflows or dam.key in self.network.served

    @cached_property
    def _fed_by_inflows(self) -> set[str]:
        network = self.network
        return {dam for node, dam in network.feeding.items() if isinstance(network.feature_at(node), Inflow)}

    @cached_property
    def _off_the_upper_river(self) -> dict[str, str]:
        return reachable(self.network.feeding, self.network.after)

    def _unconnected(self, feature: Feature) -> Iterator[str]:
        network, key = self.network, feature.key
        if not network.dams:
            return
        switch = "or solve the project as drawn"
        if len(lower := self.connections.rivers.get(key, ())) > 1:
            names = listing(self._names(lower))
            yield f"has rivers to {names}, and its spill can follow only one. Draw the others as canals."
        elif feature.is_user and key not in network.served:
            if key in self._off_the_upper_river:
                yield f"lies above the dam, where no release reaches. Supply it from below, {switch}."
            else:
                yield f"gets no water from a reservoir. Draw a river or a canal to it, {ARROWS}."
        elif isinstance(feature, Inflow) and key not in network.joining:
            yield f"reaches neither the reservoir nor the water below it. Draw a river from it, {ARROWS}."
        elif isinstance(feature, Plant) and self.flows is not None and not self.flows[key].add:
            yield f"gets no water. Move it onto a river or a canal, {ARROWS}."
