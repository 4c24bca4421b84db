"""Writes a reduced graph as the tables of a case of format 2, and says how a result gives the flow of each reach."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from gis.drawn.graph import Arc, Node, Way
from gis.drawn.reduction import Reduction
from gis.fields import BELOW, LAKE
from gis.models import Channel, ControlPoint, Feature, Inflow, Plant, Reservoir, Supply
from gis.naming import Namer
from gis.survey import Flow, Part, Reach, ReachFlows


class Wiring:
    """The names of a network's places and links, and how each object is connected to them."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction, self.features = reduction, reduction.graph.features
        self._namer, self._counts = Namer(each.name for each in self.features.values()), Counter[str]()
        self._own_arcs = {arc.owner.key: arc for arc in reduction.arcs if arc.way in (Way.INFLOW, Way.SUPPLY)}
        self._feeds: dict[Node, list[Arc]] = defaultdict(list)
        for arc in (*reduction.canals, *self._own_arcs.values()):
            self._feeds[reduction.place_of(arc.lower)].append(arc)
        users = [node for node in reduction.graph.nodes.values() if node.is_user]
        self.sources = {node: source for node in users if (source := self._source_of(node))}
        self._takers = {arc: node.owner for node, arc in self.sources.items()}
        self.links = self._name_links()
        self.junctions = self._name_joints()

    def feeds(self, node: Node) -> list[Arc]:
        """Gives the links, intakes, inflows and supplies that end at a place or a user."""
        return self._feeds.get(node, [])

    def _river_below(self, node: Node) -> Node | None:
        """Gives the place that a place's river reaches, or the mouth at which it leaves the model, or None."""
        reduction = self.reduction
        rivers = reduction.rivers(reduction.leaving[node][0].lower if node.is_lake else node)
        return reduction.place_of(rivers[0].lower) if rivers and rivers[0].lower else None

    def _drain_of(self, user: Node) -> Node | None:
        return next((self.reduction.place_of(arc.lower) for arc in self.reduction.leaving[user]), None)

    def _source_of(self, user: Node) -> Arc | None:
        """Gives the plain canal or the intake that a case writes as the user's source, and not as a link."""
        reduction, feeds, owner = self.reduction, self.feeds(user), user.owner
        assert owner

        def is_plain(arc: Arc) -> bool:
            if arc.way is not Way.CANAL or arc in reduction.heads or arc in reduction.narrow:
                return False
            # A plant on a user's only canal can take the user's delivery.
            if arc in reduction.kept and len(feeds) > 1:
                return False
            # A case sends returns down the river from the source, unless it can name another place for them.
            drain, usual = self._drain_of(user), self._river_below(reduction.place_of(arc.upper))
            return not getattr(owner, "returns", 0) or not self._is_a_place(usual) or self._is_a_place(drain)

        def rank(arc: Arc) -> tuple[bool, bool]:
            needs_a_lake = getattr(owner, "min_level", None) is not None
            return needs_a_lake and not reduction.place_of(arc.upper).is_lake, arc.span is not None

        return min(filter(is_plain, feeds), key=rank, default=None)

    def _is_a_place(self, node: Node | None) -> bool:
        return node is not None and (node.owner is not None or node in self.reduction.joints)

    def _made_up(self, table: str, after: Feature, word: str) -> Part:
        self._counts[key := f"{after.key}#{word.lower()}"] += 1
        return Part(table, f"{key}{self._counts[key]}", self._namer.like(f"{word} of {after}"[:100]))

    def _name_links(self) -> dict[Arc, Part]:
        """Gives a line's own name to the reach that has its fields, or else to its first link."""
        heads, links = self.reduction.heads, {}
        named = {line.key for line in heads.values()}
        for arc in sorted(self.reduction.canals, key=lambda arc: arc.owner.position):
            line = arc.owner
            if arc in self._takers:
                continue
            if arc in heads or (isinstance(line, Channel) and line.key not in named):
                named.add(line.key)
                links[arc] = Part("link", line.key, line.name, line)
            else:
                links[arc] = part = self._made_up("link", line, "Reach" if arc.span else "Supply")
                if arc in self.reduction.narrow:
                    part.feature, part.only = line, ("max_flow",)
        return links

    def _name_joints(self) -> dict[Node, Part]:
        """Names each junction after the first object that needs it, so that redrawing a river renames none."""
        reduction, reasons = self.reduction, defaultdict[Node, list[tuple[int, int, str, Feature]]](list)
        for arc in reduction.canals:
            after = self._takers.get(arc) or arc.owner
            word = "Head" if after.layer == "rivers" else "Intake"
            reasons[reduction.place_of(arc.upper)].append((arc not in self._takers, after.position, word, after))
            reasons[reduction.place_of(arc.lower)].append((3, arc.owner.position, "End", arc.owner))
        for node, plant in reduction.kept.items():
            if isinstance(node, Node):
                reasons[node].append((2, plant.position, "Intake", plant))
        for arc in self._own_arcs.values():
            reasons[reduction.place_of(arc.lower)].append((4, arc.owner.position, "Confluence", arc.owner))
        chosen = {node: min(reasons[node], key=lambda reason: reason[:3]) for node in reduction.joints}
        in_order = sorted(chosen.items(), key=lambda item: item[1][1:3])
        return {node: self._made_up("junction", after, word) for node, (_, _, word, after) in in_order}

    def name_to(self, node: Node | None) -> str | None:
        """Gives the name by which water is sent to a node, or None if it leaves the model there."""
        if node is None:
            return None
        node = self.reduction.place_of(node)
        if node.owner:
            return node.owner.name + BELOW * node.is_foot
        return self.junctions[node].name if node in self.junctions else None

    def name_from(self, node: Node) -> str:
        """Gives the name by which water is taken from a node."""
        node = self.reduction.place_of(node)
        return node.owner.name + LAKE * node.is_lake if node.owner else self.junctions[node].name

    def parts(self) -> list[Part]:
        """Gives all tables of the case, with their connections."""
        parts = [part for each in self.features.values() if (part := self._part_of(each))]
        for node, part in self.junctions.items():
            part.entries = {
                "to": self.name_to(self._river_below(node)),
                "closed": not self.reduction.rivers(node) or None,
            }
            part.entries["location"] = None if node.spot is None else [node.spot.x, node.spot.y]
        for arc, part in self.links.items():
            upper = self.reduction.place_of(arc.upper)
            # From a dam's bare name, a link of a pooled basin could not take the inflows that join there.
            is_joined = upper.is_foot and any(feed.way is Way.INFLOW for feed in self.feeds(upper))
            below = is_joined and getattr(arc.owner, "source", "") != getattr(upper.owner, "key", None)
            part.entries = {"from": self.name_from(upper) + BELOW * below, "to": self.name_to(arc.lower)}
        parts += [*self.junctions.values(), *self.links.values()]
        for part in parts:
            part.entries = {key: value for key, value in part.entries.items() if value is not None}
        return parts

    def _part_of(self, item: Feature) -> Part | None:
        node, entries = self.reduction.graph.nodes.get(item.key), dict[str, Any]()
        if node is None:
            return None
        if isinstance(item, Reservoir | ControlPoint):
            # A closed control point with a river is a fault, and a case that said so could not be read again.
            table, is_closed = "reservoir" if node.is_lake else "junction", getattr(item, "closed", False)
            entries["to"] = None if is_closed else self.name_to(self._river_below(node))
        elif isinstance(item, Inflow | Supply):
            table, entries["into"] = item.noun, self.name_to(self._own_arcs[item.key].lower)
        elif isinstance(item, Plant):
            table, traced = "plant", [self._term(arc) for arc in self.reduction.plants[item.key]]
            add, subtract = (
                [self.features[key].name for key in keys if key in self.features] for keys in (item.add, item.subtract)
            )
            entries = {"add": add or traced, "subtract": subtract}
        elif item.is_user:
            table, source = "user", self.sources.get(node)
            usual = source and self._river_below(self.reduction.place_of(source.upper))
            entries["source"] = source and self.name_from(source.upper)
            if (drain := self._drain_of(node)) is not usual or item.flows_into:
                entries["return_to"] = self.name_to(drain)
        else:
            return None
        return Part(table, item.key, item.name, item, entries)

    def _term(self, arc: Arc) -> str:
        """Gives the name by which a plant takes the flow of an arc that was kept for it."""
        if arc.way is Way.RIVER:
            return self.name_from(arc.upper)
        return str(self.links[arc].name if arc in self.links else self._takers.get(arc) or arc.owner)

    def reach_flows(self) -> ReachFlows:
        """Gives the flow of every reach of every line. It holds only for a network that has no loop of rivers."""
        flows, numbers = list[Flow](), dict[tuple[Arc, bool], int | None]()

        def number_of(wanted: tuple[Arc, bool]) -> int | None:
            # A river may have thousands of reaches in a row, which is too deep for recursion.
            waiting = [wanted]
            while waiting:
                if (flow := waiting[-1]) in numbers:
                    waiting.pop()
                    continue
                terms = list(self._terms(*flow))
                if unknown := [term for term in terms if not isinstance(term, str) and term not in numbers]:
                    waiting += unknown
                    continue
                own: Flow = [
                    each for term in terms if (each := term if isinstance(term, str) else numbers[term]) is not None
                ]
                if len(own) == 1 and isinstance(own[0], int):
                    numbers[flow] = own[0]
                elif own:
                    numbers[flow] = len(flows)
                    flows.append(own)
                else:
                    numbers[flow] = None
            return numbers[wanted]

        def reach(drawn: Arc) -> Reach:
            assert drawn.span
            arc = self.reduction.copies.get(drawn)
            return Reach(*drawn.span, *(number_of((arc, at_its_end)) if arc else None for at_its_end in (False, True)))

        reaches = {key: list(map(reach, arcs)) for key, arcs in self.reduction.graph.reaches.items()}
        return ReachFlows(flows, {key: own for key, own in reaches.items() if any(e.entering is not None for e in own)})

    def _terms(self, arc: Arc, at_its_end: bool) -> Iterator[str | tuple[Arc, bool]]:
        """Gives what adds up to the flow that enters an arc, or to the flow that arrives at its end."""
        reduction, node = self.reduction, arc.upper
        if at_its_end:
            changes = arc in reduction.heads and arc.owner.changes_the_flow
            yield f"{arc.owner}.delivered" if changes else (arc, False)
        elif arc in self.links:
            yield f"{self.links[arc].name}.flow"
        elif arc in self._takers:
            yield f"{self._takers[arc]}.taken"
        elif arc.way in (Way.INFLOW, Way.SUPPLY, Way.RETURN):
            yield f"{arc.owner}.{'returned' if arc.way is Way.RETURN else 'flow'}"
        elif arc in reduction.merged_up:
            yield from ((each, False) for each in reduction.leaving[reduction.merged_up[arc]])
        elif arc.way is Way.RIVER and arc is not reduction.rivers(node)[0]:
            return
        elif node.is_foot:
            yield from (f"{node.owner}{BELOW}.flow", f"{node.owner}.spill")
        elif node.owner or node in self.junctions:
            yield f"{self.name_from(node)}.flow"
        else:
            yield from ((each, True) for each in reduction.arriving[node])
