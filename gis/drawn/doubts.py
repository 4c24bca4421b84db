"""Finds what in a drawing does not stop a run, but is probably not meant, and how one click could correct it."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import shapely

from gis.drawn.graph import Arc, Node, Way, is_by_hand
from gis.drawn.repairs import Join, Repair, Reverse, Split
from gis.drawn.survey import DrawnSurvey
from gis.models import Canal, Channel, Consumer, ControlPoint, Feature, Plant, Reservoir, River
from gis.shapes import kilometres_of
from gis.survey import called
from gis.touching import TOUCHING
from timeseries.errors import listing
from timeseries.formatting import figure

_MOST_OF_A_KIND = 50
# In degrees, these are about 30 and 500 metres. In between, a gap counts as small beside the whole drawing.
_NEAR_AT_LEAST, _NEAR_AT_MOST, _NEAR_SHARE = 3e-4, 5e-3, 0.005


class Doubt(NamedTuple):
    """Something that looks like a mistake, with the keys of the objects that it is about."""

    keys: tuple[str, ...]
    words: str
    repair: Repair | None = None

    @property
    def is_of_connections(self) -> bool:
        """Says whether it is about a line's direction or a gap, which matter however the drawing is solved."""
        return isinstance(self.repair, Reverse | Join)


def doubts_of(survey: DrawnSurvey) -> list[Doubt]:
    """Gives the doubts about a drawing, the likeliest causes first. No object is the first in two of them."""
    finder, found = _Finder(survey), dict[str, Doubt]()
    kinds = (
        finder.gaps,
        finder.rivers_uphill,
        finder.dry_objects,
        finder.levels,
        finder.dead_ends,
        finder.long_reaches,
        finder.powerhouses,
        finder.intake_levels,
        finder.sewers,
    )
    for kind in kinds:
        for doubt in islice(kind(), _MOST_OF_A_KIND):
            found.setdefault(doubt.keys[0], doubt)
    return list(found.values())


def _lines_of(arcs: list[Arc]) -> list[Channel]:
    return list(dict.fromkeys(arc.owner for arc in arcs if arc.span))


def _uphill(lines: list[Channel], reason: str, *others: Feature) -> Doubt:
    who = called(lines[0]) if len(lines) == 1 else f"The lines {listing(map(str, lines), most=5)}"
    words = f"{who} may be drawn uphill: {reason}. Water runs from a line's first vertex to its last."
    drawn = tuple(line.key for line in lines if line.geometry is not None)
    return Doubt(tuple(each.key for each in (*lines, *others)), words, Reverse(drawn) if drawn else None)


class _Finder:
    def __init__(self, survey: DrawnSurvey) -> None:
        self.survey, self.graph, self.reduction = survey, survey.graph, survey.reduction
        self.arriving, self.leaving, self.wet = self.graph.arriving, self.graph.leaving, self.graph.wet

    def _is_loose(self, node: Node) -> bool:
        arcs = len(self.arriving[node]) + len(self.leaving[node])
        return node.spot is not None and not (node.owner or node.standing) and arcs == 1

    def gaps(self) -> Iterator[Doubt]:
        """Finds the loose ends and the lone points that nearly touch something."""
        drawn: list[Any] = [e for e in self.survey.features if e.geometry is not None and e.layer != "areas"]
        loose: list[tuple[Any, int | None, Any]] = []
        for item in drawn:
            if reaches := self.graph.reaches.get(item.key):
                ends = ((0, reaches[0].upper), (-1, reaches[-1].lower))
                loose += [
                    (item, end, node.spot)
                    for end, node in ends
                    if self._is_loose(node) and (not end or node in self.wet)
                ]
            elif self._is_alone(item):
                loose.append((item, None, item.geometry))
        if not loose:
            return
        # Where either could move, the line does: a point is more likely to lie where it was surveyed.
        loose.sort(key=lambda each: each[1] is None)
        shapes = np.array([item.geometry for item in drawn], dtype=object)
        west, south, east, north = shapely.total_bounds(shapes)
        near = np.clip(_NEAR_SHARE * np.hypot(east - west, north - south), _NEAR_AT_LEAST, _NEAR_AT_MOST)
        ranges = [near if end is None else min(near, item.geometry.length / 4) for item, end, _ in loose]
        spots = np.array([spot for *_, spot in loose], dtype=object)
        own, other = shapely.STRtree(shapes).query(spots, "dwithin", ranges)
        seen = set[str]()
        # A point that is near is more likely to be meant than the lines that meet at it.
        for at in np.lexsort((shapely.distance(spots[own], shapes[other]), shapely.get_dimensions(shapes[other]), own)):
            (item, end, spot), target = loose[own[at]], drawn[other[at]]
            is_new = target is not item and seen.isdisjoint({f"{item.key}{end}", f"{target.key}>{item.key}"})
            if is_new and (doubt := self._gap(item, end, spot, target, near)):
                seen |= {f"{item.key}{end}", f"{item.key}>{target.key}"}
                yield doubt

    def _is_alone(self, point: Feature) -> bool:
        node = self.graph.nodes[point.key]
        arcs = [*self.arriving[node], *self.leaving[node]]
        by_hand = point.flows_into or getattr(point, "add", None)
        return not (by_hand or len(node.standing) > 1) and all(arc.owner is point and not point.is_user for arc in arcs)

    def _nodes_of(self, item: Feature) -> set[Node]:
        if reaches := self.graph.reaches.get(item.key):
            return {reaches[0].upper, *(arc.lower for arc in reaches)}
        node = self.graph.nodes[item.key]
        own = (arc for arc in (*self.arriving[node], *self.leaving[node]) if arc.owner is item)
        return {node, *(each for arc in own for each in (arc.upper, arc.lower))}

    def _gap(self, item: Any, end: int | None, spot: Any, target: Any, near: float) -> Doubt | None:
        if self._nodes_of(item) & self._nodes_of(target):
            return None
        goal = target.geometry
        if reaches := self.graph.reaches.get(target.key):
            ends = [node.spot for node in (reaches[0].upper, reaches[-1].lower) if self._is_loose(node)]
            goal = min(ends, key=spot.distance, default=None)
            if goal is None or spot.distance(goal) > near:
                goal = target.geometry.interpolate(target.geometry.project(spot))
            # Every stream starts at nothing, and often near another one.
            is_an_end = self._is_loose(reaches[-1].lower) and goal.equals(reaches[-1].lower.spot)
            if end == 0 and isinstance(item, River) and not (is_an_end and reaches[-1].lower in self.wet):
                return None
        elif end is None and not isinstance(target, Reservoir):
            return None
        if spot.distance(goal) <= TOUCHING:  # Only a connection by hand keeps them apart.
            return None
        metres = figure(round(1000 * kilometres_of(shapely.LineString([spot, goal]))))
        who = called(item) if end is None else f'The {"end" if end else "start"} of {item.noun} "{item}"'
        words = f'{who} lies {metres} m from "{target}", but does not touch it, so no water passes between them.'
        return Doubt((item.key, target.key), words, Join(item.key, end, (goal.x, goal.y)))

    def _rivers(self, arcs: list[Arc]) -> list[Arc]:
        return [arc for arc in arcs if arc.way is Way.RIVER]

    def rivers_uphill(self) -> Iterator[Doubt]:
        """Finds rivers that end where other water arrives and none leaves."""
        for reaches in self.graph.reaches.values():
            end = reaches[-1].lower
            if reaches[0].way is not Way.RIVER or end.is_lake or end.is_foot or self._rivers(self.leaving[end]):
                continue
            inflow = next((arc.owner for arc in self.arriving[end] if arc.way is Way.INFLOW), None)
            if not inflow and len(self._rivers(self.arriving[end])) < 2:
                continue
            lines, top = {reaches[0].owner: None}, reaches[0].upper
            while len(self._rivers(self.leaving[top])) == 1 and len(above := self._rivers(self.arriving[top])) == 1:
                if not above[0].span or above[0].owner in lines:
                    break
                lines[above[0].owner] = None
                top = self.graph.reaches[above[0].owner.key][0].upper
            divides = len(self._rivers(self.leaving[top])) > 1
            if divides and end in self.wet:
                yield _uphill([*lines], "it leaves another river, and ends where no water can go on")
            elif inflow and not (end.owner or self.leaving[end]):
                yield _uphill([reaches[0].owner], f'it ends at the inflow "{inflow}", where no water can go on', inflow)

    def dry_objects(self) -> Iterator[Doubt]:
        """Finds the users, control points and plants that no water reaches, and lines that lead from them to water."""
        onward: dict[Node, Arc] = {}
        waiting = list(self.wet)
        for node in waiting:
            for arc in self.arriving[node]:
                if arc.span and arc.upper not in self.wet and arc.upper not in onward:
                    onward[arc.upper] = arc
                    waiting.append(arc.upper)
        for item in self.survey.features:
            is_traced = isinstance(item, Plant) and not item.add
            if (
                not (item.is_user or is_traced or isinstance(item, ControlPoint))
                or (node := self.graph.nodes[item.key]) in self.wet
            ):
                continue
            starts = [arc.upper for arc in self.arriving[node] if arc.owner is item] or [node]
            path = [onward[start] for start in starts if start in onward][:1]
            while path and path[-1].lower in onward:
                path.append(onward[path[-1].lower])
            end = path[-1].lower if path else node
            foot = self.leaving[end][0].lower if end.is_lake else end
            if path and (path[-1].way is Way.CANAL or not self._rivers(self.leaving[foot])):
                yield _uphill(_lines_of(path), f'it leads away from "{item}", which no water reaches', item)
            elif path:
                advice = " A reservoir's own inflow goes straight into its lake."
                yield Doubt(
                    (item.key,), f'No water reaches {item.noun} "{item}". Put an inflow on the river above it.{advice}'
                )
            elif self.arriving[node] or isinstance(item, ControlPoint):
                yield Doubt(
                    (item.key,), f'No water reaches {item.noun} "{item}". Lead a river, a canal or an inflow to it.'
                )

    def levels(self) -> Iterator[Doubt]:
        """Finds lines that lead from one reservoir to another whose levels are all higher, with no pump."""
        levels = {dam: dam.curve["level"] for dam in self.survey.dams if dam.curve and dam.curve.get("level")}
        for reaches in self.graph.reaches.values():
            line, upper, lower = reaches[0].owner, reaches[0].upper.owner, reaches[-1].lower.owner
            rises = upper in levels and lower in levels and min(levels[lower]) > max(levels[upper])
            if rises and not getattr(line, "pumping", None):
                pump = ", and it has no pumping energy" * isinstance(line, Canal)
                yield _uphill([line], f'all levels of "{lower}" lie above those of "{upper}"{pump}')

    def dead_ends(self) -> Iterator[Doubt]:
        """Finds where water leaves the model, though the drawing suggests that it should go on."""
        reduction = self.reduction
        for arc in self.survey.wiring.links:
            line, upper, lower = arc.owner, reduction.place_of(arc.upper), reduction.place_of(arc.lower)
            if not isinstance(line, Canal) or line.source or line.flows_into:
                continue
            ends_at = self.graph.reaches[line.key][-1].lower
            if self._is_loose(ends_at) and lower is ends_at:
                words = f"{called(line)} ends at nothing, so the water that is sent down it leaves the model."
                yield Doubt((line.key,), f"{words} If that is not meant, end it at a river, a reservoir or a user.")
            rivers, leads_on = reduction.rivers(upper), lower.is_lake or any(e.lower for e in reduction.rivers(lower))
            is_usual = (
                isinstance(upper.owner, ControlPoint)
                or upper.is_lake
                or (upper.is_foot and (lower.is_lake or line.is_controlled))
            )
            if rivers and not rivers[0].lower and leads_on and not is_usual:
                what = f'The spill of "{upper.owner}"' if upper.is_foot else "What the canal does not take"
                words = f'No river goes on from where canal "{line}" starts. {what} leaves the model there.'
                yield Doubt((line.key,), f"{words} If that is not meant, draw a river from there too.")

    def long_reaches(self) -> Iterator[Doubt]:
        """Finds lines whose loss or travel time lies wholly above things that are connected along them."""
        reduction = self.reduction
        for head, line in reduction.heads.items():
            live = [reduction.copies[arc] for arc in self.graph.reaches[line.key] if arc in reduction.copies]
            stops = [arc for arc in live[live.index(head) + 1 :] if self._is_a_stop(arc.upper)]
            if stops and line.changes_the_flow and line.geometry is not None:
                what = " and ".join(["loss"] * bool(line.loss) + ["travel time"] * line.has_a_delay)
                yield Doubt(
                    (line.key,),
                    f'The whole {what} of {line.noun} "{line}" is counted above the first thing that is connected '
                    "along it. Split the line to share that out by length.",
                    Split(line.key, tuple(arc.span[0] for arc in stops if arc.span)),
                )

    def _is_a_stop(self, node: Node) -> bool:
        """Says whether water joins a line at a node, or is taken or measured there."""
        joining = [arc for arc in self.arriving[node] if arc.upper is None or arc.upper in self.wet]
        return bool(node.owner or node.standing) or len(joining) > 1 or len(self.leaving[node]) > 1

    def powerhouses(self) -> Iterator[Doubt]:
        """Finds plants that stand where a canal ends in a lake, and so could be meant for the canal or for the dam."""
        for plant in self.survey.features:
            if isinstance(plant, Plant) and (canals := self.survey.canals_ending_at(plant)):
                dam = self.graph.nodes[plant.key].owner
                yield Doubt(
                    (plant.key, canals[0].key),
                    f'{called(plant)} takes the release of "{dam}", and not the water of canal "{canals[0]}", which '
                    f'ends there. Move it onto the canal, or else choose "{dam}" as its flow by hand.',
                )

    def intake_levels(self) -> Iterator[Doubt]:
        """Finds users whose intake level holds for only one of the lakes that they take from."""
        wiring = self.survey.wiring
        for node, source in wiring.sources.items():
            if not isinstance(user := node.owner, Consumer) or user.min_level is None:
                continue
            for arc in wiring.feeds(node):
                lake = arc.upper and self.reduction.place_of(arc.upper)
                if arc is not source and arc.span and lake.is_lake and arc.owner.min_level is None:
                    words = f'The intake level of {user.noun} "{user}" does not hold for canal "{arc.owner}".'
                    yield Doubt((arc.owner.key, user.key), f"{words} Give that canal an intake level of its own.")

    def sewers(self) -> Iterator[Doubt]:
        """Finds plain canals that lead from a user with a return flow back to a river."""
        for reaches in self.graph.reaches.values():
            line, start = reaches[0].owner, reaches[0].upper
            users = [e for e in start.standing if isinstance(e, Consumer) and e.returns and not e.flows_into]
            if not users or reaches[0].way is not Way.CANAL or line.is_controlled or is_by_hand(line):
                continue
            is_an_end = not (start.owner or self._rivers(self.leaving[start]))
            if is_an_end and self._rivers(self.leaving[reaches[-1].lower]):
                yield Doubt(
                    (line.key, users[0].key),
                    f'{called(line)} carries what "{users[0]}" does not take, and not its return flow. '
                    "If it is a drain, draw it as a river.",
                )
