"""Operates a network by a policy that decides each step from the state that was really reached."""

from collections.abc import Callable

import numpy as np

from optimization.engine.formulation.conduct import Conduct
from optimization.engine.formulation.packed_draws import DrawPacker
from optimization.engine.formulation.step_by_step import possible, solve_in_turn
from optimization.engine.formulation.step_program import StepProgram
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation
from timeseries.arrays import Floats


def operate_by_decisions(
    basin: Basin, start: float, end_of: Callable[[PackedReservoir, int, float], float]
) -> Operation:
    """Gives the operation in which `end_of` chooses where each step ends, from its packed form, number and start.

    The packed step knows what is left of each licence, and what a change from the last outflow would cost.
    """
    program, packer = StepProgram(basin, Conduct(has_aims=True, only_storages=True)), DrawPacker(basin)
    (storage,), aims = program.storages, np.zeros(len(basin.steps))
    handed_on = {key: column for key, column in program.columns.items() if key[0] in ("used", "outflow")}

    def steer(step: int, before: Floats) -> None:
        model = packer.pack_step(step, before[storage], {key: before[column] for key, column in handed_on.items()})
        aims[step] = end_of(model, step, float(before[storage]))
        program.aim_at({storage: aims})

    return possible(basin, solve_in_turn(program, np.array([start]), steer=steer))
