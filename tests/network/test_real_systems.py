"""Two real systems that are not convex run, and keep to the model."""

import pytest

import headpond
from tests.network.checker import judged
from tests.network.reading import Network
from tests.network.real_systems import conowingo, nile

pytestmark = pytest.mark.slow


def runs(path, **options):
    case, network = headpond.load_case(path), Network.from_file(path)
    best, myopic = results = [headpond.solve(case, method, **options) for method in ("optimum", "myopic")]
    for result in results:
        judged(network, result)
    assert best.summary["cost"] <= myopic.summary["cost"]
    assert (
        best.summary["bound"] is None or best.summary["bound"] <= best.summary["cost"] + 1e-6 * best.summary["revenue"]
    )
    return results


@pytest.mark.parametrize("gates", [False, True], ids=["spill", "gates"])
def test_conowingo_runs_by_the_day(tmp_path, gates):
    for result in runs(conowingo(tmp_path, gates=gates), test=(1932, 1932) if gates else None):
        assert result.summary["steps"] == 366
        # A check of the units only: the published policies earn 35 to 81 million.
        assert 35e6 < result.summary["revenue"] < 160e6
        assert result.steps["Baltimore.delivered"].sum() > 0.5 * result.steps["Baltimore.demand"].sum()


def test_the_nile_runs_with_its_evaporation_and_plant(tmp_path):
    for result in runs(nile(tmp_path)):
        steps = result.steps
        assert (steps["Gezira.delivered"] <= steps["Sennar.release"] + 1e-6).all()
        assert steps["Aswan.evaporation"].sum() / 20 > 4000
        assert steps["GERD plant.energy"].sum() > 0
        # Evaporation can only add to the shortages of the reference case.
        assert result.summary["cost"] + result.summary["revenue"] > 274_916_818
