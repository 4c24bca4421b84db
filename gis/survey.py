"""Defines what a survey of a drawing gives, whether it is read as drawn or as pooled: a case's tables, and faults."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple, TypeAlias

from gis.fields import key_of
from gis.models import Canal, Consumer, Feature, Inflow, Plant, Reservoir
from timeseries.errors import listing, sentence

ARROWS = "and check the arrows"


class Fault(NamedTuple):
    """One thing that prevents a run, with a message that says how to correct it."""

    key: str  # the object to correct, or empty if the fault is not in one object
    words: str


@dataclass
class Part:
    """One table of the case that a drawing stands for.

    A part that no object on the map stands for, such as the junction at an intake, has a name that the survey made
    up. Its key is that of the object after which it is named, with `#` and a word, so it outlasts a change of name.
    """

    table: str
    key: str
    name: str
    feature: Feature | None = None  # the object whose fields it has
    entries: dict[str, Any] = field(default_factory=dict)  # its connections, as a case file writes them
    implied: dict[str, Any] = field(default_factory=dict)  # those that a case file leaves out, as its defaults
    only: tuple[str, ...] | None = None  # those of the object's fields that it has, if not all
    without: tuple[str, ...] = ()

    @property
    def is_made_up(self) -> bool:
        """Says whether no object on the map has its name."""
        return "#" in self.key


# A flow is a sum. Each term is a column of a result's steps, or the number of an earlier flow.
Flow: TypeAlias = list[str | int]


class Reach(NamedTuple):
    """The stretch of a line between two things that touch it, with the numbers of its flows. None means no flow."""

    start: float  # as a share of the way along the line, like `end`
    end: float
    entering: int | None
    arriving: int | None


class ReachFlows(NamedTuple):
    """How the flow in each reach follows from a result's columns. Reaches that have the same flow share it."""

    flows: list[Flow]
    reaches: dict[str, list[Reach]]  # by the line's key


class Survey:
    """An analysis of a project's objects. Its subclasses are the two ways to read a drawing."""

    def __init__(self, features: list[Feature]) -> None:
        self.features, self.by_key = features, {feature.key: feature for feature in features}
        self.dams = [feature for feature in features if isinstance(feature, Reservoir)]

    @cached_property
    def parts(self) -> list[Part]:
        """Gives the tables of the case. A plant comes after all the plants that its flow names."""
        parts = self._parts()
        try:
            return [*(part for part in parts if part.table != "plant"), *_upstream_first(parts)]
        except CycleError:
            return parts

    @cached_property
    def faults(self) -> list[Fault]:
        """Gives everything that prevents a run: first the faults of the whole system, then those of each object."""
        whole = [] if self.dams else [Fault("", "There is no reservoir. Draw one.")]
        whole += self._of_the_whole()
        try:
            _upstream_first(self.parts)
        except CycleError as error:
            key, names = self.keys[error.args[1][0]], listing(error.args[1][1:], most=8)
            whole.append(Fault(key, f"A plant's flow would depend on itself, through {names}. Take one of them out."))
        return whole + [
            Fault(feature.key, f"{called(feature)} {words}")
            for feature in self.features
            for words in (*self._lost(feature), *self._missing(feature), *self._unconnected(feature))
        ]

    @cached_property
    def keys(self) -> dict[str, str]:
        """Gives the key of each table of the case, by its name."""
        return {part.name: part.key for part in self.parts}

    def reach_flows(self) -> ReachFlows:
        """Gives the flow of each reach for which the case has one."""
        raise NotImplementedError

    def neighbours(self, key: str) -> tuple[list[Feature], list[Feature]]:
        """Gives the objects that pass water directly to this one, and those that get it directly from this one."""
        raise NotImplementedError

    def dam_side_of(self, key: str) -> tuple[str, str] | None:
        """Gives the reservoir's name, with LAKE or BELOW, if this is a canal that starts at one."""
        raise NotImplementedError

    def _parts(self) -> list[Part]:
        raise NotImplementedError

    def _of_the_whole(self) -> Iterator[Fault]:
        raise NotImplementedError

    def _unconnected(self, feature: Feature) -> Iterator[str]:
        raise NotImplementedError

    def _is_fed(self, dam: Reservoir) -> bool:
        raise NotImplementedError

    def _names(self, keys: Sequence[str]) -> list[str]:
        return [self.by_key[key].name for key in keys if key in self.by_key]

    def _lost(self, feature: Feature) -> Iterator[str]:
        flows = [*feature.add, *feature.subtract] if isinstance(feature, Plant) else []
        source = feature.source if isinstance(feature, Consumer | Canal) else ""
        if any(key and key_of(key) not in self.by_key for key in (feature.flows_into, source, *flows)):
            yield "is connected by hand to a deleted object. Restore that, or change the connection."
        elif outside := [each for key in flows if (each := self.by_key[key]).name not in self.keys]:
            if isinstance(outside[0], Consumer):
                yield f'takes the flow of "{outside[0]}", which has no demand. Give it one, or take it out.'
            else:
                yield f'takes the flow of "{outside[0]}", which {self._why_left_out(outside[0])}. Name what feeds it.'

    def _why_left_out(self, feature: Feature) -> str:
        return "carries no water"

    def _missing(self, feature: Feature) -> Iterator[str]:
        if isinstance(feature, Reservoir):
            if feature.capacity is None:
                yield "has no capacity. Give it one."
            if feature.inflow is None and not self._is_fed(feature):
                yield "has no inflow. Attach a flow record to it, or draw an inflow into it."
        elif isinstance(feature, Inflow) and feature.flow is None:
            yield "has no flow. Attach a record, or give a value."
        elif isinstance(feature, Consumer) and feature.is_user and feature.demand is None:
            yield "has no demand. Give a value, or attach a record."
        elif isinstance(feature, Plant):
            if feature.max_flow is None and feature.max_power is None:
                yield "has no turbine capacity. Give it one, or its installed power."
            if not feature.heads:
                yield "has no head. Give a fixed head or, at the dam, a tailwater level."


def called(feature: Feature) -> str:
    """Gives the words with which a sentence about an object begins, such as `Reservoir "Mead"`."""
    return f'{sentence(feature.noun)} "{feature}"'


def _upstream_first(parts: Sequence[Part]) -> list[Part]:
    """Gives the plants, each after those that its flow names, and otherwise in the order given.

    Raises CycleError if there is no such order.
    """
    plants = {part.name: part for part in parts if part.table == "plant"}
    named = {
        name: [other for other in (*part.entries["add"], *part.entries["subtract"]) if other in plants]
        for name, part in plants.items()
    }
    depths: dict[str, int] = {}
    places = {name: place for place, name in enumerate(plants)}
    latest: dict[str, int] = {}
    for name in TopologicalSorter(named).static_order():
        latest[name] = max([places[name], *(latest[other] for other in named[name])])
        depths[name] = max((depths[other] + 1 for other in named[name] if latest[other] == latest[name]), default=0)
    return [plants[name] for name in sorted(plants, key=lambda name: (latest[name], depths[name], places[name]))]
