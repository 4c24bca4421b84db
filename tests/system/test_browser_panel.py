"""The administrator's panel and the count of active time, in Chromium."""

import re
import sqlite3
from contextlib import closing

from playwright.sync_api import expect

from tests.system.browsing import link, press, signed_in
from tests.system.processes import PASSWORD


def test_invite_limit_deactivate_and_delete(page, browser, server):
    link(page, "Administration")
    page.get_by_label("User name").fill("ana")
    press(page, "Invite by a link")
    expect(page.get_by_role("row", name="ana")).to_contain_text("invited")
    with browser.new_context() as context:
        invited = context.new_page()
        invited.goto(page.get_by_label("The link").input_value())
        for field in invited.get_by_label("New password").all():
            field.fill(PASSWORD)
        press(invited, "Sign in")
        expect(invited.get_by_text("You have no project yet")).to_be_visible()

    link(page, "ana")
    page.get_by_label("Active hours a month").fill("0")
    press(page, "Save")
    with signed_in(browser, server, "ana", PASSWORD) as ana:
        expect(ana.get_by_role("status")).to_contain_text("change nothing until next month")
        link(ana, "See your usage")
        expect(ana.locator("#usage tbody tr")).to_have_count(2)
        press(page, "Deactivate")
        ana.reload()
        expect(ana.get_by_role("heading", name="Sign in")).to_be_visible()

    link(page, "Delete…")
    press(page, "Delete the user")
    expect(page.get_by_role("row", name="ana")).to_have_count(0)
    with page.expect_download() as download:
        link(page, "Download by month")
    assert re.search(r"\d{4}-\d\d,ana,", download.value.path().read_text())
    link(page, "System status")
    expect(page.get_by_role("listitem").filter(has_text="Workers")).to_contain_text("working")


def test_a_map_that_only_polls_counts_no_time_and_a_key_does(page, server):
    def seconds():
        with closing(sqlite3.connect(server.log.with_name("data") / "headpond.sqlite3")) as database:
            return database.execute("SELECT active_seconds FROM accounts_usage WHERE name = 'admin'").fetchone()[0]

    page.goto("/projects/zletovica/")
    expect(page.locator("#stage[data-ready]")).to_be_visible()
    before = seconds()
    for _ in range(3):
        page.wait_for_event("request", lambda request: "map/live/" in request.url)
    assert seconds() == before
    with page.expect_response("**/account/activity/"):
        page.keyboard.press("Escape")
    assert seconds() > before + 2
