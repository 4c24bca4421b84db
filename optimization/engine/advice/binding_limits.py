"""Finds the hard limits that hold one step's operation back, in any basin."""

from collections.abc import Iterator
from typing import NamedTuple

from optimization.engine.advice.amounts import Amounts
from optimization.engine.model.basin import Basin, foot_of, lake_of
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import UNLIMITED, WaterUser
from optimization.engine.simulation.limits_reached import limits_reached
from optimization.engine.simulation.simulator import Simulation
from optimization.engine.simulation.water_balances import LakeRun
from timeseries.formatting import percent
from timeseries.units import Kind


class Binding(NamedTuple):
    """A limit that a step has reached."""

    name: str  # of its object
    limit: str  # its key in a case file
    value: float
    words: str  # a clause that says what has been reached
    reason: str  # a clause that says what follows from it
    blocks: tuple[int, int] | None = None  # the way, from node to node, on which no more water can pass


def binding_limits(step: Basin, run: Simulation, amounts: Amounts) -> list[Binding]:
    """Gives each limit of a reservoir, a link, a supply, an intake or a plant that a run of one step has reached."""
    reached = limits_reached(step, run)
    found = [each for number, lake in enumerate(run.water.lakes) for each in _of_lake(number, lake, amounts)]
    found += [each for link in step.links for each in _of_link(step, link, amounts)]
    found += [*_of_intakes(step, amounts), *_of_plants(step, amounts)]
    return [each for each in found if (each.name, each.limit) in reached]


def _of_lake(number: int, lake: LakeRun, amounts: Amounts) -> Iterator[Binding]:
    dam = lake.dam
    name, top, bottom = dam.name, float(dam.ceiling[0]), float(dam.floor[0])
    most, least = (float(limit(lake.storages[:1])[0]) for limit in (dam.most_release, dam.least_release))
    words = f"{name} ends at its maximum storage of {amounts.words(top, Kind.STORAGE)}"
    reason = f"it may hold no more, although it is only {percent(top / dam.capacity)} full"
    yield Binding(name, "max_storage", top, words, reason)
    yield Binding(name, "capacity", top, f"{name} ends full", "any more water must leave")
    for key, noun in (("min_storage", "minimum"), ("dead_storage", "dead")):
        words = f"{name} is down to its {noun} storage of {amounts.words(bottom, Kind.STORAGE)}"
        yield Binding(name, key, bottom, words, "no more may be drawn from it")
    if most < UNLIMITED:
        words = f"the outlets of {name} are at their limit of {amounts.words(most)}"
        reason = f"a further {amounts.words(lake.spill[0])} spills" if lake.spill[0] else "no more can be released"
        yield Binding(name, "max_release", most, words, reason, (lake_of(number), foot_of(number)))
    words = f"{name} is at its minimum release of {amounts.words(least)}"
    yield Binding(name, "min_release", least, words, "no less may be released")


def _of_link(step: Basin, link: Link, amounts: Amounts) -> Iterator[Binding]:
    way = way_in(step, link), link.to
    if (most := float(link.max_flow[0])) < UNLIMITED:
        words = f"{link.name} is at its capacity of {amounts.words(most)}"
        yield Binding(link.name, "max_flow", most, words, "no more can come through it", way)
    if link.yearly_limit is not None:
        words, left = f"the licence of {link.name} is used up", float(link.yearly_limit[0])
        yield Binding(link.name, "yearly_limit", left, words, "no more may come through it this year", way)
    if link.min_flow is not None:
        words = f"{link.name} is at its minimum flow of {amounts.words(least := float(link.min_flow[0]))}"
        yield Binding(link.name, "min_flow", least, words, "no less may come through it")


def way_in(step: Basin, link: Link) -> int:
    """Gives the node at which a link begins. A supply has none, and gets a number after those of the nodes."""
    if link.source is not None:
        return link.source
    return len(step.homes) + [each.name for each in step.links].index(link.name)


def _of_intakes(step: Basin, amounts: Amounts) -> Iterator[Binding]:
    takers: list[tuple[int, Link | WaterUser]] = [*((link.to, link) for link in step.links), *step.user_nodes]
    for to, taker in takers:
        if taker.source is not None and taker.intake_level is not None:
            level = amounts.words(taker.intake_level, Kind.LEVEL)
            words = f"{step.dams[taker.source // 2].name} is below the intake of {taker.name}, at {level}"
            yield Binding(taker.name, "min_level", taker.intake_level, words, "it takes nothing", (taker.source, to))


def _of_plants(step: Basin, amounts: Amounts) -> Iterator[Binding]:
    no_more = "more water would make no more energy"
    for plant in step.plants:
        if plant.min_level is not None:
            words = f"the lake is below the lowest working level of {plant.name}"
            yield Binding(plant.name, "min_level", plant.min_level, words, "it makes no energy")
        if (most := float(plant.max_flow[0])) < UNLIMITED:
            words = f"the turbines of {plant.name} are at their capacity of {amounts.words(most)}"
            yield Binding(plant.name, "max_flow", most, words, no_more)
        if plant.max_energy is not None:
            power = float(plant.max_energy[0] / 24 / step.steps.lengths[0])
            yield Binding(plant.name, "max_power", power, f"{plant.name} runs at its installed power", no_more)
