"""Fits the rule of Fletcher and Ponnambalam, whose expected cost has a closed form, so that no grid is needed.

With `release = storage + k`, the next storage above dead storage is the inflow less `k`, held between empty and full,
whatever the storage was. The outflow is then the last storage, plus the inflow, less the next storage. docs/networks.md
has the moments.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from optimization.engine.components.options import Options
from optimization.engine.hydrology.seasonal import mean_by_season
from optimization.engine.kernels.multireservoir.packed_network import GAIN, RETURNED, SUPPLIES, priced_users
from optimization.engine.methods.aggregation.censored_normal import Normal
from optimization.engine.methods.aggregation.lumping import arrival_shares, link_shares
from optimization.engine.methods.aggregation.network_rules import OffsetRule
from optimization.engine.methods.aggregation.omissions import has_level_goals
from optimization.engine.methods.aggregation.training_data import usual_year
from optimization.engine.model.basin import Basin
from optimization.engine.model.breach_price import BREACH_FACTOR, breach_price
from optimization.engine.model.pooled_basin import PooledBasin
from optimization.engine.policies.fitting import Fitted, Watcher
from optimization.engine.simulation.progress import Progress
from timeseries.arrays import Floats

DECISION_RULES = (OffsetRule,)
_MOST_KNOTS = 26
_MOST_ITERATIONS = 300
_NUDGE = 1e-6


def storage_and_outflow(inflow: Normal, offset: Floats, live_storage: Floats) -> tuple[Normal, Normal]:
    """Gives the mean and the variance of the storage and of the outflow, for a live storage of `room`.

    Seasons are on the last axis. Inflows are taken to be normal, and independent from one season to the next.
    """
    storage, inside = Normal(inflow.mean - offset, inflow.variance).clipped(live_storage)
    before = Normal(*(np.roll(each, 1, axis=-1) for each in storage))
    # By Stein's lemma, the covariance of the inflow and the next storage is its variance times the chance between.
    variance = before.variance + storage.variance + inflow.variance * (1 - 2 * inside)
    return storage, Normal(before.mean + inflow.mean - storage.mean, np.maximum(variance, 0))


@dataclass(frozen=True)
class _Model:
    basin: PooledBasin  # a step for each season
    inflow_variance: Floats
    side_variance: Floats
    users: list[Floats]
    arriving: Floats
    breach_price: float
    carries_variance: bool

    def cost(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Gives a year's expected cost for each set of offsets, and the mean inflows under the first set.

        A set of offsets is by site and season.
        """
        means, variances = np.zeros((2, *offsets.shape))
        total = np.zeros(len(offsets))
        for number, site in enumerate(self.basin.sites):
            dam, users = site.reservoir, self.users[number]
            # A little spread keeps the cost smooth where a flow is certain.
            blur, plenty = (
                (1e-3 * dam.live_storage) ** 2,
                100 * (dam.live_storage + np.abs(self.basin.inflows).sum(axis=1).max()),
            )
            means[:, number] += dam.inflow - dam.evaporation * dam.area_at(dam.dead_storage + dam.live_storage / 2)
            inflow = Normal(means[:, number], variances[:, number] + self.inflow_variance[:, number] + blur)
            _, outflow = storage_and_outflow(inflow, offsets[:, number], dam.ceiling - dam.dead_storage)
            outflow = Normal(outflow.mean, outflow.variance + blur)
            most, demand = np.minimum(dam.max_release, plenty), site.demands.sum(axis=1)
            release, spill = outflow.clipped(most)[0], outflow.above(most)[1]
            water = Normal(release.mean + site.side_flow, release.variance + self.side_variance[:, number] + blur)

            cost = self.breach_price * (
                outflow.below(dam.min_release)[1] * (dam.min_release > 0) + spill * (not dam.spillway)
            )
            # A normal outflow may be negative, and so seem to make water. It pays the highest possible water value.
            cost += self.breach_price / BREACH_FACTOR * outflow.below(0.0)[1]
            if dam.benefit is not None:
                cost -= dam.benefit * release.mean
            if dam.max_outflow:
                cost += dam.max_outflow.price * outflow.above(dam.max_outflow.target)[2]
            for column in range(len(SUPPLIES) - 1 if site.users else 0):
                bend = users[:, GAIN, column] - users[:, GAIN, column + 1]
                cost += bend * water.below(demand * SUPPLIES[column + 1])[1]
            total += cost.sum(axis=1)

            onward = Normal(water.mean - demand, water.variance).clipped(plenty)[0]
            returned = (water.mean - onward.mean) * users[:, RETURNED, -1] / np.maximum(demand, 1e-300)
            for lower in np.flatnonzero(self.arriving[number]):
                share, by_river = self.arriving[number, lower], lower == self.basin.to[number]
                means[:, lower] += share * onward.mean + by_river * (spill + returned)
                variances[:, lower] += share**2 * onward.variance * self.carries_variance
        return total, means[0]


def fit(basin: Basin, options: Options, progress: Progress, watcher: Watcher) -> Fitted:
    """Gives the FP policy, whose seasonal offsets are found by minimising the expected yearly cost."""
    training = basin.pooled
    usual, steps = usual_year(training), training.steps

    def variance(flows: Floats) -> Floats:
        return mean_by_season((flows - mean_by_season(flows, steps)[steps.seasons]) ** 2, steps)

    shares, seasons = link_shares(usual), len(usual.steps)
    spreads, users = (variance(training.inflows), variance(training.side_flows)), list(map(priced_users, usual.sites))
    model = _Model(usual, *spreads, users, arrival_shares(usual, shares), breach_price(training), options.moments != 1)
    live_storages = np.array([[dam.live_storage] for dam in usual.dams])
    # It starts from offsets that keep each reservoir half full, and so hand on the mean flow.
    start = usual.inflows.T - live_storages / 2
    for _ in range(len(live_storages)):
        start = model.cost(start[None])[1] - live_storages / 2
    knots = min(seasons, _MOST_KNOTS)
    places = np.arange(knots) * seasons / knots
    spread = np.array([np.interp(np.arange(seasons), places, unit, period=seasons) for unit in np.eye(knots)])
    count, size, rounds = (
        len(live_storages) * knots,
        abs(float(model.cost(start[None])[0][0])) or 1.0,
        iter(range(10**6)),
    )

    def offsets(moves: Floats) -> Floats:
        return np.asarray(start + live_storages * (moves.reshape(-1, len(live_storages), knots) @ spread))

    def cost_and_slopes(moves: Floats) -> tuple[float, Floats]:
        progress(1 - 0.98 ** next(rounds))
        costs = model.cost(offsets(moves + _NUDGE * np.eye(count + 1, count, -1)))[0] / size
        return float(costs[0]), (costs[1:] - costs[0]) / _NUDGE

    # Where a search stops early depends on rounding errors, and so on the unit. With relative weights it must not.
    most, settled = (4 * _MOST_ITERATIONS, 1e-12) if basin.has_relative_weights else (_MOST_ITERATIONS, 1e-5)
    limits = {"maxiter": most, "ftol": settled}
    found = minimize(cost_and_slopes, np.zeros(count), jac=True, method="L-BFGS-B", options=limits)
    return Fitted(OffsetRule(np.ascontiguousarray(offsets(found.x)[0].T), shares), found.nit < most)


def omissions(basin: PooledBasin) -> Iterator[str]:
    """Gives a phrase for each part of the basin that FP cannot represent."""
    if has_level_goals(basin):
        yield "leaves the level goals out"
    if basin.hydropower:
        yield "leaves the energy target out"
    if any(dam.outlet_scale is not None or (dam.floor > dam.dead_storage).any() for dam in basin.dams):
        yield "plans without min_storage and the outlets' curve, and only keeps to them in operation"
    if basin.users:
        yield "releases all that it stored a step earlier, so it cannot carry water over for users through a drought"
