"""Turns the storages that a method aims at into those that the water balance allows."""

from dataclasses import replace

import numpy as np

from optimization.engine.kernels.reservoir.packed_reservoir import pack_curve, pack_steps
from optimization.engine.kernels.reservoir.water_balance import follow_rule
from optimization.engine.model.basin import Basin
from optimization.engine.model.problem import UNLIMITED, Problem
from optimization.engine.simulation.operation import Operation
from optimization.engine.simulation.simulator import run_downstream
from timeseries.arrays import Bools, Floats


def feasible_operation(basin: Basin, aim: Operation, may_spill: Bools | None = None) -> Operation:
    """Gives the operation that comes as near to `aim` in each step as the water allows, without looking ahead.

    `may_spill` marks the sites and steps at which more may leave than the outlets pass, even if the reservoir is not
    full.
    """

    def storages_of(number: int, problem: Problem) -> Floats:
        dam, steps = problem.reservoir, pack_steps(problem)
        path: Floats = np.clip(aim.storages[number], dam.dead_storage, dam.capacity)
        path[0] = path[0] if dam.initial_storage is None else dam.initial_storage
        if may_spill is not None:
            steps["max_release"][may_spill[number]] = UNLIMITED
            steps["outlet_scale"][may_spill[number]] = 1e100
        kept = dam.kept_at(path[1:])
        follow_rule(pack_curve(dam), steps, np.zeros(len(steps)), kept, kept, path)
        return path

    return replace(aim, storages=np.array([site.storages for site in run_downstream(basin, aim, storages_of)]))
