"""The pages' forms and words. tests/system drives them in a real browser."""

import html

import pytest

from frontend.common.composite_fields import MONTHS
from frontend.common.number_fields import read_list
from frontend.runs.narrative import narrative
from gis.models import Reservoir, WaterUser
from headpond import InputError, solve
from optimization.launching import launch
from optimization.tasks import solve_run
from tests.cases import small_case
from tests.web.conftest import upload

HOME = "/projects/valley/"


def text_of(response):
    return html.unescape(response.text)


def check_of(pages, home=HOME):
    return html.unescape(pages.get(home + "map/check/").json()["check"])


def test_an_empty_project_says_what_to_do(pages):
    page = pages.post("/", {"name": "New dam", "step": "month", "volume_unit": "TAF", "level_unit": "ft"}, follow=True)
    assert page.redirect_chain == [("/projects/new-dam/", 302)]
    assert "Upload a flow record" in check_of(pages, "/projects/new-dam/")
    assert "There is no reservoir" not in check_of(pages, "/projects/new-dam/")


def test_a_refused_form_keeps_what_was_typed(pages, project):
    months = {f"demand-{month}": str(number) for number, month in enumerate(MONTHS, 101)}
    typed = {"name": "Farms", "returns": "0", "demand-mode": "monthly", "demand-unit": "l/s", **months}
    address = f"{HOME}layers/users/{WaterUser.of(project).get().pk}/"
    page = pages.post(address, typed | {"demand-Mar": "lots"})
    assert 'Value 3: "lots" is not a number' in text_of(page)
    assert all(kept in page.text for kept in ('value="112"', 'value="lots"', 'value="l/s" selected'))
    assert pages.post(address, typed).status_code == 200
    assert WaterUser.of(project).get(name="Farms").demand == {"monthly": list(range(101, 113)), "unit": "l/s"}


@pytest.mark.parametrize(
    "text", ["1.5\n2\n30", "1,5\r\n2\r\n30\r\n", "1.5\t2\t30", "1.5, 2, 30", "1.5,2,30", "1,5; 2; 30", "1.5 2 30"]
)
def test_a_list_may_be_pasted_in_any_usual_way(text):
    assert read_list(text) == [1.5, 2, 30]


@pytest.mark.parametrize("text", ["500\n1,234", "500\n1 234", "1\n\n3", "1\t\t3"])
def test_a_list_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="value 2"):
        read_list(text)


def test_an_upload_is_previewed_and_then_attached(pages, project):
    rows = "date,stage,discharge\n2001-01-01,5,1\n2001-01-02,5,\n2001-01-03,5,3\n"
    address = pages.post(HOME + "upload/", {"file": upload(rows, "gauge.csv")}).url
    assert 'value="discharge" selected' in pages.get(address).text
    assert (
        "63.12 hm³"
        in pages.get(address, {"column": "discharge", "unit": "flow:m3/s"}, headers={"HX-Request": "true"}).text
    )
    dam = Reservoir.of(project).get()
    choice = {"column": "discharge", "unit": "flow:m3/s", "use_as": f"{dam.key}.evaporation", "fill": "linear"}
    assert "one of depth is needed" in pages.post(address, choice).text
    assert project.series.count() == 1
    assert pages.post(address, choice | {"use_as": f"{dam.key}.inflow"}).status_code == 302
    assert Reservoir.of(project).get().inflow == {
        "series": project.series.get(name="discharge (gauge)").pk,
        "fill": "linear",
    }


def test_a_gap_is_named_by_its_record_and_can_be_filled_from_there(pages, project):
    dam = Reservoir.of(project).get()
    address = pages.post(HOME + "upload/", {"file": upload("date,q\n2001-01,1\n2001-02,\n2001-03,3\n")}).url
    pages.post(address, {"column": "q", "unit": "flow:hm3", "name": "Gauge", "use_as": f"{dam.key}.inflow"})
    assert 'inflow: record "Gauge": the series has a gap' in check_of(pages)
    pages.post(f"{HOME}records/{project.series.last().pk}/", {"unit": "flow:hm3", "fill": "linear"})
    assert "Ready to run" in check_of(pages)


def test_a_change_of_unit_is_not_passed_over_in_silence(pages, project):
    same = {"step": "month", "level_unit": "m", "area_unit": "km2", "allocation": "quadratic", "weighting": "absolute"}
    for unit, is_told in (("hm3", False), ("TAF", True)):
        assert (
            "were not converted" in pages.post(HOME + "settings/", same | {"volume_unit": unit}, follow=True).text
        ) == is_told


def test_a_file_that_cannot_be_read_is_refused_by_its_line(pages, project):
    page = pages.post(
        HOME + "upload/", {"file": upload("date,q\n2001-01-01,1\n2001-0l-02,1\n2001-01-03,1\n")}, follow=True
    )
    assert 'Line 3: "2001-0l-02" is not a date' in text_of(page)


def test_what_stops_a_run_links_to_its_object(pages, project):
    farms = WaterUser(project=project, name="Farms")
    farms.store()
    assert f'<a href="#{farms.key}">User "Farms" has no demand.' in check_of(pages)
    assert "has no demand" in pages.post(HOME, {"method": "ndp"}).text
    assert not project.runs.exists()


def test_a_doubtful_unit_is_pointed_out_before_launching(pages, project):
    project.series.update(unit="m3")
    assert "A unit is probably wrong" in check_of(pages)


def test_the_launch_form_passes_on_only_the_methods_own_options(pages, project):
    pages.post(HOME, {"method": "ndp", "published": "on", "levels": "11"})
    pages.post(HOME, {"method": "standard", "published": "on", "test": "2001"})
    assert [run.options for run in project.runs.all()] == [{"test": "2001:2001"}, {"published": True, "levels": 11}]


def test_a_name_that_looks_like_a_formula_stays_text_in_the_csv(pages, project, owner):
    WaterUser.of(project).update(name="=1+1")
    run = launch(project, owner, "standard", {})
    solve_run(run.pk)
    assert ",'=1+1.demand,'=1+1.delivered\n" in pages.get(f"/api/v1/projects/valley/runs/{run.pk}/steps/").text
    assert "This is the standard rule" in pages.get(run.get_absolute_url()).text


@pytest.mark.parametrize(
    ("inflow", "changes", "words"),
    [
        ([10] * 10, {}, "Town was fully supplied in every month. The standard rule does as well"),
        (
            [3] * 10,
            {},
            "Town got 80.0% of the water it asked for. In its worst month it was 20.0% short, against 70.0% under",
        ),
        (
            [3] * 10,
            {"dam": {"final_storage": "initial"}},
            "% more than the standard rule. It is no fault that the standard rule costs less here, at 134.",
        ),
        ([3] * 10, {"users": []}, "With no users to supply"),
        (
            [3] * 10,
            {"users": [{"name": "Town", "demand": 5, "weight": 9}, {"name": "Farms", "demand": 5}]},
            "Town was never more than 4.0% short, where the standard rule leaves it up to 40.0% short. "
            "Shortage falls hardest on Farms",
        ),
    ],
)
def test_a_result_opens_with_plain_words(inflow, changes, words):
    told = narrative(*(solve(small_case(inflow, **changes), method).summary for method in ("ndp", "standard")))
    assert words in " ".join(filter(None, (told["headline"], told["burden"], told["verdict"], *told["notes"])))
