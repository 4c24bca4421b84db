"""Follows an operation's flows through the network, and checks every balance and every hard limit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimization.engine.model.basin import Basin, foot_of, lake_of
from optimization.engine.model.parts import Reservoir
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Bools, Floats


class ForbiddenOperationError(ArithmeticError):
    """A method has handed over an operation that the model forbids. That is a fault of the method."""


class LakeRun(NamedTuple):
    """The terms of one reservoir's water balance, as a volume for each step."""

    dam: Reservoir
    storages: Floats  # at the start, and then at the end of each step
    inflow: Floats  # all that reaches the lake; like the evaporation, less what was cut at dead storage
    evaporation: Floats
    cut_losses: Floats
    cut_inflow: Floats  # the part of those losses that was a negative inflow
    release: Floats
    spill: Floats
    withdrawn: Floats


@dataclass(frozen=True)
class Water:
    """Where all the water of an operation went. The columns of its arrays are steps."""

    lakes: list[LakeRun]
    river: Floats  # by place: what goes on down its river, which for a lake is the spill
    cut: Floats  # by place: the part of a negative inflow, or of a lake's evaporation, for which there was no water
    taken: Floats  # by user, like `delivered`
    delivered: Floats
    surplus: dict[int, Floats]  # by each user at the end of a delay: what arrives beyond its demand, and is lost
    entering: Floats  # by link or supply, like `arriving`
    arriving: Floats
    imbalance: Floats  # by place: water that is made or lost, which must be no more than rounding error


def follow_water(basin: Basin, operation: Operation) -> Water:
    """Gives the rivers, the deliveries, the evaporation and the cuts that follow from an operation's flows."""
    shape = (len(basin.homes), len(basin.steps))
    gained, drawn, arriving = np.zeros(shape), np.zeros(shape), np.empty(operation.entering.shape)
    for number, link in enumerate(basin.links):
        arriving[number] = link.arriving(operation.entering[number], basin.steps)
        gained[link.to] += arriving[number]
        if link.source is not None:
            drawn[link.source] += operation.entering[number]
    delivered, surplus = gained[basin.places :] + operation.taken, {}
    # What is on its way to a user cannot be called back when the demand falls.
    for number in {link.to - basin.places for link in basin.links if link.delay and link.to >= basin.places}:
        surplus[number] = np.maximum(gained[basin.places + number] - basin.users[number].target, 0)
        delivered[number] -= surplus[number]
    for user, taken, got in zip(basin.users, operation.taken, delivered, strict=True):
        if user.source is not None:
            drawn[user.source] += taken
        if user.returns and user.return_to is not None:
            gained[user.return_to] += user.returns * got

    river, cut, imbalance = np.zeros((3, basin.places, len(basin.steps)))
    lakes, closed = {}, {place for place, junction in basin.junction_places if junction.closed}
    for place in basin.downstream_order:
        if basin.is_lake(place):
            lake, imbalance[place] = _lake_run(
                basin.dams[place // 2], operation, place // 2, gained[place], drawn[place]
            )
            lakes[place // 2], river[place], cut[place] = lake, lake.spill, lake.cut_losses
            gained[foot_of(place // 2)] += lake.release
        else:
            left = gained[place] - drawn[place]
            if (natural := basin.natural_inflows.get(place)) is not None:
                left = left + natural
                cut[place] = np.clip(-left, 0, np.maximum(-natural, 0))
            if place not in closed:
                river[place] = np.where(left > basin.slack / 1000, left, 0.0)
            imbalance[place] = left + cut[place] - river[place]
        if (lower := basin.rivers[place]) is not None:
            gained[lower] += river[place]
    in_order = [lakes[number] for number in range(len(lakes))]
    return Water(in_order, river, cut, operation.taken, delivered, surplus, operation.entering, arriving, imbalance)


def _lake_run(
    dam: Reservoir, operation: Operation, number: int, gained: Floats, drawn: Floats
) -> tuple[LakeRun, Floats]:
    storages, release, spill = operation.storages[number], operation.release[number], operation.spill[number]
    before, after, rounding = storages[:-1], storages[1:], 10 * dam.slack
    inflow, evaporation = dam.inflow + gained, np.zeros(len(gained))
    if dam.evaporation.any():
        area = dam.area_at(storages)
        evaporation = dam.evaporation * (area[:-1] + area[1:]) / 2
    left = before + inflow - evaporation - after - release - spill - drawn
    losses = np.maximum(evaporation, 0) + np.maximum(-dam.inflow, 0)
    cut = np.where((after <= dam.dead_storage + rounding) & (left < -rounding), np.minimum(-left, losses), 0.0)
    cut_evaporation = np.minimum(cut, np.maximum(evaporation, 0))
    cut_inflow = cut - cut_evaporation
    flows = (inflow + cut_inflow, evaporation - cut_evaporation, cut, cut_inflow, release, spill, drawn.copy())
    return LakeRun(dam, storages, *flows), left + cut


def balance_error(basin: Basin, water: Water, *, only_lakes: bool) -> float:
    """Gives the largest imbalance of any place, as a share of its lake's capacity or else of the largest capacity."""
    sizes = np.full(basin.places, np.inf if only_lakes else max(dam.capacity for dam in basin.dams))
    sizes[[lake_of(number) for number in range(len(basin.dams))]] = [dam.capacity for dam in basin.dams]
    return float((np.abs(water.imbalance).max(axis=1) / sizes).max())


def check_water(basin: Basin, water: Water, *, is_on_grid: bool = False) -> None:
    """Raises ForbiddenOperationError unless every place balances and every hard limit holds.

    A least flow may be missed, and a lake with no spillway may overflow. On a grid of storages, what is rounded
    off may spill from a lake that is not full. Results report all three.
    """
    steps, tolerance = basin.steps, 1000 * basin.slack

    def refuse(excess: Floats, name: str, what: str) -> None:
        if not excess.max() <= tolerance:
            raise ForbiddenOperationError(f'{what} at "{name}" in the step of {steps.starts[excess.argmax()]}')

    served = np.zeros(water.cut.shape)
    for user, taken, got in zip(basin.users, water.taken, water.delivered, strict=True):
        refuse(np.maximum(-taken, got - user.target), user.name, "the delivery is not between zero and the demand")
        if user.source is None:
            refuse(taken, user.name, "water is taken with no source")
        else:
            served[user.source] += taken
            refuse(taken * _is_dry(water, user.source, user.intake_storage), user.name, "a dry intake takes water")
    for link, entering in zip(basin.links, water.entering, strict=True):
        refuse(np.maximum(-entering, entering - link.max_flow), link.name, "the flow is not within the capacity")
        if link.yearly_limit is not None:
            by_year = np.bincount(years := steps.years - steps.years[0], entering)
            refuse(by_year[years] - link.licence(steps), link.name, "the licence is exceeded")
        if link.source is not None:
            refuse(entering * _is_dry(water, link.source, link.intake_storage), link.name, "a dry intake takes water")
            # In a pooled basin, links take their water from the release before the side inflows join it.
            served[link.source] += entering * bool(basin.beyond_pooled_water)
    for place, name in enumerate(basin.names[: basin.places]):
        refuse(np.abs(water.imbalance[place]), name, "the water does not balance")
        refuse(np.minimum(water.cut[place], served[place]), name, "water is taken where a loss is cut")
    for lake in water.lakes:
        dam, after = lake.dam, lake.storages[1:]
        drawn, unused = lake.release + lake.withdrawn, dam.most_release(lake.storages[:-1]) - lake.release
        refuse(np.maximum(dam.dead_storage - after, after - dam.ceiling), dam.name, "the water does not balance")
        refuse(-np.minimum(np.minimum(lake.release, lake.spill), unused), dam.name, "the outlets' limits are broken")
        if is_on_grid:
            continue
        refuse(np.minimum(np.maximum(dam.floor - after, lake.cut_losses), drawn), dam.name, "a low lake is drawn on")
        refuse(np.minimum(lake.spill, dam.ceiling - after), dam.name, "a lake that is not full spills")


def _is_dry(water: Water, lake: int, intake_storage: float | None) -> Bools | bool:
    return intake_storage is not None and water.lakes[lake // 2].storages[:-1] < intake_storage
