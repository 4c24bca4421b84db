"""Turns the storages that a method aims at into those that the water balance allows."""

from dataclasses import replace

import numpy as np

from optimization.engine.kernels.reservoir.packed_reservoir import pack_curve, pack_steps
from optimization.engine.kernels.reservoir.water_balance import follow_rule
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.operation import StoragePlan
from optimization.engine.simulation.pooled_flows import run_downstream
from timeseries.arrays import Floats


def feasible_plan(basin: PooledBasin, aim: StoragePlan) -> StoragePlan:
    """Gives the plan that comes as near to `aim` in each step as the water allows, without looking ahead."""

    def storages_of(number: int, problem: Problem) -> Floats:
        dam, steps = problem.reservoir, pack_steps(problem)
        path: Floats = np.clip(aim.storages[number], dam.dead_storage, dam.capacity)
        path[0] = path[0] if dam.initial_storage is None else dam.initial_storage
        kept = dam.kept_at(path[1:])
        follow_rule(pack_curve(dam), steps, np.zeros(len(steps)), kept, kept, path)
        return path

    return replace(aim, storages=np.array([site.storages for site in run_downstream(basin, aim, storages_of)]))
