"""Long tables, doubts and units in headings, through the API and the pages."""

import io

import pandas as pd

from gis.models import Reservoir
from optimization.readiness import readiness
from tests.records.files import months, pairs
from tests.records.test_agency_layouts import DEKADS, FLOWS, LONG, text_of
from tests.web.conftest import upload

SERIES = "/api/v1/projects/valley/series/"


def test_the_api_takes_several_conditions(api, project):
    assert "Set where to one of" in api.post(SERIES, {"file": upload(LONG)}).text
    saved = api.post(SERIES, {"file": upload(LONG), "where": ["site=007", "variable=Flow (cfs)"]}).json()
    assert (saved["name"], saved["unit"]) == ("007 Flow (cfs) (flows)", "cfs")
    assert saved["origins"][0]["choices"] == {"where": {"site": "007", "variable": "Flow (cfs)"}}
    assert pairs(project.series.get(pk=saved["id"]).record) == FLOWS


def test_one_upload_makes_many_records_and_names_those_in_doubt(api, project):
    text = LONG.replace("Weir,Level (ft),2003-01-01,17.0", "Weir,Level (ft),2003-01-01,998877")
    answer = api.post(SERIES + "many/", {"file": upload(text)}).json()
    assert [(each["name"], each["kind"]) for each in answer["series"]] == [
        ("007 Flow (cfs) (flows)", "flow"),
        ("007 Level (ft) (flows)", "level"),
        ("Weir Flow (cfs) (flows)", "flow"),
    ]
    assert ["Weir Level (ft)" in each and "998877" in each for each in answer["left_out"]] == [True]
    assert project.files.count() == 2


def test_ten_day_values_are_stored_and_extended(api, project):
    saved = api.post(SERIES, {"file": upload(text_of(DEKADS[:40])), "unit": "hm3"}).json()
    api.post(f"{SERIES}{saved['id']}/origins/", {"file": upload(text_of(DEKADS[30:])), "unit": "hm3", "how": "extend"})
    assert (saved["step"], pairs(project.series.get(pk=saved["id"]).record)) == ("dekad", DEKADS)


def test_a_stored_wild_value_warns_until_someone_has_vouched_for_it(api, pages, project, solved):
    text = text_of((month, 998877 if month.month == 5 else 20 + month.month) for month in months(2001, 10))
    assert "998877 comes once" in api.post(SERIES, {"file": upload(text), "unit": "l/s"}).text
    saved = api.post(SERIES, {"file": upload(text), "unit": "l/s", "missing": "none"}).json()
    dam = Reservoir.objects.get(project=project)
    dam.inflow = {"series": saved["id"]}
    dam.store()

    def warned():
        page = pages.get(f"/projects/valley/records/{saved['id']}/").text
        places = (page, readiness(project).warnings, solved(project, "standard").summary["warnings"])
        return ["998877 comes once" in str(each) for each in places]

    assert warned() == [False] * 3
    # An earlier version stored such a value without asking.
    series = project.series.get(pk=saved["id"])
    series.origins.update(choices={})
    series.store()
    assert warned() == [True] * 3


def test_steps_with_units_in_their_headings(api, project, solved):
    address = f"/api/v1/projects/valley/runs/{solved(project, 'standard').pk}/steps/"
    plain, headed = (pd.read_csv(io.BytesIO(api.get(address + query).content)) for query in ("", "?units=true"))
    assert list(headed.columns[:4]) == ["date", "Dam.storage (hm3)", "Dam.level (m)", "Dam.inflow (hm3)"]
    assert headed.set_axis(plain.columns, axis=1).equals(plain)
