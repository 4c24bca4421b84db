"""The map, with one person at it."""

import re

import pytest
from playwright.sync_api import expect

from tests.cases import monthly_csv, river
from tests.system.browsing import (
    centre_of,
    choose,
    constant,
    cost_by_command,
    cost_on,
    drag,
    draw,
    group,
    launch,
    link,
    open_example,
    paste,
    press,
    save,
    tab,
)

CASE = """
format = 2
step = "month"
volume_unit = "hm3"
weighting = "proportional"
hydropower = { target = { value = 9, unit = "GWh/year" } }

[[reservoir]]
name = "Reservoir 1"
to = "Upper"
capacity = 60
inflow = { file = "flows.csv", unit = "hm3" }

[[junction]]
name = "Upper"
to = "Lower"

[[junction]]
name = "Lower"

[[inflow]]
name = "Inflow 2"
into = "Upper"
flow = { value = 0.5, unit = "m3/s" }

[[user]]
name = "User 1"
source = "Upper"
demand = { value = 2, unit = "m3/s" }

[[user]]
name = "Agricultural area 1"
source = "Lower"
demand = { monthly = [0, 0, 0, 1, 3, 5, 6, 5, 2, 0, 0, 0], unit = "m3/s" }

[[plant]]
name = "Plant 1"
add = ["Upper"]
max_flow = { value = 4, unit = "m3/s" }
coefficient = 8.5
head = 50
"""


def new_project(page, name):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Time step").select_option("month")
    press(page, "Make the project")
    expect(page.locator("#model")).to_contain_text("First steps")


def test_a_model_drawn_from_nothing_costs_what_its_case_file_does(page, tmp_path):
    (tmp_path / "flows.csv").write_bytes(monthly_csv({"q": river(8)}))
    (tmp_path / "case.toml").write_text(CASE)
    new_project(page, "Drawn")
    draw(page, "reservoir", (450, 250))
    page.get_by_label("Capacity (hm³)").fill("60")
    save(page)
    # No click is exact: it is snapping that makes the connections.
    draw(page, "river", (450, 150), (453, 247), (470, 450), (470, 650))
    draw(page, "inflow", (447, 153))
    tab(page, "Time series")
    link(page, "Upload a record of the flow")
    page.get_by_label("File", exact=True).set_input_files(tmp_path / "flows.csv")
    press(page, "Upload")
    page.get_by_label("Unit").select_option("flow:hm3")
    press(page, "Save the record")
    expect(page.locator("#connections")).to_contain_text(re.compile(r"Joins\s*the lake of Reservoir 1"))

    # The map is now centred on that inflow, so the rest is drawn from where it is.
    x, y = centre_of(page.locator(".handle.point"))
    drag(page, (x + 200, y), (650, 150))
    (x, y), zoomed = centre_of(page.locator(".handle.point")), 2

    def at(across, down):
        return x + zoomed * (across - 450), y + zoomed * (down - 150)

    draw(page, "inflow", at(459, 300))
    constant(page, "Flow", 0.5)
    save(page)
    draw(page, "user", at(550, 330))
    constant(page, "Demand", 2)
    save(page)
    expect(page.locator("#connections")).to_contain_text("gets no water")
    draw(page, "canal", at(460, 330), at(548, 331))
    draw(page, "plant", at(463, 360))
    constant(page, "Turbine capacity", 4)
    page.get_by_label("Fixed head (m)").fill("50")
    save(page)
    draw(page, "agricultural area", at(350, 360), at(400, 360), at(400, 410), at(350, 410))
    group(page, "Demand").get_by_label("How it is given").select_option("By month")
    paste(group(page, "Demand").get_by_label("Jan"), "0\t0\t0\t1\t3\t5\t6\t5\t2\t0\t0\t0")
    expect(group(page, "Demand").locator(".sketch")).to_contain_text("0 to 6")
    save(page)
    press(page, "Close")
    page.locator("#model").get_by_role("link", name=re.compile("area 1. gets no water")).wait_for()
    draw(page, "canal", at(465, 390), at(380, 390))
    press(page, "Close")
    link(page, "Model settings")
    constant(page, "Energy target", 9)
    press(page, "Save")
    expect(page.locator("#model")).to_contain_text("Ready to run")
    launch(page)
    assert cost_on(page) == cost_by_command(tmp_path) > 0


def layer_of(server, slug, name):
    return [each["geometry"]["coordinates"] for each in server.call("GET", f"projects/{slug}/{name}/")]


def test_shapes_are_moved_reshaped_reversed_and_deleted(page, server):
    def change(action):
        with page.expect_response("**/map/edit/"):
            action()
        page.wait_for_timeout(400)

    new_project(page, "Shapes")
    draw(page, "reservoir", (400, 200))
    draw(page, "river", (402, 202), (400, 500))
    change(lambda: drag(page, centre_of(page.locator(".handle.between")), (500, 350)))
    expect(page.locator(".handle.vertex")).to_have_count(3)
    page.mouse.click(400, 189)
    expect(page.locator("#object-name")).to_have_text("Reservoir 1")
    (before,) = layer_of(server, "shapes", "reservoirs")
    change(lambda: drag(page, (400, 200), (300, 200)))
    (dam,), (course,) = (layer_of(server, "shapes", name) for name in ("reservoirs", "rivers"))
    assert (course[0], len(course)) == (dam, 3)
    assert dam[0] < before[0]

    page.mouse.click(450, 425)
    change(lambda: page.mouse.dblclick(500, 350))
    change(lambda: press(page, "Reverse"))
    assert layer_of(server, "shapes", "rivers") == [[course[2], course[0]]]
    x, y = centre_of(page.locator(".handle.whole"))
    change(lambda: drag(page, (x, y), (x + 50, y)))
    shifts = [
        moved[0] - old[0] for moved, old in zip(layer_of(server, "shapes", "rivers")[0], course[::-2], strict=True)
    ]
    assert shifts[0] == pytest.approx(shifts[1]) == pytest.approx((before[0] - dam[0]) / 2, rel=0.03)
    change(lambda: press(page, "Delete"))
    assert layer_of(server, "shapes", "rivers") == []


def test_a_shape_that_crosses_itself_is_kept_until_it_is_mended(page, server):
    new_project(page, "Bow tie")
    page.get_by_role("button", name="Draw an agricultural area").click()
    for spot in ((300, 300), (500, 500), (500, 300), (300, 500)):
        page.mouse.click(*spot)
    press(page, "Finish")
    expect(page.get_by_role("alert")).to_contain_text("self-intersection")
    drag(page, (300, 500), (400, 250))
    expect(page.locator("#object-facts")).to_contain_text(re.compile(r"Agricultural area, [\d,]+ ha"))
    assert len(layer_of(server, "bow-tie", "areas")) == 1


def test_it_is_drawn_by_keyboard_too(page, server):
    new_project(page, "Keys")
    page.get_by_label("Find an object or a place").fill("42.1, 22.3")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Draw a river").press("Enter")
    for key in (" ", "ArrowDown", " ", "Enter"):
        page.keyboard.press(key)
        page.wait_for_timeout(400)
    expect(page.get_by_label("Name", exact=True)).to_have_value("River 1")
    ((first, last),) = layer_of(server, "keys", "rivers")
    assert first == pytest.approx([22.3, 42.1], abs=1e-3)
    assert last[1] < first[1]


def test_a_run_colours_the_map_and_the_slider_moves_through_it(page, server):
    def colour_at(x, y):
        script = """(canvas, [x, y]) => {
            const box = canvas.getBoundingClientRect();
            return [...canvas.getContext("2d").getImageData(x - box.x, y - box.y, 1, 1).data.slice(0, 3)];
        }"""
        page.wait_for_timeout(300)
        return page.locator("#scene").evaluate(script, [x, y])

    server.ended("projects/zletovica/runs/1/")
    open_example(page)
    link(page, "Best with hindsight (nDP)")
    link(page, "See it on the map")
    expect(page.locator("#results output")).to_have_text("Whole run")
    choose(page, "Shtip and Sveti Nikole")
    page.wait_for_timeout(300)
    x, y = centre_of(page.locator(".handle.point"))
    shares = server.session.get(server.url + "api/v1/projects/zletovica/runs/1/").json()["summary"]["users"]
    assert 0.95 < shares["Shtip and Sveti Nikole"]["volume_reliability"] < 0.999
    assert colour_at(x, y + 5) == [0x7C, 0xC4, 0xEC]
    page.get_by_role("slider", name="Time").fill("18")
    expect(page.locator("#results output")).to_have_text("30 Apr 1951")
    assert colour_at(x, y + 5) == [0x00, 0x72, 0xB2]
    tab(page, "Optimisation")
    expect(page.locator("#outcome")).to_contain_text("Demand met")


def test_what_is_on_a_river_stays_on_it_and_no_run_is_launched_on_unsaved_typing(page):
    def moved(start, end):
        with page.expect_response("**/map/edit/"):
            drag(page, start, end)
        page.wait_for_timeout(400)

    new_project(page, "Attached")
    draw(page, "river", (400, 150), (400, 600))
    draw(page, "user", (402, 500))
    draw(page, "inflow", (402, 200))
    draw(page, "reservoir", (402, 350))
    moved((400, 350), (460, 350))
    page.mouse.click(400, 560)
    moved((400, 600), (500, 600))
    choose(page, "Reservoir 1")
    expect(page.locator("#connections")).to_contain_text(re.compile(r"Inflows\s*Inflow 1.*leads to\s*Intake of User 1"))
    page.get_by_label("Capacity (hm³)").fill("60")
    launch(page)
    expect(page.get_by_role("alert")).to_contain_text('Not launched: "Reservoir 1" has unsaved changes')
