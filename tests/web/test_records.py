"""Stored records: their files, their updates and their differences."""

import html

import pytest

from gis.models import Reservoir
from headpond import load_case, solve
from tests.records.files import days, pairs, workbook
from tests.web.conftest import upload

SERIES = "/api/v1/projects/valley/series/"


def daily(first, values, unit="m3/s"):
    rows = zip(days(first, len(values)), values, strict=True)
    return upload(f"date,Q ({unit})\n" + "".join(f"{day},{value}\n" for day, value in rows))


def values_of(project, series):
    return [value for _, value in pairs(project.series.get(pk=series["id"]).record)]


def test_a_preview_saves_nothing(api, project):
    facts = api.post(SERIES + "preview/", {"file": daily("2001-01-01", [3, "", -1])}).json()
    assert [facts[key] for key in ("unit", "measure", "step", "gaps", "negative")] == ["m3/s", "rate", "day", 1, 1]
    assert facts["mean_annual_volume"] == pytest.approx(86_400 * 365.25)
    assert project.series.count() == project.files.count() == 1


def test_the_api_names_the_option_that_settles_a_doubt(api, project):
    text = "date,q\n01/02/2001,1\n01/03/2001,2\n"
    assert "Set date_order to" in api.post(SERIES, {"file": upload(text), "unit": "cfs"}).text
    assert "unit" in api.post(SERIES, {"file": upload(text), "date_order": "mdy"}).json()
    saved = api.post(SERIES, {"file": upload(text), "unit": "cfs", "date_order": "mdy"}).json()
    assert (saved["first_day"], saved["origins"][0]["choices"]) == ("2001-01-02", {"date_order": "mdy"})


def test_the_original_comes_back_byte_for_byte(api, project):
    content = workbook(Levels=[["Date", "Level (ft)"], ["2001-01-01", 5], ["2001-01-02", 6]])
    saved = api.post(SERIES, {"file": upload(content, "Ниво.xlsx")}).json()
    assert (saved["kind"], saved["measure"], saved["name"]) == ("level", "level", "Ниво")
    assert api.get(f"{SERIES}{saved['id']}/origins/{saved['origins'][0]['id']}/").content == content


@pytest.mark.parametrize(
    ("how", "values", "files"),
    [("extend", [1, 2, 7, 8], 2), ("complete", [1, 2, 3, 8], 2), ("replace", [7000, 8000], 1)],
)
def test_a_newer_file_in_another_unit(api, project, how, values, files):
    series = api.post(SERIES, {"file": daily("2001-01-01", [1, 2, 3])}).json()
    updated = api.post(
        f"{SERIES}{series['id']}/origins/", {"file": daily("2001-01-03", [7000, 8000], "l/s"), "how": how}
    )
    assert values_of(project, series) == pytest.approx(values)
    assert len(updated.json()["origins"]) == project.files.count() - 1 == files


def test_an_update_leaves_an_old_run_as_it_was(api, project, finished_run, tmp_path):
    address = f"/api/v1/projects/valley/runs/{finished_run.pk}/"
    before = [api.get(address + part).content for part in ("", "case/", "steps/")]
    newer = {"file": upload("date,q\n2001-01,9\n2001-02,9\n"), "unit": "hm3", "how": "replace"}
    assert api.post(f"{SERIES}{project.series.get().pk}/origins/", newer).status_code == 200
    before[0] = before[0].replace(b'"outdated":false', b'"outdated":true')
    assert [api.get(address + part).content for part in ("", "case/", "steps/")] == before
    (tmp_path / "now.zip").write_bytes(api.get("/api/v1/projects/valley/case/").content)
    assert solve(load_case(tmp_path / "now.zip")).steps["Dam.inflow"].tolist() == pytest.approx([9, 9])


def test_an_update_that_would_not_suit_the_records_use_changes_nothing(api, project):
    series = project.series.get()
    refused = api.post(f"{SERIES}{series.pk}/origins/", {"file": daily("2001-01-01", [1, 2], "ft"), "how": "replace"})
    assert "Detach it first" in refused.text
    assert (project.series.get().values, project.files.count()) == (series.values, 1)


def test_a_difference_follows_its_gauges(api, project):
    lower = api.post(SERIES, {"file": daily("2001-01-01", [5, 6, 1, 9])}).json()
    upper = api.post(SERIES, {"file": daily("2001-01-02", [1000, 2000], "l/s")}).json()
    between = api.post(SERIES + "differences/", {"name": "Brook", "whole": lower["id"], "minus": upper["id"]}).json()
    assert values_of(project, between) == pytest.approx([5, -1])
    api.post(f"{SERIES}{upper['id']}/origins/", {"file": daily("2001-01-03", [2, 4]), "how": "extend"})
    api.patch(f"{SERIES}{between['id']}/", {"never_negative": True})
    assert values_of(project, between) == pytest.approx([5, 0, 5])
    assert "is part of" in api.delete(f"{SERIES}{upper['id']}/").text


def test_a_case_file_takes_a_difference_and_the_readers_options(tmp_path):
    (tmp_path / "g.csv").write_text("date;lower;upper\n01/02/2001;1.500;500\n01/03/2001;900;100\n")
    inflow = 'file = "g.csv", column = "lower", minus = "upper", unit = "m3", date_order = "dmy", decimal = "comma"'
    (tmp_path / "case.toml").write_text(
        f'format = 1\nstep = "month"\nvolume_unit = "m3"\n[[reservoir]]\nname = "Dam"\n'
        f"capacity = 900\ninflow = {{ {inflow} }}"
    )
    assert solve(load_case(tmp_path / "case.toml")).steps["Dam.inflow"].tolist() == pytest.approx([1000, 800])


def test_the_page_saves_nothing_until_its_question_is_answered(pages, project):
    address = pages.post("/projects/valley/upload/", {"cells": "2001-01\t1,234\r\n2001-02\t5\r\n"}).url
    answers = {"unit": "flow:hm3", "use_as": f"{Reservoir.of(project).get().key}.inflow"}
    assert '"1,234" could be' in html.unescape(pages.post(address, answers).text)
    assert project.series.count() == 1
    assert pages.post(address, answers | {"decimal": "point"}).status_code == 302
    assert project.series.last().record.values.tolist() == [1234, 5]
