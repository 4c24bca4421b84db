"""Policies, comparisons and sweeps, in Chromium."""

import json
import re

from playwright.sync_api import expect

from optimization.engine.case.examples import example_folder
from tests.cases import river, small_document, zipped
from tests.system.browsing import (
    chart,
    cost_by_command,
    cost_on,
    fits_a_phone,
    import_zip,
    link,
    open_example,
    paste,
    press,
    tab,
)
from tests.system.processes import run_command


def test_a_comparison_leads_to_a_policy_that_is_seen_saved_and_applied(page, tmp_path):
    open_example(page)
    link(page, "Compare policies")
    assert fits_a_phone(page)
    expect(page.get_by_label("Blocks of years")).to_have_value("5")
    page.get_by_label("Only the years that I choose").check()
    page.get_by_label("Training years", exact=True).fill("1951:1996")
    page.get_by_label("Test years").fill("1996:2000")
    press(page, "Compare")
    expect(page.get_by_role("alert")).to_contain_text("overlap the training years")
    page.get_by_label("Training years", exact=True).fill("1951:1995")
    press(page, "Compare")

    expect(page.locator("#methods tbody tr")).to_have_count(4)
    done = run_command("compare", example_folder(), "--train", "1951:1995", "--test", "1996:2000", "--json")
    shares = [float(cell.get_attribute("title")) for cell in page.locator("#methods td.strong").all()]
    assert shares == [each["gap_closed"] for each in json.loads(done.stdout)["methods"]]
    names = chart(page, "Storage of Knezevo").evaluate("plot => plot.data.map((trace) => trace.name)")
    assert names[:4] == ["Standard", "nDP", "nSDP", "nRL"]
    expect(page.locator("#indices tbody tr")).to_have_count(20)
    assert fits_a_phone(page)

    link(page, "Policy from experience (nRL)")
    assert chart(page, "Learning curve").evaluate("plot => plot.data[0].x.length") > 20
    value = page.locator("#decisions .plot").nth(1)
    worths = []
    for wetness in ("1, driest", "7, wettest"):
        page.get_by_label(wetness).check()
        worths.append(value.evaluate("plot => plot.data[0].customdata[10][30]"))
    assert worths[0] > worths[1]
    with page.expect_download() as download:
        link(page, "Download the policy")
    download.value.save_as(tmp_path / "policy.npz")
    assert fits_a_phone(page)
    page.get_by_label("Years", exact=True).fill("2001:2005")
    press(page, "Apply the policy")
    expect(page.get_by_text(re.compile("a saved policy.*from 2001-01-01"))).to_be_visible()
    cost = cost_by_command(example_folder(), "--policy", tmp_path / "policy.npz", "--test", "2001:2005")
    assert cost_on(page) == cost

    open_example(page)
    page.get_by_label("nRL").check()
    expect(page.get_by_label("Training years", exact=True)).to_have_value("1951:1992")
    page.get_by_label("Training years", exact=True).clear()
    page.get_by_label("Test years").fill("2001:2005")
    page.get_by_text("Options").click()
    page.get_by_label("Saved policy").set_input_files(tmp_path / "policy.npz")
    press(page, "Launch")
    assert cost_on(page) == cost


def test_the_learning_curve_grows_while_nrl_trains(page):
    open_example(page)
    page.get_by_label("nRL").check()
    page.get_by_text("Options").click()
    page.get_by_label("Published form").check()
    page.get_by_label("Episodes").fill("10000000")
    press(page, "Launch")
    points = page.locator("#learning .plot").first.locator(".point")
    expect(points.first).to_be_attached()
    expect(points.nth(points.count() + 2)).to_be_attached()
    press(page, "Cancel the run")
    expect(page.get_by_text("The run was cancelled.")).to_be_visible()


def test_the_examples_sweep_is_drawn_opened_and_rerun_as_policies(page):
    open_example(page)
    link(page, "Explore trade-offs")
    expect(page.locator("#weights tbody tr")).to_have_count(10)
    assert fits_a_phone(page)
    page.get_by_label("Test years").fill("1996:2005")
    press(page, "Launch the sweep")
    expect(page.locator("#sets tbody tr")).to_have_count(10)
    assert fits_a_phone(page)
    page.locator("[name=up]").select_option(label="Energy target")
    scatter = chart(page, "Two objectives")
    expect(scatter).to_contain_text("Energy target (MWh)")
    assert chart(page, "All objectives").evaluate("plot => plot.data.length") == 11
    scatter.scroll_into_view_if_needed()
    scatter.locator(".point").nth(4).click(force=True)
    expect(page.get_by_text("set 5 of")).to_be_visible()

    page.get_by_role("link", name=re.compile(r"sweep \d+")).click()
    for number in (5, 8):
        page.get_by_label(f"Rerun set {number}").check()
    page.get_by_label("Training years", exact=True).fill("1951:1995")
    press(page, "Rerun")
    expect(page.get_by_role("columnheader", name="Gap closed")).to_be_visible()
    assert page.locator("#sets tbody tr td:nth-of-type(1)").all_inner_texts() == ["nDP", "nSDP"] * 2


def test_pasted_sets_are_swept_the_dominated_are_marked_and_names_stay_text(page):
    name = "<img src=x onerror=throw(1)><b>Town</b> %{y}"
    document = small_document({"max_outflow": {"target": 12}}, [{"name": name, "demand": 3}])
    import_zip(page, zipped(document, q=river(10)))
    tab(page, "Optimisation")
    link(page, "Explore trade-offs")
    page.get_by_label("Type or paste them").check()
    paste(page.locator("#weights input").first, f"Maximum outflow\t{name}\r\n0\t1\r\n1\t1000000\r\n1\t-1\r\n")
    press(page, "Launch the sweep")
    expect(page.get_by_role("alert")).to_contain_text(f"Set 3, {name}")
    page.get_by_label("Remove set 3").click()
    press(page, "Launch the sweep")
    expect(page.locator("#sets tbody th")).to_have_text([re.compile(r"Set 1\s+dominated"), "Set 2"])
    expect(chart(page, "Two objectives")).to_contain_text(name)
    assert page.locator("main img, main b:not(.choices b)").count() == 0
