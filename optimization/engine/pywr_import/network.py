"""Holds the places and arcs that Pywr's nodes expand into, and writes them as the fewest tables of a case."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

_LONGEST_NAME = 100


@dataclass(eq=False)
class Spot:
    """A reservoir, a junction or a user, or an inflow or a supply with the arc by which its water leaves."""

    table: str
    name: str
    keys: dict[str, Any] = field(default_factory=dict)
    is_made_up: bool = False  # a junction that only ends a link, and may be merged into its neighbour
    is_an_outfall: bool = False


@dataclass(eq=False)
class Arc:
    """A way for water. One with no name is a plain edge, which has no limit and no cost."""

    upper: Spot
    lower: Spot
    name: str = ""
    keys: dict[str, Any] = field(default_factory=dict)


class Names:
    """Gives out names that a case allows, each once. Those of the model's own nodes are kept for them."""

    def __init__(self, nodes: Iterable[str]) -> None:
        self._taken = {"hydropower"}
        self.of_node = {node: self.new(node) for node in nodes}

    def new(self, wish: str) -> str:
        """Gives this name, or else the nearest that is still free."""
        stem = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", wish)[:_LONGEST_NAME].strip() or "Node"
        name, count = stem, 1
        while name in self._taken:
            name = f"{stem[: _LONGEST_NAME - 6]} {(count := count + 1)}"
        self._taken.add(name)
        return name


class Network:
    """The spots and arcs of a model."""

    def __init__(self, names: Names) -> None:
        self.names, self.spots, self.arcs = names, list[Spot](), list[Arc]()

    def add(self, table: str, name: str, **keys: Any) -> Spot:
        """Adds a spot with these keys of its table."""
        self.spots.append(spot := Spot(table, name, keys))
        return spot

    def joint(self, wish: str, location: list[float] | None) -> Spot:
        """Adds a junction that the model does not have."""
        spot = self.add("junction", wish, location=location)
        spot.is_made_up = True
        return spot

    def join(self, upper: Spot, lower: Spot, name: str = "", **keys: Any) -> Arc:
        """Adds an arc."""
        self.arcs.append(arc := Arc(upper, lower, name, keys))
        return arc

    def merge_joints(self) -> None:
        """Removes each made-up junction that only one plain edge enters, or only one leaves."""
        into, out_of = self._ends()
        for joint in [spot for spot in self.spots if spot.is_made_up]:
            for single, others, near, far in ((into, out_of, "upper", "lower"), (out_of, into, "lower", "upper")):
                if len(single[joint]) != 1 or (edge := single[joint][0]).name:
                    continue
                target, moved = getattr(edge, near), others[joint]
                is_fed_naturally = any(arc.upper.table == "inflow" for arc in moved)
                is_a_source = target.table in ("inflow", "supply")
                if is_a_source or (target.table == "user" and is_fed_naturally) or not moved:
                    continue
                if any(getattr(arc, far) is target for arc in moved):
                    continue  # a link may not end where it starts
                for arc in moved:
                    setattr(arc, near, target)
                others[target] = [arc for arc in others[target] if arc is not edge] + moved
                self.arcs.remove(edge)
                self.spots.remove(joint)
                break

    def _ends(self) -> tuple[dict[Spot, list[Arc]], dict[Spot, list[Arc]]]:
        into, out_of = defaultdict(list), defaultdict(list)
        for arc in self.arcs:
            into[arc.lower].append(arc)
            out_of[arc.upper].append(arc)
        return into, out_of

    def dead_ends(self) -> list[Spot]:
        """Gives the junctions that no arc leaves, though they are no outfalls."""
        uppers = {arc.upper for arc in self.arcs}
        return [
            each for each in self.spots if each.table == "junction" and not each.is_an_outfall and each not in uppers
        ]

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Gives the tables of the case. A plain edge becomes a river or an intake if it can, and otherwise a link."""
        for spot in self.spots:
            spot.name = self.names.new(spot.name) if spot.is_made_up else spot.name
        rivers, links = self._rivers(), []
        _, out_of = self._ends()
        for dam in [spot for spot in self.spots if spot.table == "reservoir" and spot not in rivers]:
            if not out_of[dam]:
                dam.keys |= {"max_release": 0, "spillway": False}
                continue
            # Below a dam, water that no link takes would run out of the model. Here it has no such way.
            outlet = self.add("junction", self.names.new(f"{dam.name} outlet"))
            for arc in out_of[dam]:
                arc.upper = outlet
            out_of[outlet], rivers[dam] = out_of[dam], self.join(dam, outlet)
        for arc in self.arcs:
            upper, lower = arc.upper, arc.lower
            if upper.table in ("inflow", "supply"):
                upper.keys["into"] = lower.name
            elif rivers.get(upper) is arc:
                upper.keys["to"] = lower.name
            elif not arc.name and lower.table == "user" and "source" not in lower.keys:
                lower.keys["source"] = upper.name
            else:
                name = arc.name or self.names.new(f"{upper.name} to {lower.name}")
                links.append({"name": name, "from": upper.name, "to": lower.name} | arc.keys)
        tables: dict[str, list[dict[str, Any]]] = {t: [] for t in ("reservoir", "junction", "inflow", "supply", "user")}
        for spot in self.spots:
            is_closed = spot.table == "junction" and spot not in rivers and bool(out_of[spot])
            tables[spot.table].append({"name": spot.name} | {"closed": is_closed or None} | spot.keys)
        return {
            table: [{key: value for key, value in row.items() if value is not None} for row in rows]
            for table, rows in (tables | {"link": links}).items()
            if rows
        }

    def _rivers(self) -> dict[Spot, Arc]:
        """Gives, for each place, the first plain edge from it to another place that closes no loop of rivers."""
        rivers: dict[Spot, Arc] = {}
        for arc in self.arcs:
            if arc.name or arc.upper in rivers or {arc.upper.table, arc.lower.table} - {"reservoir", "junction"}:
                continue
            below = arc.lower
            while below in rivers:
                below = rivers[below].lower
            if below is not arc.upper:
                rivers[arc.upper] = arc
        return rivers
