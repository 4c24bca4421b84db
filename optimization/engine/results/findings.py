"""Warns of anything in a simulation that a reader should not miss."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimization.engine.model.basin import Basin, foot_of, lake_of
from optimization.engine.model.reach import reach_matrix
from optimization.engine.simulation.breaches import flow_shortfalls, noticeable, overflow, release_shortfall, when
from optimization.engine.simulation.water_balances import LakeRun, Water
from timeseries.errors import listing
from timeseries.formatting import figures_apart, percent
from timeseries.units import unit_label


def findings(basin: Basin, water: Water, ends: Sequence[str]) -> Iterator[str]:
    """Gives a warning for each missed least flow, cut loss, forbidden spill, missed final storage and idle circle."""
    for lake, end in zip(water.lakes, ends, strict=True):
        yield from lake_findings(basin, lake, end)
        yield from _unused_flood_space(basin, lake)
    for number, missing in flow_shortfalls(basin, water, unless_dry=False).items():
        link = basin.links[number]
        who = f'{link.table.title()} "{link.name}"'
        yield f"{who} could not meet its minimum flow. It fell short by {when(missing, basin)}."
    # Format 1 pools the side inflows with the release, and has always cut them without a word.
    for place in range(basin.places) if basin.beyond_pooled_water else ():
        if not basin.is_lake(place) and (is_cut := water.cut[place] > basin.noticeable).any():
            yield (
                f'There was too little water at "{basin.names[place]}" for its negative inflow. '
                f"That was cut by {when(water.cut[place] * is_cut, basin)}."
            )
    for number, surplus in water.surplus.items():
        if (is_lost := surplus > basin.noticeable).any():
            yield (
                f'More reached "{basin.users[number].name}" than it asked for, and was lost: '
                f"{when(surplus * is_lost, basin)}. To keep such water, lead the delayed link to a junction."
            )
    yield from _circles(basin, water)


def lake_findings(basin: Basin, lake: LakeRun, end: str) -> Iterator[str]:
    """Gives a warning for each of a missed minimum release, cut losses, forbidden spill and a missed final storage."""
    dam = lake.dam
    who, unit = f'Reservoir "{dam.name}"', unit_label(basin.volume_unit)
    # A solver keeps to a limit only within its tolerance.
    if (shortfall := release_shortfall(lake)).max() > 10 * dam.noticeable:
        yield f"{who} could not meet its minimum release. It fell short by {when(shortfall, basin)}."
    if (cut := noticeable(lake.cut_losses, lake)).any():
        yield f"{who} had no water left for its losses at dead storage. They were cut by {when(cut, basin)}."
    if (spill := overflow(lake)).any():
        yield f"{who} has no spillway, but this operation overflows it by {when(spill, basin)}."
    if (early := noticeable(np.minimum(lake.spill, dam.ceiling - lake.storages[1:]), lake)).any():
        yield (
            f"{who} spills though it is not full, because its storage is rounded down to the grid: "
            f"{when(lake.spill * (early > 0), basin)}. Use more levels, or the default form."
        )
    wanted = {"initial": lake.storages[0], "fixed": dam.final_storage}.get(end)
    if isinstance(wanted, float) and noticeable(np.array(wanted - lake.storages[-1]), lake):
        asked, reached = figures_apart(wanted, lake.storages[-1])
        yield (
            f"{who} cannot end with {asked} {unit}. It ends as near as it can, with "
            f"{reached} {unit}, by releasing as little as it may since it was last full. "
            'If that is not meant, lower the final storage or leave it "free".'
        )


def _unused_flood_space(basin: Basin, lake: LakeRun) -> Iterator[str]:
    """Gives a warning if the maximum storage forces a spill or an unsafe outflow from a lake that has room."""
    dam, outflow = lake.dam, lake.release + lake.spill
    is_held_down = (dam.ceiling < dam.capacity - dam.noticeable) & (lake.storages[1:] >= dam.ceiling - dam.noticeable)
    forced = {"spills": lake.spill}
    if dam.max_outflow:
        forced["exceeds its maximum outflow"] = outflow - dam.max_outflow.target
    for words, volumes in forced.items():
        if (volumes := noticeable(volumes * is_held_down, lake)).any():
            yield (
                f'Reservoir "{dam.name}" {words} while only {percent(dam.ceiling[volumes > 0].min() / dam.capacity)} '
                f"full, because its maximum storage (max_storage) can never be exceeded: {when(volumes, basin)}. If "
                "the space above is meant to hold floods for a while, give it as a flood curve (flood_curve) instead."
            )
            return


def _circles(basin: Basin, water: Water) -> Iterator[str]:
    """Gives a warning for each set of links that carry water round a circle, where that loses it or makes energy."""
    loops = basin.reaches & basin.reaches.T
    links = [(n, e) for n, e in enumerate(basin.links) if e.source is not None and loops[e.source, e.to]]
    if not links:
        return
    is_free = all(link.pumping is None for _, link in links)
    valued = (e for e in basin.plants if basin.hydropower or e.energy_target or (is_free and e.price is not None))
    turbined = {name for plant in valued for name in plant.add}
    ways = [
        (link.source or 0, link.to, water.entering[n], link.name, bool(link.loss or link.delay)) for n, link in links
    ]
    ways += [(lake_of(n), foot_of(n), lake.release, lake.dam.name, False) for n, lake in enumerate(water.lakes)]
    ways += [
        (up, down, water.river[up], basin.names[up], False) for up, down in enumerate(basin.rivers) if down is not None
    ]
    ways = [way for way in ways if loops[way[0], way[1]]]
    patterns, firsts, counts = np.unique(
        np.array([way[2] > basin.noticeable for way in ways]).T, axis=0, return_index=True, return_counts=True
    )
    found: dict[tuple[str, ...], tuple[int, int]] = {}
    own_names = {link.name for _, link in links}
    for pattern, first, count in zip(patterns, firsts.tolist(), counts.tolist(), strict=True):
        used = [way for way, is_used in zip(ways, pattern, strict=True) if is_used]
        reaches = reach_matrix(basin.places, (way[:2] for way in used if way[1] < basin.places))
        circling = [way for way in used if way[1] < basin.places and reaches[way[1], way[0]]]
        if any(is_lossy or name in turbined for *_, name, is_lossy in circling):
            names = tuple(way[3] for way in circling if way[3] in own_names)
            earliest, steps = found.get(names, (first, 0))
            found[names] = min(earliest, first), steps + count
    for names, (first, count) in found.items():
        yield (
            f"Water goes round in a circle through {listing(names)} in {count:,} of the {basin.steps.name}s, first on "
            f"{basin.steps.starts[first]}. It is only lost or held there, or counted again as energy. "
            "If that is not meant, give these links a cost."
        )
