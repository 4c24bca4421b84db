"""Layers as GIS files, and whole projects as zips."""

import html
import io
import json
import zipfile

import numpy as np
import pytest
import shapely
from pyogrio import raw

from accounts.models import Project
from gis.attributes import attribute_fields, short_name
from gis.models import LAYERS, Area, Change, Inflow, Plant, Reservoir, River, System, WaterUser, features_of
from headpond import InputError
from optimization.case_export import project_archive
from optimization.case_import import import_case
from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import example_files
from tests.web.conftest import upload

LAYERS_OF = "/api/v1/projects/{}/layers/".format
# In UTM zone 34 north, the central meridian is 21°E, and 42°N is 4,649,776.225 m from the equator.
UTM = shapely.Point(500_000, 4_649_776.225)


@pytest.fixture
def example(owner):
    return import_case(write_archive(example_files()), owner)


def shapefile(folder, shapes, crs="EPSG:32634", without="", encoding="CP1251", **columns):
    values = [np.array(cells, object if isinstance(cells[0], str) else float) for cells in columns.values()]
    raw.write(
        folder / "Towns.shp",
        shapely.to_wkb(shapes),
        values,
        list(columns),
        geometry_type=shapes[0].geom_type,
        crs=crs,
        encoding=encoding,
    )
    return write_archive(
        {f"gis/{path.name}": path.read_bytes() for path in folder.glob("Towns.*") if path.suffix != without}
    )


def geojson(*features, **members):
    rows = [{"type": "Feature", "properties": cells, "geometry": shape} for shape, cells in features]
    return json.dumps({"type": "FeatureCollection", "features": rows, **members}, default=shapely.geometry.mapping)


def send(api, content, layer, slug="valley", **more):
    return api.post(LAYERS_OF(slug), {"file": upload(content, "layer"), "layer": layer, **more})


@pytest.mark.parametrize(("to", "crs"), [("geojson", ""), ("gpkg", ""), ("gpkg", "EPSG:32634"), ("shapefile", "3857")])
@pytest.mark.slow
def test_every_layer_comes_back_from_every_format(api, example, to, crs):
    for item, name in zip(WaterUser.of(example), ("<script>", "=1+1", "Злетовица"), strict=True):
        item.name = name
        item.store()
    before, content = features_of(example), api.get(LAYERS_OF("zletovica"), {"to": to, "crs": crs}).content
    for item in before:
        item.remove()
    layers = [layer for layer in LAYERS if any(item.layer == layer for item in before)]
    assert {send(api, content, layer, "zletovica").status_code for layer in layers} == {201}
    after = {item.name: item for item in features_of(example)}
    assert len(after) == len(before)
    for item in before:
        assert after[item.name].geometry.normalize().equals_exact(item.geometry.normalize(), 1e-8)
        assert after[item.name].values() | {"geometry": None} == item.values() | {"geometry": None}
    assert api.post("/api/v1/projects/zletovica/runs/").status_code == 201


def test_what_a_shapefile_cannot_hold_is_named(api, project):
    town = WaterUser.of(project).get()
    town.demand = {"weekly": [1.2345] * 52}
    town.store()
    archive = zipfile.ZipFile(io.BytesIO(api.get(LAYERS_OF("valley"), {"to": "shapefile"}).content))
    assert "Town: demand" in archive.read("left-out.txt").decode()
    for model in LAYERS.values():
        assert len({short_name(field.name) for field in attribute_fields(model)}) == len(attribute_fields(model))


def test_a_shapefile_is_matched_reprojected_and_can_be_undone(pages, project, tmp_path):
    content = shapefile(tmp_path, [UTM, UTM], IME=["Штип", "Town"], Q_LS=[75.5, np.nan])
    address = pages.post("/projects/valley/layer-files/", {"file": upload(content, "towns.zip")}).url
    assert all(words in pages.get(address, {"layer": "users"}).text for words in ("IME (as in Штип)", "UTM zone 34N"))
    matched = {"from_layer": 0, "layer": "users", "column-name": "IME", "column-demand": "Q_LS", "unit-demand": "l/s"}
    assert "numbers with no unit" in pages.post(address, matched | {"unit-demand": ""}).text
    assert "Imported 2 objects. 1 of them had a name" in pages.post(address, matched, follow=True).text
    _, first, second = WaterUser.of(project)
    assert (first.name, first.demand, second.name, second.demand) == (
        "Штип",
        {"value": 75.5, "unit": "l/s"},
        "Town (2)",
        None,
    )
    assert first.geometry.coords[0] == pytest.approx((21, 42), abs=1e-7)
    pages.post("/projects/valley/history/undo/")
    assert WaterUser.of(project).count() == 1


def test_a_missing_crs_is_named_and_can_be_given(api, pages, project, tmp_path):
    content = shapefile(tmp_path, [UTM], without=".prj", name=["Штип"])
    assert "names no coordinate system (CRS)" in send(api, content, "users").json()["detail"]
    assert "CRS is missing or wrong" in send(api, geojson((UTM, {})), "users").json()["detail"]
    address = pages.post("/projects/valley/layer-files/", {"file": upload(content, "towns.zip")}).url
    assert "Give its EPSG code" in html.unescape(pages.post(address, {"from_layer": 0, "layer": "users"}).text)
    assert send(api, content, "users", crs="EPSG:32634").json() == {"added": 1, "renamed": 0}
    old_style = geojson((UTM, {}), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32634"}})
    assert send(api, old_style, "inflows").status_code == 201
    assert Inflow.of(project).get().geometry.equals_exact(shapely.Point(21, 42), 1e-7)


@pytest.mark.parametrize(
    ("shape", "cells", "words"),
    [
        (
            shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]),
            {"name": "Bow"},
            'object 2 ("Bow"): geometry: The geometry is not valid: self-intersection at 0.5',
        ),
        ({"type": "Polygon", "coordinates": [[[0, 0]]]}, {}, "object 2: this is not a whole GeoJSON geometry"),
        (shapely.box(0, 0, 1, 1), {"demand": "lots"}, 'object 2: demand: "lots" is not a number'),
        (shapely.box(0, 0, 1, 1), {"demand": "1,234"}, "object 2: demand"),
        (shapely.box(0, 0, 1, 1), {"demand": -1}, "object 2: demand: -1 is negative"),
        (shapely.box(0, 0, 1, 1), {"flows_into": "Nowhere"}, 'object 2: flows_into: there is no object "Nowhere"'),
    ],
)
def test_one_bad_object_is_named_and_nothing_is_imported(api, project, shape, cells, words):
    refused = send(api, geojson((shapely.box(2, 2, 3, 3), {}), (shape, cells)), "areas")
    assert words in refused.json()["detail"]
    assert (Area.of(project).count(), Change.latest_in(project)) == (0, 1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"date,q\n2001-01-01,1", "no GeoJSON, GeoPackage or zipped Shapefile"),
        (b"<OGRVRTDataSource/>", "no GeoJSON, GeoPackage or zipped Shapefile"),
        (b"[1, 2]", "not GeoJSON"),
        (b'{"type": "FeatureCollection", "features": []}', "holds no objects"),
        (b"SQLite format 3\0" + bytes(500), "damaged"),
        (b"PK\3\4", "not a zip file"),
        (write_archive({"a.shp": b"x"}), "a.shx is missing"),
        (write_archive({"a.shp": b"x", "a.shx": b"", "a.dbf": b""}), "a.shp is damaged"),
        (b"\0\0\x27\x0a" + bytes(96), "Zip the .shp"),
        (geojson((shapely.Point(1, 1), {})), "this layer holds a line"),
    ],
)
def test_other_files_are_refused_in_words(api, project, content, words):
    assert words.casefold() in send(api, content, "rivers").json()["detail"].casefold()


def test_a_line_in_pieces_is_joined_where_it_can_be(api, project):
    pieces = shapely.MultiLineString([[(1, 1, 9), (2, 2, 9)], [(2, 2, 9), (3, 2, 9)], [(5, 5, 9), (6, 6, 9)]])
    assert send(api, geojson((pieces, {"NAME": "Vardar"})), "rivers").json() == {"added": 2, "renamed": 1}
    assert River.of(project).get(name="Vardar").geometry.wkt == "LINESTRING (1 1, 2 2, 3 2)"


def test_a_shapefile_in_utf8_needs_no_cpg(api, project, tmp_path):
    send(api, shapefile(tmp_path, [UTM], without=".cpg", encoding="UTF-8", name=["Злетовица"]), "inflows")
    assert Inflow.of(project).get().name == "Злетовица"


def test_a_connection_in_a_file_means_the_files_own_object(api, project):
    line = shapely.LineString([(1, 1), (2, 2)])
    send(api, geojson((line, {"name": "Main"})), "rivers")
    send(api, geojson((line, {"name": "Main"}), (line, {"name": "Brook", "flows_into": "Main"})), "rivers")
    assert River.of(project).get(name="Brook").flows_into == River.of(project).get(name="Main (2)").key


def test_a_files_own_source_and_layer_are_not_taken_for_ours(api, project):
    content = geojson((shapely.Point(1, 1), {"source": "Survey", "layer": -1}), (shapely.Point(2, 2), {}))
    assert send(api, content, "users").json()["added"] == 2


def described(project):
    names = {item.key: item.name for item in features_of(project)} | {"": ""}
    records = {
        series.pk: (series.name, series.kind, series.unit, series.record.to_csv()) for series in project.series.all()
    }

    def plain(name, value):
        if name in ("flows_into", "source"):
            return names[value.removesuffix(".below")], value.endswith(".below")
        if name in ("add", "subtract"):
            return [names[key] for key in value]
        if name.endswith("weight"):
            return value or {"value": 1}
        return value | {"series": records[value["series"]]} if isinstance(value, dict) and "series" in value else value

    parts = [System.of(project), *features_of(project)]
    return (
        project.description,
        sorted(records.values()),
        [(type(each), {name: plain(name, value) for name, value in each.values().items()}) for each in parts],
    )


def test_a_project_comes_back_whole_from_its_zip(example, owner):
    assert described(import_case(project_archive(example), owner)) == described(example)


def test_so_does_one_that_is_unfinished_or_connected_by_hand(example, owner):
    dam, river = Reservoir.of(example).get(), River.of(example).last()
    for item in (
        Reservoir(name="Second"),
        WaterUser(name="<script>", source=river.key, geometry=shapely.Point(1, 1)),
        Inflow(name="=1+1", flows_into=f"{dam.key}.below"),
        Plant(name="Злетовица", add=[dam.key], tailwater=3),
        Area(name="Fallow", group="Later", weight={"monthly": [2] * 12}),
    ):
        item.project = example
        item.store()
    dam.inflow = None
    dam.store()
    assert described(import_case(project_archive(example), owner)) == described(example)
    empty = Project(name="Empty")
    empty.found(owner)
    assert described(import_case(project_archive(empty), owner)) == described(empty)


def test_where_the_case_file_and_the_map_differ_the_case_file_is_right(owner):
    files = example_files()
    files["case.toml"] = (
        files["case.toml"]
        .replace(b'subtract = ["Ecological flow"]', b"")
        .replace(b'name = "Lower tributaries"', b'name = "Lower tributaries"\ninto = "Knezevo"')
    )
    files["case.toml"] = files["case.toml"].replace(b"Shtip and Sveti Nikole", b"Shtip")
    project = import_case(write_archive(files), owner)
    assert [user.name for user in WaterUser.of(project) if "Shtip" in user.name] == ["Shtip"]
    assert [plant.name for plant in Plant.of(project) if plant.add] == ["HEC1"]
    assert Inflow.of(project).last().flows_into == Reservoir.of(project).get().key
    files["map.geojson"] = files["map.geojson"].replace(b'"format": 1', b'"format": 2')
    with pytest.raises(InputError, match=r"map\.geojson: it was saved by a later version"):
        import_case(write_archive(files), owner)
