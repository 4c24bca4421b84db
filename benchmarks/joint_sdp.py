"""Two reservoirs in series whose best policy is known: stochastic DP over both storages, with the true chances.

Inflows are whole units, and independent from month to month. The demands are so many units that whole releases
lose next to nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import correlate

from headpond import Case
from optimization.engine.formulation.plans import operation_of
from optimization.engine.model.basin import Basin
from optimization.engine.simulation.operation import Operation, StoragePlan
from tests.cases import case_of, network_document
from timeseries.arrays import Floats, Ints

CAPACITIES, DEMANDS, WEIGHTS = (160, 100), (24, 32), (1, 4)
MOST_INFLOW = 200
FIRST_YEAR, TRAINING_YEARS, TEST_YEARS = 2001, 100, 500


def _inflows(months: Ints, random: np.random.Generator) -> Ints:
    scores = random.multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], len(months))
    flows = np.array([30, 12]) * np.exp(0.65 * scores + 0.8 * np.sin(months * np.pi / 6)[:, None])
    return np.minimum(np.rint(flows), MOST_INFLOW).astype(np.int64)


def two_reservoirs() -> Case:
    upper, lower = _inflows(np.arange(12 * (TRAINING_YEARS + TEST_YEARS)), np.random.default_rng(0)).T
    dams = {"Upper": {"capacity": CAPACITIES[0], "to": "Lower"}, "Lower": {"capacity": CAPACITIES[1]}}
    users = [
        {"name": f"{dam} users", "source": dam, "demand": demand, "weight": weight}
        for dam, demand, weight in zip(dams, DEMANDS, WEIGHTS, strict=True)
    ]
    return case_of(network_document(dams, users), Upper=upper, Lower=lower)


class _Month(NamedTuple):
    """The three choices of a month, each by the water that the two reservoirs then hold."""

    upper_delivery: Ints
    passed_down: Ints
    lower_delivery: Ints
    cost: Floats


def _least(costs: list[Floats]) -> tuple[Floats, Ints]:
    stacked = np.array(costs)
    return stacked.min(axis=0), stacked.argmin(axis=0)


def _best_choices(worth: Floats) -> _Month:
    upper, lower = np.arange(CAPACITIES[0] + MOST_INFLOW + 1), np.arange(CAPACITIES[1] + MOST_INFLOW + 1)

    def shortage(site: int, delivery: int, water: Ints) -> Floats:
        return np.where(water >= delivery, WEIGHTS[site] * (DEMANDS[site] - delivery) ** 2, np.inf)

    kept, lower_delivery = _least(
        [shortage(1, d, lower) + worth[:, np.clip(lower - d, 0, CAPACITIES[1])] for d in range(DEMANDS[1] + 1)]
    )
    # The upper reservoir must pass on what it cannot hold, and gains nothing by passing on more than is used below.
    forced = np.maximum(upper - CAPACITIES[0], 0)[:, None]
    passes = [np.minimum(forced + more, upper[:, None]) for more in range(DEMANDS[1] + 1)]
    shared, more = _least([kept[upper[:, None] - each, np.minimum(lower + each, lower[-1])] for each in passes])
    cost, upper_delivery = _least(
        [shortage(0, d, upper)[:, None] + shared[np.maximum(upper - d, 0)] for d in range(DEMANDS[0] + 1)]
    )
    return _Month(upper_delivery, np.minimum(forced + more, upper[:, None]), lower_delivery, cost)


def joint_operation(basin: Basin) -> Operation:
    random, bins = np.random.default_rng(1), np.arange(MOST_INFLOW + 2)
    chances = [np.histogram2d(*_inflows(np.full(10**6, month), random).T, bins)[0] / 10**6 for month in range(12)]
    worth, months = np.zeros(np.add(CAPACITIES, 1)), dict[int, _Month]()
    for _ in range(100):
        last_year = worth
        for month in reversed(range(12)):
            months[month] = _best_choices(worth)
            worth = correlate(months[month].cost, chances[month], "valid")
        worth -= worth.min()
        if np.abs(worth - last_year).max() < 1e-6 * worth.max():
            break

    path, offered = [[int(dam.initial_storage or 0) for dam in basin.dams]], []
    for month, inflows in zip(basin.steps.seasons, np.rint(basin.pooled.inflows).astype(np.int64), strict=True):
        choices, (upper, lower) = months[month], path[-1] + inflows
        upper -= (first := choices.upper_delivery[upper, lower])
        passed = choices.passed_down[upper, lower]
        upper, lower = upper - passed, min(lower + passed, CAPACITIES[1] + MOST_INFLOW)
        second = choices.lower_delivery[upper, lower]
        path.append([upper, min(lower - second, CAPACITIES[1])])
        offered.append([first, second])
    return operation_of(basin, StoragePlan(np.array(path, np.float64).T, offered=np.array(offered, np.float64).T))
