"""What more water or a wider limit would save: by hand, and against finite differences of the oracle's least cost."""

import copy

import numpy as np
import pytest

import headpond
from tests.cases import column
from tests.network.by_hand import about, link, model, run, user
from tests.network.convex_oracle import least_cost
from tests.network.random_networks import Drawn, random_network
from tests.searches import seeds

NUDGE = 0.02


def limits_of(result):
    return {(each["object"], each["limit"]): each for each in result.summary["limits"]}


def test_water_is_worth_what_it_saves_where_it_can_still_be_used():
    junctions = [{"name": "Weir", "to": "Mouth"}, {"name": "Mouth"}]
    result = run(model(2, {"inflow": 6, "to": "Weir"}, junction=junctions, user=[user(source="Weir")]))
    values = result.tables["water_values"]
    assert set(values) == {"date", "Dam.lake", "Dam.below", "Weir", "Mouth"}
    assert values[["Dam.lake", "Dam.below", "Weir", "Mouth"]].to_numpy() == about(np.array([[8, 8, 8, 0]] * 2))


def test_water_in_a_flood_has_a_negative_value():
    weir, brook = {"name": "Weir", "flood_flow": {"target": 5}}, {"name": "Brook", "flow": 8, "into": "Weir"}
    assert run(model(junction=[weir], inflow=[brook])).tables["water_values"]["Weir"].tolist() == about([-6])


def test_a_larger_canal_would_save_this_much():
    links = [link("Dam", "Town", max_flow=1, loss=0.3), link("Dam", "Farms", "Wide canal", max_flow=20)]
    limits = limits_of(run(model(3, {"initial_storage": 90}, link=links, user=[user(demand=5), user("Farms")])))
    assert limits["Canal", "max_flow"]["steps"] == 3
    assert limits["Canal", "max_flow"]["saving"] == about(3 * 2 * 4.3 * 0.7)
    assert ("Wide canal", "max_flow") not in limits


def test_a_larger_licence_would_save_this_much_in_every_year():
    result = run(model(24, {"inflow": 20}, link=[link("Dam", "Town", yearly_limit=90)], user=[user()]))
    assert limits_of(result)["Canal", "yearly_limit"]["saving"] == about(2 * 5)


def test_larger_outlets_would_save_this_much():
    result = run(model(2, {"initial_storage": 50, "max_release": 7}, user=[user()]))
    assert limits_of(result)["Dam", "max_release"]["saving"] == about(2 * 6)


def assert_is_a_slope(saving, cost, changed, label):
    """The least cost is convex, so any true saving lies between those of a step forward and a step back."""
    least, most = ((cost - least_cost(changed(nudge).network).cost) / nudge for nudge in (NUDGE, -NUDGE))
    slack = 1e-3 * (1 + abs(saving))
    assert least - slack <= saving <= most + slack, label


def solved(seed):
    drawn = random_network(seed, years=1)
    for item in (*drawn.document["link"], *drawn.document["supply"]):
        item.pop("min_flow", None)
        item |= {"max_flow": 1.5} if "max_flow" in item else {}
    for dam in drawn.document["reservoir"]:
        dam.pop("min_release", None)
    drawn.document["step"] = "month"
    return drawn, headpond.solve(drawn.case, "optimum"), least_cost(drawn.network).cost


@pytest.mark.parametrize("seed", seeds(12))
def test_water_values_are_slopes_of_the_least_cost(seed):
    (drawn, result, cost), rng = solved(seed), np.random.default_rng(seed)
    for place in drawn.network.places:
        step = int(rng.integers(12))

        def changed(nudge, place=place, step=step):
            extra = np.zeros(24)
            extra[step + drawn.document["start"].month - 1] = nudge
            inflows = [*drawn.document["inflow"], {"name": "Extra", "into": place, "flow": column("extra")}]
            return Drawn(drawn.document | {"inflow": inflows}, drawn.columns | {"extra": extra})

        assert_is_a_slope(result.tables["water_values"][place].iloc[step], cost, changed, (place, step))


@pytest.mark.parametrize("seed", seeds(12))
def test_the_savings_of_limits_are_slopes_of_the_least_cost(seed):
    drawn, result, cost = solved(seed)
    for table in ("link", "supply"):
        for number, item in enumerate(drawn.document[table]):
            for key in sorted(item.keys() & {"max_flow", "yearly_limit"}):

                def changed(nudge, table=table, number=number, key=key):
                    document = copy.deepcopy(drawn.document)
                    document[table][number][key] += nudge
                    return Drawn(document, drawn.columns)

                saving = limits_of(result).get((item["name"], key), {"saving": 0})["saving"]
                assert_is_a_slope(saving, cost, changed, (item["name"], key))
