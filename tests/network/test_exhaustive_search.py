"""Hindsight on small networks that are not convex, against a search of every path over a fine grid of storages."""

from functools import cache

import numpy as np
import pytest

import headpond
from tests.cases import random_case
from tests.network.by_hand import link, model, months, run, user
from tests.searches import seeds

STEPS, CAPACITY = 5, 40
STORAGES, LEVELS, AREAS = [0, 10, 40], [100, 120, 135], [0.5, 1.5, 3]


class Valley:
    """A town on the lake, farms at a weir and a mill on a canal from it, served in that order.

    So a move from one storage to another decides every flow, and its cost can be written down.
    """

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.inflow, self.brook = rng.lognormal(1.8, 1, STEPS) + 1, rng.uniform(0, 3, STEPS)
        self.price, self.depth = rng.uniform(0, 0.08, STEPS), rng.uniform(0, 200, STEPS)
        self.demands, self.weights = rng.uniform(2, 7, 3), rng.choice([0.3, 1, 5], 3)
        self.start, self.intake = rng.uniform(5, 35), float(rng.choice([110, 120, 125]))
        self.outlets, self.turbines, self.canal, self.flood = rng.uniform([8, 5, 2, 4], [16, 12, 6, 12])

    def document(self):
        dam = {"capacity": CAPACITY, "initial_storage": self.start, "inflow": months(*self.inflow), "to": "Weir"}
        dam |= {"max_release": self.outlets, "evaporation": months(*self.depth)}
        dam |= {"curve": {"storage": STORAGES, "level": LEVELS, "area": AREAS}}
        sources = {"Town": {"source": "Dam.lake", "min_level": self.intake}, "Farms": {"source": "Weir"}, "Mill": {}}
        users = [
            user(name, self.demands[rank], weight=self.weights[rank], priority=rank + 1, **keys)
            for rank, (name, keys) in enumerate(sources.items())
        ]
        tailwater = {"flow": [0, 500], "unit": "hm3/month", "level": [90, 140]}
        tables = {
            "junction": [{"name": "Weir", "flood_flow": {"target": self.flood, "weight": 0.2}}],
            "inflow": [{"name": "Brook", "into": "Weir", "flow": months(*self.brook)}],
            "link": [link("Weir", "Mill", max_flow=self.canal, loss=0.25)],
            "plant": [
                {"name": "Plant", "add": ["Dam"], "coefficient": 9, "max_flow": self.turbines, "tailwater": tailwater}
            ],
        }
        return model(STEPS, dam, user=users, hydropower={"price": months(*self.price)}, **tables)

    def move_cost(self, step, start, end):
        level, area = (np.interp(start, STORAGES, rows) + np.interp(end, STORAGES, rows) for rows in (LEVELS, AREAS))
        drawn = start + self.inflow[step] - self.depth[step] / 1000 * area / 2 - end
        town = np.minimum(drawn, self.demands[0]) * (np.interp(start, STORAGES, LEVELS) >= self.intake - 1e-9)
        outflow = drawn - town
        farms = np.minimum(outflow + self.brook[step], self.demands[1])
        canal = np.minimum(outflow + self.brook[step] - farms, min(self.canal, self.demands[2] / 0.75))
        river = outflow + self.brook[step] - farms - canal
        energy = 2.5 * np.minimum(outflow, min(self.outlets, self.turbines)) * (level / 2 - 90 - outflow / 10).clip(0)
        cost = 0.2 * (river - self.flood).clip(0) ** 2 - self.price[step] * energy
        for weight, demand, delivered in zip(self.weights, self.demands, (town, farms, 0.75 * canal), strict=True):
            cost = cost + weight * (demand - delivered) ** 2
        allowed = (drawn >= -1e-7) & ((outflow <= self.outlets + 1e-7) | (end >= CAPACITY - 1e-7))
        return np.where(allowed, cost, np.inf)

    def path_cost(self, storages):
        path = [self.start, *storages]
        return sum(float(self.move_cost(step, *path[step : step + 2])) for step in range(STEPS))


@cache
def searched(seed):
    """The least cost of all paths over the grid. A path between its points can only be a little cheaper."""
    valley, grid = Valley(seed), np.linspace(0, CAPACITY, 601)
    costs = valley.move_cost(0, valley.start, grid)
    for step in range(1, STEPS):
        costs = (costs[:, None] + valley.move_cost(step, grid[:, None], grid)).min(axis=0)
    return costs.min()


def solved(seed, method):
    """The search's own prices confirm the path's cost, so a cost below the search's is a true one."""
    valley = Valley(seed)
    result = run(valley.document(), method)
    size = abs(result.summary["cost"]) + result.summary["revenue"]
    assert result.summary["cost"] == pytest.approx(valley.path_cost(result.steps["Dam.storage"]), abs=1e-5 * size)
    return result.summary, size


@pytest.mark.parametrize("seed", seeds(32))
def test_ndp_is_as_good_as_the_search(seed):
    summary, size = solved(seed, "ndp")
    assert summary["cost"] <= searched(seed) + 1e-3 * size


@pytest.mark.parametrize("seed", seeds(32))
def test_the_optimum_is_feasible_and_claims_no_more_than_the_search_allows(seed):
    summary, size = solved(seed, "optimum")
    assert summary["bound"] is None or summary["bound"] <= searched(seed) + 1e-6 * size
    assert summary["optimality"] != "proven" or summary["cost"] <= searched(seed) + 1e-5 * size


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_the_optimum_of_a_pooled_case_is_no_operation_that_the_model_forbids(seed):
    case = random_case(seed)
    best, ndp = headpond.solve(case, "optimum").summary, headpond.solve(case, "ndp").summary["cost"]
    assert best["cost"] >= ndp - 1e-2 * abs(ndp) - 1e-6
    assert best["bound"] is None or best["bound"] <= ndp + 1e-6 * (1 + abs(ndp))
