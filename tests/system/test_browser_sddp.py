"""From the network example to a trained policy, its water values and its advice, in Chromium and in a terminal."""

import json
import re
import signal
import subprocess
import sys

from playwright.sync_api import expect

from tests.system.browsing import chart, cost_on, link, press, tab
from tests.system.processes import environment, run_command

# Says on standard error when the training has begun, which a terminal would see from the bounds.
TELLING = """
import sys
from headpond.cli import main
from optimization.engine.methods.sddp.training import Training

def iterate(training, *arguments, plain=Training.iterate):
    if training.iteration == 2:
        print("training", file=sys.stderr, flush=True)
    plain(training, *arguments)

Training.iterate = iterate
main()
"""


def plotted(plot, key):
    return plot.evaluate(f"plot => plot.data.at(-1).{key}")


def test_from_the_network_example_to_a_policy_its_water_values_and_advice(page, server, look):
    press(page, "Add two-rivers")
    tab(page, "Optimisation")
    page.get_by_label("Policy from water values").check()
    page.get_by_text("Options", exact=True).click()
    page.get_by_label("Iterations").fill("2000")
    press(page, "Launch")
    page.wait_for_url(re.compile(r"/runs/\d+/$"))
    bounds = chart(page, "Bounds")
    page.wait_for_function("document.querySelector('#bounds .plot').data.at(-1).y.length >= 12")
    lower = plotted(bounds, "y")
    assert lower == sorted(lower)
    look("sddp training")
    press(page, "Stop and keep the policy")
    cost_on(page)
    expect(page.locator("main")).to_contain_text(re.compile(r"stopped after \d+ of 2000 iterations"))

    by_wetness = chart(page, "Water value by wetness")
    heat = page.locator("#water-values .plot").first
    usual = plotted(heat, "z")
    assert sum(usual[1]) > sum(usual[-1])
    page.get_by_label("Very dry").check()
    assert sum(plotted(heat, "z")[5]) > sum(usual[5])
    high = plotted(by_wetness, "y")
    page.get_by_label("Reservoir", exact=True).select_option("Mill Lake")
    assert plotted(by_wetness, "y") != high

    page.get_by_role("slider", name="Caution").fill("0.25")
    expect(page.locator("#caution output")).to_have_text("0.25")
    press(page, "Train again with this caution")
    assert plotted(chart(page, "Cost of the worst year"), "x") == [0, 0.25]
    look("sddp result")
    result = page.url
    press(page, "Draw rule curves from it")
    chart(page, "Curves of Mill Lake")
    expect(page.locator(".summary")).to_contain_text("the full policy (SDDP)")
    look("network curves")

    page.goto(result)
    link(page, "Get advice from it")
    page.get_by_label("Date").fill("2026-08-12")
    page.get_by_label("Storage or level of High Dam").fill("70")
    page.get_by_label("Storage of Mill Lake").fill("20")
    page.get_by_label("Inflow of Mill Lake this month").fill("0.4")
    press(page, "Advise")
    expect(page.locator(".release")).to_have_count(2)
    for words in (r"through Valley canal\. With this, Valley farms gets \d", r"from Wells\. \w", r"Winter pump\. \w"):
        expect(page.locator("#advice")).to_contain_text(re.compile(words))
    expect(page.locator("#advice")).to_contain_text("Value of water")
    look("sddp advice")


def test_ctrl_c_keeps_the_policy_so_far(tmp_path):
    run_command("example", "case", "--name", "two-rivers", cwd=tmp_path)
    command = [sys.executable, "-c", TELLING, "solve", "case", "--method", "sddp", "--iterations", "2000", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, env=environment(), **pipes) as process:
        assert "training\n" in iter(process.stderr.readline, "")
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=120)
    assert process.returncode == 0
    assert 3 <= json.loads(output)["bounds"]["iterations"] < 2000
