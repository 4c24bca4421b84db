"""What a new user does, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from optimization.engine.case.archive import write_archive
from optimization.engine.case.examples import example_files
from tests.cases import shared_file, slow_case_archive, small_document, zipped
from tests.system.browsing import (
    chart,
    choose,
    constant,
    cost_by_command,
    cost_on,
    draw,
    group,
    import_zip,
    launch,
    link,
    open_example,
    paste,
    press,
    save,
    tab,
)

FOLSOM = """
format = 2
step = "week"
volume_unit = "TAF"
weighting = "proportional"

[[junction]]
name = "Intake"

[[reservoir]]
name = "Folsom"
to = "Intake"
capacity = 975
dead_storage = 90
inflow = {{ file = '{file}', column = "inflow", unit = "TAF/day" }}

[[user]]
name = "Sacramento"
source = "Intake"
demand = {{ value = 2500, unit = "cfs" }}
"""


def test_from_an_empty_project_and_folsoms_record_to_the_cost_of_the_command_line(page, tmp_path):
    record = shared_file("data/folsom/folsom-daily-w2016.csv")
    page.get_by_label("Name").fill("American River")
    page.get_by_label("Volume unit").select_option("TAF")
    press(page, "Make the project")

    link(page, "Upload a record")
    page.get_by_label("File", exact=True).set_input_files(record)
    press(page, "Upload")
    expect(page.get_by_label("Column")).to_have_value("inflow")
    page.wait_for_load_state()
    page.get_by_label("Unit").select_option(label="TAF/day")
    expect(page.locator("#reading")).to_contain_text(re.compile(r"Mean annual volume\s*2,69\d TAF"))
    press(page, "Save the record")

    draw(page, "reservoir", (400, 200))
    page.get_by_label("Name", exact=True).fill("Folsom")
    page.get_by_label("Capacity (TAF)").fill("975")
    page.get_by_label("Dead storage (TAF)").clear()
    page.get_by_label("Dead storage (TAF)").press_sequentially("90,0")
    group(page, "Inflow").get_by_label("How it is given").select_option("From a record")
    save(page)
    draw(page, "user", (500, 400))
    page.get_by_label("Name", exact=True).fill("Sacramento")
    constant(page, "Demand", 2500)
    save(page)
    draw(page, "river", (402, 203), (497, 401))
    launch(page)

    (tmp_path / "case.toml").write_text(FOLSOM.format(file=record))
    assert cost_on(page) == cost_by_command(tmp_path / "case.toml") > 0
    expect(page.locator(".headline")).to_contain_text("Sacramento got")
    for title in ("Storage of Folsom", "Flows", "Demand and deficit of Sacramento"):
        assert chart(page, title).evaluate("plot => plot.data[0].y.length") > 5800


def test_the_examples_charts_zoom_together_and_its_download_repeats_it(page, tmp_path):
    open_example(page)
    link(page, "Best with hindsight (nDP)")
    cost = cost_on(page)
    box = chart(page, "Storage of Knezevo").bounding_box()
    page.mouse.move(box["x"] + 400, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 100, steps=5)
    page.mouse.up()
    expect(page.get_by_label("First year")).to_have_value(re.compile(r"196\d"))

    def shown_years(title):
        return chart(page, title).evaluate("plot => plot.layout.xaxis.range.map((day) => day.slice(0, 10))")

    assert shown_years("Level of Knezevo") == shown_years("Storage of Knezevo") == shown_years("Energy by plant")
    for label, year in (("First year", "1982"), ("Last year", "1984")):
        page.get_by_label(label).fill(year)
        page.keyboard.press("Tab")
    assert shown_years("Energy by plant") == ["1982-01-01", "1985-01-01"]

    ecological = chart(page, "Demand and deficit of Ecological flow")
    assert ecological.evaluate("plot => plot.data[0].y") == pytest.approx([0.1] * 158)
    page.get_by_label("Flows and energy as").select_option("total")
    assert ecological.evaluate("plot => plot.data[0].y[1]") == pytest.approx(60.48)

    with page.expect_download() as download:
        link(page, "Download the case")
    download.value.save_as(tmp_path / download.value.suggested_filename)
    assert cost_by_command(*page.locator("code").inner_text().split()[2:], cwd=tmp_path) == cost


def test_saving_every_form_untouched_changes_nothing(page, server):
    import_zip(page, write_archive(example_files()))
    project = f"{server.url}api/v1{page.url.removeprefix(server.url[:-1])}"
    before = server.session.get(project + "case/").content
    for name in ("Knezevo", "Upper irrigation", "Ecological flow", "Upper tributaries", "HEC0", "HEC1", "Power canal"):
        choose(page, name)
        save(page)
    press(page, "Close")
    link(page, "Model settings")
    press(page, "Save")
    tab(page, "History")
    expect(page.locator("#history li")).to_have_count(1)
    assert server.session.get(project + "case/").content == before


def test_a_pasted_curve_is_checked_in_place_and_names_stay_text(page):
    name = "<img src=x onerror=throw(1)><b>Злетовица</b> %{y}"
    import_zip(page, zipped(small_document(name=name, users=[{"name": name, "demand": 30}]), q=[1, 2, 3]))
    choose(page, "Dam")
    page.get_by_text("Curve and evaporation").click()
    paste(page.get_by_label("Storage (hm³)", exact=True), "Elevation\tStorage\r\n10\t0\r\n30\t50\r\n20\t100\r\n")
    press(page, "Save")
    expect(group(page, "Curve")).to_contain_text("Level must rise from row to row, but row 3 has 20 after 30")
    page.get_by_label("Level (m)").fill("10\n30\n40")
    expect(group(page, "Curve").locator(".sketch").first).to_contain_text("Level 10 to 40")
    save(page)
    launch(page)
    expect(page.locator(".headline")).to_contain_text(name)
    chart(page, "Level of Dam")
    chart(page, f"Demand and deficit of {name}")
    assert page.locator("main img, main b").count() == 0


def test_progress_is_shown_and_a_run_can_be_cancelled(page):
    import_zip(page, slow_case_archive())
    launch(page)
    expect(page.get_by_text(re.compile(r"Solving: \d+%"))).to_be_visible()
    press(page, "Cancel the run")
    expect(page.get_by_text("The run was cancelled.")).to_be_visible()


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for path in (
        "runs/1/",
        "",
        "tables/",
        "#reservoirs.1",
        "layer-files/",
        "records/1/",
        "settings/",
        "sharing/",
        "../../",
    ):
        assert page.goto(f"/projects/zletovica/{path}").ok
        if path == "runs/1/":
            chart(page, "Energy by plant")
        page.wait_for_timeout(500)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
