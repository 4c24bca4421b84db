"""Solves a basin's steps one after another, changing only the numbers of one program."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import inner, kernel
from optimization.engine.kernels.network.cuts import CostToGo, choose_cuts, revise_cuts
from optimization.engine.kernels.network.linearising import Curves, is_off_curves, linearise, put_on_curves
from optimization.engine.kernels.network.ruling_out import Conditions, price_rulings, rule_out
from optimization.engine.kernels.network.step_solver import FAILED, SOLVED, SolverMemory, StepNumbers, solve_step
from optimization.engine.kernels.network.water_values import Balances, lower_to_best_use
from timeseries.arrays import Floats, Ints

# The columns of `Schedule.lags`, and of `Schedule.switches`.
RIGHT, COLUMN, LAG, FACTOR = range(4)
STORAGE, THRESHOLD, VALUE, BOUND, OF_UPPER = range(5)
_ROUNDS_WITH_NEW_SLOPES = 5


class Schedule(NamedTuple):
    """What makes the program that of a certain step. All but `by_step` and `usual` hold slots and columns."""

    reset: Ints
    usual: Floats  # the numbers of `reset`
    changing: Ints
    by_step: Floats  # the numbers of `changing`, with a row for each step
    lags: Ints  # the terms that refer to earlier steps, and so go to the right-hand side
    switches: Ints


class Stage(NamedTuple):
    """One stage's program and its solver, with the places of the two levels that are more than minimised."""

    program: StepNumbers
    memory: SolverMemory
    either_or_level: int
    priced_level: int


class State(NamedTuple):
    """All that changes while steps are solved."""

    numbers: Floats
    recent: Floats  # the answers of the last steps: that of step `t` is in the row `t % len(recent)`
    rulings: Ints
    held: Ints  # the columns that the second stage takes from the first
    bounds: Floats  # room for their own bounds
    tolerance: float


class Record(NamedTuple):
    """What is kept of each step. Each array of positions has an array of values with a row for each step."""

    columns: Ints
    answers: Floats
    slots: Ints
    tangents: Floats  # the numbers of `slots`, once they have been linearised at the step's answer
    rows: Ints
    duals: Floats
    balances: Balances  # those of the rows whose places store nothing
    limits: Ints  # a column, and whether the limit is its upper bound
    savings: Floats  # by limit: what it has cost so far, and in how many steps


@inner
def begin_step(schedule: Schedule, state: State, t: int) -> None:
    """Writes step `t`'s numbers, with what the steps before it hand on."""
    numbers, recent = state.numbers, state.recent
    for each in range(len(schedule.reset)):
        numbers[schedule.reset[each]] = schedule.usual[each]
    for each in range(len(schedule.changing)):
        numbers[schedule.changing[each]] = schedule.by_step[t, each]
    for term in range(len(schedule.lags)):
        own = schedule.lags[term]
        numbers[own[RIGHT]] -= numbers[own[FACTOR]] * recent[(t - own[LAG]) % len(recent), own[COLUMN]]
    for switch in range(len(schedule.switches)):
        own = schedule.switches[switch]
        if recent[(t - 1) % len(recent), own[STORAGE]] < numbers[own[THRESHOLD]]:
            bound, value = numbers[own[BOUND]], numbers[own[VALUE]]
            numbers[own[BOUND]] = min(bound, value) if own[OF_UPPER] else max(bound, value)


@kernel
def solve_stage(stage: Stage, curves: Curves, conditions: Conditions, future: CostToGo, state: State) -> int:
    """Solves a stage again and again until its answer lies on the curves, and keeps the cuts and the conditions."""
    program, answer, turns = stage.program, stage.memory.x, 0
    for _ in range(100 + 4 * len(state.rulings)):
        if stage.either_or_level >= 0:
            price_rulings(conditions, state.rulings, program.linear[stage.either_or_level])
        is_first = True
        while True:
            status = solve_step(program, stage.memory, stage.priced_level)
            if not revise_cuts(future, state.numbers, answer, status == SOLVED, is_first):
                break
            is_first = False
        if status != SOLVED:
            return status
        is_ruled, keeps_slopes = (
            rule_out(conditions, program, answer, state.rulings, state.tolerance),
            turns >= _ROUNDS_WITH_NEW_SLOPES,
        )
        if is_off_curves(curves, state.numbers, answer, keeps_slopes):
            linearise(curves, state.numbers, answer, keeps_slopes)
            turns += not is_ruled
        elif not is_ruled:
            return SOLVED
    return FAILED


@kernel
def solve_steps(
    stages: tuple[Stage, Stage],
    curves: Curves,
    conditions: Conditions,
    future: CostToGo,
    schedule: Schedule,
    state: State,
    record: Record,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Solves the steps from `first` up to `last`, and gives a status with the step at which it stopped.

    With nothing `held`, there is no second stage.
    """
    numbers, recent, program = state.numbers, state.recent, stages[0].program
    for t in range(first, last):
        begin_step(schedule, state, t)
        if t == 0:
            put_on_curves(curves, numbers, recent[-1])
            begin_step(schedule, state, t)
        linearise(curves, numbers, recent[(t - 1) % len(recent)], False)
        choose_cuts(future, numbers, recent, t)
        for condition in range(len(state.rulings)):
            state.rulings[condition] = 0
        found, status = stages[0].memory.x, SOLVED
        for stage in range(2 if len(state.held) else 1):
            if stage:
                _hold(program, state, found)
            status, found = solve_stage(stages[stage], curves, conditions, future, state), stages[stage].memory.x
            if status != SOLVED:
                return status, t
            if stage:
                _let_go(program, state)
            else:
                memory = stages[0].memory
                lower_to_best_use(
                    record.balances, numbers, found, program.lower, program.upper, memory.duals, memory.reduced
                )
                _record_prices(record, program, memory, t)
        answer = recent[t % len(recent)]
        for column in range(len(answer)):
            answer[column] = found[column]
        put_on_curves(curves, numbers, answer)
        for each in range(len(record.columns)):
            record.answers[t, each] = answer[record.columns[each]]
        if len(record.slots):
            linearise(curves, numbers, answer, False)
            for each in range(len(record.slots)):
                record.tangents[t, each] = numbers[record.slots[each]]
    return SOLVED, last


@inner
def _hold(program: StepNumbers, state: State, answer: Floats) -> None:
    for each in range(len(state.held)):
        column = state.held[each]
        state.bounds[each, 0], state.bounds[each, 1] = program.lower[column], program.upper[column]
        program.lower[column] = program.upper[column] = answer[column]


@inner
def _let_go(program: StepNumbers, state: State) -> None:
    for each in range(len(state.held)):
        column = state.held[each]
        program.lower[column], program.upper[column] = state.bounds[each, 0], state.bounds[each, 1]


@inner
def _record_prices(record: Record, program: StepNumbers, memory: SolverMemory, t: int) -> None:
    for each in range(len(record.rows)):
        record.duals[t, each] = memory.duals[record.rows[each]]
    for each in range(len(record.limits)):
        column, is_upper = record.limits[each, 0], record.limits[each, 1]
        saving = -memory.reduced[column] if is_upper else memory.reduced[column]
        if saving > 0 and memory.x[column] == (program.upper[column] if is_upper else program.lower[column]):
            record.savings[each, 0] += saving
            record.savings[each, 1] += 1
