"""From the example to advice, a rule, a scenario, a comparison and a report, in Chromium."""

import calendar
import json
import re

import pytest
from playwright.sync_api import expect

from tests.system.browsing import chart, cost_on, link, paste, press
from tests.system.processes import run_command


def test_from_the_example_to_advice_a_scenario_a_comparison_and_a_report(page, browser, tmp_path):
    page.set_viewport_size({"width": 360, "height": 740})
    link(page, "Zletovica")
    link(page, "Advice")
    press(page, "Fit a policy")
    expect(page.get_by_label("Date")).to_be_visible()
    page.get_by_label("Date").fill("2026-08-12")
    page.get_by_label("Storage or level").fill("1035")
    page.get_by_label("Unit", exact=True).select_option("level")
    page.get_by_label("Inflow this week").fill("0,2")
    press(page, "Advise")
    expect(page.locator(".release")).to_be_in_viewport()
    expect(page.locator("#advice")).to_contain_text("Hold back")
    chart(page, "Storage of Knezevo")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    run_command("example", "case", cwd=tmp_path)
    state = ["--date", "2026-08-12", "--level", "1035", "--inflow", "0.2", "--unit", "m3/s"]
    release = json.loads(run_command("advise", "case", *state, "--json", cwd=tmp_path).stdout)["release"]
    assert float(page.locator(".release").get_attribute("title")) == pytest.approx(release * 1000 / (7 * 86400))

    page.set_viewport_size({"width": 1280, "height": 720})
    link(page, "Scenarios")
    link(page, "Drier climate…")
    expect(page.get_by_label("Change 3: what")).to_be_hidden()
    page.get_by_label("Change 2: what").select_option("Demand of Shtip and Sveti Nikole")
    page.get_by_label("Change 2: way").select_option("by an amount")
    page.get_by_label("Change 2: amount").fill("100")
    page.get_by_label("Change 2: unit").select_option("l/s")
    press(page, "Save")
    press(page, "Run and compare")
    expect(page.locator("#differences")).to_contain_text("Demand of Shtip and Sveti Nikole plus 100 l/s")
    costs = page.locator("#figures tbody tr").first.locator("td").all_inner_texts()
    assert float(costs[0].replace(",", "")) < float(costs[1].replace(",", ""))
    chart(page, "Deficit of Upper irrigation")

    with page.expect_download() as download:
        link(page, "Report")
    download.value.save_as(tmp_path / "report.html")
    offline = browser.new_context(offline=True)
    report = offline.new_page()
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator("main")).to_contain_text(costs[1])
    assert report.evaluate("document.images.length > 5 && [...document.images].every((each) => each.naturalWidth)")
    with report.expect_download() as case:
        report.get_by_role("link").last.click()
    assert case.value.suggested_filename in report.locator("pre").last.inner_text()
    assert 5 <= len(re.findall(rb"/Type\s*/Page\b", report.pdf(format="A4"))) <= 10
    offline.close()


def test_a_rule_is_pasted_run_and_stressed(page):
    page.goto("/projects/zletovica/rule/")
    paste(
        page.get_by_label("Guide curve, 1 January"),
        "Month\tGuide\tStage 1\r\n"
        + "".join(
            f"{calendar.month_abbr[month + 1]}\t22,000\t{9000 + 100 * month}\r\n" for month in (9, 10, 11, *range(9))
        ),
    )
    expect(page.get_by_label("Stage 1, 1 December")).to_have_value("10100")
    paste(page.get_by_label("Stage 1, cut to Probishtip and Zletovo"), "0%\n50%\n")
    press(page, "Save")
    chart(page, "As it is saved")
    press(page, "Run it")
    assert cost_on(page) > 0
    expect(page.get_by_role("row", name="Cut to Upper irrigation")).to_contain_text("50.0%")
    met = page.get_by_role("row", name=re.compile("^Demand met")).locator("td").first.inner_text()

    link(page, "Stress test")
    page.get_by_label("Changes in inflow").fill("-20; 0")
    page.get_by_label("Changes in demand").fill("0")
    press(page, "Run the stress test")
    expect(page.locator(".heat td a").last).to_have_text(met)
    page.get_by_label("For", exact=True).select_option("Lower irrigation")
    expect(page.locator(".headline")).to_contain_text("Demand met for Lower irrigation")
