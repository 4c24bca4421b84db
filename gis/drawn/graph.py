"""Builds the graph of a drawing: a node wherever things touch, and an arc for each reach between two nodes.

Every node is a place at which water could be balanced. reduction.py then finds the few that have to be.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any

import shapely

from gis.fields import BELOW, FROM_THE_LAKE, key_of
from gis.graphs import reachable
from gis.models import Area, Canal, Channel, Consumer, ControlPoint, Feature, Inflow, Plant, Reservoir, River, Supply
from gis.touching import Sites, touching


class Way(Enum):
    """The ways in which water passes from one node to another, or enters the model."""

    RIVER = auto()  # it carries all that is not taken
    CANAL = auto()  # its flow is a decision; so is that of the intake of a user, which has no line
    RELEASE = auto()
    INFLOW = auto()
    SUPPLY = auto()
    RETURN = auto()


@dataclass(eq=False, slots=True)
class Node:
    """A lake, the foot of a dam, a control point or a user. With no `owner` it is a joint, where lines meet or end."""

    owner: Feature | None = None
    is_lake: bool = False
    spot: Any = None
    standing: list[Feature] = field(default_factory=list)  # the points at it

    @property
    def is_foot(self) -> bool:
        """Says whether it is the foot of a dam."""
        return isinstance(self.owner, Reservoir) and not self.is_lake

    @property
    def is_user(self) -> bool:
        """Says whether it is a user, at which water ends."""
        return isinstance(self.owner, Consumer)


@dataclass(eq=False, slots=True)
class Arc:
    """A way for water. An inflow or a supply has no upper node, and a river that leaves the model has no lower one."""

    way: Way
    upper: Any
    lower: Any
    owner: Any = None  # its line, or the inflow, the supply or the user whose water it is
    span: tuple[float, float] | None = None  # of a reach: the shares of the way along its line


@dataclass(slots=True)
class _Site:
    """The nodes at one spot. They are all the same unless a reservoir or a control point stands there."""

    inlet: Node  # at which lines arrive
    offtake: Node  # from which canals and users take
    outlet: Node  # from which rivers leave

    @classmethod
    def at(cls, node: Node) -> "_Site":
        return cls(node, node, node)

    def taken_at(self, *, from_the_lake: bool) -> Node:
        return self.inlet if from_the_lake else self.offtake


class Graph:
    """The nodes and arcs of a project's objects, from the drawing and from any connections that were set by hand."""

    def __init__(self, features: Mapping[str, Feature]) -> None:
        self.features, self.arcs = features, list[Arc]()
        self.reaches: dict[str, list[Arc]] = {}  # by the line's key, from its first vertex on
        self.nodes: dict[str, Node] = {}  # by key: each lake, control point and user, and where any other point stands
        self._sites: dict[str, _Site] = {}  # by key: that of each point, or its own if it is a place
        self._dams = [each for each in features.values() if isinstance(each, Reservoir)]
        lines = [each for each in features.values() if isinstance(each, Channel)]
        points = [each for each in features.values() if not isinstance(each, Channel)]
        for point in points:
            self._add_point(point)
        stations = self._trace(points, lines)
        self._stations = {line.key: stations.get(line.key) or self._loose_ends() for line in lines}
        ends = {each.key: self._ends_by_hand(each) for each in features.values() if is_by_hand(each)}
        for line in lines:
            self._add_reaches(line, *ends.get(line.key, (None, None)))
        self._canal_mouths: dict[Node, Node] = {}
        for plant in points:
            if isinstance(plant, Plant) and not (plant.add or plant.flows_into):
                self._put_on_its_penstock(plant)
        self._joins_areas = self._ends_in([each for each in points if isinstance(each, Area)])
        for point in points:
            self._connect(point, *ends.get(point.key, (None, None)))

    def _add(self, *facts: Any) -> Arc:
        self.arcs.append(arc := Arc(*facts))
        return arc

    def _add_point(self, point: Feature) -> None:
        spot = point.geometry if isinstance(point.geometry, shapely.Point) else None
        node = Node(point if isinstance(point, Reservoir | ControlPoint) else None, isinstance(point, Reservoir), spot)
        self._sites[point.key] = _Site.at(node)
        if node.is_lake:
            foot = self._add(Way.RELEASE, node, Node(point, spot=spot), point).lower
            self._sites[point.key] = _Site(node, foot, foot)
        self.nodes[point.key] = Node(point, spot=spot) if point.is_user else node

    @staticmethod
    def _loose_ends() -> list[tuple[float, _Site]]:
        return [(0.0, _Site.at(Node())), (1.0, _Site.at(Node()))]

    def _trace(self, points: list[Feature], lines: list[Channel]) -> dict[str, list[tuple[float, _Site]]]:
        """Puts the points that touch on one site, and gives the sites along each drawn line."""
        placed = [each for each in points if isinstance(each.geometry, shapely.Point) and not self._is_off(each)]
        drawn = [line for line in lines if line.geometry is not None]
        found, standing = (
            Sites([each.geometry for each in placed], [each.geometry for each in drawn]),
            defaultdict(list),
        )
        for point, number in zip(placed, found.of_points, strict=True):
            standing[number].append(point)
        numbers = dict.fromkeys([*found.of_points, *found.firsts, *found.lasts])
        sites = {number: self._site(standing.get(number, []), found.spots[number]) for number in numbers}
        return {
            line.key: [(0.0, sites[first]), *((share, sites[each]) for share, each in along), (1.0, sites[last])]
            for line, first, last, along in zip(drawn, found.firsts, found.lasts, found.along, strict=True)
        }

    def _is_off(self, point: Feature) -> bool:
        """Says whether a point is connected only by hand. A line that passes it then runs on unbroken."""
        if isinstance(point, Plant):
            return bool(point.add and not point.flows_into)
        return isinstance(point, Inflow | Supply) and bool(point.flows_into)

    def _site(self, standing: list[Feature], spot: Any) -> _Site:
        """Gives the site of these points. Water passes any reservoirs first, and then any control points."""
        places: list[Feature] = [
            each for kind in (Reservoir, ControlPoint) for each in standing if isinstance(each, kind)
        ]
        own = [self._sites[place.key] for place in places] or [_Site.at(Node(spot=spot))]
        for (place, upper), (_, lower) in pairwise(zip(places, own, strict=False)):
            if not (place.flows_into or getattr(place, "closed", False)):
                self._add(Way.RIVER, upper.outlet, lower.inlet)
        site = _Site(own[0].inlet, own[0].offtake, own[-1].outlet)
        site.inlet.standing = site.offtake.standing = standing
        for point in standing:
            if point not in places:
                self._sites[point.key] = _Site(site.inlet, site.offtake, site.offtake)
                if not point.is_user:
                    self.nodes[point.key] = site.offtake
        if any(each.flows_into for each in (places[-1:] or [each for each in standing if isinstance(each, Plant)])):
            site.outlet = Node(spot=spot)
        return site

    def _ends_by_hand(self, item: Feature) -> tuple[Node | None, Node | None]:
        """Gives the nodes that an object's `source` and `flows_into` name, or None for each that names nothing."""
        upper = lower = None
        if (key := key_of(getattr(item, "source", ""))) in self.features:
            site = self._site_of(key, item, 0)
            upper = site.taken_at(from_the_lake=getattr(item, "intake", "") == FROM_THE_LAKE)
        if (key := key_of(item.flows_into)) in self.features:
            site = self._site_of(key, item, -1)
            lower = site.offtake if item.flows_into.endswith(BELOW) else site.inlet
            if self.features[key].is_user and isinstance(item, Canal | Supply):
                lower = self.nodes[key]
        return upper, lower

    def _site_of(self, key: str, asker: Feature, end: int) -> _Site:
        """Gives an object's site. On a line it is a new one, as near as can be to this `end` of the asker."""
        if key in self._sites:
            return self._sites[key]
        stations, course, shape = self._stations[key], self.features[key].geometry, asker.geometry
        if course is None or shape is None:
            return stations[-1 - end][1]
        share = course.project(shapely.get_point(shape, end) or shape.centroid, normalized=True)
        if not (near := [site for along, site in stations if abs(along - share) < 1e-9]):
            near = [_Site.at(Node(spot=course.interpolate(share, normalized=True)))]
            stations.insert(sum(along < share for along, _ in stations), (share, near[0]))
        return near[0]

    def _add_reaches(self, line: Channel, first: Node | None, last: Node | None) -> None:
        way, reaches = Way.CANAL if isinstance(line, Canal) else Way.RIVER, []
        for (start, upper), (end, lower) in pairwise(self._stations[line.key]):
            node = (
                upper.taken_at(from_the_lake=line.intake == FROM_THE_LAKE) if isinstance(line, Canal) else upper.outlet
            )
            reaches.append(self._add(way, node, lower.inlet, line, (start, end)))
        reaches[0].upper, reaches[-1].lower = first or reaches[0].upper, last or reaches[-1].lower
        self.reaches[line.key] = reaches

    @cached_property
    def _lines_at(self) -> tuple[dict[Node, list[Arc]], dict[Node, list[Arc]]]:
        """Gives the reaches that arrive at each node, and those that leave it."""
        arriving, leaving = defaultdict(list), defaultdict(list)
        for reaches in self.reaches.values():
            for reach in reaches:
                arriving[reach.lower].append(reach)
                leaving[reach.upper].append(reach)
        return arriving, leaving

    def _canal_mouth(self, node: Node) -> Node:
        """Gives the canals that end in a river at a node an end of their own, so that their water can be told apart.

        Where there are none, it gives the node itself.
        """
        arriving, leaving = self._lines_at
        ending = [arc for arc in arriving[node] if arc.way is Way.CANAL and arc is self.reaches[arc.owner.key][-1]]
        ending = [arc for arc in ending if not arc.owner.flows_into]
        if ending and not node.is_lake and any(arc.way is Way.RIVER for arc in (*arriving[node], *leaving[node])):
            mouth = self._canal_mouths[node] = self._add(Way.RIVER, Node(spot=node.spot), node).upper
            for arc in ending:
                arc.lower = mouth
            arriving[mouth], arriving[node] = ending, [arc for arc in arriving[node] if arc.lower is node]
        return self._canal_mouths.get(node, node)

    def _put_on_its_penstock(self, plant: Plant) -> None:
        """Makes a plant take the water of the canals that end at it, and not that of the river into which they end."""
        if (mouth := self._canal_mouth(inlet := self._sites[plant.key].inlet)) is not inlet:
            self.nodes[plant.key] = mouth
            mouth.standing = [*mouth.standing, plant]

    def _ends_in(self, areas: list[Area]) -> dict[str, tuple[list[Node], list[Node]]]:
        """Gives the nodes in each area at which a canal or a last river ends, and those at which a drain starts."""
        areas = [area for area in areas if area.geometry is not None and area.is_user]
        if not areas:
            return {}
        (arriving, leaving), found = self._lines_at, {area.key: (list[Node](), list[Node]()) for area in areas}
        ends: dict[Node, bool] = {}
        for key, reaches in self.reaches.items():
            first, last, is_river = reaches[0].upper, reaches[-1].lower, isinstance(self.features[key], River)
            # A line that goes on as another one only passes through, as it would if it were one line.
            onward = {arc.way for arc in leaving[last]}
            if not (self.features[key].flows_into or (onward if is_river else onward == {Way.CANAL})):
                ends[last] = False
            if is_river and not (arriving[first] or first.standing):
                ends[first] = True
        nodes = [node for node in ends if node.spot is not None and not node.is_lake]
        for node, area in touching([node.spot for node in nodes], [area.geometry for area in areas]) if nodes else ():
            end, is_a_drain = nodes[node], ends[nodes[node]]
            found[areas[area].key][is_a_drain].append(self._canal_mouth(end) if leaving[end] else end)
        return found

    def _connect(self, point: Feature, source: Node | None, target: Node | None) -> None:
        site = self._sites[point.key]
        # With one reservoir, what is neither drawn nor connected lies below its dam, as in a case file.
        usual = self._sites[self._dams[0].key].offtake if len(self._dams) == 1 and point.geometry is None else None
        if isinstance(point, Inflow):
            self._add(Way.INFLOW, None, target or usual or site.inlet, point)
        elif isinstance(point, Supply):
            self._add(Way.SUPPLY, None, target or site.inlet, point)
        elif isinstance(point, Consumer):
            if point.is_user:
                by_default = [usual] if usual and point.key not in self._piped else []
                for node in [*self._intakes(point, source)] or by_default:
                    self._add(Way.CANAL, node, self.nodes[point.key], point)
                if drain := target or next(iter(self._joins_areas.get(point.key, ((), ()))[1]), None):
                    self._add(Way.RETURN, self.nodes[point.key], drain, point)
        elif target:
            self._add(Way.RIVER, site.offtake, target)

    @cached_property
    def _piped(self) -> set[str]:
        """Gives the keys of the objects to which a canal or a supply leads by hand."""
        return {each.flows_into for each in self.features.values() if isinstance(each, Canal | Supply)}

    def _intakes(self, user: Consumer, by_hand: Node | None) -> Iterator[Node]:
        """Gives the nodes at which a user takes water. Beside a source by hand, only canals that end at it count."""
        (arriving, leaving), site = self._lines_at, self._sites[user.key]
        if by_hand:
            yield by_hand
        here = site.taken_at(from_the_lake=user.intake in ("", FROM_THE_LAKE))
        for node in (*self._joins_areas.get(user.key, ((), ()))[0], here):
            is_met = node.owner or arriving[node] or leaving[node] or len(node.standing) > 1 or node in self._named
            ends_here = not (node.owner or leaving[node]) and {arc.way for arc in arriving[node]} == {Way.CANAL}
            if ends_here if by_hand else is_met:
                yield node

    @cached_property
    def _named(self) -> set[Node]:
        """Gives the nodes of the users at which an inflow, or the river of a point, ends by hand."""
        others = (each for each in self.features.values() if not isinstance(each, Channel | Supply))
        return {self._sites[each.flows_into].inlet for each in others if each.flows_into in self._sites}

    @cached_property
    def arriving(self) -> dict[Node, list[Arc]]:
        """Gives the arcs that end at each node."""
        return arcs_by("lower", self.arcs)

    @cached_property
    def leaving(self) -> dict[Node, list[Arc]]:
        """Gives the arcs that start at each node."""
        return arcs_by("upper", self.arcs)

    @cached_property
    def wet(self) -> dict[Node, Node]:
        """Gives the nodes that water can reach, from a lake, an inflow or a supply."""
        return self.below([arc.upper or arc.lower for arc in self.arcs if arc.way is Way.RELEASE or arc.upper is None])

    def below(self, sources: list[Node]) -> dict[Node, Node]:
        """Gives these nodes, and all that their water can reach."""
        return reachable(sources, {node: [arc.lower for arc in arcs] for node, arcs in self.leaving.items()})


def arcs_by(end: str, arcs: list[Arc]) -> dict[Node, list[Arc]]:
    """Gives the arcs by their "upper" or by their "lower" node. Any other node has an empty list."""
    found = defaultdict(list)
    for arc in arcs:
        if (node := getattr(arc, end)) is not None:
            found[node].append(arc)
    return found


def is_by_hand(item: Feature) -> bool:
    """Says whether either end of an object is connected by hand."""
    return bool(item.flows_into or (isinstance(item, Consumer | Canal) and item.source))
