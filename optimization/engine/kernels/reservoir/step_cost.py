"""Computes the cost of one step."""

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.reservoir.cost_pieces import (
    BY_LEVEL,
    COST,
    COST_CURVATURE,
    COST_SLOPE,
    DETAILS,
    EFFICIENCY,
    END,
    ENERGY,
    ENERGY_SLOPE,
    FLOW,
    FLOW_SLOPE,
    HEAD,
    HEAD_SLOPE,
    MAX_ENERGY,
    PLANT_FLOWS,
    PRICE,
    TARGET,
    TARGET_PRICE,
    WORKING_LEVEL,
)
from optimization.engine.kernels.reservoir.packed_reservoir import MIN_LEVEL, YIELD, YIELD_SLOPE, PackedReservoir
from optimization.engine.kernels.reservoir.water_balance import Step, band_of
from timeseries.arrays import Floats

# The cost-to-go of a storage from which the run cannot go on. Sums of it stay finite.
IMPOSSIBLE = 1e290


@inline
def excess_cost(price: float, excess: float) -> float:
    """Gives the price times the square of the excess, or zero if the excess is negative."""
    excess = max(0.0, excess)
    return price * excess * excess


@inline
def level_cost(step: Step, level: float) -> float:
    """Gives the cost of ending a step at this level, which is zero between the minimum and the maximum level."""
    too_low = excess_cost(step.min_level_price, step.min_level - level)
    return too_low + excess_cost(step.max_level_price, level - step.max_level)


@inline
def end_cost(step: Step, storage: float, level: float) -> float:
    """Gives the cost of ending a step at this storage, which has this level."""
    too_low = excess_cost(step.reserve_curve_price, step.reserve_curve - storage)
    return level_cost(step, level) + (too_low + excess_cost(step.flood_curve_price, storage - step.flood_curve))


@inline
def step_at(model: PackedReservoir, t: int, storage: float) -> Step:
    """Gives the record of step `t` for a start at this storage."""
    return model.banded[t, band_of(model.bands, storage)]


@inline
def has_details(pieces: Floats, plants: Floats) -> bool:
    """Says whether the pieces have the columns of any detailed plant."""
    return bool(pieces.shape[1] > PLANT_FLOWS + 2 * len(plants))


@inline
def margin(cost: float, negligible: float) -> float:
    """Gives the cost that a move must save to count as better. On a tie the search keeps the water."""
    return 1e-12 * abs(cost) + negligible


@inline
def piece_of(pieces: Floats, step: Step, release: float, guess: int) -> int:
    """Gives the row of the step's piece in which this release lies, searching from the row `guess`."""
    while guess > step.first_piece and pieces[guess - 1, END] > release:
        guess -= 1
    while guess < step.last_piece and pieces[guess, END] <= release:
        guess += 1
    return guess


@inline
def energy_of(pieces: Floats, plants: Floats, piece: int, release: float, level: float) -> tuple[float, float, float]:
    """Gives the energy at this release and mean level, and how fast it grows with each of the two."""
    short = pieces[piece, END] - release
    by_release, by_level = pieces[piece, ENERGY_SLOPE], 0.0
    energy = pieces[piece, ENERGY] - short * by_release
    for plant in range(len(plants)):
        if level >= plants[plant, MIN_LEVEL]:
            flow_slope = pieces[piece, PLANT_FLOWS + 2 * plant + 1]
            flow = pieces[piece, PLANT_FLOWS + 2 * plant] - short * flow_slope
            unit_yield = plants[plant, YIELD] + plants[plant, YIELD_SLOPE] * level
            energy += flow * unit_yield
            by_release += flow_slope * unit_yield
            by_level += flow * plants[plant, YIELD_SLOPE]
    return energy, by_release, by_level


@inner
def _detailed_cost(pieces: Floats, plants: Floats, step: Step, piece: int, release: float, level: float) -> float:
    """Gives the cost of the common energy goal, and the detailed plants' own goals less their revenue."""
    row, short = pieces[piece], pieces[piece, END] - release
    cost, total = 0.0, energy_of(pieces, plants, piece, release, level)[0]
    for at in range(PLANT_FLOWS + 2 * len(plants), len(row), DETAILS):
        head = max(row[at + HEAD] - short * row[at + HEAD_SLOPE] + row[at + BY_LEVEL] * level, 0.0)
        energy = row[at + EFFICIENCY] * (row[at + FLOW] - short * row[at + FLOW_SLOPE]) * head
        energy = min(energy, row[at + MAX_ENERGY]) if level >= row[at + WORKING_LEVEL] else 0.0
        cost += excess_cost(row[at + TARGET_PRICE], row[at + TARGET] - energy) - row[at + PRICE] * energy
        total += energy
    return cost + excess_cost(step.energy_price, step.energy - total)


@inline
def flow_cost(
    pieces: Floats, plants: Floats, step: Step, piece: int, release: float, outflow: float, level: float
) -> float:
    """Gives a step's whole cost except that of its level goals. `level` is the step's mean level."""
    short = pieces[piece, END] - release
    cost = pieces[piece, COST] + short * (pieces[piece, COST_SLOPE] + short * pieces[piece, COST_CURVATURE])
    if has_details(pieces, plants):
        cost += _detailed_cost(pieces, plants, step, piece, release, level)
    elif step.energy_price > 0:
        cost += excess_cost(step.energy_price, step.energy - energy_of(pieces, plants, piece, release, level)[0])
    return float(cost + excess_cost(step.max_outflow_price, outflow - step.max_outflow) - step.benefit * release)


@inner
def spilling_cost(model: PackedReservoir, step: Step, outflow: float, level: float) -> float:
    """Gives what `flow_cost` gives for a network whose lake is full, and whose outlets are fully open."""
    piece = step.first_spill_piece
    while piece < step.last_spill_piece and model.pieces[piece, END] <= outflow:
        piece += 1
    return flow_cost(model.pieces, model.plants, step, piece, outflow, outflow, level)


@inline
def move_cost(
    model: PackedReservoir, step: Step, outflow: float, most: float, level: float, is_full: bool, guess: int
) -> float:
    """Gives what `flow_cost` gives for any outflow. What exceeds `most` is spill, which a network can use too.

    `is_full` says whether the step ends at the ceiling, and `guess` is a row of the step's pieces.
    """
    release = outflow if model.is_network else min(outflow, most)
    piece = piece_of(model.pieces, step, release, guess)
    cost = flow_cost(model.pieces, model.plants, step, piece, release, outflow, level)
    if model.is_network and is_full and outflow >= step.spill_begin:
        spilling = spilling_cost(model, step, outflow, level)
        return spilling if outflow > most + model.slack else min(cost, spilling)
    return cost
