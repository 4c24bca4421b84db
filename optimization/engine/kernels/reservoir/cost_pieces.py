"""Cuts each step's range of releases into pieces on which every delivery and plant flow is linear.

On a piece the users' cost is one quadratic, however many users there are. A row of the table describes a piece by its
values at its END, and by how they change with the release's shortfall from there: so a met demand costs exactly zero. A
step's last piece has no end, and nothing changes along it.

In a river network the *release* of these kernels is the draw: all that leaves the lake by a decision, less all that a
decision brings to it. It may be negative.
"""

from typing import NamedTuple

import numpy as np

from optimization.engine.kernels.compiler import inline, kernel
from optimization.engine.kernels.reservoir.allocation import tabulate
from timeseries.arrays import Floats, Ints

# After these, each plant that follows the level has two columns: its flow, and the slope of that.
END, COST, COST_SLOPE, COST_CURVATURE, ENERGY, ENERGY_SLOPE, PLANT_FLOWS = range(7)
# A *detailed* plant follows the level too, and has more than format 1 describes. Each has these columns, at the end.
# Its head is HEAD, plus the mean level times BY_LEVEL.
FLOW, FLOW_SLOPE, HEAD, HEAD_SLOPE, BY_LEVEL, WORKING_LEVEL, EFFICIENCY, MAX_ENERGY = range(8)
PRICE, TARGET, TARGET_PRICE, DETAILS = range(8, 12)
_VALUE, _SLOPE = range(2)


class Sharing(NamedTuple):
    """All that the allocation needs to know about the users and the side flow. The rows of its arrays are steps."""

    side_flow: Floats
    demands: Floats
    priorities: Floats
    prices: Floats
    linear: bool


class PlantFlows(NamedTuple):
    """The sources of each plant's flow, with the turbine capacity and the energy per unit of flow."""

    from_side: Floats  # by step and plant, like max_flow
    max_flow: Floats
    mix: Floats  # by plant and source; the sources are the release, the users, and then the plants
    fixed_yield: Floats  # energy per unit of flow, where the level does not matter
    following: Ints  # the plants for which it does


@kernel
def cut_pieces(sharing: Sharing, plant_flows: PlantFlows, largest_release: Floats) -> tuple[Floats, Ints]:
    """Gives the table of pieces, and the row at which each step's pieces begin."""
    steps, users = sharing.demands.shape
    plants = len(plant_flows.mix)
    columns = PLANT_FLOWS + 2 * max(1, len(plant_flows.following))
    table, first_rows = np.zeros((2 * steps, columns)), np.zeros(steps + 1, np.int64)
    waters, deliveries = np.empty(users + 2), np.empty((users + 2, users))
    flows = np.zeros((2, 1 + users + plants))
    row = 0
    for t in range(steps):
        corners = tabulate(sharing.demands[t], sharing.priorities[t], sharing.linear, waters, deliveries)
        side, release, upper, last = sharing.side_flow[t], 0.0, 0, False
        while not last:
            while upper < corners and waters[upper] - side <= release:
                upper += 1
            _share_at(flows, release, side, waters, deliveries, upper, corners)
            end = min(_fill_plant_flows(flows, plant_flows, t), waters[upper] - side if upper < corners else 1e300)
            last = end >= 1e300 or release >= largest_release[t]
            if row == len(table):
                table = _doubled(table)
            _describe(
                table[row], flows, sharing, plant_flows, t, release if last else min(end, largest_release[t]), last
            )
            release = table[row, END]
            row += 1
        first_rows[t + 1] = row
    return table[:row], first_rows


@kernel
def _doubled(table: Floats) -> Floats:
    larger = np.zeros((2 * len(table), table.shape[1]))
    for row in range(len(table)):
        for column in range(table.shape[1]):
            larger[row, column] = table[row, column]
    return larger


@inline
def _share_at(
    flows: Floats, release: float, side: float, waters: Floats, deliveries: Floats, upper: int, corners: int
) -> None:
    flows[_VALUE, 0], flows[_SLOPE, 0] = release, 1.0
    lower = max(upper - 1, 0)
    for user in range(deliveries.shape[1]):
        slope = 0.0
        if 0 < upper < corners:
            slope = (deliveries[upper, user] - deliveries[lower, user]) / (waters[upper] - waters[lower])
        flows[_VALUE, 1 + user] = deliveries[lower, user] + slope * (release + side - waters[lower])
        flows[_SLOPE, 1 + user] = slope


@inline
def _fill_plant_flows(flows: Floats, plant_flows: PlantFlows, t: int) -> float:
    """Fills in the plants' flows, and gives the next release at which one of them starts or stops being clipped."""
    release, end = flows[_VALUE, 0], 1e300
    first_plant = flows.shape[1] - len(plant_flows.mix)
    for plant in range(len(plant_flows.mix)):
        flow, slope, most = plant_flows.from_side[t, plant], 0.0, plant_flows.max_flow[t, plant]
        size = abs(flow) + release
        for source in range(first_plant + plant):
            sign = plant_flows.mix[plant, source]
            if sign != 0:
                flow += sign * flows[_VALUE, source]
                slope += sign * flows[_SLOPE, source]
                size += flows[_VALUE, source]
        # A limit that is only rounding error away counts as reached, or the loop would never get past it.
        near, free = 1e-13 * size, False
        if abs(slope) > 1e-12:
            to_enter, to_leave = (-flow, most - flow) if slope > 0 else (flow - most, flow)
            free = to_enter <= near < to_leave
            if to_leave > near:
                end = min(end, release + max((to_leave if free else to_enter) / abs(slope), 1e-15 * release))
        flows[_VALUE, first_plant + plant] = min(max(flow, 0.0), most)
        flows[_SLOPE, first_plant + plant] = slope if free else 0.0
    return end


@inline
def _describe(
    piece: Floats, flows: Floats, sharing: Sharing, plant_flows: PlantFlows, t: int, end: float, last: bool
) -> None:
    length, users = end - flows[_VALUE, 0], sharing.demands.shape[1]
    for source in range(flows.shape[1]):
        flows[_VALUE, source] += length * flows[_SLOPE, source]
        if last:
            flows[_SLOPE, source] = 0.0
    piece[END] = end
    for user in range(users):
        price, slope = sharing.prices[t, user], flows[_SLOPE, 1 + user]
        deficit = max(0.0, sharing.demands[t, user] - flows[_VALUE, 1 + user])
        piece[COST] += price * deficit * deficit
        piece[COST_SLOPE] += 2 * price * deficit * slope
        piece[COST_CURVATURE] += price * slope * slope
    for plant in range(len(plant_flows.mix)):
        piece[ENERGY] += plant_flows.fixed_yield[plant] * flows[_VALUE, 1 + users + plant]
        piece[ENERGY_SLOPE] += plant_flows.fixed_yield[plant] * flows[_SLOPE, 1 + users + plant]
    for position in range(len(plant_flows.following)):
        source = 1 + users + plant_flows.following[position]
        piece[PLANT_FLOWS + 2 * position] = flows[_VALUE, source]
        piece[PLANT_FLOWS + 2 * position + 1] = flows[_SLOPE, source]
