"""Reduces the graph of a drawing to the places and links that a solver needs, without changing what water can do.

A joint at which nothing is taken is merged into the next place downstream. A plain canal, which has no limit, loss or
cost, is merged into its neighbours. So a river network of thousands of reaches has only as many places as it has
intakes and gauges, and splitting a line changes nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from gis.drawn.graph import Arc, Graph, Node, Way, arcs_by, is_by_hand
from gis.graphs import reachable
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Plant

_NATURAL = (Way.RIVER, Way.INFLOW, Way.RETURN)


class Reduction:
    """The arcs that can carry water, and the place into which each of their nodes is merged."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.forks = graph, list[list[Arc]]()
        self.copies = self._live_arcs()  # by the graph's own arcs, which stay as they are
        self.arcs = list(self.copies.values())
        self.arriving, self.leaving = arcs_by("lower", self.arcs), arcs_by("upper", self.arcs)
        self.heads: dict[Arc, Channel] = {}  # the reach on which each line's own fields act
        self.narrow: set[Arc] = set()  # later reaches of a canal, where more water joins and its capacity holds again
        self.kept: dict[Arc | Node, Feature] = {}  # what may not be merged, with the object that needs it
        self._meters: dict[Node, Node] = {}  # each control point on a canal, by the closed joint below it
        self._mark_lines()
        self._let_canals_run_freely()
        self._add_meters()
        self._add_outfalls()
        self._add_reach_heads()
        self._add_returns()
        self.plants = {key: self._measured(each) for key, each in graph.features.items() if isinstance(each, Plant)}
        self._merged: dict[Node, Node] = {}
        self.merged_down: set[Arc] = set()  # each carries all that arrives at its upper node
        self.merged_up: dict[Arc, Node] = {}  # each carries all that leaves that node
        self._merge_down()
        self._merge_up()

    def _live_arcs(self) -> dict[Arc, Arc]:
        """Copies all arcs but the rivers that have nothing above them, which most of an imported network are."""
        graph, below = self.graph, defaultdict(list)
        starts = list(graph.nodes.values())
        for arc in graph.arcs:
            below[arc.upper].append(arc.lower)
            if arc.way is not Way.RIVER:
                starts.append(arc.upper or arc.lower)
        live = reachable(starts, below)
        return {arc: copy(arc) for arc in graph.arcs if arc.upper is None or arc.upper in live}

    def _add(self, arc: Arc) -> Arc:
        self.arcs.append(arc)
        self.leaving[arc.upper].append(arc)
        if arc.lower:
            self.arriving[arc.lower].append(arc)
        return arc

    def rivers(self, node: Node) -> list[Arc]:
        """Gives the rivers that leave a node. Only the first carries water."""
        return [arc for arc in self.leaving[node] if arc.way is Way.RIVER]

    def _mark_lines(self) -> None:
        features = self.graph.features
        named = {key for each in features.values() if isinstance(each, Plant) for key in (*each.add, *each.subtract)}
        for key, drawn in self.graph.reaches.items():
            line = drawn[0].owner
            is_linked = isinstance(line, Canal) and (is_by_hand(line) or key in named)
            if not (is_linked or line.changes_the_flow or line.is_controlled):
                continue
            live = [arc for arc in drawn if arc in self.copies]
            if reaches := [self.copies[arc] for arc in [arc for arc in live if arc.upper in self.graph.wet] or live]:
                self.heads[reaches[0]] = line
                if is_linked:
                    self.kept[reaches[0]] = line
                if getattr(line, "max_flow", None):
                    self.narrow |= {arc for arc in reaches[1:] if self.is_joined(arc.upper)}

    def is_joined(self, node: Node) -> bool:
        """Says whether a line that passes a node may gain water there."""
        return node.is_lake or node.is_foot or len(self.arriving[node]) > 1

    def is_plain(self, arc: Arc) -> bool:
        """Says whether an arc lets any flow pass unchanged, and nothing needs it as a link."""
        return arc not in self.heads and arc not in self.narrow and arc not in self.kept

    @cached_property
    def loop(self) -> list[Node]:
        """Gives the nodes on one loop of rivers, or an empty list. Only a pump could keep water in a loop."""
        try:
            TopologicalSorter(
                {node: [arc.lower for arc in self._downstream(node)] for node in [*self.leaving]}
            ).prepare()
        except CycleError as error:
            return list(reversed(error.args[1][1:]))
        return []

    def _downstream(self, node: Node) -> list[Arc]:
        return [arc for arc in self.leaving[node] if arc.way in (Way.RIVER, Way.RELEASE) and arc.lower]

    def _may_run_freely(self, arc: Arc) -> bool:
        node = arc.upper
        if arc.way is not Way.CANAL or arc in self.kept or arc in self.narrow or arc.lower.is_user:
            return False
        is_open = not (node.is_lake or node.is_foot or getattr(node.owner, "closed", False))
        return is_open and not (arc in self.heads and arc.owner.is_controlled) and not self.rivers(node)

    def _is_natural(self, node: Node) -> bool:
        """Says whether water that nobody decided to send may arrive at a node, or must be able to leave it."""
        if node.owner:
            return not (node.is_lake or node.is_user or getattr(node.owner, "closed", False))
        return any(arc.way in _NATURAL for arc in self.arriving[node])

    def _let_canals_run_freely(self) -> None:
        """Makes a river of a canal that has no limit or cost, where it is the only way on for water that must pass.

        Otherwise that water could leave the model there, and a flood would be lost on its way through a culvert.
        """
        free = {arc for arc in self.arcs if self._may_run_freely(arc)}
        if not free:
            return
        led_on = {arc.upper for arc in free}
        # Searching up from where water leaves the model finds no way that leads round in a loop.
        ends = [node for node in list(self.arriving) if node not in led_on and not self._downstream(node)]
        waiting = [node for node in ends if not node.is_user and (self._is_natural(node) or not self.leaving[node])]
        seen, ways = set(waiting), dict[Node, Arc]()
        for node in waiting:
            for arc in self.arriving[node]:
                if arc.upper not in seen and (arc in free or arc.way in (Way.RIVER, Way.RELEASE)):
                    seen.add(arc.upper)
                    waiting.append(arc.upper)
                    ways[arc.upper] = arc
        for node in reversed(waiting):
            if ways.get(node) in free and self._is_natural(node):
                ways[node].way = Way.RIVER

    def _add_meters(self) -> None:
        """Makes each control point on a canal measure the water that goes on from it.

        A control point's flow is that of its river, so the canal starts again at a closed joint below it.
        """
        for node in self.graph.nodes.values():
            if not isinstance(node.owner, ControlPoint) or node.owner.closed or self.rivers(node):
                continue
            onward = [arc for arc in self.leaving[node] if not getattr(arc.owner, "source", "")]
            ways = {arc.way for arc in self.arriving[node]}
            if onward and ways and ways.isdisjoint(_NATURAL):
                joint = self._add(Arc(Way.RIVER, node, Node(spot=node.spot))).lower
                for arc in onward:
                    arc.upper = joint
                self.leaving[joint], self.leaving[node] = onward, [e for e in self.leaving[node] if e.upper is node]
                self._meters[joint], self.kept[joint] = node, node.owner

    def _add_outfalls(self) -> None:
        """Lets water leave the model at each node that has no river and is not closed."""
        for node in dict.fromkeys([*self.graph.nodes.values(), *self.arriving, *self.leaving]):
            is_open = node not in self._meters and (self._is_natural(node) or not (node.owner or self.leaving[node]))
            if is_open and not self.rivers(node):
                self._add(Arc(Way.RIVER, node, None))

    def _add_returns(self) -> None:
        """Sends a return flow that has no drain to the river below the place from which its water was taken."""
        for node in self.graph.nodes.values():
            if isinstance(node.owner, Consumer) and node.owner.returns and not self.leaving[node]:
                rivers = (river for place in self._sources_of(node) for river in self.rivers(place)[:1])
                if river := next((river for river in rivers if river.lower), None):
                    self._add(Arc(Way.RETURN, node, river.lower, node.owner))

    def _sources_of(self, user: Node) -> Iterator[Node]:
        """Gives the places from which canals lead to a user, those with no limit first. A lake counts as its dam."""
        waiting, seen = [user], {user}
        while waiting:
            if (node := waiting.pop()) is not user and (node.owner or self.rivers(node)):
                yield self._downstream(node)[0].lower if node.is_lake else node
                continue
            arriving = self.arriving[self._meters.get(node, node)]
            feeds = [arc for arc in arriving if arc.way is Way.CANAL and not (arc.span and is_by_hand(arc.owner))]
            above = [
                arc.upper for arc in sorted(feeds, key=lambda arc: not self.is_plain(arc)) if arc.upper not in seen
            ]
            seen.update(above)
            waiting += reversed(above)

    def _add_reach_heads(self) -> None:
        """Makes each river with a loss or a delay a link, out of a closed junction that all its water must pass."""
        for arc in [arc for arc in self.heads if arc.way is Way.RIVER and arc.lower]:
            arc.way, node = Way.CANAL, arc.upper
            if not getattr(node.owner, "closed", False):
                arc.upper, place = Node(spot=node.spot), self.leaving[node].index(arc)
                self.leaving[node][place] = lead = Arc(Way.RIVER, node, arc.upper)
                self.arcs.append(lead)
                self.arriving[arc.upper], self.leaving[arc.upper] = [lead], [arc]

    def _measured(self, plant: Plant) -> list[Arc]:
        """Gives the arcs whose flows add up to a plant's, and keeps each of them as something that a case can name."""
        node = self.graph.nodes[plant.key]
        if plant.add:
            return []
        if node.is_foot:
            return [arc for arc in self.arriving[node] if arc.way is Way.RELEASE]
        leaving = [arc for arc in self.leaving[node] if arc.way is not Way.RIVER] + self.rivers(node)[:1]
        arcs = [self._same_flow(arc, plant) for arc in leaving]
        for arc in arcs:
            if arc.way is Way.RIVER:
                self.kept.setdefault(arc.upper, plant)
            elif arc.way is Way.CANAL:
                self.kept.setdefault(arc, plant)
        return arcs

    def _same_flow(self, arc: Arc, plant: Plant) -> Arc:
        """Gives the arc furthest upstream that always carries the same flow as this one."""
        seen = set()
        while self.is_plain(arc) and arc not in seen and arc.upper and not arc.upper.owner:
            seen.add(arc)
            if len(self.leaving[arc.upper]) != 1 or len(self.arriving[arc.upper]) != 1:
                break
            (above,) = self.arriving[arc.upper]
            if above.way is Way.RETURN or (above in self.heads and above.owner.changes_the_flow):
                break
            if above.way is Way.RIVER and above.upper.is_foot:
                # Spill passes a plant at the dam by, though it is in the river.
                only_release = len(self.arriving[above.upper]) == len(self.leaving[above.upper]) == 1
                return self.arriving[above.upper][0] if plant.is_at_a_dam and only_release else arc
            if above.way is Way.RIVER and len(self.rivers(above.upper)) > 1:
                break
            arc = above
        return arc

    def place_of(self, node: Node) -> Node:
        """Gives the node into which this one has been merged, or itself."""
        path = []
        while node in self._merged:
            path.append(node)
            node = self._merged[node]
        self._merged.update(dict.fromkeys(path, node))
        return node

    def _merge_down(self) -> None:
        for node, arcs in list(self.leaving.items()):
            if node.owner or node in self.kept or not arcs:
                continue
            is_river = all(arc.way is Way.RIVER for arc in arcs)
            may_merge = is_river or (len(arcs) == 1 and self.is_plain(arcs[0]))
            if may_merge and arcs[0].lower and self.place_of(arcs[0].lower) is not node:
                self._merged[node] = arcs[0].lower
                self.merged_down.add(arcs[0])
        for node in list(self.leaving):
            if len(rivers := self.rivers(node)) > 1 and len({self._next_place(arc) for arc in rivers}) > 1:
                self.forks.append(rivers)

    def _next_place(self, river: Arc) -> Node | None:
        place = river.lower and self.place_of(river.lower)
        return None if place is None or self._is_a_mouth(place) else place

    def _is_a_mouth(self, node: Node) -> bool:
        """Says whether a node is a joint at which water only leaves the model."""
        return not node.owner and node not in self.kept and all(arc.lower is None for arc in self.leaving[node])

    def _merge_up(self) -> None:
        reaching = defaultdict(list)
        for arc in self.arcs:
            if arc.lower and arc not in self.merged_down:
                reaching[self.place_of(arc.lower)].append(arc)
        for node, arcs in reaching.items():
            is_closed = not (node.owner or node in self.kept or self.rivers(node))
            is_plain = len(arcs) == 1 and arcs[0].way is Way.CANAL and self.is_plain(arcs[0])
            if is_closed and is_plain and self.place_of(arcs[0].upper) is not node:
                self._merged[node] = arcs[0].upper
                self.merged_up[arcs[0]] = node

    @cached_property
    def canals(self) -> list[Arc]:
        """Gives the arcs that remain a decision: each is a link, or a user's intake at its source."""
        gone = self.merged_down | self.merged_up.keys()
        return [arc for arc in self.arcs if arc.way is Way.CANAL and arc not in gone]

    @cached_property
    def joints(self) -> dict[Node, None]:
        """Gives the joints that remain as junctions. A mouth remains only if a link ends or an inflow joins there."""
        return dict.fromkeys(node for node in self._needed() if not node.owner)

    def _needed(self) -> Iterator[Node]:
        yield from (self.place_of(arc.upper) for arc in self.canals)
        yield from (each for each in self.kept if isinstance(each, Node))
        yield from (self.place_of(arc.lower) for arc in self.canals)
        rivers = (arc for arc in self.arcs if arc.way is Way.RIVER and arc.lower and arc not in self.merged_down)
        reached = {self.place_of(arc.lower) for arc in rivers}
        yield from (node for arc in self.arcs if arc.upper is None and (node := self.place_of(arc.lower)) in reached)
