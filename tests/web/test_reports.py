"""The report, the workbook, and what really happened beside the runs."""

import base64
import io
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from django.contrib.staticfiles import finders
from lxml import etree, html

from gis.colours import LAYER_COLOURS
from gis.models import Reservoir, WaterUser
from optimization.case_import import import_case
from optimization.engine.methods.method_table import METHODS
from tests.cases import shared_file, two_dams, zipped
from tests.release.observe import printed_by
from tests.web.conftest import upload

API = "/api/v1/projects/basin/"
NAME = '=1+1 <script>alert("$x$")</script> 水'


def unpacked(address):
    return base64.b64decode(address.partition(",")[2])


def test_a_report_stands_alone_keeps_text_as_text_and_repeats_its_run(basin, api, solved, tmp_path, monkeypatch):
    for user in WaterUser.of(basin).filter(name="Town"):
        user.name = NAME
        user.store()
    basin.scenarios.create(name="_Dry $5", change=[{"of": "inflow", "times": {"value": 0.8}}])
    runs = [solved(basin, "nsdp", test="2021:2030", scenario=name) for name in (None, "_Dry $5")]
    page = html.fromstring(api.get(API + "report/", {"runs": f"{runs[0].pk},{runs[1].pk}"}).text)
    assert not page.xpath("//script | //link")
    assert all(address.startswith("data:") for address in page.xpath("//@src | //@href"))
    assert f"Supply of {NAME}" in page.xpath("//h3/text()")
    the_map, storage, *_ = (list(etree.fromstring(unpacked(each)).itertext()) for each in page.xpath("//img/@src"))
    assert (NAME in the_map, "_Dry $5" in storage) == (True, True)

    monkeypatch.chdir(tmp_path)
    link = page.xpath("//a[@download]")[1]
    (tmp_path / link.get("download")).write_bytes(unpacked(link.get("href")))
    assert unpacked(link.get("href")) == api.get(f"{API}runs/{runs[1].pk}/case/").content
    printed_by(*shlex.split(page.xpath("//pre/text()")[1])[1:], "--out", "again")
    again = pd.read_csv("again/steps.csv")["Dam.storage"]
    assert list(again) == pytest.approx(list(runs[1].results()["result"].steps["Dam.storage"]))


def test_a_workbook_has_numbers_as_numbers_and_no_formula(basin, api, solved):
    for user in WaterUser.of(basin).filter(name="Town"):
        user.name = NAME
        user.store()
    run = solved(basin, "fitted-rule", test="2021:2030")
    book = openpyxl.load_workbook(io.BytesIO(api.get(API + "report/", {"as": "xlsx"}).content))
    assert book.sheetnames == [
        "Summary",
        "Supply",
        "Water balance",
        "Rules",
        "Assumptions",
        "To repeat",
        f"{run}",
        f"{run}, baseline",
    ]
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f"]
    costs = next(row for row in book["Summary"].values if row[0] == "Cost, lower is better")
    assert costs[1:3] == pytest.approx((run.summary["cost"], run.baseline["cost"]))
    _, headings, units, *rows = book[str(run)].values
    assert (f"{NAME}.demand" in headings, units[1], len(rows)) == (True, "hm3", 120)
    assert [row[1] for row in rows] == pytest.approx(list(run.results()["result"].steps["Dam.storage"]))


def test_a_networks_report_has_every_reservoir(owner, api, solved):
    document, columns = two_dams(6)
    solved(import_case(zipped(document | {"name": "Basin"}, **columns), owner), "optimum")
    page = api.get(API + "report/").text
    assert ("Storage of Upper" in page, "Storage of Lower" in page) == (True, True)


def test_a_report_needs_a_run_of_its_own_project(basin, finished_run, api):
    assert "run is done yet" in api.get(API + "report/").json()["detail"]
    assert "has no run" in api.get(API + "report/", {"runs": finished_run.pk}).json()["detail"]


def test_folsoms_observed_record_shows_beside_an_earlier_run(owner, api, pages, solved):
    content = shared_file("data/folsom/folsom-daily-w2016.csv").read_bytes()
    daily = pd.read_csv(io.BytesIO(content), index_col=0, parse_dates=True)["1950":"1960"]
    monthly = daily.resample("MS")
    dam = {"name": "Dam", "capacity": 975, "inflow": {"file": "flows.csv", "unit": "TAF"}}
    document = {"format": 1, "name": "Basin", "step": "month", "volume_unit": "TAF", "reservoir": [dam]}
    document["user"] = [{"name": "Town", "demand": 115}]
    project = import_case(zipped(document, q=monthly["inflow"].sum()), owner)
    run = solved(project, "ndp")

    # The test's helper dates its months from 2001.
    shifted = daily.set_axis(daily.index + pd.DateOffset(years=51))
    shifted = shifted[~shifted.index.duplicated()].asfreq("D").to_csv(index_label="date")
    fields = {}
    for key, column, unit in (("observed_storage", "storage", "TAF"), ("observed_release", "outflow", "TAF/day")):
        kind = {"kind": "storage"} if column == "storage" else {}
        made = api.post(API + "series/", {"file": upload(shifted), "column": column, "unit": unit, **kind}).json()
        fields[key] = {"series": made["id"]}
    assert api.patch(f"{API}reservoirs/{Reservoir.of(project).get().pk}/", fields, format="json").status_code == 200

    charts = pages.get(f"{run.get_absolute_url()}charts/").json()["charts"]
    storage, flows = ({trace["name"]: trace["values"] for trace in chart["traces"]} for chart in charts[:2])
    assert (storage["Observed"][0], storage["Observed"][-1]) == (
        None,
        pytest.approx(daily["storage"].iloc[-1], rel=1e-4),
    )
    assert flows["Observed outflow"][-1] == pytest.approx(monthly["outflow"].sum().iloc[-1], rel=1e-4)
    shown = pages.get(run.get_absolute_url()).context
    assert (shown["observed"][0].headings, shown["changes"]) == (["Observed", "This run", "Standard rule"], {})
    assert np.isfinite(shown["observed"][0].rows[0].values).all()
    assert "Against what really happened" in api.get(API + "report/").text


def test_the_help_says_when_to_choose_each_method(pages):
    page = html.fromstring(pages.get("/help/").text)
    assert set(page.xpath("//h3/@id")) == set(METHODS)
    assert all(each.how and each.when and re.fullmatch("#[0-9a-f]{6}", each.colour) for each in METHODS.values())
    assert len(page.xpath("//b[.='Choose it']")) == len(METHODS)


def test_the_map_has_the_colours_of_the_report():
    script = Path(finders.find("headpond/map/layers.js")).read_text()
    assert dict(re.findall(r'^  (\w+): \{.*?colour: "(#\w+)"', script, re.M | re.S)) == LAYER_COLOURS


def test_a_part_of_a_year_has_no_yearly_total(basin, api, pages, solved):
    api.patch(API + "system/", {"start": "2001-10-01", "end": "2003-09-30"})
    figures = pages.get("/projects/basin/side-by-side/", {"runs": solved(basin, "standard").pk}).context["figures"]
    assert [total is None for total in figures[2]["data"][0]["y"]] == [True, False, True]
