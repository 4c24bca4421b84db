"""Gives the nested methods a basin with one reservoir in packed form, and says what that form approximates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir, pack_reservoir
from optimization.engine.model.basin import Basin, lake_of
from optimization.engine.model.parts import Plant
from optimization.engine.simulation.progress import Progress, unwatched
from timeseries.arrays import Floats
from timeseries.errors import listing

CURVE_BANDS = 6
_LAKE = lake_of(0)


def has_closed_form(basin: Basin) -> bool:
    """Says whether the nested problem is the allocation of format 1, which needs no program."""
    return not basin.beyond_pooled_water and all(plant.is_plain for plant in basin.plants)


def pack_basin(basin: Basin, progress: Progress = unwatched) -> PackedReservoir:
    """Gives the basin as the kernels of one reservoir read it, without any licence or ramping goal."""
    if has_closed_form(basin):
        return pack_reservoir(basin.pooled.alone)
    # A pooled basin need not wait for the kernels of the step's program.
    from optimization.engine.formulation.packed_draws import DrawPacker

    return DrawPacker(without_memory(basin)).pack(progress)


def without_memory(basin: Basin) -> Basin:
    """Gives the basin without its licences and its ramping goal, so that a step hands on only the storage."""
    if not basin.remembers:
        return basin
    links = tuple(replace(link, yearly_limit=None) for link in basin.links)
    return replace(basin, links=links, dams=tuple(replace(dam, release_change=None) for dam in basin.dams))


def intake_storages(basin: Basin) -> list[float]:
    """Gives the storages at which an intake falls dry, from the lowest up."""
    dam = basin.dams[0]
    storages = {link.intake_storage for link in basin.links} | {user.intake_storage for user in basin.users}
    return sorted(each for each in storages if each is not None and dam.dead_storage < each <= dam.capacity)


def bands_of(basin: Basin) -> Floats:
    """Gives the storages at which the nested problem changes with the start of a step.

    An intake is dry below one of them. A curve of the outlets gets a few, which divide its rise into equal parts.
    """
    dam, bands = basin.dams[0], intake_storages(basin)
    storages = np.unique(np.clip([*dam.curve.storage, dam.dead_storage], dam.dead_storage, dam.capacity))
    rises = np.zeros(len(storages) - 1)
    for values in _banded_curves(basin).values():
        own = np.abs(np.diff(np.interp(storages, dam.curve.storage, values)))
        rises += own / (own.sum() or 1.0)
    if rises.any():
        risen = np.append(0.0, np.cumsum(rises)) / rises.sum()
        bands += np.interp(np.arange(1, CURVE_BANDS) / CURVE_BANDS, risen, storages).tolist()
    return np.unique(np.array(bands, np.float64))


def _has_other_ways(basin: Basin) -> bool:
    """Says whether a decision moves water out of the lake or into it, other than by its dam."""
    ends = [place for link in basin.links for place in (link.source, link.to)]
    ends += [place for user in basin.users for place in (user.source, user.return_to if user.returns else None)]
    return _LAKE in (*ends, *basin.rivers)


def _banded_curves(basin: Basin) -> dict[str, tuple[float, ...]]:
    """Gives the curves of the outlets on which the flows for a given draw depend, by their keys."""
    dam, curves = basin.dams[0], {}
    if dam.outlet_scale is not None:
        curves["curve.max_release"] = dam.curve.outlet
    if dam.forced_scale is not None and _has_other_ways(basin):
        curves["curve.min_release"] = dam.curve.forced
    return {key: values for key, values in curves.items() if np.ptp(values)}


def approximations(basin: Basin) -> Iterator[str]:
    """Gives the words, after a method's name, for each way in which the packed form differs from the basin."""
    if basin.has_several_dams or has_closed_form(basin):
        return
    dam, ends = basin.dams[0], "though its result keeps every limit and is priced exactly"
    if curves := _banded_curves(basin):
        what = "shares the water" if _has_other_ways(basin) else "divides release from spill"
        yield f'{what} as if {listing(list(curves))} of "{dam.name}" rose in {CURVE_BANDS} stages when it plans, {ends}'
    has_choices = bool(basin.links or basin.users)
    counts = basin.hydropower or any(plant.price is not None or plant.energy_target for plant in basin.plants)
    if counts and has_choices:
        if names := [plant.name for plant in basin.plants if plant.follows_the_level]:
            yield f"shares out the water of a step at a fixed head for {listing(names)}, and prices it at the true head"
        if names := [plant.name for plant in basin.plants if _is_clipped(basin, plant)]:
            yield f"shares out the water of a step as if the flow of {listing(names)} could be negative, {ends}"
    reaches = basin.reaches
    if names := [user.name for node, user in basin.user_nodes if reaches[node, _LAKE] and reaches[_LAKE, node]]:
        yield f"plans as if the returns of {listing(names)} could be used again even when the lake is empty, {ends}"
    is_fed = reaches[:, _LAKE].any() or any(link.to == _LAKE for link in basin.links)
    if is_fed and (dam.floor > dam.dead_storage).any():
        yield f'plans as if water that is brought to "{dam.name}" could pass through it below min_storage, {ends}'


def _is_clipped(basin: Basin, plant: Plant) -> bool:
    return bool(plant.subtract) or any(each.name in plant.add and (each.flow < 0).any() for each in basin.inflows)


def policy_omissions(basin: Basin) -> Iterator[str]:
    """Gives the words, after a policy's name, for each thing that it is fitted without."""
    for each in basin.remembers:
        if "the delay of" not in each:
            yield f"is fitted without {each}, and heeds it only when it operates"
