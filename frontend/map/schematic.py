"""Lays out the network that the solver sees, and marks each fault and doubt on it. A template draws it as SVG."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from django.utils.text import Truncator

from gis.case_graph import Passage, passages_of
from gis.colours import LAYER_COLOURS
from gis.fields import BELOW, LAKE, key_of
from gis.layered_layout import Spot, layered
from gis.survey import Part
from optimization.layer_declarations import LAYER_OF_TABLE
from optimization.readiness import Readiness

MOST_NODES = 400
# In pixels.
_COLUMN, _ROW, _MARGIN, _CLEARANCE = 215, 88, 40, 15
_ORDER = ("river", "feed", "intake", "link", "return")
_LIMITS = {
    "max_flow": "limit",
    "min_flow": "minimum",
    "yearly_limit": "licence",
    "loss": "loss",
    "has_a_delay": "delay",
    "pumping": "pump",
    "cost": "cost",
    "flood_flow": "flood flow",
    "closed": "closed",
}


@dataclass
class Label:
    """A node, or the words beside a line, with the numbers of the notes that are about it."""

    key: str
    name: str
    details: list[str] = field(default_factory=list)
    symbol: str = ""
    colour: str = ""
    x: float = 0.0
    y: float = 0.0
    notes: list[int] = field(default_factory=list)
    is_an_outlet: bool = False  # what is left there leaves the model

    @property
    def lines(self) -> list[tuple[int, str]]:
        """Gives each line of its details with its distance below the name."""
        return [(14 * row, Truncator(words).chars(32)) for row, words in enumerate(self.details[:3], 1)]

    @property
    def short_name(self) -> str:
        """Gives as much of its name as fits a column."""
        return Truncator(self.name).chars(26)


class Note(NamedTuple):
    """A fault or a doubt, by the number with which the picture marks it."""

    number: int
    key: str
    words: str
    is_a_fault: bool
    repair: Any = None


class Schematic(NamedTuple):
    """All that the page shows. It has no nodes if the network is empty or too large to draw."""

    notes: list[Note]
    nodes: list[Label] = []
    lines: list[tuple[str, str]] = []  # each with its kind and its path
    captions: list[Label] = []
    width: int = 0
    height: int = 0


def schematic_of(ready: Readiness) -> Schematic:
    """Gives the schematic of a checked project."""
    notes = [Note(0, fault.key, fault.words, True) for fault in ready.faults]
    notes += [Note(0, doubt.keys[0], doubt.words, False, doubt.repair) for doubt in ready.doubts]
    notes = [note._replace(number=number) for number, note in enumerate(notes, 1)]
    parts = {part.name: part for part in ready.survey.parts}
    nodes = {name: _node(part) for name, part in parts.items() if part.table not in ("link", "plant")}
    if not 0 < len(nodes) <= MOST_NODES:
        return Schematic(notes)
    ways = sorted(passages_of(ready.survey.parts), key=lambda way: _ORDER.index(way.kind))
    captions = [_caption(way, parts) for way in ways]
    shown = nodes | {way.name: caption for way, caption in zip(ways, captions, strict=True) if way.name}
    for part in parts.values():
        if part.table == "plant":
            first = next((name for name in part.entries["add"] if name in shown), None)
            shown[part.name] = shown[first] if first else nodes.setdefault(part.name, _node(part))
            shown[part.name].details += [f"plant: {part.name}"] * bool(first)
    others = {doubt.keys[0]: doubt.keys for doubt in ready.doubts}
    for note in notes[:MOST_NODES]:
        if note.key:
            _bearer(ready, others.get(note.key, (note.key,)), shown, nodes).notes.append(note.number)
    layout = layered(list(nodes), [(way.upper.name, way.lower.name) for way in ways])
    for name, spot in layout.spots.items():
        nodes[str(name)].x, nodes[str(name)].y = _pixels(spot)
    lines, counts = list[tuple[str, str]](), Counter[frozenset[str]]()
    for way, caption, course in zip(ways, captions, layout.courses, strict=True):
        counts[ends := frozenset((way.upper.name, way.lower.name))] += 1
        path, (caption.x, caption.y) = _path([complex(*_pixels(spot)) for spot in course], counts[ends] - 1)
        lines.append(("river" if getattr(parts.get(way.name), "key", "").startswith("rivers") else way.kind, path))
    width, height = (
        max(_pixels(spot)[axis] for each in (layout.spots.values(), *layout.courses) for spot in each)
        for axis in (0, 1)
    )
    worded = _apart([caption for caption in captions if caption.name])
    return Schematic(notes, list(nodes.values()), lines, worded, round(width + _COLUMN), round(height + _ROW * 0.7))


def _pixels(spot: Spot) -> Spot:
    return round(_MARGIN + spot[0] * _COLUMN, 1), round(_MARGIN * 0.6 + spot[1] * _ROW, 1)


def _limits_of(part: Part) -> list[str]:
    words = [
        words for name, words in _LIMITS.items() if getattr(part.feature, name, None) and name in (part.only or _LIMITS)
    ]
    return [", ".join(words)] * bool(words)


def _node(part: Part) -> Label:
    layer = LAYER_OF_TABLE[part.table].layer
    node = Label(key_of(part.key), part.name, [], "joint" if part.is_made_up else layer, LAYER_COLOURS[layer])
    node.details = _limits_of(part) if part.table in ("junction", "supply") else []
    is_closed = part.entries.get("closed") or getattr(part.feature, "closed", False)
    node.is_an_outlet = part.table in ("reservoir", "junction") and not (is_closed or "to" in part.entries)
    return node


def _caption(way: Passage, parts: dict[str, Part]) -> Label:
    """Gives the words beside a line: a link's name and limits, and always the side of a dam that it uses."""
    sides = []
    if way.kind in ("link", "intake") and way.upper.side:
        sides.append("from the lake" if way.upper.side == LAKE else "from below the dam")
    if way.lower.side == BELOW:
        sides.append("to below the dam")
    if not way.name:
        return Label("", ", ".join(sides))
    return Label(key_of(parts[way.name].key), way.name, sides + _limits_of(parts[way.name]))


def _bearer(ready: Readiness, keys: tuple[str, ...], shown: dict[str, Label], nodes: dict[str, Label]) -> Label:
    """Gives the label that stands for the first of these objects that the solver sees, or else a new, loose node."""
    names = [ready.survey.by_key[key].name for key in keys]
    for key in keys:
        for reach in ready.drawn.graph.reaches.get(key, ())[:1]:
            places = (ready.drawn.reduction.place_of(node) for node in (reach.upper, reach.lower))
            names += [str(place.owner or ready.drawn.wiring.name_to(place)) for place in places]
    if name := next((name for name in names if name in shown), None):
        return shown[name]
    return nodes.setdefault(names[0], Label(keys[0], names[0], ["is no part of the network"], "loose", "#5b6670"))


def _path(course: list[complex], earlier: int) -> tuple[str, Spot]:
    """Gives the path of a line, and the spot for its caption. It bows aside for each earlier line beside it."""
    first, last = course[0], course[-1]
    if first == last:
        reach = 34 + 14 * earlier
        loop = f"M{first.real - 10} {first.imag + 8}c{-reach} 26 {-reach} -42 0 -16"
        return loop, (first.real - reach + 8, first.imag + 46 + 14 * earlier)
    bow = 46 * ((earlier + 1) // 2) * (-1) ** earlier if len(course) == 2 else 0
    way = 1j if last.imag > first.imag else -1j
    spots = [first + way * _CLEARANCE * 0.7, *course[1:-1], last - way * _CLEARANCE]
    path = f"M{spots[0].real:.1f} {spots[0].imag:.1f}"
    for upper, lower in pairwise(spots):
        pull = (lower.imag - upper.imag) * 0.55j
        path += "C" + " ".join(
            f"{each.real:.1f} {each.imag:.1f}" for each in (upper + pull + bow, lower - pull + bow, lower)
        )
    middle = (spots[0] + spots[1]) / 2 + 0.75 * bow if len(spots) == 2 else spots[1]
    return path, (round(middle.real, 1), round(middle.imag, 1))


def _apart(captions: list[Label]) -> list[Label]:
    """Moves each caption down until it covers no earlier one."""
    rows: dict[int, list[Label]] = defaultdict(list)
    for caption in sorted(captions, key=lambda each: each.x):
        caption.y -= 6 * len(caption.lines)
        for other in (row := rows[round(caption.y / _ROW - 0.3)]):
            width = 6.2 * max(map(len, [other.short_name, *(words for _, words in other.lines)]))
            if caption.x < other.x + width + 8 and caption.y < (bottom := other.y + 14 * (len(other.lines) + 1)):
                caption.y = bottom
        row.append(caption)
    return captions
