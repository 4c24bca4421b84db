"""River networks in Chromium: drawn by mouse, checked on the schematic, and read on the map."""

import re

import pytest
from playwright.sync_api import expect

from tests.cases import monthly_csv, river
from tests.system.browsing import (
    chart,
    choose,
    constant,
    cost_by_command,
    cost_on,
    draw,
    group,
    launch,
    link,
    press,
    save,
    tab,
)
from tests.system.processes import serving

CASE = """
format = 2
step = "month"
volume_unit = "hm3"
weighting = "proportional"
reservoir = [
    { name = "West", to = "Gauge", capacity = 40 },
    { name = "East", to = "Gauge", capacity = 30, inflow = { file = "flows.csv", column = "east", unit = "hm3" } },
]
junction = [
    { name = "Above West", to = "West" },
    { name = "On the tributary", to = "Gauge" },
    { name = "Gauge", min_flow = { target = 4 } },
]
inflow = [
    { name = "Headwater", into = "Above West", flow = { file = "flows.csv", column = "west", unit = "hm3" } },
    { name = "Tributary", into = "On the tributary", flow = 1.5 },
]
link = [
    { name = "Limited", from = "West", to = "City", max_flow = 2 },
    { name = "Second", from = "East.lake", to = "City" },
]
user = [
    { name = "Farm", source = "Above West", demand = 3 },
    { name = "Lakeside", source = "East.lake", demand = 2 },
    { name = "Mill", source = "On the tributary", demand = 2 },
    { name = "City", demand = 9 },
]
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """As a new user finds it, with the example as it is drawn."""
    with serving(tmp_path_factory.mktemp("server"), first_start=True) as started:
        yield started
        assert "Traceback" not in started.log.read_text()


def named(page, noun, name, *spots):
    draw(page, noun, *spots)
    page.get_by_label("Name", exact=True).fill(name)


def from_a_record(page, label, number):
    group(page, label).get_by_label("How it is given").select_option("From a record")
    group(page, label).get_by_label("Record").select_option(index=number)


def test_a_network_drawn_by_mouse_costs_what_its_case_file_does(page, look, tmp_path):
    columns = {"west": river(8), "east": 0.7 * river(8, 1)}
    (tmp_path / "flows.csv").write_bytes(monthly_csv(columns))
    (tmp_path / "case.toml").write_text(CASE)
    page.get_by_label("Name").fill("Branches")
    page.get_by_label("Time step").select_option("month")
    press(page, "Make the project")
    for name, flows in columns.items():
        link(page, "Upload a record")
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": monthly_csv({f"{name} (hm3)": flows})}
        page.get_by_label("File", exact=True).set_input_files(file)
        press(page, "Upload")
        press(page, "Save the record")

    # No click is exact: it is snapping that makes the connections.
    named(page, "reservoir", "West", (330, 300))
    page.get_by_label("Capacity (hm³)").fill("40")
    save(page)
    named(page, "reservoir", "East", (630, 300))
    page.get_by_label("Capacity (hm³)").fill("30")
    from_a_record(page, "Inflow", 1)
    save(page)
    draw(page, "river", (300, 160), (333, 298), (380, 450), (480, 500), (480, 660))
    draw(page, "river", (628, 303), (580, 450), (482, 498))
    draw(page, "river", (720, 520), (483, 570))
    named(page, "inflow", "Headwater", (302, 162))
    from_a_record(page, "Flow", 0)
    save(page)
    named(page, "inflow", "Tributary", (718, 522))
    constant(page, "Flow", 1.5, "hm³ per step")
    save(page)
    for name, spot, demand in (
        ("Farm", (317, 230), 3),
        ("Lakeside", (632, 301), 2),
        ("Mill", (600, 547), 2),
        ("City", (480, 370), 9),
    ):
        named(page, "user", name, spot)
        constant(page, "Demand", demand, "hm³ per step")
        save(page)
    expect(page.locator("#connections")).to_contain_text("gets no water")
    named(page, "canal", "Limited", (331, 302), (478, 369))
    constant(page, "Capacity", 2, "hm³ per step")
    save(page)
    expect(page.locator("#connections")).to_contain_text(re.compile(r"Takes from\s*below the dam of West"))
    named(page, "canal", "Second", (629, 298), (482, 372))
    page.get_by_label("Intake", exact=True).select_option("From the lake")
    save(page)
    expect(page.locator("#connections")).to_contain_text(re.compile(r"Takes from\s*the lake of East"))
    look("a canal from the lake")
    named(page, "control point", "Gauge", (481, 620))
    constant(page, "Minimum flow", 4, "hm³ per step")
    save(page)
    look("a control point")

    page.keyboard.press("Escape")
    tab(page, "Model")
    expect(page.locator("#model .check")).to_contain_text("Ready to run")
    expect(page.locator("#model .doubts")).to_have_count(0)
    launch(page)
    assert cost_on(page) == pytest.approx(cost_by_command(tmp_path), rel=1e-6)
    assert cost_on(page) > 0.5
    expect(page.locator("section", has_text="Where the water went")).to_contain_text("the two totals agree")


def test_doubts_are_marked_on_the_schematic_and_corrected_in_one_click(page, server, look):
    press(page, "Add two-rivers")
    api = "projects/two-rivers/"
    link(page, "Schematic")
    expect(page.locator("#schematic .node")).to_have_count(13)
    expect(page.locator(".notes")).to_have_count(0)
    look("schematic")

    canals = {canal["name"]: canal for canal in server.call("GET", api + "canals/")}
    ditch, pipe = (canals[name]["geometry"]["coordinates"] for name in ("Lakeside pipe", "City main"))
    for name, course in (("Lakeside pipe", ditch[::-1]), ("City main", [[pipe[0][0] + 0.001, pipe[0][1]], *pipe[1:]])):
        server.call(
            "PATCH",
            f"{api}canals/{canals[name]['id']}/",
            json={"geometry": {"type": "LineString", "coordinates": course}},
        )
    page.reload()
    expect(page.locator(".notes li")).to_contain_text(["does not touch it", "may be drawn uphill"])
    expect(page.locator("#schematic .mark")).to_have_count(2)
    look("schematic with doubts")
    press(page, "Reverse")
    expect(page.locator(".notes li")).to_have_count(1)

    link(page, "Map")
    tab(page, "History")
    expect(page.locator("#history")).to_contain_text("This broke the connection between City main and Weir")
    look("history with a broken connection")
    tab(page, "Model")
    expect(page.locator("#model .doubts")).to_contain_text("111 m from")
    look("check with a doubt")
    page.locator("#model").get_by_role("button", name="Join").click()
    expect(page.locator("#model .doubts")).to_have_count(0)
    assert {each["name"]: each["geometry"] for each in server.call("GET", api + "canals/")} == {
        name: canal["geometry"] for name, canal in canals.items()
    }

    link(page, "Model settings")
    link(page, "See what would change if it were pooled")
    expect(page.locator("#differences")).to_contain_text("Control points are left out")
    look("before a switch")
    press(page, "Solve it pooled")
    expect(page.locator("#model .faults")).to_contain_text("lies above the dam")
    press(page, "Undo")
    expect(page.locator("#model .check")).to_contain_text("Ready to run")


def test_a_run_is_read_on_the_map(page, server, look):
    server.ended("projects/zletovica/runs/1/")
    page.goto("/projects/zletovica/runs/1/")
    chart(page, "River at Ecological flow")
    look("result of a network")
    link(page, "See it on the map")
    expect(page.locator("#flow-key")).to_contain_text("Flow (m³/s)")
    page.locator("#marks summary").click()
    expect(page.locator("#marks")).to_contain_text(re.compile(r"HEC0\s*at capacity, in [\d,]+ of 2,860 weeks"))
    look("flows on the map")
    page.locator("#marks summary").click()

    choose(page, "Knezevo")
    look("a reservoir's form")
    page.keyboard.press("Escape")
    press(page, "Show all")
    spot = page.evaluate(
        """async () => {
            const { map } = await import("/static/headpond/map/view.js");
            const { x, y } = map.latLngToContainerPoint([42.057, 22.314]);
            const corner = map.getContainer().getBoundingClientRect();
            return [corner.x + x, corner.y + y];
        }"""
    )
    page.mouse.click(*spot)
    expect(page.locator("#reach select")).to_have_value(re.compile(r"0\.\d+"))
    shown = chart(page, "Hydrograph").evaluate("plot => plot.data.at(-1).y")
    steps = server.session.get(f"{server.url}api/v1/projects/zletovica/runs/1/steps/").text.splitlines()
    column = steps[0].split(",").index("Ecological flow.flow")
    assert shown[:52:10] == pytest.approx([float(row.split(",")[column]) / 604.8 for row in steps[1:52:10]], rel=1e-4)
    curve = chart(page, "Duration curve").evaluate("plot => plot.data.at(-1).y")
    assert (curve[0], curve[-1]) == (max(shown), min(shown))
    look("a reach's charts")

    for address in ("schematic/", "tables/"):
        page.goto(f"/projects/zletovica/{address}")
        look(f"drawn example {address}")
