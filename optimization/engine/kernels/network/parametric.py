"""Follows a step's solution while one column is held at a value that varies.

A solve at some value, and the slopes of its active set, give a piece: the range over which that set stays optimal, and
the solution all along it. The next solve lies just beyond that range, so there is about one solve for each piece.
"""

import numpy as np

from optimization.engine.kernels.compiler import inline, inner, keep_apart, kernel
from optimization.engine.kernels.network.descent import minimise
from optimization.engine.kernels.network.feasibility import balance, restore_bounds
from optimization.engine.kernels.network.pricing import price
from optimization.engine.kernels.network.stages import (
    ATTEMPTS,
    StepNumbers,
    can_move,
    close_level,
    finish_step,
    open_step,
    read_matrix,
)
from optimization.engine.kernels.network.step_solver import SolverMemory
from optimization.engine.kernels.network.tableau import (
    FAILED,
    FREE,
    INFEASIBLE,
    NO_LIMIT,
    PRICED,
    ROUNDED,
    SOLVED,
    Tableau,
    exclude,
    include,
)
from timeseries.arrays import Floats

# What `trace` gives if its buffers are too small. Any other failure is the solver's status, negated.
TOO_MANY_KNOTS = -4
# The rows of the scratch array. DECIDED holds the slopes of the columns that are frozen at values that vary.
_X, _LOW, _HIGH, _REDUCED, _SIZE, _DECIDED, _SLOPE, _LAST_SLOPE, _ZERO = range(9)
_NOISE = 1e-11
# Shares that no data are likely to have, so that a solve does not fall on a breakpoint.
_LEAD, _INTO_GAP = 0.0006180339887498949, 0.3819660112501051


@inner
def _enter_slopes(tableau: Tableau, quadratic: Floats, scratch: Floats) -> None:
    """Sets the point aside, and puts in its place the problem whose answer is the point's slope."""
    keep_apart()
    columns, rows, state = tableau.columns, tableau.rows, tableau.state[0]
    for index in range(len(quadratic)):
        column = columns[index]
        scratch[_X, index], scratch[_LOW, index], scratch[_HIGH, index] = column.x, column.low, column.high
        scratch[_REDUCED, index], scratch[_SIZE, index] = column.reduced, column.size
        column.x = scratch[_DECIDED, index] if column.place < 0 else 0.0
        if column.place >= 0 or (quadratic[index] > 0 and column.low < scratch[_X, index] < column.high):
            column.low, column.high = -NO_LIMIT, NO_LIMIT
        else:
            column.low = column.high = column.x
            exclude(tableau.sets, FREE, index)
    for row in rows:
        row.right = 0.0
    floor, state.floor = state.floor, 0.0
    balance(tableau, ROUNDED)
    state.floor = floor
    for index in range(len(quadratic)):
        if scratch[_LOW, index] == scratch[_HIGH, index]:
            columns[index].low = columns[index].high = columns[index].x
    for index in range(len(quadratic), len(columns)):
        columns[index].x = 0.0


@inner
def _read_slopes(tableau: Tableau, held: int, scratch: Floats) -> None:
    """Takes the slopes, without their rounding, and gives the columns back their bounds."""
    keep_apart()
    columns = tableau.columns
    for index in range(scratch.shape[1]):
        column = columns[index]
        is_noise = abs(column.x) * column.weight < 1e-13 * columns[held].weight
        column.x = scratch[_SLOPE, index] = 0.0 if is_noise else column.x
        column.low, column.high = scratch[_LOW, index], scratch[_HIGH, index]
        if column.place < 0 and column.low < column.high:
            include(tableau.sets, FREE, index)
        else:
            exclude(tableau.sets, FREE, index)


@inner
def _leave_slopes(tableau: Tableau, right: Floats, scratch: Floats) -> None:
    """Brings back the point and its reduced costs."""
    keep_apart()
    for index in range(scratch.shape[1]):
        column = tableau.columns[index]
        column.x, column.reduced, column.size = scratch[_X, index], scratch[_REDUCED, index], scratch[_SIZE, index]
    for index in range(len(right)):
        tableau.rows[index].right = right[index]


@inline
def _narrow(back: float, ahead: float, room: float, rate: float) -> tuple[float, float]:
    """Cuts how far the held value may fall and rise, so that `room`, which grows at `rate`, is not used up."""
    if rate > 0:
        return min(back, room / rate), ahead
    return back, min(ahead, room / -rate)


@inline
def _solve_piece(
    numbers: StepNumbers, memory: SolverMemory, held: int, scratch: Floats, is_lenient: bool
) -> tuple[int, float, float]:
    """Solves at the held column's value, and gives a status and how far the slopes hold below and above that value."""
    tableau, columns, zero = memory.tableau, memory.tableau.columns, scratch[_ZERO]
    state, back, ahead = tableau.state[0], NO_LIMIT, NO_LIMIT
    for index in range(len(zero)):
        scratch[_DECIDED, index] = 1.0 if index == held else 0.0
    read_matrix(tableau, numbers.values, memory.mirrors)
    is_sound = open_step(tableau, numbers.right, numbers.lower, numbers.upper, is_lenient)
    status = restore_bounds(tableau) if is_sound else INFEASIBLE
    for level in range(len(numbers.linear)):
        linear, quadratic = numbers.linear[level], numbers.quadratic[level]
        while status == SOLVED and can_move(tableau):
            status = minimise(tableau, memory.pool, linear, quadratic)
            if status == SOLVED and state.is_curved:
                peak = state.peak
                _enter_slopes(tableau, quadratic, scratch)
                status = minimise(tableau, memory.pool, zero, quadratic)
                _read_slopes(tableau, held, scratch)
                price(tableau, zero, quadratic)
                for index in range(len(zero)):
                    column, x = columns[index], scratch[_X, index]
                    if column.low < column.high and quadratic[index] > 0:
                        scratch[_DECIDED, index] = column.x
                    is_resting = column.place < 0 and (x == column.low) != (x == column.high)
                    if is_resting and abs(column.reduced) > _NOISE * column.size:
                        sign = 1.0 if x == column.low else -1.0
                        room = max(sign * scratch[_REDUCED, index], 0.0)
                        if room > 0 or abs(column.reduced) > _NOISE * state.peak * column.weight:
                            back, ahead = _narrow(back, ahead, room, sign * column.reduced)
                _leave_slopes(tableau, numbers.right, scratch)
                for index in range(len(zero)):
                    if columns[index].reduced != 0:
                        include(tableau.sets, PRICED, index)
                state.peak, state.is_curved = peak, True
            if not close_level(tableau, level, linear, quadratic):
                break
    if status != SOLVED:
        return status, 0.0, 0.0
    _enter_slopes(tableau, zero, scratch)
    _read_slopes(tableau, held, scratch)
    _leave_slopes(tableau, numbers.right, scratch)
    for index in range(len(zero)):
        column, slope = columns[index], scratch[_SLOPE, index]
        noise = _NOISE * columns[held].weight / column.weight
        if column.low == column.high and abs(slope - scratch[_DECIDED, index]) > max(100 * noise, 1e-9 * abs(slope)):
            # The basis holds at this value alone. After a lenient solve, no better one is to be had.
            back, ahead = (back, ahead) if is_lenient else (0.0, 0.0)
        elif index != held and abs(slope) > noise:
            back, ahead = _narrow(back, ahead, column.x - numbers.lower[index], slope)
            if numbers.upper[index] < NO_LIMIT:
                back, ahead = _narrow(back, ahead, numbers.upper[index] - column.x, -slope)
    return finish_step(tableau, numbers.lower, numbers.upper, memory.x), back, ahead


@inner
def _is_bent(linear: Floats, quadratic: Floats, scratch: Floats) -> bool:
    """Says whether the last two slopes differ in what all optima share: the levels' values and the curved columns."""
    keep_apart()
    for level in range(len(linear)):
        total, size = 0.0, 0.0
        for index in range(scratch.shape[1]):
            old, new = scratch[_LAST_SLOPE, index], scratch[_SLOPE, index]
            if abs(new - old) > 1e-10 * abs(new):
                if quadratic[level, index] > 0:
                    return True
                total += linear[level, index] * (new - old)
                size = max(size, abs(linear[level, index]) * max(abs(new), abs(old)))
        if abs(total) > _NOISE * size:
            return True
    return False


@inline
def _largest_volume(tableau: Tableau, held: int) -> float:
    """Gives the largest term of any row, in the held column's unit."""
    largest = 0.0
    for row in tableau.rows:
        largest = max(largest, row.size * row.scale)
    return largest / tableau.columns[held].weight  # type: ignore[no-any-return]


@inner
def _extend(x: Floats, slopes: Floats, distance: float, lower: Floats, upper: Floats, solution: Floats) -> None:
    keep_apart()
    for index in range(len(x)):
        change = slopes[index] * distance
        value, near = x[index] + change, 1e-13 * abs(change)
        value = lower[index] if value <= lower[index] + near else value
        solution[index] = upper[index] if value >= upper[index] - near else value


@kernel
def trace(
    numbers: StepNumbers, memory: SolverMemory, column: int, first: float, last: float, knots: Floats, solutions: Floats
) -> int:
    """Writes the solution at each breakpoint as `column` is held at values from `first` to `last`; gives their count.

    Straight lines between the solutions are optimal. Both ends are included, as one knot if they are equal. A negative
    count is TOO_MANY_KNOTS or a status, negated. The column's bounds are afterwards as they were.
    """
    lower, upper = numbers.lower, numbers.upper
    low, high, scratch = lower[column], upper[column], np.zeros((_ZERO + 1, len(lower)))
    sign, tiny = 1.0 if last >= first else -1.0, _NOISE * max(abs(first), abs(last))
    # The solution is known up to `reached`, and the next solve lies `lead` beyond that.
    reached, lead, count, failures, outcome = first, _LEAD * abs(last - first), 0, 0, -FAILED
    for _ in range(200 * len(lower) + 1000):
        lead = min(lead, _INTO_GAP * abs(last - reached))
        value = lower[column] = upper[column] = reached + sign * lead
        status, back, ahead = _solve_piece(numbers, memory, column, scratch, failures == ATTEMPTS - 1)
        failures = 0 if status == SOLVED else failures + 1
        if failures:
            memory.tableau.state[0].is_warm = False
            if failures == ATTEMPTS:
                outcome = -status
                break
            continue
        if abs(last - first) < 1e-13 * _largest_volume(memory.tableau, column):
            tiny = abs(last - first)  # the whole range is only rounding
        if sign < 0:
            back, ahead = ahead, back
        if lead - back > tiny:
            lead = _INTO_GAP * (lead - back)
            continue
        is_last = ahead + tiny >= abs(last - value)
        end = last if is_last else value + sign * ahead
        # A piece no longer than rounding is passed over.
        if is_last or abs(end - reached) > 2 * tiny:
            if count > 1 and not _is_bent(numbers.linear, numbers.quadratic, scratch):
                count -= 1
            is_point = first == last
            if max(count + 1, 1 if is_point else 2) > min(len(knots), len(solutions)):
                outcome = TOO_MANY_KNOTS
                break
            for knot in (first, end):
                if count == 0 or (knot == end and not is_point):
                    _extend(memory.x, scratch[_SLOPE], knot - value, lower, upper, solutions[count])
                    knots[count] = solutions[count, column] = knot
                    count += 1
            for index in range(len(lower)):
                scratch[_LAST_SLOPE, index] = scratch[_SLOPE, index]
        if is_last:
            outcome = count
            break
        reached, lead = end, max(_LEAD * abs(last - first), tiny)
    lower[column], upper[column] = low, high
    return outcome
