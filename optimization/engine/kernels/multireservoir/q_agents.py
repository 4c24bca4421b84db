"""Trains AD-RL as published, with a Q-learning agent at each node, and follows the resulting table of releases."""

from typing import Any, NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, kernel
from optimization.engine.kernels.multireservoir.network_step import (
    LINKS,
    NetworkState,
    begin_step,
    grant,
    new_network_state,
    node_cost,
    record_step,
)
from optimization.engine.kernels.multireservoir.packed_network import PackedNetwork, Trajectory
from optimization.engine.kernels.reservoir.step_cost import excess_cost
from timeseries.arrays import Floats, Ints

VALUE, VISITS = range(2)


class AgentView(NamedTuple):
    """The way in which each agent sees the network. The nodes below node `n` are `below[firsts[n]:firsts[n + 1]]`."""

    firsts: Ints
    below: Ints
    scales: Floats  # by node: what turns its own live storage, that below it and that of the others into levels
    levels: int
    total_levels: int


class Agents(NamedTuple):
    """The actions that the agents can choose from, and the Q values that they have learned so far."""

    actions: Floats  # by season, node, action and outlet, from the least water to the most
    admissible: Ints  # by season, node and level: how many of those are possible
    q: Any  # by state, action, and VALUE or VISITS
    best: Ints  # by state
    random: Any  # one word of state


class LearningSettings(NamedTuple):
    """The exploration, the learning rate and the discount with which one episode is played."""

    epsilon: float
    rate: float
    gamma: float
    softmax: bool


@inline
def _uniform(random: Any) -> float:
    """Draws a number from 0 to 1 by Marsaglia's xorshift, which is several times as fast here as NumPy's generators."""
    word = random[0]
    word ^= word << np.uint64(13)
    word ^= word >> np.uint64(7)
    word ^= word << np.uint64(17)
    random[0] = word
    return float(np.int64(word >> np.uint64(11)) * 2.0**-53)


@inline
def _find_states(
    net: PackedNetwork, view: AgentView, season: int, storages: Floats, live: Floats, states: Ints
) -> None:
    total = 0.0
    for node in range(len(states)):
        live[node] = storages[node] - net.nodes[node].dead
        total += live[node]
    for node in range(len(states)):
        lower = 0.0
        for place in range(view.firsts[node], view.firsts[node + 1]):
            lower += live[view.below[place]]
        state = (season * len(states) + node) * view.levels + int(live[node] * view.scales[node, 0] + 0.5)
        state = state * view.total_levels + int(lower * view.scales[node, 1] + 0.5)
        states[node] = state * view.total_levels + int((total - live[node] - lower) * view.scales[node, 2] + 0.5)


@inline
def _energy_cost(net: PackedNetwork, row: int, now: NetworkState) -> float:
    energy = target = price = 0.0
    for node in range(len(net.nodes)):
        step = net.steps[row, node]
        energy, target, price = (
            energy + now.states[node].energy,
            max(target, step.energy),
            max(price, step.energy_price),
        )
    return excess_cost(price, target - energy)


@inner
def _by_softmax(q: Any, count: int, epsilon: float, chance: float) -> int:
    """Gives an action by Boltzmann's rule, whose temperature is the spread of the values times the odds of epsilon."""
    least = most = q[0, VALUE]
    for action in range(count):
        least, most = min(least, q[action, VALUE]), max(most, q[action, VALUE])
    heat, total = (most - least) * epsilon / (1.001 - epsilon) + 1e-30, 0.0
    for action in range(count):
        total += np.exp((least - q[action, VALUE]) / heat)
    left = chance * total
    for action in range(count):
        left -= np.exp((least - q[action, VALUE]) / heat)
        if left <= 0:
            return action
    return count - 1


@inline
def _update(agents: Agents, state: int, action: int, count: int, target: float, rate: float) -> None:
    q, best = agents.q[state], agents.best[state]
    earlier = q[action, VALUE]
    q[action, VISITS] += 1
    q[action, VALUE] += rate / q[action, VISITS] * (target - earlier)
    if action != best:
        agents.best[state] = action if q[action, VALUE] < q[best, VALUE] else best
    elif q[action, VALUE] > earlier:
        for other in range(count):
            best = other if q[other, VALUE] < q[best, VALUE] else best
        agents.best[state] = best


@kernel
def play_episode(
    net: PackedNetwork, view: AgentView, agents: Agents, trajectory: Trajectory, learning: LearningSettings
) -> None:
    """Updates the agents' Q values along one trajectory. `net` must have a row for each season.

    An impossible action is corrected, but the cost is still credited to the action that was chosen.
    """
    nodes, now, per_level = len(net.nodes), new_network_state(net), view.total_levels**2
    states, later, chosen, counts = np.zeros((4, nodes), np.int64)
    live, costs = np.zeros((2, nodes))
    has_energy = net.steps["energy_price"].max() > 0
    _find_states(net, view, trajectory.seasons[0], trajectory.starts[0], live, states)
    for t in range(len(trajectory.rows) - 1):
        season = trajectory.seasons[t]
        begin_step(net, trajectory, t, now)
        for node in range(nodes):
            state, chance = states[node], _uniform(agents.random)
            count = counts[node] = agents.admissible[
                season, node, np.uint32(state) // np.uint32(per_level) % np.uint32(view.levels)
            ]
            if learning.softmax:
                action = _by_softmax(agents.q[state], count, learning.epsilon, chance)
            else:
                action = int(chance / learning.epsilon * count) if chance < learning.epsilon else agents.best[state]
            chosen[node] = action
            for outlet in range(LINKS + net.nodes[node].last_link - net.nodes[node].first_link):
                now.wishes[outlet] = agents.actions[season, node, action, outlet]
            grant(net, season, node, now)
            cost, breach = node_cost(net, season, node, now)
            costs[node], trajectory.ends[t, node] = cost + net.breach_price * breach, now.states[node].end
        shared = _energy_cost(net, season, now) if has_energy else 0.0
        _find_states(net, view, trajectory.seasons[t + 1], trajectory.ends[t], live, later)
        for node in range(nodes):
            target = costs[node] + shared + learning.gamma * agents.q[later[node], agents.best[later[node]], VALUE]
            for place in range(view.firsts[node], view.firsts[node + 1]):
                target += costs[view.below[place]]
            _update(agents, states[node], chosen[node], counts[node], target, learning.rate)
            states[node] = later[node]


@kernel
def follow_releases(net: PackedNetwork, view: AgentView, releases: Floats, trajectory: Trajectory) -> float:
    """Fills the trajectory from `releases`, which is by state and outlet, and gives the cost as the agents count it."""
    now, states, live, total = new_network_state(net), np.zeros(len(net.nodes), np.int64), np.zeros(len(net.nodes)), 0.0
    for t in range(len(trajectory.rows)):
        row = trajectory.rows[t]
        _find_states(net, view, trajectory.seasons[t], trajectory.starts[t], live, states)
        begin_step(net, trajectory, t, now)
        for node in range(len(net.nodes)):
            for outlet in range(LINKS + net.nodes[node].last_link - net.nodes[node].first_link):
                now.wishes[outlet] = releases[states[node], outlet]
            grant(net, row, node, now)
            total += node_cost(net, row, node, now)[0]
        total += _energy_cost(net, row, now)
        record_step(trajectory, t, now)
    return total
