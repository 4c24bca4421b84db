"""What a drawing means when it is solved as drawn."""

import numpy as np
import pytest
from scipy.optimize import linprog

from gis.drawn.survey import DrawnSurvey
from gis.fields import key_of
from headpond import solve
from optimization.case_export import export_project
from tests.searches import seeds
from tests.web.drawings import TRUNK, drawn_project, unsaved


def flow(value):
    return {"value": value}


def tables(*objects, trunk=TRUNK):
    survey = DrawnSurvey(unsaved(*objects, trunk=trunk))
    assert survey.faults == []
    return {
        part.name: {key: each for key, each in part.entries.items() if each and key != "location"}
        for part in survey.parts
    }


def steps(owner, *objects, trunk=TRUNK, **settings):
    return solve(export_project(drawn_project(owner, *objects, trunk=trunk, **settings)).case(), "optimum").steps.iloc[
        0
    ]


def dam(name="Dam", where=(0, 0), **fields):
    return "reservoirs", name, where, fields


def test_only_the_places_at_which_something_happens_become_junctions():
    streams = [("rivers", f"Stream {number}", [(1, -number / 10), (0, -number / 10)]) for number in range(1, 60)]
    assert tables(*streams, ("inflows", "Brook", (1, -0.5)), ("users", "Town", (0, -3))) == {
        "Dam": {"to": "Intake of Town"},
        "Brook": {"into": "Intake of Town"},
        "Town": {"source": "Intake of Town"},
        "Intake of Town": {},
    }


def test_a_farm_above_the_dam_has_only_the_river_above_it(owner):
    found = steps(
        owner,
        ("inflows", "Headwater", (0, 5), {"flow": flow(3)}),
        ("users", "Farm", (0, 2), {"demand": flow(5)}),
        trunk=[dam(initial_storage="10"), TRUNK[1]],
    )
    assert found["Farm.delivered"] == pytest.approx(3)


def test_a_town_with_a_canal_from_each_of_two_dams_uses_both(owner):
    canals = [("canals", f"Canal {x}", [(x, 0), (2, -2)]) for x in (0, 4)]
    found = steps(owner, dam("Other", (4, 0)), ("users", "Town", (2, -2), {"demand": flow(3)}), *canals)
    assert found["Town.delivered"] == pytest.approx(2, abs=1e-6)


def test_the_capacity_of_a_canal_to_a_user_counts_on_every_piece_of_it(owner):
    town, full = ("users", "Town", (4, 0), {"demand": flow(8)}), [dam(initial_storage="10"), TRUNK[1]]
    pieces = [("canals", "Head", [(0, 0), (2, 0)]), ("canals", "Tail", [(2, 0), (4, 0)], {"max_flow": flow(3)})]
    assert steps(owner, town, *pieces, trunk=full)["Town.delivered"] == pytest.approx(3)
    canal, well = ("canals", "Canal", [(0, 0), (4, 0)], {"max_flow": flow(3)}), ("supplies", "Well", (2, 0))
    assert steps(owner, town, canal, well, trunk=full)["Town.delivered"] == pytest.approx(3)


def test_a_town_on_the_lake_has_no_water_from_a_creek_below(owner):
    creek, town = ("inflows", "Creek", (0, -8), {"flow": flow(9)}), ("users", "Town", (0, 0), {"demand": flow(4)})
    found = steps(owner, creek, town, ("junctions", "Mouth", (0, -10)))
    assert (found["Town.delivered"], found["Dam.withdrawn"]) == pytest.approx((1, 1))


@pytest.mark.parametrize(("intake", "source"), [("", "Dam"), ("below", "Dam"), ("lake", "Dam.lake")])
def test_a_canal_leaves_from_below_the_dam_unless_it_says_the_lake(intake, source):
    found = tables(("users", "Town", (3, 0)), ("canals", "Canal", [(0, 0), (3, 0)], {"intake": intake}))
    assert found == {"Dam": {}, "Town": {"source": source}}


def test_a_river_with_a_loss_is_a_link_out_of_a_closed_junction():
    found = tables(
        ("users", "Town", (0, -10)), trunk=[TRUNK[0], ("rivers", "Reach", [(0, 0), (0, -10)], {"loss": 0.1})]
    )
    assert found["Dam"] == {"to": "Head of Reach"}
    assert (found["Head of Reach"], found["Reach"]) == (
        {"closed": True},
        {"from": "Head of Reach", "to": "Intake of Town"},
    )


def test_a_flood_is_not_lost_in_a_culvert():
    lines = [
        ("rivers", "Upper", [(0, 0), (0, -2)]),
        ("canals", "Culvert", [(0, -2), (0, -3)]),
        ("rivers", "Lower", [(0, -3), (0, -9)]),
    ]
    assert tables(("junctions", "Gauge", (0, -5)), trunk=[TRUNK[0], *lines]) == {"Dam": {"to": "Gauge"}, "Gauge": {}}


@pytest.mark.parametrize("limit", [{}, {"max_flow": flow(9)}])
def test_a_return_flow_rejoins_the_river_below_its_intake_or_follows_its_drain(owner, limit):
    farm = [
        ("areas", "Farm", (2, -3, 4, -1), {"returns": 0.5, "demand": flow(2)}),
        ("canals", "Canal", [(0, -2), (3, -2)], limit),
        ("junctions", "Near", (0, -4)),
        ("junctions", "Far", (0, -8)),
    ]
    found = steps(owner, *farm)
    assert (found["Near.flow"], found["Far.flow"]) == pytest.approx((0.5, 0.5), abs=1e-6)
    found = steps(owner, *farm, ("rivers", "Drain", [(3.5, -2.5), (0, -6)]))
    assert (found["Near.flow"], found["Far.flow"]) == pytest.approx((0, 0.5), abs=1e-6)


@pytest.mark.parametrize(
    ("plant", "others", "terms"),
    [
        ((0, 0), [], ["Dam"]),
        ((0, -1), [], ["Intake of Plant"]),
        ((0, -3), [("junctions", "Weir", (0, -2))], ["Weir"]),
        ((0, 3), [("inflows", "Brook", (0, 5))], ["Brook"]),
        ((1, 0), [("canals", "Canal", [(0, 0), (3, 0)]), ("users", "Town", (3, 0))], ["Town"]),
        ((1, 0), [("canals", "Canal", [(0, 0), (3, 0), (0, -3)], {"max_flow": flow(1)})], ["Canal"]),
        ((1, 0), [("canals", "Canal", [(0, 0), (3, 0), (0, -3)], {"loss": 0.5})], ["Reach of Canal"]),
    ],
)
def test_a_plant_takes_the_flow_of_what_it_stands_on(plant, others, terms):
    assert tables(("plants", "Plant", plant), *others)["Plant"] == {"add": terms}


FULL = [dam(initial_storage="10"), TRUNK[1]]


@pytest.mark.parametrize("meters", [[(2, -2)], [(4, -2)], [(1, -2), (3, -2)]])
def test_a_control_point_on_a_canal_measures_it_and_loses_no_water(owner, meters):
    found = steps(
        owner,
        ("canals", "Canal", [(0, -2), (4, -2)]),
        ("users", "Town", (4, -2), {"demand": flow(11), "returns": 0.5}),
        ("junctions", "Mouth", (0, -9)),
        *(("junctions", f"Meter {n}", at, {"min_flow": flow(4)}) for n, at in enumerate(meters)),
        trunk=FULL,
    )
    assert [found[name] for name in ("Meter 0.flow", "Town.delivered", "Mouth.flow")] == pytest.approx(
        [11, 11, 5.5], abs=1e-4
    )


@pytest.mark.parametrize(("loss", "through"), [(0, 3), (0.5, 1.5)])
def test_a_powerhouse_on_the_bank_takes_the_water_of_its_penstock(owner, loss, through):
    penstock = ("canals", "Penstock", [(0, -1), (1, -2), (0, -3)], {"max_flow": flow(3), "loss": loss})
    plant, weir = (
        ("plants", "Plant", (0, -3), {"price": flow(50)}),
        ("junctions", "Weir", (0, -1), {"min_flow": flow(4)}),
    )
    assert steps(owner, penstock, plant, weir, trunk=FULL)["Plant.flow"] == pytest.approx(through, abs=1e-5)


@pytest.mark.parametrize(
    "canals",
    [
        [("canals", "Feed", [(0, -1), (3, -2), (0, -4)], {"max_flow": flow(1)})],
        [
            ("canals", "Feed", [(0, -1), (3, -1.5)], {"max_flow": flow(1)}),
            ("canals", "Main", [(0, -0.5), (3, -3)]),
            ("canals", "Rest of the main", [(3, -3), (6, -3)]),
        ],
    ],
)
def test_an_area_has_only_the_water_of_the_canals_that_end_in_it(owner, canals):
    farm = ("areas", "Farm", (-1, -5, 4, -1.2), {"demand": flow(4)})
    assert steps(owner, farm, *canals, trunk=FULL)["Farm.delivered"] == pytest.approx(1)


@pytest.mark.parametrize("named", [{}, {"add": ["canals.3"]}])
def test_a_plant_on_a_canal_leaves_the_return_flow_as_it_is(named):
    canal, farm = ("canals", "Canal", [(0, -2), (4, -2)]), ("users", "Farm", (4, -2), {"returns": 0.5})
    found = tables(canal, farm, ("junctions", "Gauge", (0, -6)), ("plants", "Plant", (2, -2), named))
    assert found["Farm"].get("return_to", found.get(found["Farm"].get("source"), {}).get("to")) == "Gauge"


def test_spill_passes_a_plant_at_the_dam_by():
    assert tables(("plants", "Plant", (0, -1), {"head": None, "tailwater": 5}))["Plant"] == {"add": ["Dam"]}


def test_a_river_that_divides_round_an_island_is_one_river():
    assert tables(("rivers", "Arm", [(0, -1), (1, -2), (0, -3)]), ("junctions", "Gauge", (0, -5)))["Dam"] == {
        "to": "Gauge"
    }


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ([("users", "Town", (3, 3))], 'User "Town" gets no water'),
        ([("inflows", "Brook", (3, 3))], 'Inflow "Brook" reaches nothing'),
        ([("supplies", "Well", (3, 3))], 'Supply "Well" reaches nothing'),
        ([("plants", "Plant", (3, 3))], 'Plant "Plant" gets no water'),
        ([("rivers", "Back", [(0, -10), (2, 0), (0, 2)])], "loop, through"),
        ([("rivers", "Arm", [(0, -1), (3, -3)]), ("users", "Town", (3, -3))], "divides into"),
        ([("rivers", "Arm", [(0, -1), (1, -2), (0, -3)]), ("plants", "Plant", (1, -2))], "divides into"),
        ([("plants", "Plant", (0, -2), {"flows_into": "rivers.2"})], 'loop, through "Plant"'),
        ([("areas", "Farm", (2, -3, 4, -1))], "End a canal inside it"),
        ([("junctions", "Weir", (0, -2), {"closed": True})], "closed, but a river leaves it"),
        ([("users", "Town", (0, -2), {"min_level": 3})], "takes no water straight from a lake"),
        ([("canals", "Pump", [(0, -4), (1, -3), (0, -2)], {"pumping": flow(1)})], "leads back to where it starts"),
        ([("users", "Town", None, {"source": "rivers.99"})], "deleted object"),
    ],
)
def test_what_cannot_be_solved_is_a_fault(objects, words):
    assert words in " ".join(fault.words for fault in DrawnSurvey(unsaved(*objects)).faults)


def random_drawing(rng, size=5):
    """Rivers run down a grid, and canals join any two of its nodes. Gives the objects, and the same as plain lists."""
    nodes = [(x, -y) for y in range(size) for x in range(size)]

    def some(count):
        return [nodes[number] for number in rng.choice(len(nodes), count, replace=False)]

    rivers = {
        (x, y): (int(np.clip(x + rng.integers(-1, 2), 0, size - 1)), y - 1)
        for x, y in nodes[:-size]
        if rng.random() < 0.8
    }
    ways = [(upper, lower, "rivers", {"loss": 0.2} if rng.random() < 0.15 else {}) for upper, lower in rivers.items()]
    dams = dict(zip(some(2), rng.uniform(2, 9, 2).tolist(), strict=True))
    for upper, lower in zip(some(7), some(7), strict=True):
        fields = {"max_flow": flow(rng.uniform(0.5, 3))} if rng.random() < 0.5 else {}
        fields |= ({"loss": 0.3} if rng.random() < 0.3 else {}) | {"intake": str(rng.choice(["lake", "below"]))}
        ways += [(upper, lower, "canals", fields)] * (upper != lower)
    inflows, wells = ({node: rng.uniform(0.5, 3) for node in some(count)} for count in (4, 1))
    users = {node: (rng.uniform(1, 5), rng.uniform(1, 9)) for node in some(6)}
    objects = [dam(f"Dam {node}", node, initial_storage=str(stored), inflow=flow(0)) for node, stored in dams.items()]
    for number, (upper, lower, layer, fields) in enumerate(ways):
        bend = (upper[0] + 0.31 + number / 997, upper[1] - 0.43 + number / 883)
        objects.append((layer, f"Line {number}", [upper, bend, lower], fields))
    objects += [("inflows", f"Brook {node}", node, {"flow": flow(each)}) for node, each in inflows.items()]
    objects += [("supplies", f"Well {node}", node, {"max_flow": flow(each)}) for node, each in wells.items()]
    objects += [("junctions", f"Gauge {node}", node) for node in some(2) if node not in dams]
    for node, (demand, cost) in users.items():
        objects.append(
            ("users", f"User {node}", node, {"demand": flow(demand), "weight": flow(0), "shortage_cost": flow(cost)})
        )
    return objects, (nodes, ways, dams, inflows, wells, users)


def least_cost(nodes, ways, dams, inflows, wells, users):
    """A linear program with a balance at every node of the drawing. Water may be left anywhere, which never pays."""
    row = {node: number for number, node in enumerate([*nodes, *(("foot", node) for node in dams)])}
    columns, bounds, gains = [], [], []

    def add(upper, lower, most=None, share=1.0, gain=0.0):
        column = np.zeros(len(row))
        column[row[upper]] += 1
        if lower:
            column[row[lower]] -= share
        columns.append(column), bounds.append((0, most)), gains.append(gain)

    for node in dams:
        add(node, ("foot", node))
    for upper, lower, _, fields in ways:
        start = ("foot", upper) if upper in dams and fields.get("intake") != "lake" else upper
        add(start, lower, fields.get("max_flow", {}).get("value"), 1 - fields.get("loss", 0))
    for node, (demand, cost) in users.items():
        add(node, None, demand, gain=cost)
    water = [dams.get(node, 0) + inflows.get(node, 0) + wells.get(node, 0) for node in row]
    best = linprog(-np.array(gains), np.array(columns).T, water, bounds=bounds)
    return sum(demand * cost for demand, cost in users.values()) + best.fun


@pytest.mark.parametrize("seed", seeds(120))
def test_a_random_drawing_is_solved_as_a_program_over_all_its_lines_would_be(owner, seed):
    rng = np.random.default_rng(seed)
    while DrawnSurvey(unsaved(*(drawn := random_drawing(rng))[0], trunk=[])).faults:
        pass
    objects, (nodes, ways, dams, inflows, *_) = drawn
    export = export_project(drawn_project(owner, *objects, trunk=[]))
    result = solve(export.case(), "optimum")
    assert result.summary["cost"] == pytest.approx(least_cost(*drawn[1]), rel=1e-5, abs=1e-5)

    # The flows that the map shows balance at every node from which a river leads on.
    (sums, reaches), row, flows = export.survey.reach_flows(), result.steps.iloc[0], []
    for terms in sums:
        flows.append(sum(row[term] if isinstance(term, str) else flows[term] for term in terms))
    left = {
        node: inflows.get(node, 0) + row.get(f"Well {node}.flow", 0) - row.get(f"User {node}.delivered", 0)
        for node in nodes
    }
    keys = {feature.name: key_of(feature.key) for feature in export.survey.features}
    for number, (upper, lower, _, fields) in enumerate(ways):
        for reach in reaches.get(keys[f"Line {number}"], ()):
            entering, arriving = (0 if each is None else flows[each] for each in reach[2:])
            assert arriving == pytest.approx(entering * (1 - fields.get("loss", 0)), abs=1e-6)
            left[upper], left[lower] = left[upper] - entering, left[lower] + arriving
    for node, stored in dams.items():
        left[node] += stored - row[f"Dam {node}.storage"]
    has_a_river = {upper for upper, _, layer, _ in ways if layer == "rivers"}
    assert [left[node] for node in has_a_river] == pytest.approx([0] * len(has_a_river), abs=1e-5)
    assert min(left.values()) > -1e-5
