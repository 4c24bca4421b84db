"""Two people on one map, each served by a web process of their own."""

import re

import pytest
from playwright.sync_api import expect

from tests.cases import river, small_document, zipped
from tests.system.browsing import centre_of, choose, drag, draw, group, launch, link, press, save, signed_in, tab
from tests.system.processes import PASSWORD, free_port, run_command, serving

NAMES = ("<script>alert(1)</script><img src=x onerror=alert(1)>", "=1+1", "Злетовица")


@pytest.fixture(scope="module")
def servers(tmp_path_factory, postgis_url):
    """No broker answers, so runs stay queued."""
    settings = {"HEADPOND_DATABASE_URL": postgis_url, "HEADPOND_BROKER_URL": f"redis://127.0.0.1:{free_port()}/0"}
    with (
        serving(tmp_path_factory.mktemp("one"), **settings) as one,
        serving(tmp_path_factory.mktemp("two"), **settings) as two,
    ):
        password = run_command("user", "ann", "--data", one.log.with_name("data"), **settings).stdout.split()[-1]
        yield one, two, password
        assert "Traceback" not in one.log.read_text() + two.log.read_text()


@pytest.fixture
def both(browser, servers):
    one, two, password = servers
    slug = one.call("POST", "imports/", files={"file": zipped(small_document(), q=river(2))})["slug"]
    one.call("POST", f"projects/{slug}/members/", json={"user": "ann", "role": "editor"})
    with signed_in(browser, one, "admin", PASSWORD) as me, signed_in(browser, two, "ann", password) as ann:
        for page in (me, ann):
            page.goto(f"/projects/{slug}/")
            choose(page, "Town")
        yield me, ann, lambda: one.call("GET", f"projects/{slug}/users/")[0]


def demand(page):
    return group(page, "Demand").get_by_label("Value", exact=True)


def name(page):
    return page.get_by_label("Name", exact=True)


def move(page, by):
    x, y = centre_of(page.locator(".handle.point"))
    drag(page, (x, y), (x + by, y - 40))


def test_edits_runs_and_people_show_up_by_themselves(both):
    me, ann, _ = both
    expect(me.locator("#people")).to_have_text("ann")
    demand(ann).fill("11")
    save(ann)
    expect(demand(me)).to_have_value("11")
    draw(ann, "inflow", (300, 500))
    press(me, "Close")
    me.locator("#model").get_by_role("link", name=re.compile('Inflow "Inflow 1" has no flow')).click()
    expect(name(me)).to_have_value("Inflow 1")
    press(ann, "Delete")
    expect(me.locator("#model")).to_contain_text("Ready to run")
    tab(me, "Optimisation")
    launch(ann)
    expect(me.locator("#runs")).to_contain_text("queued")


def test_different_fields_both_win_and_the_same_field_shows_both_values(both):
    me, ann, stored = both
    name(me).fill("City")
    demand(ann).fill("11")
    save(ann)
    me.wait_for_timeout(1500)
    save(me)
    assert (stored()["name"], stored()["demand"]) == ("City", {"value": 11})

    demand(me).fill("12")
    me.get_by_label("Group").fill("Towns")
    demand(ann).fill("13")
    save(ann)
    press(me, "Save")
    expect(group(me, "Demand")).to_contain_text(re.compile(r"Keep yours: 12 hm³.*Take ann's: 13 hm³", re.DOTALL))
    expect(me.get_by_label("Group")).to_have_value("Towns")
    assert stored()["demand"] == {"value": 13}
    save(me)
    assert (stored()["demand"], stored()["group"]) == ({"value": 12}, "Towns")


def test_edits_made_offline_are_marked_outlast_a_reload_and_arrive(both):
    me, ann, stored = both
    before = stored()["geometry"]
    me.context.set_offline(True)
    demand(me).fill("7")
    press(me, "Save")
    me.get_by_label("Group").fill("Not yet")
    move(me, 60)
    me.get_by_role("button", name="Draw a plant").click()
    me.mouse.click(300, 500)
    expect(me.locator("#connection")).to_contain_text("No connection to the server. 3 unsaved edits are kept")
    press(me, "Close")
    expect(me.locator("#objects li", has_text=re.compile("^Town"))).to_contain_text("unsaved")
    assert (stored()["demand"], stored()["geometry"]) == ({"value": 10}, before)

    address = me.url
    me.goto("about:blank")
    me.context.set_offline(False)
    me.goto(address)
    expect(demand(ann)).to_have_value("7")
    choose(ann, "Plant 1")
    assert stored()["geometry"] != before
    choose(me, "Town")
    expect(me.get_by_label("Group")).to_have_value("Not yet")
    demand(me).fill("6")
    save(me)
    assert (stored()["demand"], stored()["group"]) == ({"value": 6}, "Not yet")
    expect(me.locator("#objects")).not_to_contain_text("unsaved")


def test_a_move_that_lost_to_a_colleagues_is_offered_again(both):
    me, ann, stored = both
    me.context.set_offline(True)
    move(me, 60)
    with ann.expect_response("**/map/edit/"):
        move(ann, -60)
    hers = stored()["geometry"]["coordinates"]
    me.context.set_offline(False)
    expect(me.get_by_role("alert")).to_contain_text("has since been changed by ann")
    with me.expect_response("**/map/edit/"):
        press(me, "Keep mine")
    assert stored()["geometry"]["coordinates"][0] > hers[0]


def test_typing_outlasts_another_selection_and_even_a_deletion(both):
    me, ann, stored = both
    demand(me).fill("8")
    choose(me, "Dam")
    expect(me.locator("#unsaved")).to_contain_text("Unsaved typing in Town")
    press(ann, "Delete")
    expect(me.locator("#unsaved")).to_contain_text("It has been deleted")
    press(me, "Close")
    tab(me, "History")
    expect(me.locator("#history li").first).to_contain_text(re.compile(r"Deleted the user Town\s*ann"))
    press(me, "Deleted objects")
    press(me, "Restore")
    choose(me, "Town")
    save(me)
    assert stored()["demand"] == {"value": 8}


def test_undo_takes_back_ones_own_change_for_everyone(both):
    me, ann, stored = both
    demand(me).fill("5")
    save(me)
    expect(demand(ann)).to_have_value("5")
    name(ann).fill("City")
    save(ann)
    me.mouse.click(250, 600)
    me.keyboard.press("Control+z")
    expect(demand(ann)).to_have_value("10")
    assert stored()["name"] == "City"


@pytest.mark.parametrize("words", NAMES)
def test_names_stay_text(both, words):
    me, ann, stored = both
    name(me).fill(words)
    save(me)
    expect(ann.locator("#object-name")).to_have_text(words)
    assert stored()["name"] == words
    choose(ann, "Dam")
    expect(ann.locator("#connections")).to_contain_text(words)
    choose(ann, "Canal to Town")
    press(ann, "Delete")
    expect(ann.locator("#model .faults")).to_contain_text(words)
    tab(ann, "History")
    expect(ann.locator("#history")).to_contain_text(f"Town → {words}")
    assert ann.locator("main img, main script:not(#setup)").count() == 0
    link(ann, "Tables")
    expect(ann.get_by_role("link", name=words)).to_be_visible()
