"""Traces each step's flows against the storage at which its one lake ends, and so against the water drawn from it."""

from typing import NamedTuple

from optimization.engine.kernels.compiler import kernel
from optimization.engine.kernels.network.parametric import trace
from optimization.engine.kernels.network.step_loop import Schedule, State, begin_step
from optimization.engine.kernels.network.step_solver import SolverMemory, StepNumbers
from timeseries.arrays import Floats, Ints


class Traces(NamedTuple):
    """The solutions at the breakpoints of several steps, one step after another."""

    ends: Floats  # by breakpoint: the storage
    solutions: Floats
    counts: Ints  # by step of the whole run: the number of its breakpoints


@kernel
def trace_steps(
    program: StepNumbers,
    memory: SolverMemory,
    schedule: Schedule,
    state: State,
    storage: int,
    storages: Floats,
    traces: Traces,
    first: int,
    last: int,
) -> tuple[int, int]:
    """Traces the steps from `first` up to `last`, and gives the step at which it stopped with what `trace` last gave.

    `storage` is the lake's column. A row of `storages` has a step's start, its highest end and its lowest end. All else
    that a step takes from the one before is in the only row of `state.recent`.
    """
    row, count = 0, 0
    for t in range(first, last):
        state.recent[0, storage] = storages[t, 0]
        begin_step(schedule, state, t)
        count = trace(
            program, memory, storage, storages[t, 1], storages[t, 2], traces.ends[row:], traces.solutions[row:]
        )
        if count < 0:
            return t, count
        traces.counts[t] = count
        row += count
    return last, count
