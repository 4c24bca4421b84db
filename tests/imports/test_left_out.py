"""What an import cannot carry over is listed, and stops every run until it is settled."""

import gzip
import json
import tomllib

import pytest
import tomli_w
from typer.testing import CliRunner

import headpond
from headpond.cli import _app_for
from optimization.engine.api.cases import write_archive
from optimization.engine.api.imports import convert_zip
from tests.imports import models
from tests.imports.models import FLOWS, model, node
from timeseries.errors import InputError
from timeseries.limits import MAX_RECORD_BYTES


def zipped(document, files=()):
    every = {"model.json": json.dumps(document).encode(), **models.data_files(), **dict(files)}
    return write_archive({f"study/{name}": content for name, content in every.items()})


def lake(flow=3, step="M", more=(), routes=(), storage=(), **sections):
    nodes = [
        node("River", "catchment", flow=flow),
        node("Lake", "storage", max_volume=90, initial_volume=50, cost=-1) | dict(storage),
        node("Town", "output", max_flow=2, cost=-9),
        node("Sea", "output"),
    ]
    return model([*nodes, *more], ["River>Lake>Town", "Lake>Sea", *routes], step, **sections)


def test_custom_python_is_listed_and_never_run(tmp_path):
    path, folder = models.write(tmp_path, *models.with_custom_python()), tmp_path / "case"
    done = CliRunner().invoke(_app_for("import"), ["import", str(path), str(folder), "--volume-unit", "Ml", "--json"])
    report = json.loads(done.stdout)
    assert [(each["node"], each.get("key")) for each in report["left_out"]] == [
        ("Turbine", None),
        ("Town", "demand"),
        ("Farms", None),
    ]
    assert {"node": "Lake", "type": "storage", "as": "reservoir", "name": "Lake"} in report["carried"]
    assert not list(tmp_path.glob("*.ran"))
    document = tomllib.loads((folder / "case.toml").read_text(encoding="utf-8"))

    def solved():
        (folder / "case.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
        return headpond.solve(headpond.load_case(folder), method="myopic")

    with pytest.raises(InputError, match=r'"Turbine": Its type "MyTurbine" .* 2 more are left out'):
        solved()
    document["left_out"][0]["dismissed"] = document["left_out"][2]["dismissed"] = True
    with pytest.raises(InputError, match='"Town": Its max_flow is left out'):
        solved()
    document["user"][0]["demand"] = {"value": 1, "unit": "ML/day"}
    result = solved()
    assert result.steps[["Town.delivered", "Farms.delivered"]].iloc[0].tolist() == pytest.approx([31, 6 * 31])
    assert [each.split('"')[1] for each in result.summary["warnings"] if "imported" in each] == ["Turbine", "Farms"]


BY_ZONE = {"type": "controlcurve", "storage_node": "Lake", "control_curves": [0.5], "values": [1, 2]}
LICENCE = {"name": "Right", "type": "annualvirtualstorage", "max_volume": 9, "initial_volume": 9}


def from_file(url, **more):
    return lake({"type": "dataframe", "column": "North", **FLOWS, "url": url, **more})


@pytest.mark.parametrize(
    ("document", "name", "words"),
    [
        (from_file("../../flows.csv"), "River", "outside the zip"),
        (from_file("/flows.csv"), "River", "outside the zip"),
        (from_file("https://example.invalid/flows.csv"), "River", "an address"),
        (from_file("data/flows.h5"), "River", "Save its table as CSV"),
        (from_file("data/flows.csv", storage_options={}), "River", '"storage_options" is not supported'),
        (from_file("data/flows.csv", column="West"), "River", 'no column "West"'),
        (from_file("data/flows.csv", nrows=99), "River", "no value for 2003-03-10"),
        (lake("a", parameters={"a": {"type": "negative", "parameter": "a"}}), "River", "depends on itself"),
        (lake({"type": "monthlyprofile", "values": [1, 2]}), "River", "needs 12"),
        (lake({"type": "division"}), "River", "lacks a key"),
        (lake(storage={"cost": BY_ZONE}), "Lake", "Only a demand"),
        (lake(storage={"min_volume": 60}), "Lake", "lets the inflow pass"),
        (lake(more=[node("Mill", "output", max_flow=BY_ZONE, cost=-5)], routes=["Lake>Mill"]), "Mill", "demand rises"),
        (lake(more=[LICENCE | {"nodes": ["Town", "River"]}]), "Right", "shared by"),
        (lake(more=[LICENCE | {"nodes": ["Town"], "reset_day": 15}]), "Right", "first day"),
        (lake(more=[node("Both", "aggregatednode", nodes=["Town", "Sea"], max_flow=4)]), "Both", "free of that limit"),
        (lake(more=[node("Lag", "delaynode", timesteps=1)], routes=["Lake>Lag>Sea"]), "Lag", "delays a rate"),
        (lake(more=[node("Stub", "link")], routes=["Lake>Stub"]), "Stub", "No edge leaves it"),
        (lake(step=7), None, 'step of "7"'),
        (lake(scenarios=[{"name": "Climate", "size": 3}]), None, "first member"),
    ],
    ids=range(20),
)
def test_each_thing_that_is_left_out_is_listed_with_its_node(document, name, words):
    (omission,) = convert_zip(zipped(document), "ML").report["left_out"]
    assert omission.get("node") == name
    assert words in omission["what"]


def test_a_packed_table_is_read_only_up_to_the_limit():
    files = {
        "small.csv.gz": gzip.compress(models.data_files()["data/flows.csv"]),
        "large.csv.gz": gzip.compress(bytes(2**20), 1) * (MAX_RECORD_BYTES // 2**20 + 1),
    }
    small, large = (convert_zip(zipped(from_file(name), files), "ML").report["left_out"] for name in files)
    assert small == []
    assert "larger than 200 MB" in large[0]["what"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped(lake())[:-30], "not a zip"),
        (zipped({}, {"model.json": json.dumps(lake()).encode()[:-9]}), "not valid JSON"),
        (zipped(lake(), {"other.json": json.dumps(lake()).encode()}), "several Pywr models"),
        (zipped(lake(includes=["../../more.json"])), "outside the zip"),
        (zipped(lake(routes=["Lake>Twon"])), 'no node "Twon". Did you mean "Town"'),
        (zipped(lake(more=[node("Lake", "link")])), 'another node is called "Lake"'),
        (zipped(lake(step=1, end="2400-01-01")), "the limit is 100,000"),
        (zipped(lake(more=[node(f"n{n}", "link") for n in range(5000)])), "5,004 nodes"),
        (zipped(lake() | {"timestepper": {}}), "timestepper: it needs"),
    ],
    ids=range(9),
)
def test_a_model_that_is_broken_or_too_large_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        convert_zip(content, "ML")


@pytest.mark.parametrize("method", ["optimum", "ndp", "nsdp", "sddp", "standard"])
def test_other_methods_are_open_to_an_imported_model(tmp_path, method):
    works = [node("Works", "losslink", loss_factor=0.1, max_flow=12), node("City", "output", max_flow=13, cost=-20)]
    flow = {"type": "dataframe", "column": "North", **FLOWS}
    document = lake(flow, more=works, routes=["Lake>Works>City"], storage={"max_volume": 900}, end="2008-12-31")
    headpond.import_pywr(models.write(tmp_path, document), tmp_path / "case", volume_unit="ML")
    case = headpond.load_case(tmp_path / "case")
    best, own = (headpond.solve(case, method=each).summary for each in ("optimum", method))
    assert best["cost"] * (1 - 1e-6) <= own["cost"] < 2 * best["cost"]
    assert own["balance_error"] < 1e-9


def test_a_group_that_is_shut_is_listed():
    group = node("Works", "aggregatednode", nodes=["Town"], max_flow=0)
    assert [each["node"] for each in convert_zip(zipped(lake(more=[group])), "ML").report["left_out"]] == ["Works"]


@pytest.mark.parametrize(("share", "listed"), [(0.5, []), (0.2, ["Lake"])])
def test_two_starts_under_a_profile_are_listed_if_they_differ(share, listed):
    storage = {"max_volume": {"type": "monthlyprofile", "values": [100] * 12}, "initial_volume_pc": share}
    assert [each["node"] for each in convert_zip(zipped(lake(storage=storage)), "ML").report["left_out"]] == listed
