"""Applies a scenario's changes to the fields of a river network: its links, junctions, prices and intakes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from optimization.engine.model.basin import Basin
from optimization.engine.model.network_parts import Link
from optimization.engine.model.parts import UNLIMITED, Goal, Plant, Reservoir, WaterUser
from timeseries.arrays import Floats
from timeseries.errors import InputError
from timeseries.formatting import figures_apart
from timeseries.units import Kind, own_units

Apply: TypeAlias = Callable[[Floats], Floats]


def network_places(basin: Basin) -> dict[str, list[str]]:
    """Gives, for each field of a network that a scenario can change, the names that its `at` may have.

    A goal must be in the case already, since its weight is. A limit or a cost may be new.
    """
    dams, plants = basin.dams, [plant.name for plant in basin.plants]
    carriers, links = [e.name for e in basin.links], [e.name for e in basin.links if e.source is not None]
    takers: tuple[WaterUser | Link, ...] = (*basin.users, *basin.links)
    return {
        "loss": links,
        "min_flow": carriers + [each.name for each in basin.junctions if each.min_flow],
        "flood_flow": [each.name for each in basin.junctions if each.flood_flow],
        "cost": carriers,
        "yearly_limit": carriers,
        "pumping": links,
        "shortage_cost": [user.name for user in basin.users],
        "intake_level": [each.name for each in takers if each.intake_level is not None],
        "price": plants,
        "max_power": plants,
        "energy_target": [plant.name for plant in basin.plants if plant.energy_target],
        "storage_value": [dam.name for dam in dams],
        **{
            key: [dam.name for dam in dams if getattr(dam, key)]
            for key in ("flood_curve", "reserve_curve", "release_change")
        },
    }


def with_network_change(basin: Basin, of: str, at: str | None, apply: Apply) -> Basin:
    """Gives the basin with one of the fields of `network_places` changed. Only the price may have no `at`."""
    count = len(basin.steps)

    def optional(values: Floats | None, without: float = 0.0, unit: Floats | float = 1.0) -> Floats | None:
        """Changes a field that may be absent, which counts as `without`. The model holds it multiplied by `unit`."""
        found = apply(np.full(count, without) if values is None else values / unit)
        return None if values is None and (found == without).all() else found * unit

    def number(value: float) -> float:
        return float(apply(np.full(count, value))[0])

    def set_on(kind: type | tuple[type, ...], field: str, change: Callable[[Any], Any]) -> Basin:
        return basin.changed(
            kind, lambda e: replace(e, **{field: change(getattr(e, field))}) if at in (e.name, None) else e
        )

    if of == "loss":
        changed = set_on(Link, of, number)
        if (loss := max(link.loss for link in changed.links)) > 1:
            raise InputError(f"the loss would be {figures_apart(loss, 1)[0]}. It is a share, so keep it from 0 to 1.")
        return changed
    if of == "intake_level":
        return with_intakes_placed(set_on((Link, WaterUser), of, number))
    if of == "price":
        changed = set_on(Plant, of, optional)
        return changed if at else replace(changed, energy_price=optional(basin.energy_price))
    if of == "max_power":
        hours = np.asarray(24 * basin.steps.lengths, np.float64)
        return set_on(Plant, "max_energy", lambda values: optional(values, UNLIMITED, hours))
    if of == "yearly_limit":
        return set_on(Link, of, lambda values: optional(values, UNLIMITED))
    if of == "pumping":
        per_kwh = own_units(basin.volume_unit, basin.level_unit)[Kind.FLOW] / 1000
        return set_on(Link, of, lambda values: optional(values, unit=per_kwh))
    if of == "cost" or (of == "min_flow" and any(link.name == at for link in basin.links)):
        return set_on(Link, of, optional)
    if of in ("shortage_cost", "storage_value"):
        return set_on(WaterUser if of == "shortage_cost" else Reservoir, of, optional)
    return basin.changed(Goal, lambda e: replace(e, target=apply(e.target)) if e.name == f"{at}.{of}" else e)


def with_intakes_placed(basin: Basin) -> Basin:
    """Gives the basin with each intake's storage read anew from its level, on its reservoir's curve as that now is."""

    def placed(taker: Any) -> Any:
        if taker.intake_level is None:
            return taker
        dam = basin.dams[taker.source // 2]
        storage = float(np.interp(taker.intake_level, dam.curve.level, dam.curve.storage, left=0, right=UNLIMITED))
        # An operation may hold the level exactly at the intake, and rounding must not shut it.
        return replace(taker, intake_storage=storage - 100 * dam.slack)

    return basin.changed((Link, WaterUser), placed)
