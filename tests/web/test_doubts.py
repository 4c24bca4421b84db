"""What the check doubts in a drawing, its repairs, and the switch between solving as drawn and pooled."""

import pytest
import shapely

from gis.broken_connections import broken_connections
from gis.drawn.doubts import doubts_of
from gis.drawn.survey import DrawnSurvey
from gis.models import Canal, River, System, WaterUser, journal_of
from gis.pooled.differences import differences
from gis.pooled.survey import PooledSurvey
from optimization.readiness import readiness
from tests.web.drawings import TRUNK, drawn_project, unsaved

API, PAGE = "/api/v1/projects/drawing/", "/projects/drawing/"
DAM, TOWN = TRUNK[0], ("users", "Town", (0, -6))
LEVELS = {"curve": {"storage": [0, 10], "level": [100, 110]}}
HIGHER = {"curve": {"storage": [0, 10], "level": [200, 210]}}
UPHILL = {
    "a canal to a user": [*TRUNK, ("users", "Farm", (3, -2)), ("canals", "Wrong", [(3, -2), (0, -2)])],
    "the river below the dam": [DAM, TOWN, ("rivers", "Wrong", [(0, -10), (0, 0)])],
    "a reach in the middle": [
        DAM,
        TOWN,
        ("rivers", "Upper", [(0, 0), (0, -2)]),
        ("rivers", "Wrong", [(0, -4), (0, -2)]),
        ("rivers", "Lower", [(0, -4), (0, -9)]),
    ],
    "a tributary": [*TRUNK, TOWN, ("inflows", "Brook", (3, -1)), ("rivers", "Wrong", [(0, -2), (3, -1)])],
    "up to a higher lake": [
        (*DAM, LEVELS),
        ("reservoirs", "High", (4, 0), HIGHER),
        ("canals", "Wrong", [(0, 0), (4, 0)]),
        ("users", "Town", (0, 0)),
    ],
}
GAPS = {
    "a canal's start": [*TRUNK, ("users", "Farm", (3, -2)), ("canals", "Loose", [(0.001, -2), (3, -2)])],
    "a canal's end": [*TRUNK, ("users", "Farm", (3, -2)), ("canals", "Loose", [(0, -2), (2.999, -2)])],
    "two reaches": [
        DAM,
        TOWN,
        ("rivers", "Loose", [(0, 0), (0, -2)]),
        ("rivers", "Lower", [(0.001, -2), (0, -4), (0, -9)]),
    ],
    "a tributary that overshoots": [
        *TRUNK,
        TOWN,
        ("inflows", "Brook", (3, -1)),
        ("rivers", "Loose", [(3, -1), (-0.001, -2)]),
    ],
    "a user beside the river": [*TRUNK, ("users", "Loose", (0.001, -2))],
}


def corrected(owner, api, objects, kind):
    project = drawn_project(owner, *objects, trunk=[])
    doubt = api.get(API + "check/").json()["doubts"][0]
    assert doubt["repair"].startswith(kind)
    after = api.post(API + "check/", {"repair": doubt["repair"]}, format="json").json()
    assert (after["faults"], after["doubts"]) == ([], [])
    assert api.post(API + "check/", {"repair": doubt["repair"]}, format="json").status_code in (400, 409)
    return project, doubt["words"]


@pytest.mark.parametrize("name", UPHILL)
def test_a_line_drawn_uphill_is_reversed_in_one_step(owner, api, name):
    project, words = corrected(owner, api, UPHILL[name], "reverse")
    assert '"Wrong" may be drawn uphill' in words
    assert [edit.name for edit in project.changes.first().edits.all()] == ["Wrong"]


@pytest.mark.parametrize("name", GAPS)
def test_things_that_nearly_touch_are_joined_in_one_step(owner, api, name):
    assert '"Loose" lies 11' in corrected(owner, api, GAPS[name], "join")[1]


def test_a_long_reach_is_split_by_length(owner, api):
    reach = ("rivers", "Reach", [(0, 0), (0, -10)], {"loss": 0.36, "delay": 8, "initial_flow": {"value": 1}})
    project, _ = corrected(owner, api, [DAM, reach, ("junctions", "Gauge", (0, -5))], "split")
    assert [(each.loss, each.delay) for each in River.of(project)] == [pytest.approx((0.2, 4))] * 2


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ([*TRUNK, ("users", "Farm", (0, 3))], 'No water reaches user "Farm". Put an inflow on the river above it.'),
        ([*TRUNK, ("canals", "Bypass", [(0, -2), (3, -2)])], '"Bypass" ends at nothing'),
        ([DAM, TOWN, ("canals", "Outlet", [(0, 0), (0, -1)]), ("rivers", "River", [(0, -1), (0, -9)])], "The spill of"),
    ],
)
def test_other_doubts(objects, words):
    assert words in " ".join(doubt.words for doubt in doubts_of(DrawnSurvey(unsaved(*objects, trunk=[]))))


def test_the_springs_of_a_dense_network_raise_no_doubt():
    streams = [("rivers", f"Stream {n}", [(1, -1 - n / 1e4), (0, -1 - n / 1e3)]) for n in range(50)]
    assert doubts_of(DrawnSurvey(unsaved(TOWN, *streams))) == []


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ([("inflows", "Creek", (0, -8))], '"Town" can draw on the water of "Creek", though no line leads it there.'),
        ([("users", "Lakeside", (0, 0))], '"Lakeside" cannot draw on the lake of "Dam"'),
        ([("reservoirs", "Other", (4, 0)), ("canals", "Canal", [(4, 0), (0, -6)])], "cannot draw on the release of"),
        (
            [("users", "Farm", (3, 0)), ("canals", "Canal", [(0, 0), (3, 0)], {"max_flow": {"value": 1}})],
            'left out: "Canal"',
        ),
        ([("junctions", "Gauge", (0, -2))], 'Control points are left out, with their goals: "Gauge".'),
        ([("supplies", "Well", (0, -6))], 'Supplies are left out: "Well".'),
        ([("users", "Farm", (0, -2), {"returns": 0.5})], '"Town" cannot draw on the return flow of "Farm"'),
    ],
)
def test_what_pooling_changes_is_told(objects, words):
    features = unsaved(TOWN, *objects)
    assert words in " ".join(differences(PooledSurvey(features), DrawnSurvey(features)))


def test_only_the_browser_makes_projects_as_drawn(owner, api, pages):
    pages.post("/", {"name": "By hand", "step": "dekad", "volume_unit": "hm3", "level_unit": "m"})
    api.post("/api/v1/projects/", {"name": "By program"}, format="json")
    settings = [api.get(f"/api/v1/projects/{slug}/system/").json() for slug in ("by-hand", "by-program")]
    assert [(each["network"], each["weighting"]) for each in settings] == [
        ("drawn", "proportional"),
        ("pooled", "relative"),
    ]


def test_a_switch_is_shown_first_and_can_be_undone(owner, api, pages, solved):
    demand, creek = {"demand": {"value": 5}}, ("inflows", "Creek", (0, -8), {"flow": {"value": 9}})
    project = drawn_project(owner, (*TOWN, demand), creek, ("junctions", "Mouth", (0, -9)), network="pooled")
    pooled, told = solved(project, "standard"), "can draw on the water of &quot;Creek&quot;"
    assert pooled.summary["cost"] == 0
    for path in (f"{PAGE}runs/{pooled.pk}/", f"{API}report/?runs={pooled.pk}", f"{PAGE}side-by-side/?runs={pooled.pk}"):
        assert told in pages.get(path).text, path
    assert api.get(f"{API}runs/{pooled.pk}/").json()["differences"] == readiness(project).differences != []

    changes = project.changes.count()
    assert told in pages.get(PAGE + "settings/network/").text
    assert api.get(API + "check/?network=drawn").json()["differences"] == []
    assert (project.changes.count(), System.of(project).network) == (changes, "pooled")
    pages.post(PAGE + "settings/network/", {"network": "drawn"})
    assert project.changes.count() == changes + 1
    drawn = solved(project, "standard")
    assert drawn.summary["cost"] == pytest.approx(4**2)
    assert told not in pages.get(f"{PAGE}runs/{drawn.pk}/").text
    assert api.get(f"{API}runs/{pooled.pk}/").json()["outdated"]
    pages.post(PAGE + "history/undo/")
    assert not api.get(f"{API}runs/{pooled.pk}/").json()["outdated"]


def test_the_history_flags_an_edit_that_breaks_a_connection(owner, pages):
    project = drawn_project(owner, ("users", "Farm", (3, -2.00004)), ("canals", "Canal", [(0, -2), (3, -2.00004)]))

    def reshaped(item, geometry):
        item.geometry = geometry
        item.store(owner)
        return pages.get(PAGE + "history/").context["history"]

    canal = Canal.of(project).get()
    assert reshaped(canal, shapely.LineString([(0, -2), (1, -3), (3, -2.00004)]))[0]["broken"] == []
    rounded = shapely.LineString([(0, -2), (1, -3), (3, -2)])
    assert reshaped(canal, rounded)[0]["broken"] == [["Canal", "Farm"]]
    # The flag tells of the drawing as it was then.
    later = reshaped(WaterUser.of(project).get(), shapely.Point(3, -2))
    assert [entry["broken"] for entry in later] == [[], [["Canal", "Farm"]], [], []]


def test_names_stay_text_on_the_schematic(owner, pages):
    drawn_project(owner, ("users", "<b>=1+1", (0, -2)), ("plants", "<i>", (0, -1)))
    text = pages.get(PAGE + "schematic/").text
    assert ("Intake of &lt;b&gt;=1+1" in text, "<b>=" in text, "<i>" in text) == (True, False, False)


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        (
            [
                ("reservoirs", "Low", (0, -5)),
                ("canals", "Penstock", [(0, 0), (1, -2), (0, -5)]),
                ("plants", "P", (0, -5)),
            ],
            'takes the release of "Low", and not the water of canal "Penstock"',
        ),
        (
            [
                ("reservoirs", "Other", (4, 0), LEVELS),
                ("canals", "First", [(0, 0), (2, -2)], {"intake": "lake"}),
                ("canals", "Second", [(4, 0), (2, -2)], {"intake": "lake"}),
                ("users", "Town", (2, -2), {"min_level": 108}),
            ],
            'does not hold for canal "Second"',
        ),
        (
            [
                ("canals", "Main", [(0, -2), (3, -2)]),
                ("users", "Town", (3, -2), {"returns": 0.5}),
                ("canals", "Sewer", [(3, -2), (0, -8)]),
            ],
            "If it is a drain, draw it as a river",
        ),
    ],
)
def test_a_drawing_that_could_mean_two_things_is_doubted(objects, words):
    survey = DrawnSurvey(unsaved(*objects))
    assert survey.faults == []
    assert words in " ".join(doubt.words for doubt in doubts_of(survey))


def test_one_change_may_move_an_object_and_delete_one_that_is_not_on_the_map(owner):
    project = drawn_project(owner, TOWN, ("users", "Unplaced", None))
    town, unplaced = WaterUser.of(project)
    with journal_of(project, owner) as journal:
        town.geometry = shapely.Point(1, -6)
        journal.store(town)
        journal.remove([unplaced])
    change = project.changes.first()
    assert broken_connections(project, [change]) == {change.pk: [(town.key, River.of(project).get().key)]}
