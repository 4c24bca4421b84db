"""Makes the tables that show a policy for one reservoir: its releases, its water values and its classes."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optimization.engine.hydrology.seasonal import mean_by_season, transition_counts
from optimization.engine.kernels.reservoir.packed_reservoir import PackedReservoir
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.pooled_flows import flows_between
from timeseries.arrays import Floats

if TYPE_CHECKING:
    from optimization.engine.methods.nested.reservoir_rules import ReservoirRule

_STORAGES = 25


def _release(basin: Basin, model: PackedReservoir, start: float, ends: Floats) -> Floats:
    dam, starts = basin.dams[0], np.full(len(ends), start)
    if not model.is_network:
        return flows_between(basin.pooled.alone, starts, ends).release
    steps = model.banded[:, np.searchsorted(model.bands, start, "right")]
    draws = start + dam.inflow - dam.evaporation / 2 * dam.area_at(start) - dam.kept_at(ends)
    most = np.minimum(steps["max_release"], dam.most_release(starts) + np.maximum(steps["beside_outlet"], 0))
    # What an empty lake cannot lose is no flow into it.
    return np.asarray(np.clip(draws, np.where(ends > dam.dead_storage, -np.inf, 0.0), np.maximum(most, 0)))


def policy_tables(rule: "ReservoirRule", basin: Basin) -> dict[str, pd.DataFrame]:
    """Gives the tables `policy` and `classes`, in which seasons and classes count from 1.

    They use the demands and flows that are usual in `basin`, which must consist of whole years. In a network, the
    `release` is all that is drawn from the lake but for spill, less what pumps, supplies and returns bring to it.
    """
    steps, dam, costs_to_go = basin.steps, basin.dams[0], rule.costs_to_go()
    count = costs_to_go.shape[1]
    shown = np.arange(0, len(costs_to_go), 7 if steps.name == "day" else 1)
    places = rule.classes_of(basin.pooled.alone)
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
    seasons, wetnesses = season[level == 0], wetness[level == 0]
    usual = basin.remade(
        lambda values: mean_by_season(values, steps)[seasons], lambda flow: usual_flow(flow)[seasons, wetnesses]
    )
    ends, model = rule.decide(usual, seasons, wetnesses.astype(np.float64), storages)
    releases = [_release(usual, model, storage, end) for storage, end in zip(storages, ends.T, strict=True)]

    at_storages = np.apply_along_axis(lambda row: np.interp(storages, rule.grid, row), 2, costs_to_go[shown])
    policy = {
        "season": season + 1,
        "class": wetness + 1,
        "storage": start,
        "release": np.column_stack(releases).ravel(),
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
