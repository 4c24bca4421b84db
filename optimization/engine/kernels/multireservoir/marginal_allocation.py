"""Shares one step's water in a network by its marginal value in each use.

Every use bids for a volume at a price: a cell of storage, a slice of the users' demand, a link, the river. From the
lowest node up, each node merges its bids by falling price and hands the list to those above it. Then, from the top
down, each lets out the water whose value is higher outside than in store. Further passes let nodes that feed the same
node allow for each other.
"""

from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.multireservoir.network_step import (
    LINKS,
    RIVER,
    USERS,
    NetworkState,
    let_out,
    new_network_state,
    send,
)
from optimization.engine.kernels.multireservoir.packed_network import (
    EDGE,
    EDGE_AREA,
    GAIN,
    RETURNED,
    SUPPLIES,
    PackedNetwork,
)
from timeseries.arrays import Floats, Ints

VOLUME, PRICE = range(2)
_ENDLESS = 1e200
# Beyond so many bids a list grows coarser, so that the work at a node does not grow with all that lies below it.
_FINE_BIDS, _COARSE_SHARE, _COARSE_BIDS = 24, 0.03, 160


class Market(NamedTuple):
    """The working arrays of the marginal allocation in one step: each node's state, water values and bids."""

    now: NetworkState
    prices: Floats  # by node and cell: the water value of a unit that is kept
    bids: Floats  # by node, VOLUME or PRICE, and place
    most_arriving: Floats  # by node: the most that can arrive
    places: Ints  # by outlet of the acting node: the bid that it has come to, and the volume left of that
    left: Floats


@kernel
def new_market(net: PackedNetwork) -> Market:
    """Gives a market of the right size for this network, filled with zeros."""
    nodes, cells, outlets = len(net.nodes), net.cells.shape[2] - 1, LINKS + len(net.links)
    bids = np.zeros((nodes, 2, cells + _FINE_BIDS + _COARSE_BIDS))
    places = np.zeros(outlets, np.int64)
    return Market(new_network_state(net), np.zeros((nodes, cells)), bids, np.zeros(nodes), places, np.zeros(outlets))


@inline
def _advance(market: Market, outlet: int, lower: int, volume: float) -> None:
    place, left = market.places[outlet], market.left[outlet] - volume
    while left <= 1e-12 * volume and lower >= 0:
        place += 1
        left += market.bids[lower, VOLUME, place]
    market.places[outlet], market.left[outlet] = place, left


@inline
def _join(net: PackedNetwork, row: int, market: Market, outlet: int, lower: int, own_part: float) -> None:
    """Moves an outlet to the bid that the lower node has come to with all its water except this outlet's."""
    market.places[outlet], market.now.wishes[outlet] = 0, 0.0
    market.left[outlet] = market.bids[lower, VOLUME, 0] if lower >= 0 else _ENDLESS
    if lower >= 0:
        state = market.now.states[lower]
        held = state.own + state.arrivals - own_part - net.steps[row, lower].kept_at_dead
        _advance(market, outlet, lower, max(held, 0.0))


@inline
def _returned(net: PackedNetwork, row: int, node: int, place: int) -> float:
    table, size = net.users[row, node, RETURNED], net.steps[row, node].demand * (SUPPLIES[place + 1] - SUPPLIES[place])
    return float((table[place + 1] - table[place]) / size) if table[place + 1] > 0 else 0.0


@inline
def _best_outlet(
    net: PackedNetwork, row: int, node: int, market: Market, open_outlets: int
) -> tuple[int, float, float]:
    """Gives the outlet, the volume and the price of the highest bid.

    `open_outlets` is 1 for the river alone, 2 for the users too, and 3 for the links as well.
    """
    site, places = net.nodes[node], market.places
    river = market.bids[site.to, PRICE, places[RIVER]] if site.to >= 0 else 0.0
    outlet, volume, price = RIVER, market.left[RIVER], river
    if open_outlets > 1 and places[USERS] < len(SUPPLIES) - 1:
        # Users of no weight still come before a use that has no value.
        gain = net.users[row, node, GAIN, places[USERS]] + 1e-12 * net.breach_price
        gain += river * _returned(net, row, node, places[USERS])
        if gain >= price:
            outlet, volume, price = USERS, market.left[USERS], gain
    for link in range(site.first_link, site.last_link if open_outlets > 2 else 0):
        other, kept = LINKS + link - site.first_link, net.links[link].kept
        gain = kept * market.bids[net.links[link].to, PRICE, places[other]]
        spare = net.link_limits[row, link] - market.now.wishes[other]
        if gain > price and spare > site.tiny:
            outlet, volume, price = other, min(spare, market.left[other] / max(kept, 1e-9)), gain
    return outlet, volume, price


@inline
def _take(net: PackedNetwork, row: int, node: int, market: Market, outlet: int, volume: float) -> None:
    site, wishes = net.nodes[node], market.now.wishes
    wishes[outlet] += volume
    if outlet == USERS:
        returned = volume * _returned(net, row, node, market.places[USERS])
        wishes[RIVER] += returned
        _advance(market, RIVER, site.to, returned)
        market.left[USERS] -= volume
        if market.left[USERS] <= site.tiny:
            place = market.places[USERS] = market.places[USERS] + 1
            if place < len(SUPPLIES) - 1:
                market.left[USERS] += net.steps[row, node].demand * (SUPPLIES[place + 1] - SUPPLIES[place])
    elif outlet == RIVER:
        _advance(market, RIVER, site.to, volume)
    else:
        link = net.links[site.first_link + outlet - LINKS]
        _advance(market, outlet, link.to, volume * link.kept)


@inner
def _open(net: PackedNetwork, row: int, node: int, market: Market) -> None:
    """Puts the outlets at their first bids, and lets the side inflows serve the highest."""
    site, state, demand = net.nodes[node], market.now.states[node], net.steps[row, node].demand
    # A side flow that is negative takes its part of the release before the users get any.
    lost = max(-state.side, 0.0)
    market.places[USERS] = 0 if demand > 1e4 * site.tiny else len(SUPPLIES)
    market.left[USERS], market.now.wishes[USERS] = demand * SUPPLIES[1] + lost, -lost
    _join(net, row, market, RIVER, site.to, state.sent)
    for link in range(site.first_link, site.last_link):
        own_part = net.links[link].kept * market.now.flows[link]
        _join(net, row, market, LINKS + link - site.first_link, net.links[link].to, own_part)
    side = state.side
    while side > site.tiny:
        outlet, volume, _ = _best_outlet(net, row, node, market, 2)
        _take(net, row, node, market, outlet, min(volume, side))
        side -= volume


@inline
def _next_outflow(
    net: PackedNetwork, row: int, node: int, market: Market, outflow: float, energy_wanted: float
) -> tuple[int, float, float]:
    """Gives the best bid for more outflow. Its price includes what the dam itself gains or pays for that outflow."""
    site, step, state = net.nodes[node], net.steps[row, node], market.now.states[node]
    is_release, until = outflow < state.most - site.tiny, _ENDLESS
    outlet, volume, price = _best_outlet(net, row, node, market, 3 if is_release else 1)
    if is_release:
        price, until = price + step.benefit, state.most
        if outflow < step.min_release - site.tiny:
            price, until = price + net.breach_price, min(until, step.min_release)
        if step.energy_price * state.energy_yield > 0:
            enough = min(step.turbine, energy_wanted / state.energy_yield)
            if outflow < enough - site.tiny:
                until = min(until, outflow + volume, outflow + enough / 16, enough)
                short = energy_wanted - state.energy_yield * (outflow + until) / 2
                price += 2 * step.energy_price * state.energy_yield * short
    elif not site.spillway:
        price -= net.breach_price
    if step.max_outflow_price > 0:
        excess = outflow - step.max_outflow
        if excess < -site.tiny:
            until = min(until, step.max_outflow)
        else:
            until = min(
                until, outflow + volume, outflow + max(0.01 * step.max_outflow, 1e-4 * site.live_storage, 0.3 * excess)
            )
            price -= step.max_outflow_price * (outflow + until - 2 * step.max_outflow)
    return outlet, max(min(volume, until - outflow), site.tiny), price


@inline
def _kept_at(net: PackedNetwork, step: Any, node: int, edge: int) -> float:
    return float(net.cells[node, EDGE, edge] + step.half_evaporation * net.cells[node, EDGE_AREA, edge])


@inline
def _price_of_keeping(net: PackedNetwork, step: Any, node: int, market: Market, cell: int) -> float:
    stored = net.cells[node, EDGE, cell + 1] - net.cells[node, EDGE, cell]
    kept = _kept_at(net, step, node, cell + 1) - _kept_at(net, step, node, cell)
    return float(market.prices[node, cell] * stored / kept)


@inner
def gather_bids(net: PackedNetwork, row: int, node: int, market: Market, energy_wanted: float) -> None:
    """Fills a node's bids with the marginal value of each unit of water above its dead storage.

    The last bid has an unlimited volume.
    """
    site, step, state, bids = net.nodes[node], net.steps[row, node], market.now.states[node], market.bids[node]
    cells, limit = market.prices.shape[1], 1.5 * site.live_storage + max(state.inflow, 0.0) + market.most_arriving[node]
    _open(net, row, node, market)
    cell, kept, outflow, count, total = 0, step.kept_at_dead, 0.0, 0, 0.0
    outlet, offer, offer_price = _next_outflow(net, row, node, market, outflow, energy_wanted)
    while total < limit:
        has_room, is_low = cell < cells and kept < step.kept_at_ceiling, kept < step.kept_at_floor
        price = _price_of_keeping(net, step, node, market, cell) if has_room else 0.0
        if has_room and (is_low or price + net.indifference >= offer_price or outflow >= state.most - site.tiny):
            edge = _kept_at(net, step, node, cell + 1)
            top = min(edge, step.kept_at_floor if is_low else step.kept_at_ceiling)
            volume, kept, cell = top - kept, top, cell + (top >= edge)
        else:
            volume, price = min(offer, limit), offer_price
            _take(net, row, node, market, outlet, volume)
            outflow += volume
            outlet, offer, offer_price = _next_outflow(net, row, node, market, outflow, energy_wanted)
        last = max(count - 1, 0)
        is_slight = count > cells + _FINE_BIDS and bids[VOLUME, last] + volume < _COARSE_SHARE * total
        if count > 0 and (price == bids[PRICE, last] or is_slight or count == bids.shape[1]):
            bids[VOLUME, last] += volume
            bids[PRICE, last] += (price - bids[PRICE, last]) * volume / bids[VOLUME, last]
        elif volume > 0:
            bids[VOLUME, count], bids[PRICE, count], count = volume, price, count + 1
        total += volume
    bids[VOLUME, count - 1] = _ENDLESS


@inner
def act(net: PackedNetwork, row: int, node: int, market: Market, energy_wanted: float) -> None:
    """Lets out the node's water whose value is higher outside than in store, and sends it on. On a tie it is kept."""
    site, step, state = net.nodes[node], net.steps[row, node], market.now.states[node]
    _open(net, row, node, market)
    water, outflow, cell = state.own + state.arrivals, 0.0, market.prices.shape[1] - 1
    while water - outflow > step.kept_at_floor + site.tiny:
        kept = water - outflow
        outlet, volume, price = _next_outflow(net, row, node, market, outflow, energy_wanted)
        bottom = step.kept_at_ceiling
        if kept <= bottom + site.tiny:
            while cell > 0 and _kept_at(net, step, node, cell) >= kept - site.tiny:
                cell -= 1
            keeping = _price_of_keeping(net, step, node, market, cell) + net.indifference
            if outflow >= state.most - site.tiny or price <= keeping:
                break
            bottom = max(_kept_at(net, step, node, cell), step.kept_at_floor)
        volume = min(volume, kept - bottom)
        _take(net, row, node, market, outlet, volume)
        outflow += volume
    let_out(net, row, node, market.now, outflow)
    is_supplied = market.places[USERS] >= len(SUPPLIES) - 1
    state.offered = step.demand if is_supplied else max(market.now.wishes[USERS], 0.0)
    send(net, node, market.now, market.now.wishes[RIVER])


@inner
def guess_flows(net: PackedNetwork, row: int, first: int, last: int, market: Market) -> None:
    """Sets the flows for the first pass, as if each node passed on the inflow that its users do not need."""
    now = market.now
    market.most_arriving[first:last] = 0.0
    now.wishes[:] = 0.0
    for node in range(first, last):
        site, step, state = net.nodes[node], net.steps[row, node], now.states[node]
        send(net, node, now, max(state.inflow + state.arrivals + state.side - step.demand, 0.0))
        state.energy = state.energy_yield * min(max(state.inflow + state.arrivals, 0.0), step.turbine)
        water = max(state.own - step.kept_at_dead, 0.0) + max(state.side, 0.0) + market.most_arriving[node]
        if site.to >= 0:
            market.most_arriving[site.to] += water
        for link in range(site.first_link, site.last_link):
            market.most_arriving[net.links[link].to] += min(water, net.link_limits[row, link])
