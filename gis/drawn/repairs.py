"""Makes the corrections to a drawing that take one click: reversing lines, closing a gap, and splitting a line."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import shapely
from shapely.ops import substring

from gis.models import Journal, features_of, names_in
from gis.naming import Namer


@dataclass(frozen=True)
class Repair:
    """A correction that a doubt offers."""

    label: ClassVar[str]

    @property
    def mark(self) -> str:
        """Gives a text by which a page can ask for this repair, for as long as the drawing still calls for it."""
        raise NotImplementedError

    def make(self, journal: Journal) -> str:
        """Edits the drawing, and says what was done."""
        raise NotImplementedError


@dataclass(frozen=True)
class Reverse(Repair):
    """Turns lines round, so that their water runs the other way."""

    label = "Reverse"
    keys: tuple[str, ...]

    @property
    def mark(self) -> str:
        return f"reverse-{self.keys[0]}-{len(self.keys)}"

    def make(self, journal: Journal) -> str:
        lines: list[Any] = features_of(journal.project, self.keys)
        for line in lines:
            line.geometry = line.geometry.reverse()
            journal.store(line)
        return f'Reversed "{lines[0]}"' + f" and {len(lines) - 1} more" * (len(lines) > 1) + "."


@dataclass(frozen=True)
class Join(Repair):
    """Moves a point, or the first (0) or last (-1) vertex of a line, onto what it nearly touches."""

    label = "Join"
    key: str
    end: int | None
    to: tuple[float, float]

    @property
    def mark(self) -> str:
        return f"join-{self.key}-{self.end}"

    def make(self, journal: Journal) -> str:
        item: Any = features_of(journal.project, [self.key])[0]
        vertices = shapely.get_coordinates(item.geometry)
        vertices[self.end or 0] = self.to
        item.geometry = shapely.set_coordinates(item.geometry, vertices)
        journal.store(item)
        return f'Joined "{item}".'


@dataclass(frozen=True)
class Split(Repair):
    """Cuts a line at these shares of its length, and shares its loss and its travel time among the pieces.

    Each piece gets the capacity. What concerns the water that enters the line, such as a cost, stays with the first.
    """

    label = "Split"
    key: str
    shares: tuple[float, ...]

    @property
    def mark(self) -> str:
        return f"split-{self.key}"

    def make(self, journal: Journal) -> str:
        line: Any = features_of(journal.project, [self.key])[0]
        namer, whole = Namer(names_in(journal.project)), {name: getattr(line, name) for name in line.values()}
        for number, (start, end) in enumerate(pairwise(sorted({0.0, *self.shares, 1.0}))):
            piece = type(line)(project=line.project, name=namer.like(line.name)) if number else line
            piece.geometry = substring(whole["geometry"], start, end, normalized=True)
            piece.loss = 1 - (1 - whole["loss"]) ** (end - start)
            piece.flows_into = whole["flows_into"] if end == 1 else ""
            if whole["delay"] is not None:
                piece.delay, piece.initial_flow = whole["delay"] * (end - start), whole["initial_flow"]
            if "max_flow" in whole:
                piece.max_flow = whole["max_flow"]
            journal.store(piece)
        return f'Split "{whole["name"]}" into {number + 1} lines.'
