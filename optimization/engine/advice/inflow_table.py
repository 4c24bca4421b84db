"""Handles all of a basin's inflows as one table, so that they can be swapped for others."""

from dataclasses import replace
from typing import NamedTuple

from optimization.engine.model.basin import Basin
from timeseries.arrays import Floats


class InflowColumn(NamedTuple):
    """The name, the site and the role of one column in the table of a basin's inflows."""

    name: str
    site: int
    role: str  # "inflow" for a reservoir's whole inflow, "feeder" for a named part of that, or "side"


def inflow_columns(basin: Basin) -> list[InflowColumn]:
    """Gives the columns of `flows_of`: for each site its whole inflow, then its feeders, and then its side inflows."""
    return [
        InflowColumn(part.name, number, role)
        for number, site in enumerate(basin.sites)
        for role, parts in (("inflow", [site.reservoir]), ("feeder", site.feeders), ("side", site.side_inflows))
        for part in parts
    ]


def flows_of(basin: Basin) -> Floats:
    """Gives all the basin's natural flows, with a row for each step and a column for each of `inflow_columns`."""
    return basin.side_by_side(
        [flow for site in basin.sites for flow in (site.reservoir.inflow, *site.named_flows.values())]
    )


def with_flows(basin: Basin, flows: Floats) -> Basin:
    """Gives the basin with these flows in place of its own. They must be laid out as `flows_of` gives them."""
    columns = iter(flows.T.copy())
    sites = [
        replace(
            site,
            reservoir=replace(site.reservoir, inflow=next(columns)),
            feeders=tuple(replace(each, flow=next(columns)) for each in site.feeders),
            side_inflows=tuple(replace(each, flow=next(columns)) for each in site.side_inflows),
        )
        for site in basin.sites
    ]
    return replace(basin, sites=tuple(sites))
