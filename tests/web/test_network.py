"""What a drawing means. Positions are in degrees, and water runs towards the south."""

import pytest
import shapely

from gis.drawn.survey import DrawnSurvey
from gis.models import Area, Canal, Inflow, Plant, Reservoir, River, WaterUser, features_of
from gis.pooled.differences import differences
from gis.pooled.survey import PooledSurvey
from headpond import load_case, solve
from optimization.case_export import export_project
from optimization.case_import import import_case
from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import example_files, example_folder

ONE = {"value": 1}
COMPLETE = {
    Reservoir: {"capacity": 10, "inflow": ONE},
    WaterUser: {"demand": ONE},
    Area: {"demand": ONE},
    Inflow: {"flow": ONE},
    Plant: {"max_flow": ONE, "head": 1},
}
TRUNK = [(Reservoir, "Dam", (0, 0)), (River, "River", [(0, 5), (0, 0), (0, -10)])]


def survey(*objects, trunk=TRUNK):
    features = []
    for number, (model, name, where, *more) in enumerate([*trunk, *objects], 1):
        shape = {Area: shapely.box, River: shapely.LineString, Canal: shapely.LineString}.get(model, shapely.Point)
        geometry = where and (shape(*where) if model is Area else shape(where))
        fields = COMPLETE.get(model, {}) | (more[0] if more else {})
        features.append(model(id=number, position=number, name=name, geometry=geometry, **fields))
    return PooledSurvey(features)


def flows(found):
    names = {feature.key: feature.name for feature in found.features}
    return {
        names[key]: " - ".join([" + ".join(map(names.get, add)), *map(names.get, subtract)])
        for key, (add, subtract) in found.flows.items()
    }


def faults(found):
    return " ".join(fault.words for fault in found.faults)


def test_an_inflow_feeds_the_reservoir_or_joins_below_it():
    found = survey(
        (Inflow, "On the river above", (0, 3)),
        (Inflow, "At the dam", (0, 0)),
        (Inflow, "On the river below", (0, -3)),
        (Inflow, "By a tributary", (3, -3)),
        (River, "Tributary", [(3, -3), (0, -6)]),
        (Inflow, "By hand", (0, 2), {"flows_into": "reservoirs.1.below"}),
        (Inflow, "Not drawn", None),
    )
    feeding = [each.name for each in found.features if isinstance(each, Inflow) and each.key in found.network.feeding]
    assert (feeding, found.faults) == (["On the river above", "At the dam"], [])


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ([(WaterUser, "Town", (0, -4))], ""),
        ([(WaterUser, "Town", (5e-6, -4))], ""),
        ([(WaterUser, "Town", None)], ""),
        ([(WaterUser, "Town", (3, 3), {"source": "rivers.2"})], "lies above the dam"),
        ([(WaterUser, "Town", (3, -3), {"source": "rivers.2"})], ""),
        ([(WaterUser, "Town", (3, -3), {"source": "canals.77"})], "connected by hand to a deleted object"),
        ([(WaterUser, "Town", (1e-4, -4))], 'User "Town" gets no water'),
        ([(WaterUser, "Town", (0, 4))], "lies above the dam"),
        ([(WaterUser, "Town", (3, -4)), (Canal, "Backwards", [(3, -4), (0, -4)])], "check the arrows"),
        ([(WaterUser, "Town", (3, -4)), (Canal, "Crossing", [(-1, -4), (3, -4)])], "gets no water"),
        ([(Area, "Farms", (2, -5, 4, -3)), (Canal, "Canal", [(0, -4), (3, -4)])], ""),
        ([(Area, "Farms", (-1, -5, 1, -3))], 'Agricultural area "Farms" gets no water'),
        ([(Area, "Fallow", (2, -5, 4, -3), {"demand": None})], ""),
        ([(Inflow, "Spring", (3, 3))], "reaches neither"),
        ([(Inflow, "Spring", (0, 3), {"flow": None})], "has no flow"),
        (
            [(Plant, "Plant", (3, 3), {"head": None})],
            'has no head. Give a fixed head or, at the dam, a tailwater level. Plant "Plant" gets no water',
        ),
        ([(Canal, "Pump", [(0, -4), (2, 0), (0, 3)])], "Water runs in a loop, through"),
        ([(Canal, "Moat", [(7, 7), (8, 8), (8, 7), (7, 7)])], ""),
    ],
)
def test_what_stops_a_run(objects, words):
    found = faults(survey(*objects))
    assert words in found if words else found == ""


def test_a_reservoir_needs_its_own_inflow_only_if_none_is_drawn():
    trunk = [(Reservoir, "Dam", (0, 0), {"inflow": None}), TRUNK[1]]
    assert "has no inflow" in faults(survey(trunk=trunk))
    assert faults(survey((Inflow, "Gauge", (0, 5)), trunk=trunk)) == ""


def test_an_inflow_that_forks_is_pointed_out():
    def told(*objects):
        pooled = survey((Inflow, "Gauge", (0, 5)), (WaterUser, "Town", (0, -5)), *objects)
        return differences(pooled, DrawnSurvey(pooled.features))

    assert told() == []
    assert told((Canal, "Bypass", [(0, 3), (2, 0), (0, -3)])) == [
        '"Town" cannot draw on the water of "Gauge", though it is drawn to reach there.'
    ]


def test_each_object_knows_its_neighbours_and_a_hand_overrules_them():
    found = survey(
        (Canal, "Canal", [(0, -2), (3, -2)]),
        (WaterUser, "Town", (3, -2)),
        (River, "Brook", [(5, 0), (0, -4)], {"flows_into": "users.4"}),
    )
    assert [str(each) for each in found.network.suppliers("users.4")] == ["Canal", "Brook"]
    assert [str(each) for each in found.network.suppliers("canals.3")] == ["River"]
    assert [str(each) for each in found.network.receivers("rivers.5")] == ["Town"]


@pytest.mark.parametrize(
    ("objects", "expected"),
    [
        pytest.param([(Plant, "P", (0, 0)), (WaterUser, "Town", (0, 0))], {"P": "Dam"}, id="at the dam"),
        pytest.param([(Inflow, "Brook", (0, 4)), (Plant, "P", (0, 2))], {"P": "Brook"}, id="above the dam"),
        pytest.param(
            [
                (Inflow, "Brook", (0, -1)),
                (WaterUser, "Town", (0, -2)),
                (Plant, "P", (0, -3)),
                (WaterUser, "Farms", (0, -4)),
            ],
            {"P": "Dam + Brook - Town"},
            id="less what is taken above it",
        ),
        pytest.param(
            [(WaterUser, "Fish", (0, -2), {"returns": 1}), (Plant, "P", (0, -3))],
            {"P": "Dam"},
            id="a flow that is handed on",
        ),
        pytest.param([(Plant, "P", (0, -1)), (Plant, "Q", (0, -2))], {"P": "Dam", "Q": "Dam"}, id="two on a river"),
        pytest.param(
            [(Canal, "Canal", [(0, -1), (4, -1)]), (Plant, "P", (2, -1)), (WaterUser, "Town", (4, -1))],
            {"P": "Town"},
            id="on the way to a user",
        ),
        pytest.param(
            [
                (Canal, "Canal", [(0, -1), (2, -1), (2, -6), (0, -6)]),
                (Plant, "P", (2, -2)),
                (Plant, "Q", (2, -4)),
                (WaterUser, "Fish", (0, -3)),
                (Plant, "R", (0, -8)),
            ],
            {"P": "Dam - Fish", "Q": "P", "R": "Dam - Fish"},
            id="a cascade beside the river, which then rejoins it",
        ),
        pytest.param(
            [
                (Canal, "East", [(0, -1), (2, -3), (0, -6)]),
                (Canal, "West", [(0, -1), (-2, -3), (0, -6)]),
                (Plant, "P", (2, -3)),
                (Plant, "Q", (-2, -3)),
            ],
            {"P": "Dam", "Q": "Dam - P"},
            id="side by side, they do not use the same water",
        ),
        pytest.param(
            [(WaterUser, "Town", (0, -2)), (Plant, "P", (0, -3), {"add": ["users.3"]})], {"P": "Town"}, id="by hand"
        ),
        pytest.param(
            [(Canal, "Canal", [(0, -1), (4.1, -1)]), (Plant, "P", (2, -1)), (WaterUser, "Town", (4, -1))],
            {"P": "Town"},
            id="on a canal that overshoots its user",
        ),
        pytest.param(
            [
                (Canal, "Canal", [(0, -1), (4, -1)]),
                (Plant, "P", (2, -1)),
                (WaterUser, "Town", (4, -1)),
                (Canal, "Drain", [(4, -1), (0, -5)]),
                (WaterUser, "Farms", (0, -5)),
            ],
            {"P": "Town"},
            id="on the way to a user who drains into the river",
        ),
        pytest.param(
            [
                (Canal, "First", [(0, -1), (4, -1)]),
                (Plant, "P", (2, -1)),
                (WaterUser, "Town", (4, -1)),
                (Canal, "Second", [(4, -1), (6, -1)]),
                (WaterUser, "Farms", (6, -1)),
            ],
            {"P": "Town + Farms"},
            id="on the way to one user after another",
        ),
        pytest.param(
            [
                (Inflow, "Brook", (3, 2)),
                (River, "Stream", [(3, 2), (3, 0), (0, -3)]),
                (Canal, "Transfer", [(3, 1), (0, 0)]),
                (Plant, "P", (0, -5)),
            ],
            {"P": "Dam"},
            id="an inflow that forks is used once",
        ),
    ],
)
def test_what_passes_through_a_plant(objects, expected):
    found = survey(*objects)
    assert (flows(found), found.faults) == (expected, [])


def test_the_drawn_example_uses_every_layer_and_gives_the_costs_of_its_case_file(owner):
    project = import_case(write_archive(example_files()), owner)
    features, drawn = features_of(project), export_project(project).case()
    assert len({feature.layer for feature in features}) == 7
    assert not any(getattr(each, name, "") for each in features for name in ("flows_into", "source", "add"))
    assert shapely.box(22.1, 41.7, 22.4, 42.2).contains(
        shapely.GeometryCollection([each.geometry for each in features])
    )
    assert sum(area.hectares for area in Area.of(project)) == pytest.approx(4500, rel=0.1)
    assert solve(drawn, published=True).summary["cost"] == pytest.approx(127_230_966.9)
    assert solve(drawn, "standard").summary["cost"] == pytest.approx(1_668_119_341)
    assert solve(drawn).summary["cost"] == solve(load_case(example_folder())).summary["cost"]
