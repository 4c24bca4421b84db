"""A case of format 2 becomes a map, and the map becomes that case again."""

import tomllib

import pytest
import shapely
import tomli_w

from gis.drawn.repairs import Split
from gis.models import Channel, ControlPoint, River, System, features_of, journal_of
from headpond import solve
from optimization.case_export import export_project, project_archive
from optimization.case_import import import_case
from optimization.engine.case.archive import CaseArchive, write_archive
from optimization.engine.case.inputs import inputs_of
from optimization.engine.case.loading import unpack_case
from optimization.stale_runs import CurrentModel
from tests.cases import shared_file, small_document, zipped
from tests.network.random_networks import random_network
from tests.searches import seeds
from tests.web.drawings import drawn_project
from timeseries.errors import InputError

SHARED_CASES = ["flood-route", "zletovica-network", "nile", "colorado-network", "brazil"]
KINDS = {"convex": {}, "any": {"convex": False, "rules": True, "negative": True}, "one dam": {"one_reservoir": True}}


def zipped_with_its_records(path):
    document, files = tomllib.loads(path.read_text()), {}

    def gather(part):
        if isinstance(part, dict) and "file" in part:
            name = part["file"].rpartition("/")[2]
            files[name], part["file"] = (path.parent / part["file"]).read_bytes(), name
        for each in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
            gather(each)

    gather(document)
    return write_archive({"case.toml": tomli_w.dumps(document).encode(), **files})


def lines_of(case):
    """Every input as text. A case may spell a place in two ways, and may leave out what is the default."""
    tables, found = case.tables, inputs_of(case, {item.name: item.name for item in case.tables.objects()})
    places, lines = tables.as_written, {}
    for label, text in found.items():
        if label.rpartition(": ")[2] not in ("to", "into", "below", "from", "source", "return to"):
            lines[label] = text
    lines |= {each.name: places.names[places.entry_of(each)] for each in tables.inflow}
    nodes = [*places.names, *(user.name for user in tables.user)]
    lines |= {name: lower is not None and nodes[lower] for name, lower in zip(nodes, places.rivers, strict=False)}
    lines |= {each.name: nodes[places.destination(each.into, or_user=True)] for each in tables.supply}
    for link in tables.link:
        lines[link.name] = nodes[places.source(link.source)], nodes[places.destination(link.to, or_user=True)]
    for user in tables.user:
        source = places.source(name) if (name := tables.source_of(user)) else None
        usual = None if source is None else places.rivers[source]
        drain = places.destination(user.return_to) if user.return_to else usual
        lines[user.name] = [each is not None and nodes[each] for each in (source, drain if user.returns else None)]
    return lines


def there_and_back(content, owner):
    """Gives the project, and the case that comes back from a second project that was made of its download."""
    project = import_case(content, owner)
    assert System.of(project).is_as_drawn
    again = import_case(download := project_archive(project), owner)
    assert CaseArchive(project_archive(again)).read("map.geojson") == CaseArchive(download).read("map.geojson")
    back = export_project(again).case()
    assert lines_of(back) == lines_of(unpack_case(content))
    return project, back


@pytest.mark.slow
@pytest.mark.parametrize("name", SHARED_CASES)
def test_a_reference_case_comes_back_with_the_same_optimum(owner, name):
    path = shared_file(f"cases/{name}.toml")
    _, back = there_and_back(zipped_with_its_records(path), owner)
    right = {
        "flood-route": 744.274897,
        "zletovica-network": 23_049_377.1,
        "nile": 274_916_818,
        "colorado-network": 8_963_169.79,
        "brazil": 2_733_377_889,
    }
    assert solve(back, "optimum").summary["cost"] == pytest.approx(right[name], rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", seeds(24))
def test_a_random_network_comes_back_whole(owner, seed, kind):
    drawn = random_network(seed, **KINDS[kind])
    _, back = there_and_back(zipped(drawn.document, **drawn.columns), owner)
    if kind != "any":
        # On test years, a minimum flow that cannot be kept is a warning and not a refusal.
        costs = [solve(case, "optimum", test=drawn.all_years).summary["cost"] for case in (back, drawn.case)]
        assert costs[0] == pytest.approx(costs[1], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(24))
def test_a_network_with_some_locations_keeps_them(owner, seed):
    drawn = random_network(seed, convex=False)
    items = [item for table in ("reservoir", "junction", "user", "inflow", "plant") for item in drawn.document[table]]
    located = {item["name"]: [20 + number % 3, 40 + number // 3] for number, item in enumerate(items[seed % 2 :: 2])}
    for item in items:
        item |= {"location": located[item["name"]]} if item["name"] in located else {}
    _, back = there_and_back(zipped(drawn.document, **drawn.columns), owner)
    assert {item.name: item.location for item in back.tables.objects() if item.name in located} == located


@pytest.mark.parametrize("seed", seeds(16))
def test_moving_renaming_and_splitting_lines_changes_no_result(owner, solved, seed):
    drawn = random_network(seed)
    try:
        solve(drawn.case, "optimum")
    except InputError:
        # Its minimum flows cannot all be kept, and so it has no optimum.
        for item in (*drawn.document["reservoir"], *drawn.document["link"]):
            item.pop("min_flow", None), item.pop("min_release", None)
    project = import_case(zipped(drawn.document, **drawn.columns), owner)
    before = solved(project, "optimum")
    lines = [each for each in features_of(project) if isinstance(each, Channel)]
    with journal_of(project, owner) as journal:
        for number, line in enumerate(lines):
            # Plants stand on a line's later segments, and a line that is moved must not lose them.
            (x, y), *rest = line.geometry.coords
            near = shapely.LineString([(x, y), rest[0]]).interpolate(0.2, normalized=True).coords[0]
            detour = [(x + 0.0011 + number / 1.9e3, y + 0.0031), (x + 0.0233, y + 0.0007 + number / 2.3e3)]
            line.geometry = shapely.LineString([(x, y), *detour, near, *rest])
            line.name = f"Line {number}"
            journal.store(line)
    assert CurrentModel(project).changes_since(before) == {}
    assert solved(project, "optimum").summary["cost"] == pytest.approx(before.summary["cost"], rel=1e-7, abs=1e-7)

    # A plant takes what enters its piece of a line, so a loss must stay on one side of it.
    with journal_of(project, owner) as journal:
        for line in lines:
            # A new end that happened to lie on another line, or on a loop of its own, would be a new connection.
            others = shapely.union_all([other.geometry for other in lines if other is not line])
            spots = {at: line.geometry.interpolate(at, normalized=True).buffer(1e-4) for at in (0.2, 0.45)}
            cuts = [at for at, spot in spots.items() if (spot & (others | line.geometry)).length < 2.1e-4]
            if not (line.has_a_delay or (line.loss and _feeds_a_plant(line))):
                Split(line.key, tuple(cuts)).make(journal)
    assert len(features_of(project)) > len(lines) * 2
    assert solved(project, "optimum").summary["cost"] == pytest.approx(before.summary["cost"], rel=1e-6, abs=1e-6)


def _feeds_a_plant(line):
    plants = (each for each in features_of(line.project) if each.layer == "plants")
    return any(line.key in plant.add or plant.geometry.distance(line.geometry) < 1e-5 for plant in plants)


def test_a_reach_with_a_loss_is_a_river_on_the_map(owner):
    project = import_case(zipped_with_its_records(shared_file("cases/flood-route.toml")), owner)
    reach = River.of(project).get(name="Reach")
    assert (reach.loss, reach.delay) == (0.02, 1.5)


def test_a_link_of_a_pooled_basin_still_takes_the_release_alone(owner):
    dams = [{"name": name, "capacity": 10, "initial_storage": 0, "final_storage": "free", "inflow": 0} for name in "AB"]
    tables = {"inflow": [{"name": "Brook", "below": "A", "flow": 4}], "reservoir": dams, "format": 2}
    for source, cost in (("A", 2 * 4**2), ("A.below", 0)):
        link = {"name": "Tunnel", "from": source, "to": "B"}
        users = [{"name": "Town", "demand": 4, "source": "B"}]
        document = small_document(users=users, link=[link], start="2001-01-01", end="2001-02-28", **tables)
        project = import_case(zipped(document, q=[0]), owner)
        assert solve(export_project(project).case(), "optimum").summary["cost"] == pytest.approx(cost, abs=1e-6)


AT_ONE_SPOT = {"location": [1, 1]}
METERED = [{"name": "Head", "from": "Dam.lake", "to": "Fork"}, {"name": "Tail", "from": "Fork", "to": "Town"}]


@pytest.mark.parametrize(
    ("dam", "tables"),
    [
        ({}, {"supply": [{"name": "Well", "into": "Dam.below", "max_flow": 1}]}),
        ({}, {"inflow": [{"name": "Brook", "below": "Dam", "flow": 1}]}),
        ({"to": "Gauge"} | AT_ONE_SPOT, {"junction": [{"name": "Gauge"} | AT_ONE_SPOT]}),
        ({}, {"junction": [{"name": "Fork"}], "link": METERED}),
    ],
)
def test_a_case_gives_a_map_with_no_doubt_about_it(owner, api, dam, tables):
    content = zipped(small_document(dam, format=2, name="Plain", **tables), q=[1, 1])
    _, back = there_and_back(content, owner)
    assert api.get("/api/v1/projects/plain/check/").json()["doubts"] == []
    located = {item.name: item.location for item in unpack_case(content).tables.objects() if item.location}
    assert {item.name: item.location for item in back.tables.objects() if item.name in located} == located


def test_a_project_with_a_closed_control_point_on_a_river_can_be_imported_again(owner):
    project = drawn_project(owner, ("junctions", "Weir", (0, -2), {"closed": True}), ("users", "Town", (0, -5)))
    assert ControlPoint.of(import_case(project_archive(project), owner, "Again")).get().closed


def test_a_stage_may_follow_a_record_which_then_cannot_be_deleted(owner, api):
    stage = {"below": {"file": "flows.csv", "column": "low", "unit": "hm3"}, "cuts": {"Town": {"monthly": [0.5] * 12}}}
    document = small_document({"rule": {"stage": [stage]}}, format=2, name="Staged")
    project, back = there_and_back(zipped(document, q=[0, 0, 0], low=[60, 0, 60]), owner)
    assert solve(back, "rule").steps["Town.delivered"].tolist() == pytest.approx([5, 10, 5])
    refusal = api.delete(f"/api/v1/projects/staged/series/{project.series.get(kind='storage').pk}/")
    assert (refusal.status_code, "drought stage" in refusal.text) == (400, True)


def _edited(download, change):
    archive = CaseArchive(download)
    change(document := tomllib.loads(archive.case_file.decode()))
    names = {
        quantity["file"] for dam in document["reservoir"] for quantity in [dam["inflow"]] if isinstance(quantity, dict)
    }
    return write_archive(
        {"case.toml": tomli_w.dumps(document).encode()} | {n: archive.read(n) for n in (*names, "map.geojson")}
    )


def test_an_edited_case_file_overrules_its_map(owner):
    project = drawn_project(owner, ("users", "Town", (0, -2)), ("users", "Farm", (0, -4)))

    def change(document):
        document["user"][0]["demand"] = 3
        document["user"].append({"name": "Mill", "demand": 1, "source": "Intake of Farm"})

    again = import_case(_edited(project_archive(project), change), owner)
    users = {user.name: (user.demand.value, user.source) for user in export_project(again).case().tables.user}
    assert users == {"Town": (3, "Intake of Town"), "Farm": (1, "Intake of Farm"), "Mill": (1, "Intake of Farm")}
    assert [point.name for point in ControlPoint.of(again)] == ["Intake of Farm"]

    with pytest.raises(InputError, match=r"does not connect it as the map does.*map.geojson"):
        import_case(_edited(project_archive(project), lambda document: document["reservoir"][0].pop("to")), owner)
