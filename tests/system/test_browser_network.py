"""Two reservoirs, drawn and compared in Chromium."""

import json

import pytest
import tomli_w
from playwright.sync_api import expect

from tests.cases import monthly_csv, two_dams
from tests.system.browsing import chart, constant, draw, group, link, press, save, tab
from tests.system.processes import run_command


def test_two_reservoirs_are_drawn_and_their_methods_compared(page, tmp_path):
    document, columns = two_dams()
    (tmp_path / "flows.csv").write_bytes(monthly_csv(columns))
    (tmp_path / "case.toml").write_text(tomli_w.dumps(document | {"format": 2, "weighting": "proportional"}))
    page.get_by_label("Name").fill("Two dams")
    page.get_by_label("Time step").select_option("month")
    press(page, "Make the project")
    # The aggregation methods are for pooled basins.
    link(page, "Model settings")
    link(page, "See what would change if it were pooled")
    press(page, "Solve it pooled")
    for name in columns:
        link(page, "Upload a record")
        page.get_by_label("File", exact=True).set_input_files(
            {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": monthly_csv({f"{name} (hm3)": columns[name]})}
        )
        press(page, "Upload")
        press(page, "Save the record")

    for place, (dam, user) in enumerate(zip(document["reservoir"], document["user"], strict=True)):
        draw(page, "reservoir", (400, 160 + 200 * place))
        page.get_by_label("Name", exact=True).fill(dam["name"])
        page.get_by_label("Capacity (hm³)").fill(str(dam["capacity"]))
        page.get_by_label("Initial storage").fill("50")
        group(page, "Inflow").get_by_label("How it is given").select_option("From a record")
        group(page, "Inflow").get_by_label("Record").select_option(index=place)
        save(page)
        draw(page, "user", (400, 260 + 200 * place))
        page.get_by_label("Name", exact=True).fill(user["name"])
        constant(page, "Demand", user["demand"], "hm³ per step")
        constant(page, "Weight", user.get("weight", 1))
        save(page)
    draw(page, "river", (400, 160), (400, 260), (400, 360), (400, 460))

    tab(page, "Optimisation")
    expect(page.get_by_label("Best with hindsight (optimum)")).to_be_checked()
    expect(page.get_by_label("nSDP")).to_be_hidden()
    link(page, "Compare policies")
    page.get_by_label("Only the years that I choose").check()
    page.get_by_label("Training years", exact=True).fill("2001:2020")
    page.get_by_label("Test years").fill("2021:2030")
    press(page, "Compare")
    expect(page.locator("#methods tbody tr")).to_have_count(6)
    done = run_command("compare", tmp_path, "--train", "2001:2020", "--test", "2021:2030", "--json")
    shares = [float(cell.get_attribute("title")) for cell in page.locator("#methods td.strong").all()]
    assert shares == pytest.approx([each["gap_closed"] for each in json.loads(done.stdout)["methods"]], abs=1e-6)
    for name in columns:
        assert chart(page, f"Storage of {name}").evaluate("plot => plot.data.length") == 8

    link(page, "Policy from cooperating agents (AD-RL)")
    expect(page.locator("#reservoirs tbody th")).to_have_text(list(columns))
    expect(page.locator(".chart", has_text="Water value at Lower").locator(".hm image")).to_be_attached()
