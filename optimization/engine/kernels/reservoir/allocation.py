"""Solves the nested allocation in closed form. Each delivery is piecewise linear in the water to share."""

import numpy as np

from optimization.engine.kernels.compiler import inner, kernel
from timeseries.arrays import Floats


@inner
def tabulate(demands: Floats, weights: Floats, linear: bool, waters: Floats, deliveries: Floats) -> int:
    """Writes the corners of the allocation, from no water to all demands met, and gives their number.

    With `waters[k]` to share, the users get `deliveries[k]`. Both need two more rows than there are users.
    """
    users = len(demands)
    waters[0] = 0.0
    for user in range(users):
        deliveries[0, user] = 0.0
    corners, threshold = 1, 1e300
    # Lower a threshold from claim to claim. A linear claim is the weight; a quadratic one is the `k` of
    # `deficit = k / weight` at which the user begins to get water. Below every claim, all are served.
    while threshold >= 0:
        above, threshold = threshold, 0.0 if threshold > 0 else -1.0
        for user in range(users):
            claim = weights[user] if linear else weights[user] * demands[user]
            if threshold < claim < above:
                threshold = claim
        water = 0.0
        for user in range(users):
            demand, weight = demands[user], weights[user]
            if threshold < 0:
                delivered = demand
            elif linear:
                delivered = demand if weight >= threshold else 0.0
            else:
                delivered = max(0.0, demand - threshold / weight) if weight * demand > threshold else 0.0
            deliveries[corners, user] = delivered
            water += delivered
        if water > waters[corners - 1]:
            waters[corners] = water
            corners += 1
    return corners


@kernel
def allocate(water: Floats, demands: Floats, weights: Floats, linear: bool) -> Floats:
    """Gives each user's delivery when each step's water is shared among them. Rows are steps, and columns are users."""
    steps, users = demands.shape
    delivered = np.empty((steps, users))
    waters, deliveries = np.empty(users + 2), np.empty((users + 2, users))
    for t in range(steps):
        corners = tabulate(demands[t], weights[t], linear, waters, deliveries)
        shared, upper = max(water[t], 0.0), 1
        while upper < corners and waters[upper] <= shared:
            upper += 1
        for user in range(users):
            if upper == corners:
                delivered[t, user] = demands[t, user]
            else:
                share = (shared - waters[upper - 1]) / (waters[upper] - waters[upper - 1])
                before = deliveries[upper - 1, user]
                delivered[t, user] = before + share * (deliveries[upper, user] - before)
    return delivered
