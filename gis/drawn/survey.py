"""Surveys a project that is solved as drawn: the tables of its case, and what in its layers prevents a run."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice

from gis.drawn.graph import Arc, Graph, Node, Way
from gis.drawn.reduction import Reduction
from gis.drawn.wiring import Wiring
from gis.fields import BELOW, LAKE
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Inflow, Plant, Reservoir, Supply
from gis.survey import ARROWS, Fault, Part, ReachFlows, Survey
from timeseries.errors import listing

_WAYS_TO_A_USER = "Put it on a river or a reservoir, or draw a canal to it"


class DrawnSurvey(Survey):
    """A survey in which water can only go where the lines lead it."""

    def __init__(self, features: list[Feature]) -> None:
        super().__init__(features)
        self.graph = Graph(self.by_key)
        self.reduction = Reduction(self.graph)
        self.wiring = Wiring(self.reduction)

    def _parts(self) -> list[Part]:
        return self.wiring.parts()

    def reach_flows(self) -> ReachFlows:
        return self._reach_flows

    @cached_property
    def _reach_flows(self) -> ReachFlows:
        return ReachFlows([], {}) if self.faults else self.wiring.reach_flows()

    def neighbours(self, key: str) -> tuple[list[Feature], list[Feature]]:
        graph, item = self.graph, self.by_key[key]
        if reaches := graph.reaches.get(key):
            return self._met(item, reaches[0].upper, "upper"), self._met(item, reaches[-1].lower, "lower")
        if isinstance(item, Inflow | Supply):
            return [], self._met(item, next(arc.lower for arc in graph.arcs if arc.owner is item), "lower")
        return self._met(item, graph.nodes[key], "upper"), self._met(item, graph.nodes[key], "lower")

    def dam_side_of(self, key: str) -> tuple[str, str] | None:
        node = self.graph.reaches[key][0].upper if isinstance(self.by_key[key], Canal) else Node()
        return (str(node.owner), LAKE if node.is_lake else BELOW) if node.is_lake or node.is_foot else None

    def _met(self, item: Feature, start: Node, end: str) -> list[Feature]:
        """Gives the first other objects on each way from a node, towards the "upper" or the "lower" ends of arcs."""
        arcs, found, waiting = self.graph.arriving if end == "upper" else self.graph.leaving, [], [start]
        for node in waiting:
            if node.owner not in (None, item):
                found.append(node.owner)
            elif isinstance(item, Channel) and node.standing:
                found += node.standing
            else:
                found += [arc.owner for arc in arcs[node] if arc.owner not in (None, item)]
                onward = (getattr(arc, end) for arc in arcs[node] if arc.owner in (None, item))
                waiting += [each for each in onward if each and each not in waiting]
        return list(dict.fromkeys(found))

    def _of_the_whole(self) -> Iterator[Fault]:
        reduction = self.reduction
        if loop := reduction.loop:
            on_it = set(loop)
            arcs = (arc for node in loop for arc in reduction.leaving[node] if arc.lower in on_it)
            owners = self._makers(arcs)
            words = f"Water runs in a loop, through {listing(map(str, owners), most=8)}."
            advice = "Reverse or disconnect one of them. Water that is pumped back needs a canal."
            yield Fault(max(owners, key=lambda each: each.position).key if owners else "", f"{words} {advice}")
        for rivers in reduction.forks:
            lines = self._makers(rivers)
            yield Fault(
                lines[-1].key if lines else "",
                f"The river divides into {listing(map(str, lines))}, and nothing says how much goes each way. "
                f"Draw all branches but one as canals, {ARROWS}.",
            )

    def _makers(self, arcs: Iterable[Arc]) -> list[Feature]:
        """Gives the line of each arc, or else the point whose connection it is."""
        reduction, found = self.reduction, list[Feature]()
        for arc in arcs:
            lines = (each.owner for each in reduction.leaving[arc.lower] if each in reduction.heads)
            by_hand = (each for each in arc.upper.standing if each.flows_into)
            found += islice(filter(None, chain([arc.owner], by_hand, lines, [arc.upper.owner])), 1)
        return list(dict.fromkeys(found))

    @cached_property
    def _fed(self) -> dict[Node, Node]:
        """Gives the nodes that get water from an inflow, a supply or a dam."""
        return self.graph.below([arc.lower for arc in self.graph.arcs if arc.way is Way.RELEASE or arc.upper is None])

    def _is_fed(self, dam: Reservoir) -> bool:
        return self.graph.nodes[dam.key] in self._fed

    @cached_property
    def _own_parts(self) -> dict[str, Part]:
        return {part.key: part for part in self.parts}

    @cached_property
    def _circular(self) -> set[str]:
        """Gives the keys of the lines whose link would end at the place where it starts."""
        place_of = self.reduction.place_of
        return {arc.owner.key for arc in self.wiring.links if place_of(arc.upper) is place_of(arc.lower)}

    def _unconnected(self, feature: Feature) -> Iterator[str]:
        part, node = self._own_parts.get(feature.key), self.graph.nodes.get(feature.key)
        if not (self.dams and part):
            return
        if feature.key in self._circular:
            yield "leads back to where it starts, and passes nothing on its way. Reverse it, or lead it elsewhere."
        elif isinstance(feature, Inflow | Supply) and "into" not in part.entries:
            line = "canal" if isinstance(feature, Supply) else "river"
            yield f"reaches nothing that could use its water. Draw a {line} from it, {ARROWS}."
        elif node and feature.is_user and not self.wiring.feeds(node):
            ways = "End a canal inside it" if feature.layer == "areas" else _WAYS_TO_A_USER
            yield f"gets no water. {ways}, {ARROWS}."
        elif (
            node
            and isinstance(feature, Plant)
            and not (feature.add or node.owner or self.graph.arriving[node] or self.graph.leaving[node])
        ):
            yield "gets no water. Move it onto a river, a canal or a dam."
        elif node and isinstance(feature, ControlPoint) and feature.closed and self.reduction.rivers(node):
            yield 'is closed, but a river leaves it. Clear "Closed", or draw that line as a canal.'
        elif (
            isinstance(feature, Consumer | Canal) and feature.min_level is not None and not self._is_at_a_lake(feature)
        ):
            advice = 'Set its intake to "From the lake"' + ", or give the level to its canal" * feature.is_user
            yield f"has an intake level, but takes no water straight from a lake. {advice}, or clear the level."

    def canals_ending_at(self, plant: Plant) -> list[Channel]:
        """Gives the canals that end in the lake on which a plant stands, if it could be meant as their powerhouse."""
        foot = self.graph.nodes[plant.key]
        if plant.add or plant.is_at_a_dam or not foot.is_foot or not foot.owner:
            return []
        canals = (arc.owner for arc in self.graph.arriving[self.graph.nodes[foot.owner.key]] if arc.span)
        return [line for line in canals if isinstance(line, Canal) and not (line.pumping or line.flows_into)]

    def _is_at_a_lake(self, taker: Consumer | Channel) -> bool:
        if isinstance(taker, Consumer):
            arc = self.wiring.sources.get(self.graph.nodes[taker.key])
        else:
            arc = next(arc for arc, line in self.reduction.heads.items() if line is taker)
        return bool(arc and self.reduction.place_of(arc.upper).is_lake)
