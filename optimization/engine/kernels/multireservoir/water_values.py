"""Learns and follows tables of water values, for the nodes of a network.

A node's table gives the water value in each cell of its storage after a step, by season, by wetness class, and by how
full two totals of other nodes are. So its size does not grow with the network.
"""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.multireservoir.marginal_allocation import (
    PRICE,
    VOLUME,
    Market,
    act,
    gather_bids,
    guess_flows,
    new_market,
)
from optimization.engine.kernels.multireservoir.network_step import begin, begin_step, grant_by_shares, record_step
from optimization.engine.kernels.multireservoir.packed_network import (
    EDGE,
    EDGE_AREA,
    EDGE_LEVEL,
    PackedNetwork,
    Trajectory,
)
from optimization.engine.kernels.reservoir.step_cost import level_cost
from timeseries.arrays import Floats, Ints

TOTAL_LEVELS = 5
# A total's levels lie at this power of even shares, and so closer together when it is low.
_CROWDING = 1.5
_LEARNING_PASSES, _ACTING_PASSES = 2, 6
# What arrives from above depends on a node's own storage, so a step says little of storages far from that one.
_NEARBY = 0.2


class WaterValueTables(NamedTuple):
    """The water values of all nodes, and the weights that add other nodes' storages up to each node's two totals."""

    values: Floats  # by season, node, class, level of the first total, level of the second, and cell
    totals: Floats  # by node, total and node: 1 over the total's live storage for each of its members


@inline
def _level_of(net: PackedNetwork, market: Market, members: Floats, first: int, last: int, at_end: bool) -> float:
    share = 0.0
    for node in range(first, last):
        state = market.now.states[node]
        share += members[node] * ((state.end if at_end else state.start) - net.nodes[node].dead)
    return float(min(max(share, 0.0), 1.0) ** (1 / _CROWDING) * (TOTAL_LEVELS - 1))


@inline
def _corner(place: tuple[float, float, float], corner: int) -> tuple[int, int, int, float]:
    """Gives one of the eight rows around a place in a table, and its weight in the interpolation."""
    wet, one, two = int(place[0]), int(place[1]), int(place[2])
    weight = (place[0] - wet if corner & 1 else 1 + wet - place[0]) * (
        place[1] - one if corner & 2 else 1 + one - place[1]
    )
    weight *= place[2] - two if corner & 4 else 1 + two - place[2]
    return wet + (corner & 1), one + (corner >> 1 & 1), two + (corner >> 2), weight


@inner
def _place_of(
    net: PackedNetwork,
    tables: WaterValueTables,
    market: Market,
    node: int,
    wetness: float,
    first: int,
    last: int,
    at_end: bool,
) -> tuple[float, float, float]:
    one = _level_of(net, market, tables.totals[node, 0], first, last, at_end)
    return wetness, one, _level_of(net, market, tables.totals[node, 1], first, last, at_end)


@inner
def _look_up(table: Floats, place: tuple[float, float, float], into: Floats) -> None:
    into[:] = 0.0
    for corner in range(8):
        wet, one, two, weight = _corner(place, corner)
        if weight > 1e-9:
            row = table[wet, one, two]
            for cell in range(len(into)):
                into[cell] += weight * row[cell]


@inline
def _energy_wanted(net: PackedNetwork, row: int, node: int, market: Market, first: int, last: int) -> float:
    """Gives the part of the energy target that the other nodes leave for this one."""
    wanted = net.steps[row, node].energy + market.now.states[node].energy
    for other in range(first, last if net.steps[row, node].energy_price > 0 else 0):
        wanted -= market.now.states[other].energy
    return float(wanted)


@inner
def _dispatch(
    net: PackedNetwork,
    tables: WaterValueTables,
    market: Market,
    row: int,
    season: int,
    wetness: float,
    span: Ints,
    is_learning: bool,
) -> None:
    """Decides one step of a basin by marginal allocation.

    `span` holds the basin's first node, the first that is yet to act, and the one after its last.
    """
    first, acting, last = span[0], span[1], span[2]
    passes = _LEARNING_PASSES if is_learning else _ACTING_PASSES
    guess_flows(net, row, acting, last, market)
    for number in range(passes if last - first > 1 else 1):
        for node in range(last - 1, acting - 1, -1):
            step, prices, edges = net.steps[row, node], market.prices[node], net.cells[node]
            _look_up(
                tables.values[season, node], _place_of(net, tables, market, node, wetness, first, last, True), prices
            )
            for cell in range(len(prices) if step.min_level_price + step.max_level_price > 0 else 0):
                saved = level_cost(step, edges[EDGE_LEVEL, cell]) - level_cost(step, edges[EDGE_LEVEL, cell + 1])
                prices[cell] += saved / (edges[EDGE, cell + 1] - edges[EDGE, cell])
            if net.nodes[node].is_fed or (is_learning and (number == passes - 1 or last - first == 1)):
                gather_bids(net, row, node, market, _energy_wanted(net, row, node, market, first, last))
        for node in range(acting, last):
            act(net, row, node, market, _energy_wanted(net, row, node, market, first, last))


@inner
def _found_values(net: PackedNetwork, row: int, node: int, market: Market, into: Floats) -> None:
    """Fills `into` with the water value that each cell would have had, if the step had begun with the storage there."""
    step, state, edges, bids = net.steps[row, node], market.now.states[node], net.cells[node], market.bids[node]
    short = max(0.0, _energy_wanted(net, row, node, market, 0, len(net.nodes)) - state.energy)
    per_level = 2 * step.energy_price * short * min(state.release, step.turbine) * step.yield_slope
    place, below, value_below, earlier = 0, 0.0, 0.0, 0.0
    for edge in range(len(into) + 1):
        water = edges[EDGE, edge] - step.half_evaporation * edges[EDGE_AREA, edge] + state.inflow + state.arrivals
        water = max(water - step.kept_at_dead, 0.0)
        while below + bids[VOLUME, place] < water:
            below, value_below = below + bids[VOLUME, place], value_below + bids[VOLUME, place] * bids[PRICE, place]
            place += 1
        value = value_below + (water - below) * bids[PRICE, place] + per_level * edges[EDGE_LEVEL, edge]
        if edge > 0:
            into[edge - 1] = (value - earlier) / (edges[EDGE, edge] - edges[EDGE, edge - 1])
        earlier = value


@inner
def _learn(
    net: PackedNetwork,
    tables: WaterValueTables,
    market: Market,
    masses: Floats,
    seasons: tuple[int, int],
    wetness_before: float,
    importance: float,
    memory: float,
    discount: float,
    work: Floats,
) -> None:
    """Moves the tables of the season before towards the water values that this step found. Each is a weighted mean."""
    (before, season), found, known, nearness = seasons, work[0], work[1], work[2]
    for node in range(len(net.nodes)):
        site, table, edges = net.nodes[node], tables.values[before, node], net.cells[node, EDGE]
        place = _place_of(net, tables, market, node, wetness_before, 0, len(net.nodes), False)
        _found_values(net, season, node, market, found)
        _look_up(table, place, known)
        for cell in range(len(found)):
            away = ((edges[cell] + edges[cell + 1]) / 2 - market.now.states[node].start) / (_NEARBY * site.live_storage)
            nearness[cell] = importance / (1 + away * away * site.is_fed) ** 2
        for corner in range(8):
            wet, one, two, weight = _corner(place, corner)
            if weight > 1e-9:
                values, mass = table[wet, one, two], masses[before, node, wet, one, two]
                for cell in range(len(found)):
                    part = weight * nearness[cell]
                    mass[cell] = min(mass[cell] + part, memory)
                    values[cell] += part / mass[cell] * (discount * found[cell] - known[cell])


@kernel
def play(
    net: PackedNetwork, tables: WaterValueTables, masses: Floats, trajectory: Trajectory, memory: float, discount: float
) -> None:
    """Updates the tables by temporal-difference learning along one trajectory.

    `net` must have a row for each season.
    """
    market, work = new_market(net), np.zeros((3, tables.values.shape[5]))
    span = np.array([0, 0, len(net.nodes)])
    for t in range(len(trajectory.rows)):
        season = trajectory.seasons[t]
        begin_step(net, trajectory, t, market.now)
        _dispatch(net, tables, market, season, season, trajectory.wetness[t], span, True)
        if t > 0:
            seasons = (trajectory.seasons[t - 1], season)
            _learn(net, tables, market, masses, seasons, trajectory.wetness[t - 1], 1.0, memory, discount, work)
        record_step(trajectory, t, market.now)


@kernel
def back_up(
    net: PackedNetwork,
    tables: WaterValueTables,
    masses: Floats,
    samples: Trajectory,
    classes_before: Floats,
    chances: Floats,
    discount: float,
) -> None:
    """Updates the previous season's tables by one step of stochastic DP over this season's samples.

    It starts from every combination of the nodes' storage levels, so the network must have few nodes.
    """
    market, work, nodes = new_market(net), np.zeros((3, tables.values.shape[5])), len(net.nodes)
    season, span = samples.seasons[0], np.array([0, 0, nodes])
    before = (season + len(tables.values) - 1) % len(tables.values)
    masses[before] = 0.0
    for levels in range(TOTAL_LEVELS**nodes):
        for t in range(len(chances)):
            for node in range(nodes):
                share = (levels // TOTAL_LEVELS**node % TOTAL_LEVELS / (TOTAL_LEVELS - 1)) ** _CROWDING
                start = net.nodes[node].dead + share * net.nodes[node].live_storage
                begin(net, season, node, market.now, start, samples.inflows[t, node], samples.side_flows[t, node])
            _dispatch(net, tables, market, season, season, samples.wetness[t], span, True)
            _learn(net, tables, market, masses, (before, season), classes_before[t], chances[t], 1e100, discount, work)


@inline
def _value_at_end(net: PackedNetwork, market: Market, node: int) -> float:
    edges, end, cell = net.cells[node, EDGE], market.now.states[node].end, 0
    while cell + 3 < len(edges) and (edges[cell + 1] + edges[cell + 2]) / 2 < end:
        cell += 1
    share = min(max((2 * end - edges[cell] - edges[cell + 1]) / (edges[cell + 2] - edges[cell]), 0.0), 1.0)
    return float((1 - share) * market.prices[node, cell] + share * market.prices[node, cell + 1])


@kernel
def follow_values(net: PackedNetwork, tables: WaterValueTables, trajectory: Trajectory) -> None:
    """Fills the trajectory with the decisions that the tables lead to, and with the water values after each step."""
    market, span = new_market(net), np.array([0, 0, len(net.nodes)])
    for t in range(len(trajectory.rows)):
        begin_step(net, trajectory, t, market.now)
        _dispatch(net, tables, market, trajectory.rows[t], trajectory.seasons[t], trajectory.wetness[t], span, False)
        record_step(trajectory, t, market.now)
        for node in range(len(net.nodes)):
            trajectory.water_values[t, node] = _value_at_end(net, market, node)


@inline
def _gather_total(
    net: PackedNetwork, whole: Market, members: Floats, site: int, is_above: bool
) -> tuple[float, float, float]:
    """Gives a total's live storage, inflow and side flow. The inflow includes what all but `site` are sending to it."""
    storage = inflow = side = 0.0
    for node in range(len(net.nodes)):
        state, other = whole.now.states[node], net.nodes[node]
        if members[node]:
            storage += (state.end if is_above else state.start) - other.dead
            inflow, side = inflow + state.inflow, side + state.side
        elif node != site:
            inflow += state.sent * members[other.to] if other.to >= 0 else 0.0
            for link in range(other.first_link, other.last_link):
                inflow += whole.now.flows[link] * net.links[link].kept * members[net.links[link].to]
    return storage, inflow, side


@kernel
def follow_parts(
    net: PackedNetwork,
    parts: PackedNetwork,
    tables: WaterValueTables,
    spans: Ints,
    members: Floats,
    trajectory: Trajectory,
) -> None:
    """Fills the trajectory by the published AD-DP or MAM-DP.

    Upstream first, each site solves the step of its own small basin in `parts`, and carries out only its own release.
    """
    whole, market = new_market(net), new_market(parts)
    for t in range(len(trajectory.rows)):
        row = trajectory.rows[t]
        begin_step(net, trajectory, t, whole.now)
        guess_flows(net, row, 0, len(net.nodes), whole)
        for site in range(len(net.nodes)):
            own, state = spans[site, 1], whole.now.states[site]
            for node in range(spans[site, 0], spans[site, 2]):
                start, inflow, side = state.start, state.inflow + state.arrivals, state.side
                if node != own:
                    start, inflow, side = _gather_total(net, whole, members[node], site, node < own)
                begin(parts, row, node, market.now, start, inflow, side)
            _dispatch(parts, tables, market, row, trajectory.seasons[t], trajectory.wetness[t], spans[site], False)
            decided = market.now.states[own]
            for_users = min(max(decided.offered - state.side, 0.0), decided.release)
            grant_by_shares(net, row, site, whole.now, for_users, decided.release - for_users)
            trajectory.water_values[t, site] = _value_at_end(parts, market, own)
        record_step(trajectory, t, whole.now)
