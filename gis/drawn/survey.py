"""Surveys a project that is solved as drawn: the tables of its case, and what in its layers prevents a run."""

from collections.abc import Iterator
from functools import cached_property

from gis.drawn.graph import Graph, Node, Way
from gis.drawn.reduction import Reduction
from gis.drawn.wiring import Wiring
from gis.fields import BELOW, LAKE
from gis.graphs import reachable
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Inflow, Plant, Reservoir, Supply
from gis.survey import ARROWS, Fault, Part, ReachFlows, Survey
from timeseries.errors import listing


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
            owners = [*dict.fromkeys(filter(None, (arc.owner or arc.upper.owner for arc in arcs)))]
            words = f"Water runs in a loop, through {listing(map(str, owners), most=8)}."
            advice = "Reverse or delete one of them. Water that is pumped back needs a canal."
            yield Fault(max(owners, key=lambda each: each.position).key, f"{words} {advice}")
        for rivers in reduction.forks:
            ways = (arc.owner or reduction.leaving[arc.lower][0].owner or arc.upper.owner for arc in rivers)
            lines = [*dict.fromkeys(filter(None, ways))]
            yield Fault(
                lines[-1].key if lines else "",
                f"The river divides into {listing(map(str, lines))}, and nothing says how much goes each way. "
                f"Draw all branches but one as canals, {ARROWS}.",
            )

    @cached_property
    def _fed(self) -> dict[Node, Node]:
        """Gives the nodes that get water from an inflow, a supply or a dam."""
        graph = self.graph
        sources = [arc.lower for arc in graph.arcs if arc.way is Way.RELEASE or arc.upper is None]
        return reachable(sources, {node: [arc.lower for arc in arcs] for node, arcs in graph.leaving.items()})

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
            yield f"gets no water. Put it on a river or a reservoir, or draw a canal to it, {ARROWS}."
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

    def _is_at_a_lake(self, taker: Consumer | Channel) -> bool:
        if isinstance(taker, Consumer):
            arc = self.wiring.sources.get(self.graph.nodes[taker.key])
        else:
            arc = next(arc for arc, line in self.reduction.heads.items() if line is taker)
        return bool(arc and self.reduction.place_of(arc.upper).is_lake)
