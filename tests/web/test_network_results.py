"""A run's flows on the map's lines, its missed goals and reached limits, and its water balance."""

import io

import pandas as pd
import pytest
import shapely

from gis.attributes import attribute_fields, short_name
from gis.models import LAYERS, Canal, ControlPoint, River, WaterUser, journal_of
from headpond import solve
from optimization.layer_declarations import words_of
from tests.cases import random_case
from tests.cases import random_network as random_pool
from tests.network.random_networks import random_network
from tests.searches import seeds
from tests.web.drawings import TRUNK, drawn_project

API, PAGE = "/api/v1/projects/drawing/", "/projects/drawing/"
A_DAY = 1e6 / 86400


@pytest.fixture
def run(owner, solved):
    """In January the dam has 9 to give, and in February nothing. The canal takes its 2, of which the farm gets 1.5."""
    project = drawn_project(
        owner,
        ("users", "Farm", (3, -2), {"demand": {"value": 4}}),
        ("canals", "Canal", [(0, -2), (3, -2)], {"max_flow": {"value": 2}, "loss": 0.25}),
        ("inflows", "Brook", (0, -4)),
        ("junctions", "Gauge", (0, -6), {"min_flow": {"value": 8}}),
        trunk=[(*TRUNK[0], {"inflow": {"monthly": [9] + [0] * 11}}), TRUNK[1]],
        end="2001-02-28",
    )
    return solved(project, "standard")


def test_each_reach_has_its_flow(run, pages, api):
    river, canal = River.of(run.project).get().key, Canal.of(run.project).get().key
    found = pages.get(f"{PAGE}runs/{run.pk}/map/").json()
    january = [number is not None and found["flows"][number][1] * 31 / A_DAY for *_, number in found["reaches"][river]]
    assert january == pytest.approx([0, 9, 7, 8, 8], rel=1e-3)
    assert [start for start, *_ in found["reaches"][river]] == pytest.approx(
        [0, 5 / 15, 7 / 15, 9 / 15, 11 / 15], abs=1e-6
    )

    totals = pd.read_csv(io.BytesIO(api.get(f"{API}runs/{run.pk}/reaches/").content)).set_index("line")
    assert totals.loc[canal, ["entering", "arriving"]].tolist() == pytest.approx([2, 1.5])
    by_step = pd.read_csv(io.BytesIO(api.get(f"{API}runs/{run.pk}/reaches/?line={river}").content))
    assert by_step["4.entering"].tolist() == pytest.approx([8, 1])
    assert api.get(f"{API}runs/{run.pk}/reaches/?line=rivers.0").status_code == 400

    hydrograph, duration = pages.get(f"{PAGE}runs/{run.pk}/map/reach/?selected={river}&at=0.65").json()["figures"]
    rates = [8 * A_DAY / 31, A_DAY / 28]
    assert hydrograph["data"][-1]["y"] == pytest.approx(rates, rel=1e-4)
    assert duration["data"][-1]["y"][::200] == pytest.approx(rates, rel=1e-4)


def test_missed_goals_and_reached_limits_are_marked_in_their_steps(run, pages):
    marks = {
        (each["key"], each["words"]): each["steps"] for each in pages.get(f"{PAGE}runs/{run.pk}/map/").json()["marks"]
    }
    assert marks[ControlPoint.of(run.project).get().key, "minimum flow missed"] == "01"
    assert marks[Canal.of(run.project).get().key, "at capacity"] == "10"
    assert marks[WaterUser.of(run.project).get().key, "demand missed"] == "11"


def test_the_page_and_the_report_say_where_the_water_went(run, pages):
    balance = run.summary["balance"]
    assert balance["in"] == pytest.approx({"inflow": 11, "supplies": 0, "storage": 0, "in_transit": 0})
    went = {"consumed": 1.5, "losses": 0.5, "outflow": 9}
    assert balance["out"] == pytest.approx(dict.fromkeys(balance["out"], 0) | went, abs=1e-9)
    for path in (f"{PAGE}runs/{run.pk}/", f"{API}report/?runs={run.pk}"):
        assert all(words in pages.get(path).text for words in ("Consumed by Farm", "the two totals agree"))


@pytest.mark.parametrize("seed", seeds(24))
def test_the_water_balance_adds_up(seed):
    network = random_network(seed, convex=False, negative=True).case
    for case, method in ((network, "myopic"), (random_case(seed), "standard"), (random_pool(seed), "standard")):
        balance = solve(case, method).summary["balance"]
        assert sum(balance["out"].values()) == pytest.approx(sum(balance["in"].values()), rel=1e-9)


@pytest.mark.parametrize("model", LAYERS.values())
def test_every_field_has_a_column_of_its_own_in_a_shapefile_and_a_line_of_help(model):
    fields = attribute_fields(model)
    assert len({short_name(field.name) for field in fields}) == len(fields)
    assert [field.name for field in fields if not words_of(model)[field.name].help] == []


def test_the_reaches_of_a_run_follow_a_line_that_is_reshaped(run, api):
    def ends():
        table = pd.read_csv(io.BytesIO(api.get(f"{API}runs/{run.pk}/reaches/").content))
        return table[table["name"] == "River"]["end"].tolist()

    assert ends() == pytest.approx([5 / 15, 7 / 15, 9 / 15, 11 / 15, 1])
    river = River.of(run.project).get()
    river.geometry = shapely.LineString([(0, 5), (0, 0), (0, -45)])
    with journal_of(run.project, run.launched_by) as journal:
        journal.store(river)
    assert ends() == pytest.approx([0.1, 0.14, 0.18, 0.22, 1])


def test_a_run_that_was_solved_as_drawn_is_never_called_pooled(run, pages, api):
    pages.post(PAGE + "settings/network/", {"network": "pooled"})
    assert api.get(API + "check/").json()["differences"]
    assert api.get(f"{API}runs/{run.pk}/").json()["differences"] == []
    for page in (f"{PAGE}runs/{run.pk}/", f"{API}report/?runs={run.pk}"):
        assert "Control points are left out" not in pages.get(page).text


def test_a_yield_names_the_users_above_the_dam_that_it_leaves_out(owner, api, pages):
    objects = [
        ("inflows", "Head", (0, 5), {"flow": {"value": 10}}),
        ("users", "Farm", (0, 3), {"demand": {"value": 9}}),
    ]
    objects += [("inflows", "Brook", (0, -3)), ("users", "Town", (0, -5), {"demand": {"value": 3}})]
    drawn_project(owner, *objects, trunk=[(*TRUNK[0], {"inflow": None}), TRUNK[1]], end="2003-12-31")
    found = api.get(API + "yield/").json()
    assert (found["mean_inflow"], found["demand"], found["users_left_out"]) == (120, 24, ["Farm"])
    assert "taken above the reservoir, by Farm" in pages.get(PAGE + "yield/").text
