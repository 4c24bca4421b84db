"""Reads the tables of a surveyed case as a graph, in the same way for a pooled project and for one as drawn."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from gis.fields import BELOW, LAKE
from gis.survey import Part


class Place(NamedTuple):
    """An object of a case, by its name. A reservoir is two places, which are its lake and the foot of its dam."""

    name: str
    side: str = ""  # LAKE or BELOW


class Passage(NamedTuple):
    """A way for water between two places. `name` is that of the link, if it is one."""

    kind: Literal["river", "link", "intake", "feed", "return"]
    upper: Place
    lower: Place
    name: str = ""


def place_named(name: str, parts: dict[str, Part], side: str) -> Place:
    """Gives the place that a case means by a name. A reservoir's bare name means this `side` of it."""
    if name in parts:
        return Place(name, side if parts[name].table == "reservoir" else "")
    owner, dot, own_side = name.rpartition(".")
    return Place(owner, dot + own_side)


def passages_of(parts: Sequence[Part]) -> Iterator[Passage]:
    """Gives every way for water in a case, except each release, which leads from a lake to the foot of its dam."""
    named = {part.name: part for part in parts}
    for part in parts:
        own, entries = place_named(part.name, named, BELOW), part.entries | part.implied
        lower = place_named(to, named, LAKE) if (to := entries.get("to") or entries.get("into")) else None
        if part.table == "link" and lower and "from" in entries:
            yield Passage("link", place_named(entries["from"], named, BELOW), lower, part.name)
        elif lower:
            yield Passage("river" if "to" in entries else "feed", own, lower)
        elif "below" in entries:
            yield Passage("feed", own, place_named(entries["below"], named, BELOW))
        elif part.table == "user":
            source = entries.get("source")
            if upper := source and place_named(source, named, BELOW):
                yield Passage("intake", upper, own)
            drain = entries.get("return_to") or (upper and named[upper.name].entries.get("to"))
            if drain and getattr(part.feature, "returns", 0):
                yield Passage("return", own, place_named(drain, named, LAKE))
