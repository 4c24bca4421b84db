"""Makes the tables that show a policy for one reservoir: its releases, its water values and its classes."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimization.engine.hydrology.seasonal import mean_by_season, transition_counts
from optimization.engine.model.problem import Problem
from optimization.engine.simulation.pooled_flows import flows_between
from timeseries.arrays import Floats

if TYPE_CHECKING:
    from optimization.engine.methods.nested.reservoir_rules import ReservoirRule

_STORAGES = 25


def policy_tables(rule: "ReservoirRule", problem: Problem) -> dict[str, pd.DataFrame]:
    """Gives the tables `policy` and `classes`, in which seasons and classes count from 1.

    They use the demands and flows that are usual in `problem`, which must consist of whole years.
    """
    steps, dam, costs_to_go = problem.steps, problem.reservoir, rule.costs_to_go()
    count = costs_to_go.shape[1]
    shown = np.arange(0, len(costs_to_go), 7 if steps.name == "day" else 1)
    places = rule.classes_of(problem)
    members = np.rint(places)[:, None] == np.arange(count)
    nearness = np.exp(-4 * np.minimum((places[:, None] - np.arange(count)) ** 2, 100))
    shares = mean_by_season(members.astype(np.float64), steps)

    def usual_flow(flow: Floats) -> Floats:
        """Gives the mean flow by season and class.

        A class that a season never had gets its neighbour's flows, or its own yearly mean.
        """
        near = mean_by_season(nearness * flow[:, None], steps) / mean_by_season(nearness, steps)
        if rule.class_centres() is None:
            return np.asarray(near)
        return np.where(shares > 0, near, flow @ nearness / nearness.sum(axis=0))

    storages = np.linspace(dam.dead_storage, dam.capacity, _STORAGES)
    if rule.class_centres() is not None:
        storages = rule.grid[np.unique(np.rint(np.linspace(0, len(rule.grid) - 1, _STORAGES)).astype(np.int64))]
    place, wetness, level = np.indices((len(shown), count, len(storages))).reshape(3, -1)
    season, start = shown[place], storages[level]
    usual = problem.remade(
        lambda values: mean_by_season(values, steps)[season], lambda flow: usual_flow(flow)[season, wetness]
    )
    end = np.empty(len(start))
    rule.decide(usual, season, wetness.astype(np.float64), start, end)

    at_storages = np.apply_along_axis(lambda row: np.interp(storages, rule.grid, row), 2, costs_to_go[shown])
    policy = {
        "season": season + 1,
        "class": wetness + 1,
        "storage": start,
        "release": flows_between(usual, start, end).release,
        "water_value": 0.0 - np.gradient(at_storages, storages, axis=2).ravel(),
    }

    counts = transition_counts(members.argmax(axis=1), count, steps)[shown].reshape(-1, count)
    with np.errstate(invalid="ignore"):
        chances = counts / counts.sum(axis=1, keepdims=True)
    classes = {
        "season": np.repeat(shown + 1, count),
        "class": np.tile(np.arange(count) + 1, len(shown)),
        "days": np.repeat(mean_by_season(steps.lengths.astype(np.float64), steps)[shown], count),
        "share": shares[shown].ravel(),
        "inflow": usual_flow(dam.inflow)[shown].ravel(),
        **{f"to_{number + 1}": chances[:, number] for number in range(count)},
    }
    return {"policy": pd.DataFrame(policy), "classes": pd.DataFrame(classes)}
