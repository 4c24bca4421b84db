"""Synthetic years keep the statistics of the record."""

import numpy as np
import pandas as pd
import pytest

from headpond import InputError, load_case, synthesize
from optimization.engine.case.examples import example_folder
from tests.cases import case_of, shared_file, small_case, two_dams


@pytest.mark.parametrize(
    "path", [lambda: example_folder("five-dams"), lambda: shared_file("cases/upper-colorado.toml")]
)
def test_they_keep_seasons_skew_persistence_and_the_correlation_between_sites(path):
    table = synthesize(load_case(path()), years=2000).statistics.dropna()

    def of(statistic):
        return table.loc[table["statistic"] == statistic, ["synthetic", "record"]].to_numpy().T

    assert np.divide(*of("yearly_mean")) == pytest.approx(1, abs=0.03)
    assert np.divide(*of("yearly_deviation")) == pytest.approx(1, abs=0.15)
    assert np.median(np.abs(np.divide(*of("deviation")) - 1)) < 0.05
    assert np.abs(np.subtract(*of("correlation"))).max() < 0.08
    assert np.abs(np.subtract(*of("persistence"))).mean() < 0.1
    assert np.corrcoef(of("skew"))[0, 1] > 0.8


def test_they_come_from_the_training_years_and_the_seed_alone(tmp_path):
    document, columns = two_dams()
    first = synthesize(case_of(document, **columns), years=30, train="2001:2020")
    columns["Upper"][240:] = 0
    again, other = (synthesize(case_of(document, **columns), years=30, train="2001:2020", seed=seed) for seed in (0, 1))
    assert first.flows.equals(again.flows)
    assert not first.flows.equals(other.flows)
    assert first.flows[["Upper", "Lower"]].min().min() >= 0
    first.save(tmp_path)
    assert pd.read_csv(tmp_path / "flows.csv")["date"].iloc[[0, -1]].tolist() == ["3001-01-01", "3030-12-01"]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="no inflow differs from one year to the next"):
        synthesize(small_case([5] * 120))
    with pytest.raises(InputError, match="years: 1 will not do"):
        synthesize(small_case(range(120)), years=1)
