"""Storage, yield and reliability."""

import numpy as np
import pytest

from headpond import solve, storage_yield
from optimization.engine.studies.storage_yield import sequent_peak
from tests.cases import case_of, river, small_case, two_dams

INFLOW = [5, 1, 0, 2, 12, 10, 9, 8, 1, 0, 3, 9]


def test_sequent_peak_worked_by_hand():
    """At a draft of 4, the deficit runs 0 3 7 9 1 0 0 0 3 7 8 3. It carries into the second pass: 2 5 9 11 3 0."""
    assert sequent_peak(np.array(INFLOW, float), np.full(12, 4.0)) == 11
    summary = storage_yield(small_case(INFLOW, users=[{"name": "Town", "demand": 4}])).summary
    assert [summary[key] for key in ("mean_inflow", "demand", "sequent_peak")] == pytest.approx([60, 48, 11])


def test_a_demand_above_the_mean_inflow_has_no_sequent_peak():
    assert storage_yield(small_case(INFLOW, users=[{"name": "Town", "demand": 6}])).summary["sequent_peak"] is None


@pytest.mark.parametrize("seed", range(3))
def test_the_simulator_meets_each_yield_and_no_more(seed):
    flows, full = river(30, seed), {"initial_storage": 100}
    for each in storage_yield(small_case(flows, full)).summary["yields"]:
        cases = (
            small_case(flows, full, users=[{"name": "Town", "demand": each["yield"] / 12 * more}])
            for more in (0.999, 1.02)
        )
        below, above = (solve(case, "standard").summary["users"]["Town"]["time_reliability"] for case in cases)
        assert below >= each["reliability"] - 1e-9 > above


def test_more_yield_or_more_reliability_never_takes_less_storage():
    storages = storage_yield(small_case(river(30))).curves.pivot(index="yield", columns="reliability")
    assert min(np.diff(storages, axis=axis).min() for axis in (0, 1)) >= -1e-6
    assert storages.to_numpy().max() > 100


def test_a_lower_reservoir_gets_the_natural_flow_from_above():
    document, columns = two_dams()
    lower, upper = (storage_yield(case_of(document, **columns), reservoir=name).summary for name in (None, "Upper"))
    assert lower["mean_inflow"] == pytest.approx(upper["mean_inflow"] + columns["Lower"].sum() / 30)
