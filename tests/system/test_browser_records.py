"""From pasted cells and a workbook to a difference of gauges, in Chromium."""

from playwright.sync_api import expect

from tests.records.files import days, workbook
from tests.records.test_agency_layouts import LONG
from tests.system.browsing import link, press


def test_paste_answer_extend_and_subtract(page):
    page.get_by_label("Name").fill("Two gauges")
    press(page, "Make the project")
    home = page.url
    link(page, "Upload a record")
    page.get_by_label("Or paste cells").fill("Date\tLower (l/s)\n13/01/2001\t2,500\n14/01/2001\t3,500\n")
    press(page, "Upload")
    page.get_by_label("2,500 is 2500").check()
    expect(page.locator("#reading")).to_contain_text("94.67 hm³")
    expect(page.get_by_role("img", name="The record's values over time")).to_be_visible()
    page.get_by_label("Name", exact=True).fill("Lower")
    press(page, "Save the record")

    content = workbook(
        Gauges=[["Date", "Lower (m3/s)", "Upper (m3/s)"], *([day, 4, 1] for day in days("2001-01-14", 3))]
    )
    link(page, "Lower")
    link(page, "Update from a newer file")
    page.get_by_label("File", exact=True).set_input_files({"name": "new.xlsx", "mimeType": "", "buffer": content})
    press(page, "Upload")
    expect(page.locator("#reading")).to_contain_text("2001-01-13 to 2001-01-16")
    press(page, "Save the record")
    with page.expect_download() as download:
        link(page, "new.xlsx")
    assert download.value.path().read_bytes() == content

    page.get_by_role("link", name="Take another column").last.click()
    expect(page.get_by_label("Column")).to_have_value("Upper (m3/s)")
    page.get_by_label("Name", exact=True).fill("Upper")
    press(page, "Save the record")

    page.goto(home + "upload/")
    link(page, "the difference of two gauges")
    page.get_by_label("Downstream gauge").select_option(label="Lower")
    page.get_by_label("Less the upstream gauge").select_option(label="Upper")
    expect(page.locator("#preview")).to_contain_text("2001-01-14 to 2001-01-16")
    expect(page.locator("#preview")).to_contain_text("94.67 hm³")
    press(page, "Save the record")
    expect(page.get_by_text('Saved the record "Lower minus Upper".')).to_be_visible()


def test_a_long_table_with_a_doubtful_value(page, look):
    page.get_by_label("Name").fill("Long table")
    press(page, "Make the project")
    link(page, "Upload a record")
    page.get_by_label("Or paste cells").fill(
        LONG.replace("Weir,Flow (cfs),2003-01-21,", "Weir,Flow (cfs),2003-01-21,99887")
    )
    press(page, "Upload")
    page.get_by_label("Weir", exact=True).check()
    page.get_by_label("Flow (cfs)", exact=True).check()
    expect(page.locator(".question")).to_contain_text("far from all other values")
    expect(page.locator(".excerpt .doubted mark")).to_contain_text("99887")
    look("record-in-doubt")
    page.get_by_label("marks a gap").first.check()
    expect(page.locator(".question")).to_have_count(0)
    page.get_by_label("site", exact=True).select_option(label="007")
    expect(page.locator(".excerpt mark").nth(1)).to_have_text("8.0")
    press(page, "Save every record in this file")
    expect(page.get_by_text("Saved 4 of 4 records")).to_be_visible()
