"""From a zipped Pywr model to a project that can run, in Chromium."""

from playwright.sync_api import expect

from tests.imports import models
from tests.imports.test_left_out import zipped
from tests.system.browsing import link, press


def bring(page, made):
    page.goto("/")
    page.get_by_label("Zip file").set_input_files({"name": "model.zip", "mimeType": "", "buffer": zipped(*made)})
    page.get_by_label("Unit of a Pywr model").select_option("ML")
    press(page, "Import")


def test_import_and_dismiss_what_was_left_out(page, look):
    bring(page, models.with_custom_python())
    expect(page.get_by_text("3 of 3 still stop a run")).to_be_visible()
    link(page, "Go to the map")
    expect(page.get_by_role("heading", name="1 thing stops a run")).to_be_visible()
    look("pywr-stopped")
    link(page, "See what the import left out")
    for left in (2, 1, 0):
        page.get_by_role("button", name="Dismiss").first.click()
        expect(page.get_by_role("button", name="Dismiss")).to_have_count(left)
        if left == 2:
            look("pywr-left-out")
    link(page, "Go to the map")
    expect(page.get_by_text("Ready to run").first).to_be_visible()

    bring(page, models.valley("M"))
    expect(page.get_by_text("Ready to run").first).to_be_visible()
    look("pywr-valley")
