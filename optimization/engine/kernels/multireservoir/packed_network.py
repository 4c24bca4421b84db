"""Packs basins into the arrays that the network kernels read. In those kernels a site is called a node."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.reservoir.allocation import allocate
from optimization.engine.kernels.reservoir.packed_reservoir import STEP, energy_yields, pack_curve, pack_steps
from optimization.engine.kernels.reservoir.water_balance import FORCED
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.model.problem import Problem
from timeseries.arrays import Floats, Ints

# The shares of their demand at which a node's users are priced. They lie closest where a shortage begins.
SUPPLIES = 1 - np.linspace(1, 0, 17) ** 2.2
COST, GAIN, RETURNED = range(3)
EDGE, EDGE_LEVEL, EDGE_AREA = range(3)

NODE = np.dtype(
    [
        *((name, "i8") for name in ("to", "first_link", "last_link", "curve_rows", "is_fed", "spillway")),
        *((name, "f8") for name in ("dead", "live_storage", "tiny")),
    ]
)
LINK = np.dtype([("to", "i8"), ("kept", "f8"), ("share", "f8")])


class PackedNetwork(NamedTuple):
    """One or more basins as plain arrays, which compiled code can read."""

    steps: Any  # of STEP, by row and node; a row is a step or a season
    users: Floats  # by row, node, COST to RETURNED, and supply
    nodes: Any
    curves: Floats
    cells: Floats  # by node, EDGE to EDGE_AREA, and edge: the layers of storage that each have a water value
    links: Any
    link_limits: Floats  # by row and link
    breach_price: float
    indifference: float = 0.0  # by how much a unit must be worth more outside than in store, to be let out


class Trajectory(NamedTuple):
    """A series of steps with their flows, and the arrays in which a kernel records its decisions.

    Flows and storages are by step and node. `ends` may be a view of `starts`, shifted by one step.
    """

    rows: Ints
    seasons: Ints
    wetness: Floats  # each step's place among the classes
    inflows: Floats
    side_flows: Floats
    starts: Floats
    ends: Floats
    offered: Floats
    diverted: Floats
    releases: Floats
    water_values: Floats


def new_trajectory(
    rows: Ints, seasons: Ints, wetness: Floats, inflows: Floats, sides: Floats, links: int
) -> Trajectory:
    """Gives a trajectory with these flows and no decisions yet, in which each step starts where the last ended."""
    path = np.zeros((len(rows) + 1, inflows.shape[1]))
    flows = np.ascontiguousarray(inflows), np.ascontiguousarray(sides)
    found = np.zeros(inflows.shape), np.zeros((len(rows), links)), *np.zeros((2, *inflows.shape))
    return Trajectory(rows.copy(), seasons.copy(), wetness.copy(), *flows, path[:-1], path[1:], *found)


def cell_edges(count: int) -> Floats:
    """Gives the edges of the storage cells, as shares of the live storage.

    The cells are thinnest at the bottom, where the water value is highest.
    """
    even = np.linspace(0, 1, count + 1)
    return 0.25 * even + 0.75 * even**2 * (2 - even)


def pack_network(
    basins: Sequence[PooledBasin], breach_price: float, cells: int = 1, shares: Floats | None = None
) -> PackedNetwork:
    """Gives the basins as one packed network, with the nodes of each basin after those of the one before.

    `shares` holds each link's share of the water that its source sends on.
    """
    sites, rows = [site for basin in basins for site in basin.sites], len(basins[0].steps)
    steps, nodes = np.zeros((rows, len(sites)), STEP), np.zeros(len(sites), NODE)
    curves = np.zeros((len(sites), max(len(site.reservoir.curve.storage) for site in sites), FORCED + 1))
    edges, links, limits, first = np.zeros((len(sites), 3, cells + 1)), list[Any](), [], 0
    for basin in basins:
        for number, site in enumerate(basin.sites):
            dam, node, river, own = site.reservoir, first + number, basin.to[number], basin.links_from(number)
            _fill_steps(steps[:, node], basin, site)
            curves[node, : len(dam.curve.storage)] = pack_curve(dam)
            storages = dam.dead_storage + dam.live_storage * cell_edges(cells)
            edges[node] = storages, dam.level_at(storages), dam.area_at(storages)
            nodes[node] = (
                *(-1 if river is None else first + river, len(links), len(links) + len(own), len(dam.curve.storage)),
                *(
                    basin.drains_to[:, number].any(),
                    dam.spillway,
                    dam.dead_storage,
                    dam.live_storage,
                    1e-11 * dam.capacity,
                ),
            )
            for each in own:
                link = basin.links[each]
                links.append((first + link.to, 1 - link.loss, 0.0 if shares is None else shares[each]))
                limits.append(link.max_flow)
        first += len(basin.sites)
    users = np.stack([priced_users(site) for site in sites], axis=1)
    return PackedNetwork(
        steps, users, nodes, curves, edges, np.array(links, LINK), basins[0].side_by_side(limits), breach_price
    )


def _fill_steps(steps: Any, basin: PooledBasin, site: Problem) -> None:
    """Fills a node's steps.

    Its plants count as one turbine, whose energy per unit of release is linear in the level.
    """
    steps[:] = pack_steps(site)
    steps["demand"] = site.demands.sum(axis=1)
    plants = [plant for plant in basin.plants if plant.dam == site.reservoir.name]
    if basin.hydropower and plants:
        steps["energy"], steps["energy_price"] = basin.hydropower.target, basin.hydropower.price
        steps["turbine"] = np.max([plant.max_flow for plant in plants], axis=0)
        for plant in plants:
            share, (base, slope, _) = plant.max_flow / np.maximum(steps["turbine"], 1e-300), energy_yields(plant)
            steps["energy_yield"] += share * base
            steps["yield_slope"] += share * slope


def priced_users(site: Problem) -> Floats:
    """Gives the users' cost, gain and return flow, by step, by COST to RETURNED, and by share in SUPPLIES.

    The gain is the cost that one more unit of water saves on the way to the next share.
    """
    demands, prices = site.demands, site.side_by_side([user.price for user in site.users])
    total, returns = demands.sum(axis=1), np.array([user.returns for user in site.users])
    table = np.zeros((len(total), 3, len(SUPPLIES)))
    for column, supply in enumerate(SUPPLIES):
        delivered = allocate(supply * total, demands, site.priorities, site.linear_allocation)
        table[:, COST, column] = (prices * (demands - delivered) ** 2).sum(axis=1)
        table[:, RETURNED, column] = delivered @ returns
    # A linear allocation makes the cost uneven. Bids must fall, so they follow its lower hull.
    costs = table[:, COST]
    for column in range(len(SUPPLIES) - 1):
        ahead = (costs[:, column, None] - costs[:, column + 1 :]) / (SUPPLIES[column + 1 :] - SUPPLIES[column])
        table[:, GAIN, column] = ahead.max(axis=1) / np.maximum(total, 1e-300)
    table[:, GAIN] = np.minimum.accumulate(table[:, GAIN], axis=1)
    return table
