"""Computes the cost of one step."""

from optimization.engine.kernels.compiler import inline
from optimization.engine.kernels.reservoir.cost_pieces import (
    COST,
    COST_CURVATURE,
    COST_SLOPE,
    END,
    ENERGY,
    ENERGY_SLOPE,
    PLANT_FLOWS,
)
from optimization.engine.kernels.reservoir.packed_reservoir import MIN_LEVEL, YIELD, YIELD_SLOPE
from optimization.engine.kernels.reservoir.water_balance import Step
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


@inline
def flow_cost(
    pieces: Floats, plants: Floats, step: Step, piece: int, release: float, outflow: float, level: float
) -> float:
    """Gives a step's whole cost except that of its level goals. `level` is the step's mean level."""
    short = pieces[piece, END] - release
    cost = pieces[piece, COST] + short * (pieces[piece, COST_SLOPE] + short * pieces[piece, COST_CURVATURE])
    if step.energy_price > 0:
        cost += excess_cost(step.energy_price, step.energy - energy_of(pieces, plants, piece, release, level)[0])
    return float(cost + excess_cost(step.max_outflow_price, outflow - step.max_outflow) - step.benefit * release)
