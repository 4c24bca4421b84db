"""Applies a scenario to a basin. Goals keep the scales of the unchanged model, so that costs stay comparable."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimization.engine.case.inputs import change_in_words
from optimization.engine.components.options import Options
from optimization.engine.components.scenario import LEVERS, ScenarioChange, ScenarioTable
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.feasibility import check_network, check_reservoir, refuse_steps
from optimization.engine.model.network_changes import Apply, network_places, with_intakes_placed, with_network_change
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import UNLIMITED, Curve, Goal, Objective, Plant, Reservoir
from optimization.engine.model.plausibility import doubts
from timeseries.aligning import align
from timeseries.arrays import Floats
from timeseries.errors import InputError, Place, place, suggest
from timeseries.formatting import figure, figures_apart
from timeseries.quantity import Quantity
from timeseries.units import Kind, own_units, unit_label


def varied(basin: Basin, scenarios: Sequence[ScenarioTable], options: Options) -> Basin:
    """Gives the basin as the options change it: first by their scenario, then their factors, and then their weights."""
    by_name = {scenario.name: scenario for scenario in scenarios}
    if options.scenario:
        if options.scenario not in by_name:
            raise InputError(f'there is no scenario "{options.scenario}". {suggest(options.scenario, by_name)}')
        with place(Place("scenario", options.scenario)):
            basin = with_changes(basin, by_name[options.scenario].change)
    for of, factor in (("inflow", options.inflow_factor), ("demand", options.demand_factor)):
        if factor not in (None, 1):
            basin = with_changes(basin, [ScenarioChange(of=of, times=Quantity(value=factor))])
    with place("weights"):
        return basin.reweighted(options.weights or {})


def with_changes(basin: Basin, changes: Sequence[ScenarioChange]) -> Basin:
    """Gives the basin with the changes applied in order, and with warnings about those that look unintended.

    Raises InputError if a change names something that the basin lacks, or makes limits contradict each other.
    """
    changed, remarks = basin, []
    for number, change in enumerate(changes, 1):
        with place(f"change {number}"):
            changed, has_an_effect = _applied(changed, change)
        if not has_an_effect:
            remarks.append(f'The change "{change_in_words(change)}" leaves the model as it is.')
    for before, dam in zip(basin.dams, changed.dams, strict=True):
        check_reservoir(dam, basin.steps)
        remarks += _remarks(before, dam, unit_label(basin.volume_unit))
    check_network(changed)
    earlier = set(doubts(basin))
    return replace(
        changed, warnings=(*(words for words in basin.warnings if words not in earlier), *doubts(changed), *remarks)
    )


def places_of(basin: Basin) -> dict[str, list[str]]:
    """Gives, for each thing that a scenario can change, the names that its `at` may have in this basin."""
    dams = basin.dams
    return {name: [dam.name for dam in dams] for name in LEVERS} | {
        "inflow": [name for site in basin.pooled.sites for name in (site.reservoir.name, *site.named_flows)],
        "demand": [user.name for user in basin.users],
        "evaporation": [dam.name for dam in dams if dam.evaporation.any()],
        "weight": list(basin.weights),
        "min_level": [dam.name for dam in dams if dam.min_level],
        "max_level": [dam.name for dam in dams if dam.max_level],
        "max_flow": [each.name for each in basin.plants] + [each.name for each in basin.links],
        "hydropower": [],
        **network_places(basin),
    }


def _applied(basin: Basin, change: ScenarioChange) -> tuple[Basin, bool]:
    arithmetic, effects = _arithmetic(basin, change), []

    def apply(values: Floats) -> Floats:
        found = arithmetic(values)
        effects.append(not np.array_equal(found, values))
        return found

    return _with_change(basin, change, apply), any(effects)


def _with_change(basin: Basin, change: ScenarioChange, apply: Apply) -> Basin:
    of, known = change.of, places_of(basin)[change.of]
    if change.at is not None and change.at not in known:
        raise InputError(f'"{change.at}" has no {LEVERS[of].noun.lower()} to change. {suggest(change.at, known)}')
    if of == "hydropower" and not basin.hydropower:
        raise InputError("the model has no energy target. Give it one, or remove this change.")
    if of in network_places(basin):
        return with_network_change(basin, of, change.at, apply)
    names = set(known if change.at is None else [change.at])

    def set_on(kind: type | tuple[type, ...], field: str, named: set[str]) -> Basin:
        def change_part(part: Any) -> Any:
            return replace(part, **{field: apply(getattr(part, field))}) if part.name in named else part

        return basin.changed(kind, change_part)

    if of == "inflow":
        return _with_inflows(basin, names, apply)
    if of in ("capacity", "dead_storage"):
        resized = basin.changed(Reservoir, lambda dam: _resized(dam, of, apply) if dam.name in names else dam)
        return with_intakes_placed(resized)
    if of == "max_storage":
        return basin.changed(Reservoir, lambda dam: _limited(dam, apply) if dam.name in names else dam)
    if of in ("demand", "weight"):
        return set_on(Objective, "target" if of == "demand" else "weight", names)
    if of in ("min_level", "max_level", "hydropower"):
        return set_on(Goal, "target", {f"{name}.{of}" for name in names} or {of})
    return set_on((Plant, Link) if of == "max_flow" else Reservoir, of, names)


def _arithmetic(basin: Basin, change: ScenarioChange) -> Apply:
    own_unit = own_units(basin.volume_unit, basin.level_unit)[change.kind]
    amounts = align(change.amount, change.kind, basin.steps, own_unit).values

    def apply(values: Floats) -> Floats:
        if change.way == "to":
            return amounts
        limited = np.where(values < UNLIMITED, values, 0)
        found = np.where(values < UNLIMITED, limited * amounts if change.times else limited + amounts, values)
        if change.plus and change.kind is not Kind.LEVEL and not LEVERS[change.of].signed:
            refuse_steps(basin.steps, found < 0, "on {date} this would fall below zero. Take less off.")
        return found

    return apply


def _with_inflows(basin: Basin, names: set[str], apply: Apply) -> Basin:
    """Changes the named inflows. A reservoir's name stands for all its natural inflow."""
    lakes = {lake_of(number) for number, dam in enumerate(basin.dams) if dam.name in names}
    inflows = tuple(
        replace(each, flow=apply(each.flow)) if each.into in lakes or each.name in names else each
        for each in basin.inflows
    )

    def fed(lake: int, dam: Reservoir) -> Reservoir:
        gained = sum(new.flow - old.flow for new, old in zip(inflows, basin.inflows, strict=True) if new.into == lake)
        return replace(dam, inflow=apply(dam.inflow) if lake in lakes else dam.inflow + gained)

    return replace(basin, inflows=inflows, dams=tuple(fed(lake_of(n), dam) for n, dam in enumerate(basin.dams)))


def _limited(dam: Reservoir, apply: Apply) -> Reservoir:
    highest = apply(dam.ceiling if dam.max_storage is None else dam.max_storage)
    return replace(dam, max_storage=highest, ceiling=np.minimum(highest, dam.capacity))


def _resized(dam: Reservoir, key: str, apply: Apply) -> Reservoir:
    """Resizes the reservoir.

    A storage given as a share of the capacity moves with it, and one given as a volume stays.
    """
    sizes = {"capacity": dam.capacity, "dead_storage": dam.dead_storage}
    sizes[key] = float(apply(np.full(len(dam.inflow), sizes[key]))[0])
    top, bottom = sizes.values()
    if top <= bottom:
        raise InputError(
            "the capacity, {}, would not be above the dead storage, {}.".format(*figures_apart(top, bottom))
        )
    if bottom < dam.curve.storage[0] and any(dam.curve.level + dam.curve.area + dam.curve.outlet + dam.curve.forced):
        first, _ = figures_apart(dam.curve.storage[0], bottom)
        raise InputError(f"the curve begins at a storage of {first}. Extend it downwards first.")

    def moved(name: str, storage: Any) -> Any:
        return storage * top / dam.capacity if name in dam.shares_of_capacity else storage

    def inside(storage: Any) -> Any:
        return min(max(storage, bottom), top) if isinstance(storage, float) else storage

    return replace(
        dam,
        capacity=top,
        dead_storage=bottom,
        initial_storage=inside(moved("initial_storage", dam.initial_storage)),
        final_storage=inside(moved("final_storage", dam.final_storage)),
        curve=_extended(dam.curve, bottom, top),
        grid=dam.grid and tuple(sorted({bottom, *map(inside, dam.grid), top})),
        floor=np.where(dam.floor <= dam.dead_storage, bottom, np.maximum(dam.floor, bottom)),
        ceiling=np.full_like(dam.ceiling, top) if dam.max_storage is None else np.minimum(dam.max_storage, top),
        rule=dam.rule and replace(dam.rule, guide=np.minimum(moved("guide", dam.rule.guide), top)),
    )


def _extended(curve: Curve, bottom: float, top: float) -> Curve:
    """Extends the curve to these storages. Levels and areas keep their last slope, and the outlets pass no more."""
    curve = replace(curve, storage=(min(bottom, curve.storage[0]), *curve.storage[1:]))
    if top <= curve.storage[-1]:
        return curve
    beyond = (top - curve.storage[-1]) / (curve.storage[-1] - curve.storage[-2])
    level, area = ((*each, each[-1] + beyond * (each[-1] - each[-2])) for each in (curve.level, curve.area))
    return Curve(
        (*curve.storage, top), level, area, (*curve.outlet, curve.outlet[-1]), curve.forced + curve.forced[-1:]
    )


def _remarks(before: Reservoir, dam: Reservoir, unit: str) -> Iterator[str]:
    if (
        dam.max_storage is not None
        and dam.max_storage is not before.max_storage
        and dam.max_storage.min() > dam.capacity
    ):
        yield f'The maximum storage of "{dam.name}" lies above its capacity all year. Raise the capacity too.'
    if dam.capacity <= before.capacity:
        return
    if dam.capacity > (last := before.curve.storage[-1]) and any(dam.curve.level + dam.curve.area):
        yield f'The curve of "{dam.name}" ends at {figure(last)} {unit}, and was continued along its last slope.'
    limits = {
        "maximum level": dam.max_level and dam.max_level.target.max() <= dam.level_at(before.capacity),
        "maximum storage": dam.ceiling.max() <= before.capacity,
        "flood curve": dam.flood_curve and dam.flood_curve.target.max() <= before.capacity,
        "guide curve": dam.rule and dam.rule.guide.max() <= before.capacity,
    }
    for name in filter(limits.get, limits):
        yield f'"{dam.name}" is larger, but its {name} still lies at or below the old capacity all year.'
