"""Computes one step of a network as its policies see it: each node's water, and where its outflow goes."""

from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.multireservoir.packed_network import (
    COST,
    RETURNED,
    SUPPLIES,
    PackedNetwork,
    Trajectory,
)
from optimization.engine.kernels.reservoir.step_cost import excess_cost, level_cost
from optimization.engine.kernels.reservoir.water_balance import curve_row, on_curve, storage_keeping
from timeseries.arrays import Floats

# `own` is the water available before anything arrives, `most` what the outlets pass, and `sent` the river's flow.
_FIELDS = ("start", "inflow", "side", "own", "most", "energy_yield", "arrivals")
STATE = np.dtype([(name, "f8") for name in (*_FIELDS, "release", "outflow", "offered", "sent", "energy", "end")])
# A node's outlets: its users, its river, and then its links.
USERS, RIVER, LINKS = range(3)


class NetworkState(NamedTuple):
    """The water at each node, as a record of STATE, and the flow in each link, while one step is decided."""

    states: Any
    flows: Floats  # by link
    wishes: Floats  # by outlet, of the node that is acting


@kernel
def new_network_state(net: PackedNetwork) -> NetworkState:
    """Gives a state of the right size for this network, filled with zeros."""
    return NetworkState(np.zeros(len(net.nodes), STATE), np.zeros(len(net.links)), np.zeros(LINKS + len(net.links)))


@inline
def begin(net: PackedNetwork, row: int, node: int, now: NetworkState, start: float, inflow: float, side: float) -> None:
    """Sets a node's state for the start of a step, before any water has arrived from above or has left."""
    step, state, curve = net.steps[row, node], now.states[node], net.curves[node, : net.nodes[node].curve_rows]
    level, area, outlet = on_curve(curve, curve_row(curve, start), start)
    state.start, state.end, state.inflow, state.side = start, start, inflow, side
    state.own = start + inflow - step.half_evaporation * area
    state.most = min(step.max_release, step.outlet_scale * outlet)
    state.energy_yield = max(0.0, step.energy_yield + step.yield_slope * level)
    state.arrivals = state.sent = state.energy = 0.0
    for link in range(net.nodes[node].first_link, net.nodes[node].last_link):
        now.flows[link] = 0.0


@inline
def begin_step(net: PackedNetwork, trajectory: Trajectory, t: int, now: NetworkState) -> None:
    """Sets every node's state from the initial storages and the flows of step `t` of the trajectory."""
    for node in range(len(net.nodes)):
        begin(
            net,
            trajectory.rows[t],
            node,
            now,
            trajectory.starts[t, node],
            trajectory.inflows[t, node],
            trajectory.side_flows[t, node],
        )


@inline
def record_step(trajectory: Trajectory, t: int, now: NetworkState) -> None:
    """Fills step `t` of the trajectory with the final storages, the releases, the supplies and the links' flows."""
    for node in range(len(now.states)):
        trajectory.ends[t, node], trajectory.offered[t, node] = now.states[node].end, now.states[node].offered
        trajectory.releases[t, node] = now.states[node].release
    for link in range(len(now.flows)):
        trajectory.diverted[t, link] = now.flows[link]


@inline
def send(net: PackedNetwork, node: int, now: NetworkState, river: float) -> None:
    """Sends `river` down the node's river and its wishes down its links, in place of whatever it sent before."""
    site, state = net.nodes[node], now.states[node]
    if site.to >= 0:
        now.states[site.to].arrivals += river - state.sent
    state.sent = river
    for link in range(site.first_link, site.last_link):
        flow = now.wishes[LINKS + link - site.first_link]
        now.states[net.links[link].to].arrivals += net.links[link].kept * (flow - now.flows[link])
        now.flows[link] = flow


@inline
def let_out(net: PackedNetwork, row: int, node: int, now: NetworkState, outflow: float) -> None:
    """Sets a node's release, energy and final storage for this outflow. What the outlets cannot pass is spill."""
    step, state = net.steps[row, node], now.states[node]
    state.outflow, state.release = outflow, min(outflow, state.most)
    state.energy = state.energy_yield * min(state.release, step.turbine)
    state.end = storage_keeping(
        net.curves[node, : net.nodes[node].curve_rows], step, state.own + state.arrivals - outflow
    )


@inline
def _at_supply(net: PackedNetwork, row: int, node: int, kind: int, water: float) -> float:
    """Gives the users' COST or RETURNED flow when they get this much water, by interpolation."""
    table, demand, upper = net.users[row, node, kind], net.steps[row, node].demand, len(SUPPLIES) - 1
    if water >= demand:
        return float(table[upper])
    supply = water / demand
    while SUPPLIES[upper - 1] > supply and upper > 1:
        upper -= 1
    share = (supply - SUPPLIES[upper - 1]) / (SUPPLIES[upper] - SUPPLIES[upper - 1])
    return float(table[upper - 1] + share * (table[upper] - table[upper - 1]))


@inline
def grant(net: PackedNetwork, row: int, node: int, now: NetworkState) -> None:
    """Releases what `now.wishes` asks of a node, within its limits, and sends the water on.

    If the water or the outlets fall short, all wishes are cut by the same share. A forced release serves users first.
    """
    site, step, state, wishes = net.nodes[node], net.steps[row, node], now.states[node], now.wishes
    outlets, water, wished = LINKS + site.last_link - site.first_link, state.own + state.arrivals, 0.0
    for outlet in range(outlets):
        wished += wishes[outlet]
    most = min(state.most, max(0.0, water - step.kept_at_floor))
    let_out(net, row, node, now, max(min(max(wished, step.min_release), most), water - step.kept_at_ceiling))
    part = state.release / wished if wished > state.release else 1.0
    wanted, extra = max(step.demand - state.side, 0.0), max(state.release - wished, 0.0)
    for_users = min(part * wishes[USERS] + extra, wanted)
    extra, pool = extra + part * wishes[USERS] - for_users, state.release + state.side
    for outlet in range(LINKS, outlets):
        limit = net.link_limits[row, site.first_link + outlet - LINKS]
        flow = min(part * wishes[outlet], limit)
        more = min(extra, limit - flow) if site.to < 0 else 0.0
        wishes[outlet], extra, pool = flow + more, extra - more, pool - flow - more
    pool = max(pool, 0.0)
    state.offered = min(pool if site.to < 0 else max(for_users + state.side, 0.0), step.demand)
    returned = _at_supply(net, row, node, RETURNED, state.offered) if site.to >= 0 else 0.0
    send(net, node, now, max(pool - state.offered, 0.0) + returned + state.outflow - state.release)


@inner
def grant_by_shares(
    net: PackedNetwork, row: int, node: int, now: NetworkState, for_users: float, onward: float
) -> None:
    """Releases water for the users and `onward`. The links take their fixed shares of that, and the river the rest."""
    site = net.nodes[node]
    now.wishes[USERS], now.wishes[RIVER] = for_users, onward
    for link in range(site.first_link, site.last_link):
        flow = now.wishes[LINKS + link - site.first_link] = onward * net.links[link].share
        now.wishes[RIVER] -= flow
    grant(net, row, node, now)


@inline
def node_cost(net: PackedNetwork, row: int, node: int, now: NetworkState) -> tuple[float, float]:
    """Gives a node's cost in this step without the energy target's, and the volume by which it breaks a hard limit."""
    step, state = net.steps[row, node], now.states[node]
    cost = _at_supply(net, row, node, COST, state.offered) - step.benefit * state.release
    cost += excess_cost(step.max_outflow_price, state.outflow - step.max_outflow)
    if step.min_level_price + step.max_level_price > 0:
        curve = net.curves[node, : net.nodes[node].curve_rows]
        cost += level_cost(step, on_curve(curve, curve_row(curve, state.end), state.end)[0])
    overflow = 0.0 if net.nodes[node].spillway else state.outflow - state.release
    return cost, max(0.0, step.min_release - state.release) + overflow


@kernel
def follow_offsets(net: PackedNetwork, offsets: Floats, trajectory: Trajectory) -> None:
    """Fills the trajectory by Fletcher and Ponnambalam's rule: release the live storage plus the season's offset."""
    now = new_network_state(net)
    for t in range(len(trajectory.rows)):
        begin_step(net, trajectory, t, now)
        for node in range(len(net.nodes)):
            state, row = now.states[node], trajectory.rows[t]
            wish = max(0.0, state.start - net.nodes[node].dead + offsets[trajectory.seasons[t], node])
            for_users = min(wish, max(net.steps[row, node].demand - state.side, 0.0))
            grant_by_shares(net, row, node, now, for_users, wish - for_users)
        record_step(trajectory, t, now)
