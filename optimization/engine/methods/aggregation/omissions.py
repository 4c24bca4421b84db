"""Lists the parts of a case that each network policy cannot represent. The simulator still scores all of them."""

from collections.abc import Iterator

from optimization.engine.model.pooled_basin import PooledBasin
from timeseries.errors import listing


def has_level_goals(basin: PooledBasin) -> bool:
    """Says whether any reservoir has a minimum or a maximum level."""
    return any(dam.min_level or dam.max_level for dam in basin.dams)


def omitted_by_every_policy(basin: PooledBasin) -> Iterator[str]:
    """Gives a phrase that names the plants which a network policy can represent only roughly, if there are any."""
    dams = {dam.name for dam in basin.dams}
    roundabout = [
        plant.name
        for plant in basin.plants
        if plant.subtract or plant.min_level is not None or not set(plant.add) <= dams
    ]
    if basin.hydropower and roundabout:
        yield f"plans as if {listing(roundabout, 3)} turned the whole release of the dam above, at any level"


def omitted_by_totals(basin: PooledBasin) -> Iterator[str]:
    """Gives a phrase for each part of the basin that AD-DP and MAM-DP, which lump reservoirs, cannot represent."""
    yield from omitted_by_every_policy(basin)
    if basin.has_several_dams and (has_level_goals(basin) or any(dam.max_outflow for dam in basin.dams)):
        yield "does not see the level and outflow goals of the reservoirs that it lumps into a total"
    if basin.hydropower and len({plant.dam for plant in basin.plants}) > 1:
        yield "gives each dam a fixed share of the energy target while it learns"
