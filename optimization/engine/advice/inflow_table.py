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
        for number, site in enumerate(basin.pooled.sites)
        for role, parts in (("inflow", [site.reservoir]), ("feeder", site.feeders), ("side", site.side_inflows))
        for part in parts
    ]


def flows_of(basin: Basin) -> Floats:
    """Gives all the basin's natural flows, with a row for each step and a column for each of `inflow_columns`."""
    return basin.side_by_side(
        [flow for site in basin.pooled.sites for flow in (site.reservoir.inflow, *site.named_flows.values())]
    )


def with_flows(basin: Basin, flows: Floats) -> Basin:
    """Gives the basin with these flows in place of its own. They must be laid out as `flows_of` gives them."""
    by_name = {column.name: flow for column, flow in zip(inflow_columns(basin), flows.T.copy(), strict=True)}
    return replace(
        basin,
        dams=tuple(replace(dam, inflow=by_name[dam.name]) for dam in basin.dams),
        inflows=tuple(replace(each, flow=by_name[each.name]) for each in basin.inflows),
    )
