"""Makes a step's answer keep the either-or conditions, such as that only a full lake spills.

The step is first solved without them. Where an answer then has both sides of one, the smaller side is ruled out. That
is the side which would vanish if the water were simply routed, as the spill does when the lake has room for it.
"""

from typing import NamedTuple

from optimization.engine.kernels.compiler import inline, inner
from optimization.engine.kernels.network.step_solver import StepNumbers
from timeseries.arrays import Floats, Ints

COLUMN, TO_UPPER, OTHER = range(3)
_MOST_CHANGES = 6


class Conditions(NamedTuple):
    """The either-or conditions. Condition `k` has the sides `2 * k`, which is the rare one, and `2 * k + 1`."""

    firsts: Ints  # by side, and one more: where its gaps begin
    gaps: Ints


@inline
def _size_of(conditions: Conditions, side: int, program: StepNumbers, answer: Floats) -> float:
    size = 0.0
    for gap in range(conditions.firsts[side], conditions.firsts[side + 1]):
        column, other = conditions.gaps[gap, COLUMN], conditions.gaps[gap, OTHER]
        own = (
            program.upper[column] - answer[column]
            if conditions.gaps[gap, TO_UPPER]
            else answer[column] - program.lower[column]
        )
        size += min(own, answer[other]) if other >= 0 else own
    return size


@inner
def rule_out(conditions: Conditions, program: StepNumbers, answer: Floats, rulings: Ints, tolerance: float) -> bool:
    """Adds to the `rulings` for the conditions that the answer breaks, and says whether it changed any.

    A ruling is positive against the rare side, and negative against the usual one. Its size counts its changes.
    """
    changed, first_usual = False, -1
    for condition in range(len(rulings)):
        rare = _size_of(conditions, 2 * condition, program, answer)
        if rare <= tolerance or abs(rulings[condition]) >= _MOST_CHANGES:
            continue
        usual = _size_of(conditions, 2 * condition + 1, program, answer)
        if usual <= tolerance:
            continue
        if rulings[condition] < 0 or (rulings[condition] == 0 and rare <= usual):
            rulings[condition], changed = 1 - rulings[condition], True
        elif first_usual < 0:
            first_usual = condition
    # Filling or emptying a lake changes what reaches those below it, so these are ruled one at a time, from upstream.
    if first_usual >= 0 and not changed:
        rulings[first_usual], changed = -1 - rulings[first_usual], True
    return changed


@inner
def price_rulings(conditions: Conditions, rulings: Ints, costs: Floats) -> None:
    """Writes the costs that close the gaps of each side that is ruled out. A later ruling outweighs an earlier one."""
    for gap in range(len(conditions.gaps)):
        costs[conditions.gaps[gap, COLUMN]] = 0.0
    for condition in range(len(rulings)):
        if rulings[condition] != 0:
            side, weight = 2 * condition + (rulings[condition] < 0), 4.0 ** abs(rulings[condition])
            for gap in range(conditions.firsts[side], conditions.firsts[side + 1]):
                costs[conditions.gaps[gap, COLUMN]] += -weight if conditions.gaps[gap, TO_UPPER] else weight
