"""Policies, advice, yields and synthetic years on dekads, and in years that begin in October."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from optimization.engine.advice.question import question_for
from optimization.engine.advice.release_advice import advice_from
from optimization.engine.advice.situation import Past, situation_for
from optimization.engine.components.options import Options
from optimization.engine.hydrology.flow_generator import FlowGenerator
from optimization.engine.methods.method_table import METHODS
from optimization.engine.methods.nested.nrl import _years_in
from optimization.engine.model.builder import build_basin
from optimization.engine.model.whole_years import training_years
from optimization.engine.results.indices import supply_indices
from optimization.engine.results.plotly_figures import season_dates
from optimization.engine.runs.plan import plan_run
from optimization.engine.runs.saved_policies import load_policy
from optimization.engine.simulation.progress import unwatched
from optimization.engine.studies.storage_yield import yields_of
from optimization.engine.studies.synthetic_years import draw_years
from tests.cases import case_of, column, river, small_document, two_dams
from timeseries.errors import InputError
from timeseries.steps import SEASONS, Steps

TOWN = [{"name": "Town", "demand": {"value": 9, "unit": "hm3/month"}}]


def stepped(case, step):
    return replace(case, tables=case.tables.model_copy(update={"step": step}))


def case_by(step, years=12, dam=(), **columns):
    return stepped(case_of(small_document(dam, TOWN), q=river(years), **columns), step)


def basin_of(case, year_start):
    return build_basin(case).changed(Steps, lambda steps: replace(steps, year_start=year_start))


def run(case, method, year_start=1, **options):
    return plan_run(case, METHODS[method], Options.parse(options), basin_of(case, year_start)).carry_out(unwatched)


def test_seasons_are_dated_on_charts():
    assert season_dates("dekad", [0, 1, 5, 35]) == ["2001-01-01", "2001-01-11", "2001-02-21", "2001-12-21"]
    assert season_dates("month", [0, 1, 12]) == ["2001-01-01", "2001-02-01", "2002-01-01"]


def test_observed_records_are_put_on_dekads():
    dam = {"observed_release": column("out"), "observed_storage": column("held")}
    steps = run(case_by("dekad", 1, dam, out=[31] * 12, held=range(12)), "standard").steps
    assert steps["Dam.observed_release"][:3].tolist() == pytest.approx([10, 10, 11])
    assert steps["Dam.observed_storage"][3:6].tolist() == pytest.approx([1, 1, 1])


def test_a_shortage_over_new_year_spoils_one_water_year():
    delivered = np.ones(48)
    delivered[[14, 15]] = 0
    water = Steps.of_years("month", 2001, 2004, 10)
    assert supply_indices(np.ones(48), delivered, water)["year_reliability"] == 1 - 1 / 4
    assert supply_indices(np.ones(48), delivered, replace(water, year_start=1))["year_reliability"] == 1 - 2 / 5


@pytest.mark.parametrize("step", ["week", "dekad", "month"])
def test_training_years_begin_in_october(step):
    steps = training_years(basin_of(case_by(step), 10)).steps
    assert np.array_equal(steps.edges, Steps.of_years(step, 2002, 2012, 10).edges)
    # The week from 30 September of the leap year 2012 is one over.
    assert np.bincount(steps.seasons).tolist() == [11 + (step == "week" and s == 39) for s in range(SEASONS[step])]


def test_too_few_years_are_named_by_their_months():
    with pytest.raises(InputError, match="5 whole years from October to September to train on, and there are 4"):
        training_years(basin_of(case_by("month", 5), 10))
    with pytest.raises(InputError, match="one whole year from February to January"):
        yields_of(basin_of(case_by("month", 1), 2), None)


def test_a_yield_is_of_whole_water_years():
    summary = yields_of(basin_of(case_by("dekad"), 10), None).summary
    assert (summary["years"], summary["demand"]) == ("2002:2012", pytest.approx(108))
    assert summary["mean_inflow"] == pytest.approx(river(12)[9:-3].sum() / 11)


@pytest.mark.parametrize("years", [(2002, 2007), (2002, 2008), (2005, 2010), (2005, 2012)])
@pytest.mark.parametrize("step", SEASONS)
def test_episodes_are_rounds_of_the_seasons(step, years):
    seasons = Steps.of_years(step, *years, 10).seasons
    episodes = _years_in(seasons, 3)
    assert len(episodes) == 3 * (years[1] - years[0] + 1)
    assert np.array_equal(np.concatenate([np.arange(*each) for each in episodes]), np.arange(3 * len(seasons)))
    assert set(np.tile(seasons, 3)[episodes[:, 0]]) == {seasons[0]}
    assert np.abs(np.diff(episodes) - SEASONS[step]).max() <= 1


def test_synthetic_flows_may_begin_in_any_season():
    basin = basin_of(case_by("month"), 1)
    generator = FlowGenerator.fitted_to(basin.pooled.inflows, basin.steps)
    # A generator whose seasons are turned to begin in October must draw the same from its own first season.
    margins = type(generator.margins)(*(np.roll(each, -9, axis=0) for each in vars(generator.margins).values()))
    arrays = {name: np.roll(getattr(generator, name), -9, axis=0) for name in ("slopes", "shocks", "correction")}
    turned, seasons = replace(generator, margins=margins, **arrays), np.arange(24)
    expected = turned.flows(seasons % 12, np.random.default_rng(0))
    assert generator.flows((seasons + 9) % 12, np.random.default_rng(0)) == pytest.approx(expected)


@pytest.mark.parametrize("step", ["dekad", "month"])
def test_synthetic_years_are_water_years(step):
    basin = basin_of(case_by(step, 30), 10)
    drawn, yearly = draw_years(basin, 400), river(30)[9:-3].reshape(29, 12).sum(axis=1)
    assert (str(drawn.flows["date"][0])[:10], len(drawn.flows)) == ("3000-10-01", 400 * SEASONS[step])
    figures = drawn.statistics.set_index("statistic")
    assert figures.loc["yearly_deviation", "record"] == pytest.approx(yearly.std(ddof=1))
    totals = drawn.flows["Dam"].to_numpy().reshape(400, -1).sum(axis=1)
    assert figures.loc["yearly_deviation", "synthetic"] == pytest.approx(totals.std(ddof=1))
    assert figures.loc["mean", "synthetic"].tolist() == pytest.approx(figures.loc["mean", "record"].tolist(), rel=0.15)


@pytest.mark.parametrize("published", [False, True])
@pytest.mark.parametrize(("method", "step"), [("nsdp", "dekad"), ("nrl", "dekad"), ("nrl", "week")])
def test_policies_learn_from_water_years(method, step, published):
    options = {"published": published, "levels": 17} | ({"episodes": 2000} if published and method == "nrl" else {})
    case = case_by(step, dam={"capacity": 25, "initial_storage": 20})
    water, plain = (run(case, method, month, **options) for month in (10, 1))
    assert water.tables["policy"]["season"].unique().tolist() == [*range(1, SEASONS[step] + 1)]
    # Seasons count from January in both, so the usual inflows must peak together.
    inflows = [each.tables["classes"].groupby("season")["inflow"].mean() for each in (water, plain)]
    assert np.corrcoef(*inflows)[0, 1] > 0.95
    # The two learn from nearly the same years, so they must do nearly as well.
    assert water.summary["cost"] == pytest.approx(plain.summary["cost"], rel=0.25)


@pytest.mark.parametrize(("method", "options"), [("ad-rl", {"episodes": 3}), ("fp", {})])
def test_network_policies_run_on_dekads_in_water_years(method, options):
    document, columns = two_dams(8)
    result = run(stepped(case_of(document, **columns), "dekad"), method, 10, **options)
    assert result.tables["policy"].groupby("season")["days"].first()[[1, 3, 36]].tolist() == [10, 11, 11]
    assert result.summary["balance_error"] < 1e-9


def test_a_saved_policy_advises_for_a_dekad(tmp_path):
    case = case_by("dekad")
    run(case, "nsdp", 10, levels=17).policy.save(tmp_path / "policy.npz")
    basin = basin_of(case, 10)
    question = question_for(basin, date="2013-10-31", storage=60, inflow=2)
    advice = advice_from(load_policy(tmp_path / "policy.npz"), basin, basin, question, None)
    assert (advice.summary["start"], advice.summary["end"], len(advice.outlook)) == ("2013-10-21", "2013-10-31", 36)
    assert advice.summary["demand"]["Town"] == pytest.approx(9 * 11 / 31)
    assert "11 years of the record, 2002 to 2012" in advice.summary["outlook"]["source"]
    assert situation_for(basin, basin, question).timeline.steps.year_start == 10


def test_advice_keeps_both_traces_of_a_year_of_53_weeks():
    today = Steps.within("week", date(2013, 10, 1), date(2013, 10, 7))
    water, plain = (Past.of(basin_of(case_by("week"), month), today) for month in (10, 1))
    assert water.origins.tolist() == plain.origins.tolist()
