"""Operates a basin by solving its step's program for one step after another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.draft import Level, Limit
from optimization.engine.formulation.step_program import MOST_STEPS_AHEAD, StepProgram, steps_ahead
from optimization.engine.kernels.network.cuts import CostToGo
from optimization.engine.kernels.network.step_loop import Record, Stage, State, solve_steps
from optimization.engine.kernels.network.step_solver import SOLVED, UNBOUNDED, StepNumbers, new_memory, solve_step
from optimization.engine.model.basin import Basin
from optimization.engine.model.parts import UNLIMITED
from optimization.engine.simulation.breaches import when
from optimization.engine.simulation.cyclic_storage import lowest_cyclic_storage
from optimization.engine.simulation.operation import BindingLimit, Operation, ShadowPrices, StoragePlan
from optimization.engine.simulation.progress import Progress, part_of, unwatched
from timeseries.arrays import Floats
from timeseries.errors import InputError, Place, listing

_COLUMNS_BETWEEN_REPORTS = 500_000
_MOST_CYCLES = 30


@dataclass(frozen=True)
class Solved:
    """An operation, with what was asked for of the programs that gave it. The rows of the arrays are steps."""

    operation: Operation
    answers: Floats
    tangents: Floats
    stuck: dict[int, Floats]  # by closed junction: water that could not leave, which makes the operation impossible


def solve_in_turn(
    program: StepProgram,
    starts: Floats,
    progress: Progress = unwatched,
    *,
    tangents: Sequence[int] | None = None,
    steer: Callable[[int, Floats], None] | None = None,
    future: CostToGo | None = None,
) -> Solved:
    """Gives the operation from these storages. With `tangents`, it keeps every column, and the numbers of those slots.

    `steer` is called before each step, with its number and the last step's columns, and may set that step's aims.
    `future` has the cuts of a program with a cost-to-go.
    Raises InputError if a step could earn without end.
    """
    basin, packed, draft, count = program.basin, program.packed, program.draft, len(program.basin.steps)
    numbers, keeps_prices = packed.numbers.copy(), program.conduct.keeps_prices
    stages = [
        Stage(
            each,
            new_memory(each),
            packed.level_number(Level.EITHER_OR, number),
            packed.level_number(Level.COST) if keeps_prices and number == 0 else -1,
        )
        for number, each in enumerate(packed.stages(numbers))
    ]
    recent = program.before_the_run(starts)
    future = future or program.cut_rows.packed(packed, np.empty((0, 0, 0)), np.empty((0, 2), np.int64))
    future.point[:] = program.cut_rows.state_in(recent)
    held = np.array(draft.held * (len(stages) > 1), np.int64)
    tolerance = 5 * min(dam.slack for dam in basin.dams)
    state = State(numbers, recent, np.zeros(len(draft.either_ors), np.int64), held, np.empty((len(held), 2)), tolerance)

    columns = range(packed.width) if tangents is not None else sorted(program.columns.values())
    rows, limits = (program.balances, draft.limits) if keeps_prices else ([], [])
    record = Record(
        *(np.array(columns, np.int64), np.empty((count, len(columns)))),
        *(np.array(tangents or (), np.int64), np.empty((count, len(tangents or ())))),
        *(np.array(rows, np.int64), np.empty((count, len(rows)))),
        packed.balances(program.river_balances * keeps_prices),
        *(np.array([limit.gap[:2] for limit in limits], np.int64).reshape(-1, 2), np.zeros((len(limits), 2))),
    )
    at_once = 1 if steer else max(_COLUMNS_BETWEEN_REPORTS // packed.width, 1)
    for first in range(0, count, at_once):
        progress(first / count)
        if steer:
            steer(first, recent[(first - 1) % len(recent)])
        parts = (packed.curves, packed.conditions, future, packed.schedule, state, record)
        status, step = solve_steps((stages[0], stages[-1]), *parts, first, min(first + at_once, count))
        if status != SOLVED:
            _refuse_step(program, stages[0].program, status, step)

    found = dict(zip(columns, record.answers.T, strict=True))
    operation = _without_rounding(basin, program.operation(starts, found))
    if keeps_prices:
        operation = replace(operation, prices=ShadowPrices(record.duals.T, binding_limits(limits, record.savings)))
    stuck = {place: found[program.columns["stuck", place]] for place, each in basin.junction_places if each.closed}
    stuck = {place: np.where(each > 100 * basin.slack, each, 0) for place, each in stuck.items()}
    return Solved(
        operation, record.answers, record.tangents, {place: each for place, each in stuck.items() if each.any()}
    )


def binding_limits(limits: Sequence[Limit], savings: Floats) -> tuple[BindingLimit, ...]:
    """Gives the limits that cost anything, the dearest first. `savings` has each one's total and count of steps."""
    found = [
        BindingLimit(limit.name, limit.key, int(steps), float(saving))
        for limit, (saving, steps) in zip(limits, savings, strict=True)
        if steps
    ]
    return tuple(sorted(found, key=lambda limit: -limit.saving))


def _without_rounding(basin: Basin, operation: Operation) -> Operation:
    """Gives the operation with no release above the outlets' limit, and no spill, that is only rounding error."""
    most = np.array([dam.most_release(path[:-1]) for dam, path in zip(basin.dams, operation.storages, strict=True)])
    return replace(
        operation,
        release=np.minimum(operation.release, most),
        spill=np.where(operation.spill > basin.slack, operation.spill, 0),
    )


def possible(basin: Basin, solved: Solved, who: str = "this method") -> Operation:
    """Gives the operation. Raises InputError if it leaves water at a closed junction."""
    for place, stuck in solved.stuck.items():
        raise InputError(
            f"it is closed, and {who} finds no way on for {when(stuck, basin)}. "
            "Raise the capacity of its links, or remove closed and give it a river.",
            field="closed",
        ).at(Place("junction", basin.names[place]))
    return solved.operation


def _refuse_step(program: StepProgram, numbers: StepNumbers, status: int, step: int) -> NoReturn:
    basin, day = program.basin, program.basin.steps.starts[step]
    if status == UNBOUNDED:
        # The gain without end is the best that can be had from no water, with one unit in each unlimited column.
        level = program.packed.level_number(Level.COST)
        is_open = (numbers.upper >= UNLIMITED) & (numbers.quadratic[level] == 0)
        is_open[[column for _, column in program.breaches]] = False
        costs, none = numbers.linear[level : level + 1].copy(), np.zeros(len(is_open))
        ray = numbers._replace(
            right=0 * numbers.right, lower=none, upper=1.0 * is_open, linear=costs, quadratic=0 * costs
        )
        solve_step(ray, memory := new_memory(ray), -1)
        flows = {link.name: ("link", number) for number, link in enumerate(basin.links)}
        flows |= {dam.name: ("release", number) for number, dam in enumerate(basin.dams)}
        names = [name for name, key in flows.items() if memory.x[program.columns[key]] > 1e-9]
        raise InputError(
            f"on {day}, water that is sent through {listing(names)} would earn without end. "
            "Give one of them a max_flow, or correct their costs."
        )
    raise InputError(
        f"the solver found no operation for the {basin.steps.name} of {day}, most likely because the case's numbers "
        'differ too much in size. Check its units, or use weighting = "relative".'
    )


def operate_by_step(basin: Basin, conduct: Conduct, progress: Progress) -> Operation:
    """Gives the operation that decides each step by its own program. A cycle starts where it returns to."""
    program, dams = StepProgram(basin, conduct), basin.dams
    is_cyclic = np.array([dam.initial_storage is None for dam in dams])
    starts = np.array([dam.dead_storage if dam.initial_storage is None else dam.initial_storage for dam in dams])
    margins, runs = np.array([dam.noticeable for dam in dams]), 0
    latest: Solved

    def ends_from(storages: Floats) -> Floats:
        nonlocal latest, runs
        done = (1 - 0.5**runs, 1 - 0.5 ** (runs + 1)) if is_cyclic.any() else (0, 1)
        latest, runs = solve_in_turn(program, storages, part_of(progress, *done)), runs + 1
        return np.where(is_cyclic, latest.operation.storages[:, -1], storages)

    if is_cyclic.all() and len(dams) == 1:
        dam = dams[0]
        starts[0] = lowest_cyclic_storage(
            lambda start: ends_from(np.array([start]))[0], starts[0], dam.capacity, margins[0] / 10
        )
    for _ in range(_MOST_CYCLES):
        starts, before = ends_from(starts), starts
        if returns := bool((np.abs(starts - before) <= margins).all()):
            break
    remarks = [*filter(None, [conduct.remark])]
    if conduct.looks_ahead and steps_ahead(basin) > MOST_STEPS_AHEAD:
        remarks.append(
            f"The rule looks only {MOST_STEPS_AHEAD} steps ahead, and water takes longer through "
            f"{listing([link.name for link in basin.links if link.delay], 3)}. It sends none for later steps than "
            "that. Use a longer step."
        )
    return replace(possible(basin, latest), converged=returns, remarks=tuple(remarks))


def follow_storages(basin: Basin, plan: StoragePlan) -> Operation:
    """Gives the least-cost flows that take the lakes through the plan's storages, or as near as the limits allow."""
    program, storages = StepProgram(basin, Conduct(has_aims=True, only_storages=True)), np.atleast_2d(plan.storages)
    program.aim_at(dict(zip(program.storages, storages[:, 1:], strict=True)))
    return replace(possible(basin, solve_in_turn(program, storages[:, 0].copy())), converged=plan.converged)
